package direct

import (
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/krylov"
)

// LargestDense is the most unknowns, real or complex, for a dense solve.
const LargestDense = 8192

// The columns that are eliminated together, and the part of the rest that one product updates.
const panelWidth, tileRows, tileColumns = 96, 192, 512

// Dense is Gaussian elimination with row exchanges. It is not gonum's, whose products start a
// goroutine for every core whatever Options.Threads says.
type Dense struct {
	pool     *workers.Pool
	fill     func(entries []float64)
	places   []int         // of the unknowns in a vector
	lu       linalg.Matrix // L below the diagonal, negated, and U on and above it
	order    []int         // the place of the equation that each row came from
	y        []float64
	workers  []denseWorker
	factored bool
	lo, hi   int // the panel in progress

	updateTask func(worker, lo, hi int)
}

type denseWorker struct {
	linalg.Multiplier
	tile linalg.Matrix
}

// NewDense prepares to invert the matrix whose entries fill writes row by row. Its unknowns lie at some places of
// a vector, which is zero elsewhere.
func NewDense(pool *workers.Pool, places []int, fill func(entries []float64)) (*Dense, error) {
	n := len(places)
	stride := 8 * ((n+7)/8 | 1) // an odd number of cache lines, so that a column spreads over the cache
	if err := memory.Require(float64(n * stride)); err != nil {
		return nil, err
	}
	d := &Dense{pool: pool, fill: fill, places: places, order: make([]int, n), y: make([]float64, n)}
	d.lu = linalg.New(n, stride).Part(0, 0, n, n)
	for range pool.Size() {
		d.workers = append(d.workers, denseWorker{linalg.NewMultiplier(panelWidth), linalg.New(tileRows, tileColumns)})
	}
	d.updateTask = d.updateRows
	return d, nil
}

// Outdate has the next Factor fill the entries again.
func (d *Dense) Outdate() { d.factored = false }

// SetShift implements operator.Shifter. The shift itself is for fill to add.
func (d *Dense) SetShift(float64) { d.Outdate() }

// Factor eliminates, unless that has been done. It fails with krylov.ErrSingular at a pivot of zero.
func (d *Dense) Factor(ctx context.Context) error {
	if d.factored {
		return nil
	}
	n := d.lu.Rows
	d.fill(d.lu.Data)
	for i := n - 1; i > 0; i-- {
		copy(d.lu.Row(i), d.lu.Data[i*n:])
	}
	copy(d.order, d.places)
	for d.lo = 0; d.lo < n; d.lo = d.hi {
		if err := ctx.Err(); err != nil {
			return err
		}
		d.hi = min(d.lo+panelWidth, n)
		for k := d.lo; k < d.hi; k++ {
			if !d.eliminate(k) {
				return krylov.ErrSingular
			}
		}
		d.pool.Split(n-d.hi, d.updateTask)
	}
	d.factored = true
	return nil
}

// eliminate picks pivot k, completes its row of U, and clears its column within the panel.
// It reports false if there is no pivot.
func (d *Dense) eliminate(k int) bool {
	best, largest, pivot := k, 0.0, d.lu.Row(k)
	for i := k; i < d.lu.Rows; i++ {
		if size := math.Abs(d.lu.Data[i*d.lu.Stride+k]); size > largest {
			best, largest = i, size
		}
	}
	for j, v := range d.lu.Row(best) {
		pivot[j], d.lu.Data[best*d.lu.Stride+j] = v, pivot[j]
	}
	d.order[k], d.order[best] = d.order[best], d.order[k]
	for i := d.lo; i < k; i++ {
		simd.Combine(pivot[d.hi:], 1, pivot[d.hi:], pivot[i], d.lu.Row(i)[d.hi:])
	}
	for i := k + 1; i < d.lu.Rows; i++ {
		row := d.lu.Row(i)
		row[k] /= -pivot[k]
		simd.Combine(row[k+1:d.hi], 1, row[k+1:], row[k], pivot[k+1:])
	}
	return largest > 0
}

// updateRows applies the panel's pivots to some of the rows below it, on its right.
func (d *Dense) updateRows(worker, lo, hi int) {
	w, width := d.workers[worker], d.hi-d.lo
	for i := d.hi + lo; i < d.hi+hi; i += tileRows {
		for j := d.hi; j < d.lu.Cols; j += tileColumns {
			tile := w.tile.Part(0, 0, min(tileRows, d.hi+hi-i), min(tileColumns, d.lu.Cols-j))
			w.Multiply(tile, d.lu.Part(i, d.lo, tile.Rows, width), d.lu.Part(d.lo, j, width, tile.Cols))
			for k := range tile.Rows {
				row := d.lu.Row(i + k)[j:][:tile.Cols]
				simd.Combine(row, 1, row, 1, tile.Row(k))
			}
		}
	}
}

// Apply implements krylov.Operator, after Factor.
func (d *Dense) Apply(dst, x []float64) error {
	for i, place := range d.order {
		d.y[i] = x[place] + simd.Dot(d.lu.Row(i)[:i], d.y)
	}
	clear(dst)
	for i := len(d.y) - 1; i >= 0; i-- {
		row := d.lu.Row(i)
		d.y[i] = (d.y[i] - simd.Dot(row[i+1:], d.y[i+1:])) / row[i]
		dst[d.places[i]] = d.y[i]
	}
	return nil
}
