// Package caputo holds the past of u that Caputo derivatives need, in a fixed number of vectors.
//
// A sum of such derivatives is the integral of K(t-s)u′(s) over s from 0 to t, where K is a sum of terms
// t^-γ/Γ(1-γ). Each of those is the integral of exp(-rt)·r^γ·sin(πγ)/π over log r, which the trapezoid rule
// turns into a short sum of exponentials.
package caputo

import "math"

// A Derivative is Coefficient times the Caputo derivative of an Order above 0 and at most 1.
type Derivative struct{ Order, Coefficient float64 }

// Derivatives are added up. None stands for the first derivative.
type Derivatives []Derivative

// Symbol returns what they multiply exp(rate·t) by.
func (ds Derivatives) Symbol(rate float64) (sum float64) {
	if len(ds) == 0 {
		return rate
	}
	for _, d := range ds {
		sum += d.Coefficient * math.Pow(rate, d.Order)
	}
	return sum
}

// Rate returns the least at which one term of the Symbol has the given value. For one term it is the inverse.
func (ds Derivatives) Rate(symbol float64) float64 {
	if len(ds) == 0 {
		return symbol
	}
	rate := 0x1p1000
	for _, d := range ds {
		rate = min(rate, math.Pow(symbol/d.Coefficient, 1/d.Order))
	}
	return rate
}

// A Kernel is K(t) ≈ local·δ(t) + Σ weights[i]·exp(-rates[i]·t).
type Kernel struct {
	rates, weights []float64 // the slowest first
	local          float64
	cutoff         float64 // exp(-cutoff) is negligible
}

// NewKernel approximates K for times up to the longest, and for a u that changes little within 1/fastest.
func NewKernel(derivatives Derivatives, fastest, longest, accuracy float64) *Kernel {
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

// MostNodes bounds the number of values through which u is interpolated on a step.
const MostNodes = 7

// Weights sets dst so that Σ dst[j]·uⱼ is the integral of K(t-s)u′(s) over a step that ends at t. There u is the
// polynomial through the values uⱼ, of which u₀ is at t and the others lie the given distances before it.
// The first distance is the length of the step.
func (k *Kernel) Weights(dst, distances []float64) {
	var total, one [MostNodes]float64
	total[0] = k.local / distances[0]
	for i, rate := range k.rates {
		exponentialMoments(one[:len(distances)], rate*distances[0])
		for q, moment := range one {
			total[q] += k.weights[i] * moment
		}
	}
	slopes := lagrangeSlopes(distances)
	for j := range dst {
		dst[j] = dot(&slopes[j], &total)
	}
}

func dot(x, y *[MostNodes]float64) (sum float64) {
	for q := range x {
		sum += x[q] * y[q]
	}
	return sum
}

// lagrangeSlopes returns the derivative of each Lagrange polynomial times the length of the step, as coefficients of
// the powers of x = (t-s)/length.
func lagrangeSlopes(distances []float64) (slopes [MostNodes][MostNodes]float64) {
	var nodes [MostNodes]float64
	for j, d := range distances {
		nodes[j+1] = d / distances[0]
	}
	for j, own := range nodes[:len(distances)+1] {
		powers := [MostNodes]float64{1}
		for i, other := range nodes[:len(distances)+1] {
			for q := len(distances); q >= 0 && i != j; q-- {
				if powers[q] *= other / (other - own); q > 0 {
					powers[q] -= powers[q-1] / (other - own)
				}
			}
		}
		for q := range distances {
			slopes[j][q] = -float64(q+1) * powers[q+1]
		}
	}
	return slopes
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
