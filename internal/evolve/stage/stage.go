// Package stage solves the implicit equation of a time step, (σ + B)x = b + r(x). For a steady problem σ is 0.
package stage

import (
	"context"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
)

// A Request is one stage, at the shift and the time of the last Prepare. X is the guess. It and B are left
// zero outside the domain.
type Request struct {
	planner.Request
	// Start is u at the start of the step, or nil for a steady problem.
	Start []float64
}

// A Solver solves the stages of one Space. Its methods are collective.
type Solver struct {
	*space.Space
	linear *linear
	newton *newton // if there is a Reaction
}

// Vectors returns how many vectors a Solver for e writes, beyond those of the linear solver.
func Vectors(e *space.Equation) int {
	if e.Reaction == nil {
		return 0
	}
	return newtonVectors
}

// New plans the solves with the Matrix of s, which it then owns, even after an error.
func New(s *space.Space, options planner.Options) (*Solver, error) {
	solver, err := planner.NewShifted(s.Grid, s.Matrix, s.Shift, options)
	if err != nil {
		return nil, err
	}
	settings, _ := iterative.WithDefaults(options.Settings) // checked by the planner
	stage := &Solver{Space: s, linear: newLinear(solver, settings)}
	if s.Reaction != nil {
		stage.newton = newNewton(s, stage.linear)
	}
	return stage, nil
}

// Prepare sets σ, and takes the coefficients at time t. It plans nothing again. A shift far below that with which
// the Space was planned loses digits.
func (s *Solver) Prepare(shift, t float64) error {
	s.Shift = shift
	if err := s.linear.solver.SetShift(shift); err != nil {
		return err
	}
	return s.SetTime(t)
}

// Nonlinear reports whether there is a term r.
func (s *Solver) Nonlinear() bool { return s.newton != nil }

// Solve improves the guess until it solves the stage. Only a linear stage has a residual vector. An error that
// wraps krylov.ErrNotConverged or krylov.ErrSingular may go away with a larger shift.
func (s *Solver) Solve(ctx context.Context, q Request) (planner.Outcome, error) {
	if s.newton != nil {
		return planner.Outcome{}, s.newton.solve(ctx, q)
	}
	outcome, err := s.linear.solve(ctx, q.Request)
	s.linear.noteResidual(outcome.Residual, err)
	return outcome, err
}

// ApplyLinearised sets dst = (σ + B - ∂r/∂u)x, with the derivative as of the last Solve.
func (s *Solver) ApplyLinearised(dst, x []float64) error { return s.Matrix.System().Apply(dst, x) }

// SolveLinearised solves roughly with that matrix, until a residual is sufficient. The Report has only its iterations.
func (s *Solver) SolveLinearised(ctx context.Context, x, b []float64, sufficient float64) error {
	return s.linear.solveRoughly(ctx, x, b, sufficient)
}

// Exponent returns the power of two that is about the size of the entries of σ + B.
func (s *Solver) Exponent() int { return s.Matrix.System().Exponent }

// Tolerance returns the residual that the settings allow for a right-hand side of the given norm.
func (s *Solver) Tolerance(normOfB float64) float64 { return s.linear.tolerance(normOfB) }

// Report describes the solves since the last Report, which together ended with err.
func (s *Solver) Report(err error) planner.Result { return s.linear.report(err) }

// Close frees the plans.
func (s *Solver) Close() { s.linear.solver.Close() }
