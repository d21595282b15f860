package space

import (
	"math"
	"math/cmplx"
)

// A generator gives the weights of D₊ as the coefficients of a power series in z,
//
//	scale·[(own + (1-own)qz)(1-qz)^α/q + the polynomial],  q = exp(-rate).
type generator struct {
	alpha, own, rate, scale float64
	polynomial              [3]float64
}

func newGenerator(axis Axis, scheme Scheme) generator {
	alpha := axis.Alpha
	g := generator{alpha: alpha, own: 1, rate: axis.Tempering * axis.Spacing(), scale: math.Pow(axis.Spacing(), -alpha)}
	switch scheme {
	case SecondOrder:
		g.own = alpha / 2
	case Monotone:
		g.own = max(alpha/2, 2/(alpha+1)) // from which weight 2 is not negative
	}
	if own, borrowed := g.own, 1-g.own; g.rate > 0 {
		// The sum and the first moment of the whole series are taken out, so that tempering keeps both
		// the mass and its mean exactly.
		q, gap := math.Exp(-g.rate), -math.Expm1(-g.rate)
		sum := (own/q + borrowed) * math.Pow(gap, alpha)
		drift := own/q*math.Pow(gap, alpha) + alpha*(own+borrowed*q)*math.Pow(gap, alpha-1)
		g.polynomial = [3]float64{-drift / 2, -sum, drift / 2}
	}
	return g
}

// at returns the sum of the series at z = 1 - gap.
func (g generator) at(gap complex128) complex128 {
	c := func(v float64) complex128 { return complex(v, 0) }
	q, z, p := c(math.Exp(-g.rate)), 1-gap, g.polynomial
	power := cmplx.Pow(c(-math.Expm1(-g.rate))+q*gap, c(g.alpha))
	return c(g.scale) * ((c(g.own)/q+c(1-g.own)*z)*power + c(p[0]) + z*(c(p[1])+z*c(p[2])))
}

// leftDerivative returns the first Points+2 weights of D₊. Weight k multiplies the point k-1 places
// behind, which is the shift that makes the scheme stable.
func leftDerivative(axis Axis, scheme Scheme) []float64 {
	w := make([]float64, axis.Points+2)
	if axis.Alpha == 0 {
		return w
	}
	series, g, previous := newGenerator(axis, scheme), 1.0, 0.0 // Grünwald's weights k and k-1
	for k := range w {
		if w[k] = series.own*g + (1-series.own)*previous; series.rate > 0 {
			w[k] *= math.Exp(-float64(k-1) * series.rate)
		}
		if k < len(series.polynomial) {
			w[k] += series.polynomial[k]
		}
		w[k] *= series.scale
		g, previous = g*(float64(k)-axis.Alpha)/float64(k+1), g
	}
	return w
}
