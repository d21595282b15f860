package batch

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

const (
	// margin is the number of elements on each side of a vector that the kernels may read or write.
	// What they write after its end affects only elements after the end of other vectors.
	margin = simd.ConvolutionOutputs
	// Refinement goes on while the backward error still falls and is above √n·targetError, which is about the
	// rounding in the residual itself. A solution is accepted at acceptedError.
	// Both are measured against the norm of the coefficients, which is at most √2 ‖T‖₂.
	targetError, acceptedError = 0x1p-52, 0x1p-47
	mostRounds                 = 4
	// A computed inverse that leaves a larger relative residual may be far from the true one, and bound nothing.
	mostDefect = 1e-4
	// mostCondition is low enough that every accepted solution has right digits.
	mostCondition = 1e13
)

// perLane holds a number for each matrix.
type perLane = [simd.Lanes]float64

// A vector is a block with one vector in each lane, between margins.
type vector struct {
	values []float64
	inner  []float64 // without the margins
	size   int       // of an element
}

// span returns the elements from lo up to hi. Those below 0 are in the margin.
func (v *vector) span(lo, hi int) []float64 {
	return v.values[(margin+lo)*v.size : (margin+hi)*v.size]
}

// lanes solves simd.Lanes systems of one size at once.
type lanes struct {
	n, parts int

	t                 *vector // the coefficients at the offsets from 1-n up
	forward, backward *vector // the first and last columns of T⁻¹, times the last pivot p
	first, last       *vector // forward/p and -backward/p
	state             *vector // of Levinson's recursion
	b, x, r, y        *vector

	sizes   perLane // the norms of t
	scratch perLane
	scaled  bool // first and last are up to date
	trusted [simd.Lanes]bool
}

// laneVectors is the most memory that lanes holds, in vectors of one system with margins.
const laneVectors = 11 * simd.Lanes

func newLanes(n, parts int) *lanes {
	size := parts * simd.Lanes
	fresh := func(length int) *vector {
		values := memory.Floats((length + 2*margin) * size)
		return &vector{values: values, inner: values[margin*size:][:length*size], size: size}
	}
	return &lanes{
		n: n, parts: parts, t: fresh(2*n - 1), forward: fresh(n), backward: fresh(n), first: fresh(n), last: fresh(n),
		state: fresh(simd.LevinsonState), b: fresh(n), x: fresh(n), r: fresh(n), y: fresh(n),
	}
}

// gather fills a block from count lines that start stride apart. Any other lanes keep what they held.
func gather(block, lines []float64, stride, count int) {
	if count == simd.Lanes {
		simd.GatherLines(block, lines, stride)
		return
	}
	for lane := range count {
		simd.GatherLane(block[lane:], lines[lane*stride:], 1, len(block)/simd.Lanes, simd.Lanes)
	}
}

// load takes count matrices, whose first columns and rows lie end to end. Nil rows are the conjugates of the columns.
func (l *lanes) load(cols, rows []float64, count int) {
	n, size, row := l.n, l.t.size, l.t.span(l.n-1, 2*l.n-1)
	gather(row, cols, n*l.parts, count)
	if rows != nil {
		row = l.y.inner
		gather(row, rows, n*l.parts, count)
	}
	for k := 1; k < n; k++ {
		entry, given := l.t.inner[(n-1-k)*size:], row[k*size:]
		*(*perLane)(entry) = perLane(given)
		switch {
		case l.parts == 1:
		case rows == nil:
			negate(entry[simd.Lanes:size], given[simd.Lanes:])
		default:
			*(*perLane)(entry[simd.Lanes:]) = perLane(given[simd.Lanes:])
		}
	}
	l.sizes = l.norms(l.t.inner)
}

// factor runs Levinson's recursion, which also gives a first x for b. It trusts the lanes in which that shows a
// moderate condition number.
func (l *lanes) factor() {
	n, size := l.n, l.t.size
	forward, backward, x, t, state := l.forward.inner, l.backward.inner, l.x.inner, l.t.span(-1, 2*n), l.state.inner
	clear(forward)
	clear(backward)
	clear(state)
	*(*perLane)(forward), *(*perLane)(backward[(n-1)*size:]) = ones, ones
	copy(x, l.b.inner)
	copy(state[:size], t[n*size:])
	for k := 1; k <= n; k++ {
		simd.LevinsonStep(forward[:k*size], backward[(n-k)*size:], x, t[(n-k)*size:], state, l.parts)
	}
	l.scaled = false

	// By Gohberg and Semencul's formula ‖T⁻¹‖₂ ≤ 2n ‖forward‖₂ ‖backward‖₂ / |p|, and ‖T‖₂ ≤ √n ‖t‖₂.
	f, b, p, factor := l.norms(forward), l.norms(backward), l.norms(state[:size]), 2*float64(n)*math.Sqrt(float64(n))
	for lane := range simd.Lanes {
		l.trusted[lane] = moderate(l.sizes[lane]) && factor*l.sizes[lane]*f[lane]*b[lane] < mostCondition*p[lane]
	}
}

// scale finds first and last, which only corrections need.
func (l *lanes) scale() {
	pivot, inverse, negated := l.state.span(0, 1), l.state.span(1, 2), l.state.span(2, 3)
	for lane, modulus := range l.norms(pivot) {
		inverse[lane] = pivot[lane] / modulus / modulus
		if l.parts == 2 {
			inverse[simd.Lanes+lane] = -pivot[simd.Lanes+lane] / modulus / modulus
		}
	}
	negate(negated, inverse)
	clear(l.first.inner)
	clear(l.last.inner)
	for i := 0; i < l.n; i += margin {
		simd.SubtractConvolution(l.first.span(i, i+margin), l.forward.span(i, i+margin), negated, l.parts)
		simd.SubtractConvolution(l.last.span(i, i+margin), l.backward.span(i, i+margin), inverse, l.parts)
	}
	l.scaled = true
}

// subtractProduct subtracts Σ u[offset+i-j]·v[j] from each dst[i], for a u that is zero outside the given length.
func (l *lanes) subtractProduct(dst, u, v *vector, offset, length int) {
	for i := 0; i < l.n; i += margin {
		lo, hi := max(0, offset+i-length+1), min(l.n, offset+i+margin)
		if lo < hi {
			simd.SubtractConvolution(dst.span(i, i+margin), u.span(offset+i-hi+1, offset+i-lo+margin), v.span(lo, hi), l.parts)
		}
	}
}

// correct adds T⁻¹r to x by Gohberg and Semencul's formula, a sum of two products of triangular Toeplitz matrices.
func (l *lanes) correct() {
	if !l.scaled {
		l.scale()
	}
	n := l.n
	clear(l.y.inner)
	l.subtractProduct(l.y, l.backward, l.r, n-1, n)
	l.subtractProduct(l.x, l.first, l.y, 0, n)
	clear(l.y.inner)
	l.subtractProduct(l.y, l.forward, l.r, n, n)
	l.subtractProduct(l.x, l.last, l.y, -1, n)
}

// start finds a first x for a b that factor has not seen.
func (l *lanes) start() {
	clear(l.x.inner)
	copy(l.r.inner, l.b.inner)
	l.correct()
}

// refine improves x by iterative refinement, for the first count lanes. It returns each true relative residual,
// or NaN where the solution is not to be trusted. No lane's result depends on the others.
func (l *lanes) refine(count int) (residuals perLane) {
	n := l.n
	b, open := l.norms(l.b.inner), l.trusted
	for lane := range residuals {
		residuals[lane], open[lane] = math.NaN(), open[lane] && lane < count && moderate(b[lane])
	}
	last, target := b, targetError*math.Sqrt(float64(n))
	for round := 1; open != [simd.Lanes]bool{}; round++ {
		copy(l.r.inner, l.b.inner)
		l.subtractProduct(l.r, l.t, l.x, n-1, 2*n-1)
		r, x := l.norms(l.r.inner), l.norms(l.x.inner)
		for lane := range count {
			scale := l.sizes[lane]*x[lane] + b[lane]
			switch {
			case !open[lane]:
			case !(r[lane] <= mostDefect*b[lane]):
				open[lane] = false
			case r[lane] <= target*scale || r[lane] > last[lane]/4 || round == mostRounds:
				if open[lane] = false; r[lane] <= acceptedError*scale {
					residuals[lane] = r[lane] / b[lane]
				}
			}
		}
		if last = r; open != [simd.Lanes]bool{} {
			keepLanes(l.r.inner, open)
			l.correct()
		}
	}
	return residuals
}

var ones = perLane{1, 1, 1, 1, 1, 1, 1, 1}

// moderate reports a norm with which no square that matters here overflows or underflows.
func moderate(norm float64) bool { return 0x1p-180 < norm && norm < 0x1p180 }

func negate(dst, src []float64) {
	for i := range dst {
		dst[i] = -src[i]
	}
}

// keepLanes sets the other lanes of a block to zero.
func keepLanes(block []float64, keep [simd.Lanes]bool) {
	for lane, kept := range keep {
		for i := lane; !kept && i < len(block); i += simd.Lanes {
			block[i] = 0
		}
	}
}

// norms returns the 2-norm of each lane. The kernel writes into l, since a local variable would escape to the heap.
func (l *lanes) norms(block []float64) perLane {
	simd.LaneNorms(&l.scratch, block)
	return l.scratch
}
