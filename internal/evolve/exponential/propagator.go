package exponential

import (
	"context"
	"math"
)

const (
	// tolerance bounds the relative error from truncation over a whole run, which thus stays near that from rounding.
	tolerance = 1e-10
	// taylorDegree balances the products of the series against the squarings that a lower degree would add.
	taylorDegree = 8
)

// squarings returns how often a duration must be halved for the Taylor series to meet a tolerance over
// all of it. size is ‖B‖ times the duration.
func squarings(size, tolerance float64) (count int) {
	for theta := size; size*math.Pow(theta, taylorDegree)/math.Gamma(taylorDegree+2) > tolerance; theta /= 2 {
		count++
	}
	return count
}

// A propagator takes u over a duration τ, to exp(-τB)u + τφ₁(-τB)f.
type propagator struct {
	*operator
	duration float64   // 0 until it is prepared
	factors  []*square // the exponential of each distinct matrix, whose Kronecker product leaves out the decay
	response []float64 // τφ₁(-τB)f
	forced   bool
}

func newPropagator(o *operator) *propagator {
	p := &propagator{operator: o, response: o.grid.Vector()}
	for _, x := range o.matrices {
		p.factors = append(p.factors, newSquare(x.Rows))
	}
	return p
}

// prepare scales and squares. The response to the forcing f, unless nil, doubles with the factors, by
// g(2τ) = g(τ) + exp(-τB)g(τ), which needs no inverse of B. It is collective, and fails only for the context.
func (p *propagator) prepare(ctx context.Context, duration, tolerance float64, f []float64) error {
	count := squarings(p.norm*duration, tolerance)
	// An error doubles with each squaring that is left.
	tau, negligible := math.Ldexp(duration, -count), math.Ldexp(tolerance, -count)
	p.duration, p.forced = 0, f != nil
	for i, e := range p.factors {
		e.setIdentity(p.matrices[i])
		for k := taylorDegree; k > 0; k-- {
			p.update(e, p.matrices[i], -tau/float64(k), 1, negligible)
		}
	}
	if p.forced {
		p.startResponse(tau, f)
	}
	for range count {
		if err := p.grid.Agree(ctx.Err()); err != nil {
			return err
		}
		if p.forced {
			p.multiplyFactors(p.scratch, p.response, tau)
			p.grid.Combine(p.response, 1, p.response, 1, p.scratch)
		}
		tau, negligible = 2*tau, 2*negligible
		for i, e := range p.factors {
			if p.update(e, e, 1, 0, negligible); p.conserves[i] {
				p.conserve(e)
			}
		}
	}
	p.duration = duration
	return nil
}

// startResponse sums the series of τφ₁(-τB)f by Horner's rule. The squarings do not magnify its error, so it
// may be shorter than that of the factors.
func (p *propagator) startResponse(tau float64, f []float64) {
	terms := 1
	for math.Pow(tau*p.norm, float64(terms))/math.Gamma(float64(terms+2)) > tolerance {
		terms++
	}
	p.grid.Scale(p.response, tau, f)
	for k := terms; k > 1; k-- {
		scale := -tau / float64(k)
		p.grid.Combine(p.scratch, tau, f, scale*p.decay, p.response)
		for axis, i := range p.index {
			p.along(axis, p.matrices[i].Matrix, p.scratch, p.response, scale, 1)
		}
		p.response, p.scratch = p.scratch, p.response
	}
}

// multiplyFactors sets dst = exp(-τB)src, where τ is what the factors stand for. dst may be src.
func (p *propagator) multiplyFactors(dst, src []float64, tau float64) {
	scale := math.Exp(-tau * p.decay)
	for axis, i := range p.index {
		p.along(axis, p.factors[i].Matrix, dst, src, scale, 0)
		src, scale = dst, 1
	}
}

// apply advances u in place.
func (p *propagator) apply(u []float64) {
	if p.multiplyFactors(u, u, p.duration); p.forced {
		p.grid.Combine(u, 1, u, 1, p.response)
	}
}
