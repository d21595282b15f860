package space

import "math"

// leftDerivative returns the first Points+2 weights of D₊. Weight k multiplies the point k-1 places
// behind, which is the shift that makes the scheme stable.
func leftDerivative(axis Axis, scheme Scheme) []float64 {
	w := make([]float64, axis.Points+2)
	if axis.Alpha == 0 {
		return w
	}
	alpha := axis.Alpha
	own := 1.0 // weight k is own·g[k] + borrowed·g[k-1], for Grünwald's weights g
	switch scheme {
	case SecondOrder:
		own = alpha / 2
	case Monotone:
		own = max(alpha/2, 2/(alpha+1)) // from which w[2] is not negative
	}
	borrowed, g, previous := 1-own, 1.0, 0.0
	for k := range w {
		w[k] = own*g + borrowed*previous
		g, previous = g*(float64(k)-alpha)/float64(k+1), g
	}
	if rate := axis.Tempering * axis.Spacing(); rate > 0 {
		for k := range w {
			w[k] *= math.Exp(-float64(k-1) * rate)
		}
		// The sum and the first moment of the whole series are taken out, so that tempering keeps both
		// the mass and its mean exactly.
		z, gap := math.Exp(-rate), -math.Expm1(-rate)
		sum := (own/z + borrowed) * math.Pow(gap, alpha)
		drift := own/z*math.Pow(gap, alpha) + alpha*(own+borrowed*z)*math.Pow(gap, alpha-1)
		w[0] -= drift / 2
		w[1] -= sum
		w[2] += drift / 2
	}
	scale := math.Pow(axis.Spacing(), -alpha)
	for k := range w {
		w[k] *= scale
	}
	return w
}
