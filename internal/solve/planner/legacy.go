package planner

import (
	"context"

	"github.com/tausolve/tausolve/internal/solve/iterative"
)

// legacy holds what package fde still passes outside a Request and an Outcome.
type legacy struct {
	hints iterative.Hints
	last  Outcome
}

// Solve is Do with the hints that were offered.
func (s *Solver) Solve(ctx context.Context, x, b []float64, target float64) (_ Result, err error) {
	hints := s.hints
	s.hints = iterative.Hints{}
	s.last, err = s.Do(ctx,
		Request{X: x, B: b, TargetResidual: target, SufficientResidual: hints.Enough, GuessResidual: hints.Estimate})
	return s.last.Result, err
}

// Offer gives the hints for the next Solve.
func (s *Solver) Offer(hints iterative.Hints) { s.hints = hints }

// Residual returns that of the last Solve.
func (s *Solver) Residual() (r []float64, scale float64) {
	return s.last.ResidualVector, s.last.ResidualScale
}

// Choice returns what the next solve will try first.
func (s *Solver) Choice() Choice {
	return Choice{Method: s.Idle().Method, Kind: s.Idle().Preconditioner}
}
