// Package caputo holds the past of u that Caputo derivatives need, in a fixed number of vectors.
//
// A sum of such derivatives is the integral of K(t-s)u′(s) over s from 0 to t, where K is a sum of terms
// t^-γ/Γ(1-γ). Each of those is the integral of exp(-rt)·r^γ·sin(πγ)/π over log r, which the trapezoid rule
// turns into a short sum of exponentials.
package caputo

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Derivative is Coefficient times the Caputo derivative of an Order above 0 and at most 1.
type Derivative struct{ Order, Coefficient float64 }

// A Kernel is K(t) ≈ local·δ(t) + Σ weights[i]·exp(-rates[i]·t).
type Kernel struct {
	rates, weights []float64 // the slowest first
	local          float64
	cutoff         float64 // exp(-cutoff) is negligible
}

// NewKernel approximates K for times up to the longest, and for a u that changes little within 1/fastest.
func NewKernel(derivatives []Derivative, fastest, longest, accuracy float64) *Kernel {
	k := &Kernel{cutoff: math.Log(1 / accuracy), rates: []float64{0}, weights: []float64{0}}
	spacing := math.Pi * math.Pi / k.cutoff
	for rate := 2 * math.Sqrt(accuracy); k.rates[len(k.rates)-1] < fastest; rate *= math.Exp(spacing) {
		k.rates, k.weights = append(k.rates, rate/longest), append(k.weights, 0)
	}
	last, meanRate := len(k.rates)-1, 0.0
	for _, d := range derivatives {
		if d.Order == 1 {
			k.local += d.Coefficient
			continue
		}
		factor := d.Coefficient * spacing * math.Sin(math.Pi*min(d.Order, 1-d.Order)) / math.Pi
		for i := 1; i <= last; i++ {
			k.weights[i] += factor * math.Pow(k.rates[i], d.Order)
		}
		// The slower exponentials act as one, with their total weight and mean rate. The faster ones act at once,
		// with their total integral. Each total is a geometric series.
		slow := factor * math.Pow(k.rates[1], d.Order)
		k.weights[0] += slow / math.Expm1(d.Order*spacing)
		meanRate += slow / math.Expm1((1+d.Order)*spacing)
		k.local += factor * math.Pow(k.rates[last], d.Order-1) / math.Expm1((1-d.Order)*spacing)
	}
	if k.weights[0] == 0 {
		return &Kernel{local: k.local}
	}
	k.rates[0] = k.rates[1] * (meanRate / k.weights[0])
	return k
}

// Len returns the number of exponentials, each of which needs a vector.
func (k *Kernel) Len() int { return len(k.rates) }

// MostTerms bounds the number of terms of a polynomial.
const MostTerms = 8

// Weights sets each dst[j] to the integral of K(t-s)Nⱼ′(s) over a step of the given length that ends at t.
// Nⱼ is Newton's polynomial with j roots, which lie the first j gaps before t.
func (k *Kernel) Weights(dst, gaps []float64, length float64) {
	var total, one [MostTerms]float64
	total[0] = k.local / length
	for i, rate := range k.rates {
		exponentialMoments(one[:len(dst)], rate*length)
		floats.AddScaled(total[:], k.weights[i], one[:])
	}
	integrateNewton(dst, total[:], gaps, length)
}

// integrateNewton is Weights for the kernel whose moments over the step are given, in x = (t-s)/length.
func integrateNewton(dst, moments, gaps []float64, length float64) {
	powers := [MostTerms]float64{1} // the coefficients of Nⱼ in x
	dst[0] = 0
	for j := 1; j < len(dst); j++ {
		dst[j] = 0
		for q := j; q > 0; q-- {
			powers[q] = gaps[j-1]*powers[q] - length*powers[q-1]
			dst[j] -= float64(q) * powers[q] * moments[q-1]
		}
		powers[0] *= gaps[j-1]
	}
}

// exponentialMoments sets each dst[q] to the integral of exp(-zx)·x^q over (0, 1). Integration by parts gives a
// recurrence, which is stable upwards for a large z and downwards for a small one.
func exponentialMoments(dst []float64, z float64) {
	end, top := math.Exp(-z), len(dst)-1
	if z > 4 {
		dst[0] = (1 - end) / z
		for q := 1; q <= top; q++ {
			dst[q] = (float64(q)*dst[q-1] - end) / z
		}
		return
	}
	dst[top] = 0
	for term, m := end/float64(top+1), top+2; term > 0x1p-54*dst[top]; m++ {
		dst[top] += term
		term *= z / float64(m)
	}
	for q := top; q > 0; q-- {
		dst[q-1] = (z*dst[q] + end) / float64(q)
	}
}
