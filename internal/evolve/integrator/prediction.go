package integrator

import (
	"github.com/tausolve/tausolve/blas"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A prediction guesses each solution where a projection cannot, by linear prediction. It finds the combination of
// earlier changes of u that comes nearest to the last change, and takes the same combination one step later. Unlike a
// polynomial, that follows waves which decay or change sign at each step.
//
// Nearness is measured on sketches of Au, since a solve must reduce the residual and not the error.
type prediction struct {
	history          *history
	fitter           *fitter
	product, earlier sketch   // Au for the solution, and for the one before
	changes          []column // of Au, newest first
	known            int      // how many of those hold values
	next             sketch   // the change that is predicted
	weights          []float64
}

// largestChange bounds a predicted change by the last one. The weights are wild just after a jump in the data.
const largestChange = 4

func newPrediction(h *history) *prediction {
	depth := len(h.past)
	p := &prediction{history: h, fitter: newFitter(depth), weights: make([]float64, depth)}
	p.product, p.earlier, p.next = memory.Floats(buckets), memory.Floats(buckets), memory.Floats(buckets)
	for range depth {
		p.changes = append(p.changes, column{sketch: memory.Floats(buckets)})
	}
	return p
}

// cautiousOrder is the most changes that a guess combines where errors can grow by themselves. A higher order may be
// unstable, and lift rounding errors to the tolerance where u is at rest.
const cautiousOrder = 3

// guess sets history.next, given the sums that sketch Au and a bound on its rounding errors. Large weights are
// unsafe unless inRange.
func (p *prediction) guess(sums []float64, rounding float64, cautious bool, inRange func(size float64) bool) {
	finishSketch(p.product, sums)
	last := p.changes[0].sketch
	simd.Combine(last, 1, p.product, -1, p.earlier)
	p.changes[0].rounding = 2 * rounding
	weights := append(p.weights[:0], 1)
	if size := blas.Norm(last); p.known > 1 && inRange(size) && inRange(blas.Norm(p.product)) {
		earlier := p.changes[1:p.known]
		if cautious {
			earlier = earlier[:min(len(earlier), cautiousOrder)]
		}
		fitted := p.fitter.fit(last, size, earlier).weights
		clear(p.next)
		for j, w := range fitted {
			simd.Combine(p.next, 1, p.next, w, p.changes[j].sketch)
		}
		for j := 0; j < len(fitted) && blas.Norm(p.next) <= largestChange*size; j++ {
			weights[j] += fitted[j]
			weights = append(weights, -fitted[j])
		}
	}
	p.history.combine(weights)
}

// accept has the history accept next.
func (p *prediction) accept() {
	p.history.accept(len(p.history.past) - 1)
	oldest := p.changes[len(p.changes)-1]
	copy(p.changes[1:], p.changes)
	p.changes[0] = oldest
	p.product, p.earlier = p.earlier, p.product
	p.known = min(p.known+1, len(p.changes))
}
