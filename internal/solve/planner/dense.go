package planner

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/krylov"
)

// LargestDense is the most unknowns for a dense solve, which then takes under a second.
const LargestDense = 2048

// panel is the number of columns that are eliminated together, for one pass over the rest.
const panel = 32

// denseLU is Gaussian elimination with row exchanges. It is not gonum's, whose products start a
// goroutine for every core whatever Options.Threads says.
type denseLU struct {
	pool     *workers.Pool
	entries  []float64
	rows     [][]float64 // of L below the diagonal, negated, and of U on and above it
	order    []int       // the row of the matrix that each came from
	fill     func(entries []float64)
	factored bool
	lo, hi   int // the panel in progress

	updateTask func(worker, lo, hi int)
}

// SolveDirectly makes the attempt a dense solve on n unknowns, whose scaled entries fill writes row by
// row. After the matrix changes, outdate must be called.
func (a *Attempt) SolveDirectly(n int, fill func(entries []float64)) (outdate func(), err error) {
	if err := memory.Require(float64(n * n)); err != nil {
		return nil, err
	}
	lu := &denseLU{
		pool:    a.pool,
		entries: memory.Floats(n * n),
		rows:    make([][]float64, n),
		order:   make([]int, n),
		fill:    fill,
	}
	lu.updateTask = func(_, lo, hi int) {
		for i := lu.hi + lo; i < lu.hi+hi; i++ {
			lu.update(i)
		}
	}
	a.Follow(lu, 0)
	a.method = &iterative.PreconditionerOnly{Inverse: lu}
	return func() { lu.factored = false }, lu.factor()
}

// SetShift leaves the shift to fill.
func (lu *denseLU) SetShift(float64) { lu.factored = false }

func (lu *denseLU) factor() error {
	if lu.factored {
		return nil
	}
	n := len(lu.rows)
	lu.fill(lu.entries)
	for i := range n {
		lu.rows[i], lu.order[i] = lu.entries[i*n:][:n], i
	}
	for lu.lo = 0; lu.lo < n; lu.lo = lu.hi {
		lu.hi = min(lu.lo+panel, n)
		for k := lu.lo; k < lu.hi; k++ {
			if !lu.eliminate(k) {
				return krylov.ErrSingular
			}
		}
		lu.pool.Split(n-lu.hi, lu.updateTask)
	}
	lu.factored = true
	return nil
}

// eliminate picks pivot k and clears its column, within the panel. It reports false if there is none.
func (lu *denseLU) eliminate(k int) bool {
	best := k
	for i := k + 1; i < len(lu.rows); i++ {
		if math.Abs(lu.rows[i][k]) > math.Abs(lu.rows[best][k]) {
			best = i
		}
	}
	lu.rows[k], lu.rows[best] = lu.rows[best], lu.rows[k]
	lu.order[k], lu.order[best] = lu.order[best], lu.order[k]
	lu.update(k)
	pivot := lu.rows[k]
	for _, row := range lu.rows[k+1:] {
		row[k] /= -pivot[k]
		simd.Combine(row[k+1:lu.hi], 1, row[k+1:], row[k], pivot[k+1:])
	}
	return pivot[k] != 0
}

// update applies the panel's pivots above row i to its part on the right of the panel.
func (lu *denseLU) update(i int) {
	row := lu.rows[i]
	weights, tail := row[lu.lo:min(i, lu.hi)], len(row)-(len(row)-lu.hi)%panel // the kernel wants whole rounds
	simd.Double.Accumulate(row[lu.hi:tail], weights, lu.rows[lu.lo:], lu.hi)
	simd.Double.Accumulate(row[tail:], weights, lu.rows[lu.lo:], tail)
}

// Apply implements krylov.Operator.
func (lu *denseLU) Apply(dst, x []float64) error {
	if err := lu.factor(); err != nil {
		return err
	}
	for i, row := range lu.rows {
		dst[i] = x[lu.order[i]] + simd.Dot(row[:i], dst)
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] = (dst[i] - simd.Dot(lu.rows[i][i+1:], dst[i+1:])) / lu.rows[i][i]
	}
	return nil
}
