package iterative

import (
	"math"
	"slices"
)

// sampledRows is how many rows judge a guess.
const sampledRows = 32

// isUseless reports whether a few rows show that the guess leaves so large a residual that to start from zero costs
// less than the product which would find it. In a quarter of the rows it is then over half the typical entry of b.
func (d *Driver) isUseless(x []float64) bool {
	if d.system.Row == nil || max(d.xPower, -d.xPower) > directPower {
		return false
	}
	var residuals [sampledRows]float64
	for k := range residuals {
		_, place := math.Modf((float64(k) + 0.5) * math.Phi) // which spreads them evenly, and along no line
		i := int(place * float64(len(x)))
		residuals[k] = math.Abs(math.Ldexp(d.b[i], d.bPower) - math.Ldexp(d.system.Row(i, x), d.xPower))
	}
	slices.Sort(residuals[:])
	return residuals[sampledRows*3/4] > d.run.normB/math.Sqrt(float64(len(x)))/2
}
