package space

import "math"

// slowestRate returns about the least eigenvalue of B that is not zero, for coefficients of typical size.
// It is collective.
func (s *Space) slowestRate() (rate float64) {
	for i := range s.Axes {
		for _, term := range s.slowestModes(i) {
			rate += math.Abs(s.typical(term.coefficient)) * term.rate
		}
	}
	return rate
}

// A slowestMode has about the rate at which a term with a coefficient of 1 damps the longest wave along an axis.
type slowestMode struct {
	*coefficient
	rate float64
}

func (s *Space) slowestModes(axis int) [4]slowestMode {
	a, length := &s.terms.axes[axis], s.Axes[axis].High-s.Axes[axis].Low
	diffusion := math.Pow(length, -s.Axes[axis].Alpha)
	return [...]slowestMode{{&a.plus, diffusion}, {&a.minus, diffusion}, {&a.velocity, 1 / length},
		{&s.terms.strength, math.Pow(length, -s.LaplacianOrder)}}
}

// RowsMayDifferInSize reports whether some coefficient of diffusion varies.
func (e *Equation) RowsMayDifferInSize() bool { return e.diffusionVaries() || e.Strength.Varies() }

// ErrorOfResidual estimates the relative error that a residual leaves in a steady u. It divides each value by the
// slowest rate that the coefficients at its point would give. It is collective.
func (s *Space) ErrorOfResidual(residual, u []float64) float64 {
	var buffer [3][4]slowestMode
	axes, largest := buffer[:0], s.Grid.Largest(u)
	for i := range s.Axes {
		axes = append(axes, s.slowestModes(i))
	}
	var errors, values float64
	for i, r := range residual {
		slowest := math.Inf(1)
		for k := range axes {
			rate := 0.0
			for _, term := range &axes[k] {
				rate += math.Abs(term.at(i)) * term.rate
			}
			if rate > 0 && rate < slowest {
				slowest = rate
			}
		}
		e, v := r/largest/(slowest+max(s.DecayAt(i), 0)), u[i]/largest
		errors, values = errors+e*e, values+v*v
	}
	return math.Sqrt(s.Grid.Total(errors) / s.Grid.Total(values))
}
