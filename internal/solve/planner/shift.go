package planner

import (
	"math"

	"github.com/tausolve/tausolve/internal/solve/operator"
)

// SetShift makes the matrix σ + B, for the solves and for products with the problem's System.
func (s *Solver) SetShift(sigma float64) error {
	if sigma-s.sigma0 == s.delta {
		return nil
	}
	s.delta = sigma - s.sigma0
	err := s.problem.SetShift(s.delta)
	s.attempt.setShift(s.delta)
	return err
}

// A follower is a part of an attempt that depends on the shift. Its matrix is scaled by 2^-exponent.
type follower struct {
	operator.Shifter
	exponent int
}

// Follow has a product or a preconditioner told of each change of the shift, if it is an operator.Shifter.
// exponent is that of the matrix from which it was planned.
func (a *Attempt) Follow(part any, exponent int) {
	if shifter, ok := part.(operator.Shifter); ok {
		a.followers = append(a.followers, follower{Shifter: shifter, exponent: exponent})
	}
}

func (a *Attempt) setShift(delta float64) {
	for _, f := range a.followers {
		f.SetShift(math.Ldexp(delta, -f.exponent))
	}
}
