package space

import (
	"iter"
	"math"
)

// A unitRate is about that at which a term with a coefficient of 1 changes a wave of some length along an axis.
type unitRate struct {
	*coefficient
	rate float64
}

func (s *Space) unitRates(axis int, length float64) [4]unitRate {
	a, diffusion := &s.terms.axes[axis], math.Pow(length, -s.Axes[axis].Alpha)
	return [...]unitRate{{&a.plus, diffusion}, {&a.minus, diffusion}, {&a.velocity, 1 / length},
		{&s.terms.strength, math.Pow(length, -s.LaplacianOrder)}}
}

func (a Axis) length() float64 { return a.High - a.Low }

// typicalRate adds up those of the axes, for coefficients of typical size. It is collective.
func (s *Space) typicalRate(length func(Axis) float64) (rate float64) {
	for i, axis := range s.Axes {
		for _, term := range s.unitRates(i, length(axis)) {
			rate += math.Abs(s.typical(term.coefficient)) * term.rate
		}
	}
	return rate
}

// slowestRate returns about the least eigenvalue of B that is not zero. It is collective.
func (s *Space) slowestRate() float64 { return s.typicalRate(Axis.length) }

// localRates yields, for each of this process's points, the slowest rate that B would have with the coefficients
// there. It is +Inf where they are all zero, as outside the domain.
func (s *Space) localRates() iter.Seq2[int, float64] {
	var axes [][4]unitRate
	for i, axis := range s.Axes {
		axes = append(axes, s.unitRates(i, axis.length()))
	}
	return func(yield func(int, float64) bool) {
		for i := range s.Grid.Len() {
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
			if !yield(i, slowest+max(s.DecayAt(i), 0)) {
				return
			}
		}
	}
}

// RowsMayDifferInSize reports whether some coefficient other than a velocity varies, or there is a Reaction.
func (e *Equation) RowsMayDifferInSize() bool {
	return e.diffusionVaries() || e.Strength.Varies() || e.Decay.Varies() || e.Reaction != nil
}

// ErrorOfResidual estimates the relative error that a residual leaves in a steady u. It divides each value by the
// slowest rate at its point. It is collective.
func (s *Space) ErrorOfResidual(residual, u []float64) float64 {
	var errors, values float64
	largest := s.Grid.Largest(u)
	for i, rate := range s.localRates() {
		if s.Reaction != nil {
			rate += max(s.Jacobian()[i], 0)
		}
		e, v := residual[i]/largest/rate, u[i]/largest
		errors, values = errors+e*e, values+v*v
	}
	return math.Sqrt(s.Grid.Total(errors) / s.Grid.Total(values))
}

// RoundingHidesSlowChange reports whether rounding in the fastest terms of B amounts to a hundredth of the slowest
// change that matters, in a run whose own rate is given. That can be so only for the mass of a closed box, or where
// the coefficients are least. It is collective.
func (s *Space) RoundingHidesSlowChange(runRate float64) bool {
	decay, slowest := s.typical(&s.terms.decay), math.Inf(1)
	if !s.hasValueEnd() && s.Mask == nil {
		slowest = max(decay, 0)
	}
	rounding := 0x1p-52 * (s.typicalRate(Axis.Spacing) + math.Abs(decay))
	if rounding <= runRate/100 {
		return false
	}
	if s.RowsMayDifferInSize() {
		for _, rate := range s.localRates() {
			slowest = min(slowest, rate)
		}
	}
	return rounding > (runRate-s.Grid.Max(-slowest))/100
}
