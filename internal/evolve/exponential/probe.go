package exponential

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A probe follows wᵀu, where w is a Kronecker product of weights on the axes. With E the propagator's factors and g
// its response, that is (Eᵀ)ᵏw·U + Σ (Eᵀ)ʲw·g after k intervals, summed over j < k. (Eᵀ)ᵏw is a Kronecker product
// too, so u is never formed.
type probe struct {
	weights, advanced [][]float64 // w and (Eᵀ)ᵏw
	forced            float64     // the sum
	time              float64
}

func (p *probe) restart(t float64) {
	for axis, w := range p.weights {
		copy(p.advanced[axis], w)
	}
	p.forced, p.time = 0, t
}

// Probe returns the sum of u at time t with a Kronecker product of weights, one set for each axis.
// It brings U to t only if that is faster, or if the same weights were not given an interval ago.
func (e *Evolution) Probe(ctx context.Context, t float64, weights [][]float64) (float64, error) {
	p := e.findProbe(weights)
	if p == nil || p.time != t && !spans(e.interval, p.time, t) {
		if err := e.Advance(ctx, t); err != nil {
			return 0, err
		}
		return e.contract(weights, e.U), nil
	}
	if p.time != t {
		if _, err := e.propagatorFor(ctx, p.time, t); err != nil {
			return 0, err
		}
		e.advanceProbe(p)
		p.time = t
	}
	return p.forced + e.contract(p.advanced, e.U), nil
}

// findProbe returns nil if following one more would cost more than forming u.
func (e *Evolution) findProbe(weights [][]float64) *probe {
	for _, p := range e.probes {
		if slices.EqualFunc(p.weights, weights, slices.Equal) {
			return p
		}
	}
	if len(e.probes) >= mostProbes(e.grid.Shape) {
		return nil
	}
	p := &probe{time: e.Time}
	for _, w := range weights {
		p.weights, p.advanced = append(p.weights, slices.Clone(w)), append(p.advanced, slices.Clone(w))
	}
	e.probes = append(e.probes, p)
	return p
}

func (e *Evolution) advanceProbe(p *probe) {
	if e.step.forced {
		p.forced += e.contract(p.advanced, e.step.response)
	}
	for axis, w := range p.advanced {
		factor, next := e.step.factors[e.index[axis]], e.sums[:len(w)]
		clear(next)
		for i, weight := range w {
			simd.Combine(next, 1, next, weight, factor.Row(i))
		}
		flushTiny(w[:copy(w, next)])
	}
	floats.Scale(math.Exp(-e.step.duration*e.decay), p.advanced[0])
}

// A contraction sums a vector of the grid with a Kronecker product of weights.
type contraction struct {
	on      *grid.Grid
	weights [][]float64
	values  []float64
	sum     [1]float64
	task    grid.Task
}

func (c *contraction) bind(g *grid.Grid) { c.on, c.task = g, c.sumLines }

func (c *contraction) contract(weights [][]float64, values []float64) float64 {
	c.weights, c.values = weights, values
	c.on.Pass(c.sum[:], c.task)
	return c.sum[0]
}

func (c *contraction) sumLines(sums []float64, lo, hi int) {
	last := len(c.weights) - 1
	for n, count := len(c.weights[last]), 0; lo < hi; lo += count {
		line, first, weight := (c.on.Offset()+lo)/n, (c.on.Offset()+lo)%n, 1.0
		for _, w := range slices.Backward(c.weights[:last]) {
			line, weight = line/len(w), weight*w[line%len(w)]
		}
		if count = min(n-first, hi-lo); weight != 0 {
			sums[0] += weight * simd.Dot(c.values[lo:lo+count], c.weights[last][first:])
		}
	}
}
