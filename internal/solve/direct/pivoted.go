package direct

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// LargestPivoted is the most unknowns for elimination with pivoting, which then takes a few minutes.
const LargestPivoted = 1 << 17

// pivoted is Gaussian elimination with pivoting, after Gohberg, Kailath and Olshevsky.
//
// Exchanging rows would spoil a Toeplitz matrix, so Fourier transforms first turn T into C, where
//
//	C[i,j] = (g_i·h_j) / (x_i - y_j)
//
// for pairs of numbers g_i and h_j. The nodes x are the roots of zⁿ = 1, and y those of zⁿ = -1. Every
// Schur complement has that form too, so a step updates only the pairs. A pivot's row stays on, with
// its column's node, and ends as an entry of the solution; so no factor is stored (Aricò and Rodriguez).
// Keeping the two columns of g near orthogonal, and taking the largest h first, stops them from
// growing while C does not (Gu).
//
// With p×p blocks, sorting the unknowns by channel gives p² Toeplitz matrices, and g_i and h_j have 2p numbers.
type pivoted struct {
	pool *workers.Pool
	n    int
	// The rows and the columns before index step are finished.
	g, h                  []split      // g has the right-hand sides after its own 2p columns
	entries               split        // of the rows, in the pivot's column
	rowNodes, columnNodes []int        // exp(iπ·node/n)
	kernel                []complex128 // 1/(exp(iπm/n) - 1) at m+2n, for -2n < m < 2n
	found                 []candidate  // by worker
	scratch               []split      // likewise

	// The step in progress.
	step        int
	pivot       []complex128 // its g, divided by its entry
	pivotNode   int
	used        []complex128 // the pivot's h
	weights     []float64    // the squared norms of the columns of g
	determinant product

	rowsTask, columnsTask func(worker, lo, hi int)
}

// A candidate is the best pivot that one worker finds in a pass.
type candidate struct {
	size float64
	at   int
}

const (
	// pivotedValues is about how many float64 values the elimination holds for each unknown and row of a block.
	pivotedValues = 40
	// sharedRows is the number of rows from which a pass repays waking the other workers.
	sharedRows = 1024
	// cachedRows is the number of rows that a pass works on at a time.
	cachedRows = 256
)

// eliminate sets g to the generators of the matrix with the coefficients t, and returns its determinant.
func eliminate[T scalar.Number](
	ctx context.Context, pool *workers.Pool, g generators[T], t [][]T, progress func(done float64),
) (product, error) {
	block, points := len(g)/2, (len(t[0])+1)/2
	n := block * points
	plan, err := fftw.NewComplex([]int{n}, fftw.Estimate)
	if err != nil {
		return product{}, err
	}
	defer plan.Close()
	p := newPivoted(pool, n, len(g))
	entry := func(i, j int) complex128 {
		return scalar.Widen(t[i/points*block+j/points][points-1+i%points-j%points])
	}
	if err := p.transform(plan, entry); err != nil {
		return product{}, err
	}
	for p.step = range n {
		if p.step%64 == 0 {
			if err := ctx.Err(); err != nil {
				return product{}, err
			}
			if progress != nil {
				progress(float64(p.step) / float64(n))
			}
		}
		if !p.takePivot() {
			return product{}, errBreakdown
		}
	}
	p.step = n
	p.share(n, p.rowsTask)
	if progress != nil {
		progress(1)
	}
	line := make([]complex128, n)
	g.reset()
	for k, solution := range g {
		for i, node := range p.rowNodes {
			line[node/2] = p.g[len(g)+k].at(i)
		}
		if err := plan.Forward(line, line); err != nil {
			return product{}, err
		}
		for j, y := range line {
			y *= blockfft.Turn(-j, 2*n) / complex(math.Sqrt(float64(n)), 0)
			solution[j%points*block+j/points] = scalar.Narrow[T](y)
		}
	}
	p.determinant.multiply(blockfft.Turn(n-1, 4)) // that of the two transforms
	return p.determinant, nil
}

func newPivoted(pool *workers.Pool, n, rank int) *pivoted {
	p := &pivoted{
		pool:        pool,
		n:           n,
		g:           newSplits(2*rank, n),
		h:           newSplits(rank, n),
		entries:     newSplits(1, n)[0],
		kernel:      make([]complex128, 4*n),
		found:       make([]candidate, pool.Size()),
		scratch:     newSplits(pool.Size(), cachedRows),
		pivot:       make([]complex128, 2*rank),
		used:        make([]complex128, rank),
		weights:     slices.Repeat([]float64{1}, rank),
		determinant: one,
	}
	for i := range n {
		p.rowNodes, p.columnNodes = append(p.rowNodes, 2*i), append(p.columnNodes, 2*i+1)
	}
	// A difference of neighbouring nodes would lose digits, and this form of it loses none.
	for m := 1; m < 2*n; m++ {
		w := blockfft.Turn(m, 4*n)
		p.kernel[m] = complex(-0.5, -0.5*real(w)/imag(w))
		p.kernel[2*n+m] = p.kernel[m]
	}
	p.rowsTask, p.columnsTask = p.updateRows, p.updateColumns
	return p
}

// transform fills in C and the right-hand sides. With Z₊ the cyclic shift and Z₋ the one that negates what wraps
// round, Z₊T - TZ₋ has only each channel's first row and last column, and DFTs diagonalise both shifts.
func (p *pivoted) transform(plan *fftw.Complex, t func(i, j int) complex128) (err error) {
	n, block := p.n, len(p.h)/2
	displacement := func(i, j int) complex128 {
		if j == n-1 {
			return t((i+n-1)%n, j) + t(i, 0)
		}
		return t((i+n-1)%n, j) - t(i, j+1)
	}
	line, unit, points := make([]complex128, n), complex(1/math.Sqrt(float64(n)), 0), n/block
	fill := func(dst split, way func(dst, src []complex128) error, value func(i int) complex128) {
		for i := range line {
			line[i] = unit * value(i)
		}
		err = cmp.Or(err, way(line, line))
		for i, z := range line {
			dst.set(i, z)
		}
	}
	for c := range block {
		first, last := c*points, (c+1)*points-1
		isFirst := func(i int) complex128 { return indicator(i == first) }
		fill(p.g[c], plan.Backward, isFirst)
		fill(p.h[c], plan.Forward, func(j int) complex128 { return displacement(first, j) * blockfft.Turn(-j, 2*n) })
		fill(p.g[block+c], plan.Backward, func(i int) complex128 { return indicator(i%points > 0) * displacement(i, last) })
		fill(p.h[block+c], plan.Forward, func(j int) complex128 { return indicator(j == last) * blockfft.Turn(-j, 2*n) })
		fill(p.g[2*block+c], plan.Backward, isFirst)
		fill(p.g[3*block+c], plan.Backward, func(i int) complex128 { return indicator(i%points > 0) * t(max(i-1, 0), last) })
	}
	return err
}

func indicator(condition bool) complex128 {
	if condition {
		return 1
	}
	return 0
}

// takePivot finishes the last step's updates while it looks for this step's column and then its row.
// It reports false if the column is zero.
func (p *pivoted) takePivot() bool {
	k := p.step
	p.exchange(p.h, p.columnNodes, p.share(p.n-k, p.columnsTask).at)
	found := p.share(p.n, p.rowsTask)
	if !(found.size > 0 && found.size < math.MaxFloat64) {
		return false
	}
	entry := p.entries.at(found.at)
	p.determinant.multiply(entry)
	p.entries.set(found.at, p.entries.at(k))
	p.entries.set(k, 0)
	if p.exchange(p.g, p.rowNodes, found.at); k%(len(p.h)/2) == 0 && k < p.n-1 {
		p.orthogonalise()
	}
	for i, g := range p.g {
		p.pivot[i] = g.at(k) / entry
		g.set(k, p.pivot[i])
	}
	for i, h := range p.h {
		p.used[i] = h.at(k)
	}
	p.pivotNode, p.rowNodes[k] = p.rowNodes[k], p.columnNodes[k]
	return true
}

// exchange brings a row or a column to the place of the step, which changes the determinant's sign.
func (p *pivoted) exchange(vectors []split, nodes []int, i int) {
	if k := p.step; i > k {
		for _, v := range vectors {
			v.re[i], v.re[k], v.im[i], v.im[k] = v.re[k], v.re[i], v.im[k], v.im[i]
		}
		nodes[i], nodes[k] = nodes[k], nodes[i]
		p.determinant.multiply(-1)
	}
}

// share runs a pass, and returns the first of its best candidates.
func (p *pivoted) share(count int, task func(worker, lo, hi int)) candidate {
	clear(p.found)
	if count*len(p.h) < 2*sharedRows {
		task(0, 0, count)
	} else {
		p.pool.Split(count, task)
	}
	return slices.MaxFunc(p.found, func(a, b candidate) int { return cmp.Compare(a.size, b.size) })
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// updateColumns eliminates the last pivot's row from the unfinished columns, and finds the largest.
func (p *pivoted) updateColumns(worker, lo, hi int) {
	var found candidate
	turn, kernel := -blockfft.Turn(-p.pivotNode, 2*p.n), p.kernel[2*p.n-p.pivotNode:]
	for lo, hi = lo+p.step, hi+p.step; lo < hi; lo += cachedRows {
		end := min(lo+cachedRows, hi)
		entries := p.scratch[worker].run(0, end-lo)
		entries.clear()
		for k, h := range p.h {
			entries.add(turn*p.pivot[k], h.run(lo, end))
		}
		entries.multiply(kernel, p.columnNodes[lo:end])
		for k, h := range p.h {
			h.run(lo, end).add(-p.used[k], entries)
		}
		entries.clear()
		for k, h := range p.h {
			h.run(lo, end).addSquares(entries.re, p.weights[k])
		}
		found.consider(entries.re, lo)
	}
	p.found[worker] = found
}

// updateRows eliminates the last pivot's column from every row, and finds their entries in the next.
func (p *pivoted) updateRows(worker, lo, hi int) {
	var found candidate
	column := min(p.step, p.n-1) // after the last step only the elimination matters
	node := p.columnNodes[column]
	turn, kernel := blockfft.Turn(-node, 2*p.n), p.kernel[2*p.n-node:]
	for ; lo < hi; lo += cachedRows {
		end := min(lo+cachedRows, hi)
		entries := p.entries.run(lo, end)
		for k, g := range p.g {
			g.run(lo, end).add(-p.pivot[k], entries)
		}
		entries.clear()
		for k, h := range p.h {
			entries.add(turn*h.at(column), p.g[k].run(lo, end))
		}
		if entries.multiply(kernel, p.rowNodes[lo:end]); end > p.step {
			first := max(lo, p.step)
			sizes := p.scratch[worker].re[:end-first]
			clear(sizes)
			p.entries.run(first, end).addSquares(sizes, 1)
			found.consider(sizes, first)
		}
	}
	p.found[worker] = found
}

func (c *candidate) consider(sizes []float64, first int) {
	if largest := simd.LargestMagnitude(sizes); largest > c.size {
		c.size, c.at = largest, first+slices.Index(sizes, largest)
	}
}

// orthogonalise takes from the shorter of two columns of g its part along the longer, if they have drawn close,
// and changes h so that C stays the same. The other way round could swell the finished rows without limit.
func (p *pivoted) orthogonalise() {
	open := func(k int) split { return p.g[k].run(p.step, p.n) }
	others := float64(len(p.h) - 1)
	for k := range p.h {
		p.weights[k] = simd.Dot(open(k).re, open(k).re) + simd.Dot(open(k).im, open(k).im)
		for j := range k {
			long, short := j, k
			if p.weights[k] > p.weights[j] {
				long, short = k, j
			}
			if inner := open(long).dot(open(short)); square(inner)*others*others > 0.5*p.weights[j]*p.weights[k] {
				along := inner / complex(p.weights[long], 0)
				p.weights[short] = max(p.weights[short]-square(inner)/p.weights[long], 0)
				p.g[short].add(-along, p.g[long])
				p.h[long].add(along, p.h[short])
			}
		}
	}
}
