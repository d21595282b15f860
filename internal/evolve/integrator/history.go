package integrator

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// fewestSolutions is how many a history holds however short memory is. Fewer make a poor guess.
const fewestSolutions = 4

// binomials[k] weights the solutions, newest first, to extrapolate with degree k.
var binomials = [...][]float64{{1}, {2, -1}, {3, -3, 1}}

// A history holds earlier solutions.
type history struct {
	grid  *grid.Grid
	past  [][]float64 // newest first; a projection may leave gaps after the first ringingDifference
	next  []float64   // the step being solved for
	known int         // how many of past hold values

	weights     []float64 // of the pass in progress
	combineTask grid.Task
}

func newHistory(g *grid.Grid) *history {
	h := &history{grid: g, next: g.Vector(), known: 1}
	h.deepen(1)
	h.combineTask = h.combineChunk
	return h
}

// deepen makes room for so many solutions.
func (h *history) deepen(depth int) {
	for len(h.past) < depth {
		h.past = append(h.past, h.grid.Vector())
	}
}

func (h *history) solution() []float64 { return h.past[0] }

// restart makes next the solution, with no past.
func (h *history) restart() {
	h.past[0], h.next = h.next, h.past[0]
	h.known = 1
}

// accept makes next the solution, and drops the one at an index of past.
func (h *history) accept(dropped int) {
	spare := h.past[dropped]
	copy(h.past[1:dropped+1], h.past)
	h.past[0], h.next = h.next, spare
	if dropped >= h.known {
		h.known++
	}
}

// difference sets dst to a chunk of the backward difference that ends with next. The order is at most known.
func (h *history) difference(dst []float64, order, lo int) {
	weights := binomials[order-1]
	if order == 1 {
		simd.Combine(dst, 1, h.next[lo:], -1, h.solution()[lo:])
		return
	}
	simd.Combine3(dst, 1, h.next[lo:], -weights[0], h.past[0][lo:], -weights[1], h.past[1][lo:])
	for k := 2; k < order; k++ {
		simd.Combine(dst, 1, dst, -weights[k], h.past[k][lo:])
	}
}

// combine sets next to a combination of the newest solutions.
func (h *history) combine(weights []float64) {
	h.weights = weights
	h.grid.Pass(nil, h.combineTask)
}

func (h *history) combineChunk(_ []float64, lo, hi int) {
	next, weights := h.next[lo:hi], h.weights
	if len(weights) == 1 {
		simd.Combine(next, weights[0], h.past[0][lo:], 0, h.past[0][lo:])
		return
	}
	simd.Combine(next, weights[0], h.past[0][lo:], weights[1], h.past[1][lo:])
	simd.Double.Accumulate(next, weights[2:], h.past[2:], lo)
}
