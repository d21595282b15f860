// Package stage solves the implicit equation of a time step, (σ + B)x = b + r(x). For a steady problem σ is 0.
package stage

import (
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
)

// A Request is one stage, at the shift and the time of the last Prepare. X is the guess. It and B are left
// zero outside the domain.
type Request struct {
	planner.Request
	// Start is u at the start of the step, or nil for a steady problem.
	Start []float64
	// Adaptive tells that the step can be shortened. Newton's method then gives up soon. And the guess is always
	// improved, even if its residual is sufficient, because the correction is the estimate of the step's error.
	Adaptive bool
}

// tighten lowers the residuals of an Adaptive request to a part of that of its guess, as far as rounding allows.
func (q *Request) tighten(s *space.Space, guessResidual float64) {
	if q.Adaptive {
		rounding := math.Ldexp(s.Grid.Magnitude(q.X), s.Exponent()-50)
		if rounding > q.TargetResidual { // it excuses only so much, or a step that loses σ beside B would lose u too
			rounding = min(rounding, s.Grid.Magnitude(q.B)/100)
		}
		q.TargetResidual = max(rounding, min(q.TargetResidual, guessResidual/8))
		if q.SufficientResidual > 0 {
			q.SufficientResidual = q.TargetResidual
		}
		if least := underflow(s); q.TargetResidual < least {
			q.TargetResidual, q.SufficientResidual = least, least
		}
	}
}

// underflow returns the residual that an Adaptive request takes for zero. A source that rises from nothing, as a
// Gaussian does, passes through values with too few digits to solve for.
func underflow(s *space.Space) float64 { return math.Ldexp(Negligible, max(0, s.Exponent())) }

// A Solver solves the stages of one Space. Its methods are collective.
type Solver struct {
	*space.Space
	// SmallRowsUnsolved says that rounding or a limit on iterations may have left the last steady state far off where
	// the coefficients are least.
	SmallRowsUnsolved bool

	linear *linear
	newton *newton // if there is a Reaction
	rest   restFinder
	strict bool // the options set a tolerance, which no request can loosen

	residual      []float64 // for residualOf, if the stage is linear
	knownResidual iterative.Estimate
	correction    []float64 // of a steady state, and seldom written

	options     planner.Options
	planned     bool // after which the planner owns the Matrix, even if it failed
	unplannable error
}

// Vectors returns how many vectors a Solver for e writes, beyond those of the linear solver.
func Vectors(e *space.Equation, adaptive bool) int {
	switch {
	case e.Reaction != nil:
		return newtonVectors
	case adaptive || e.Steady && e.RowsMayDifferInSize():
		return 1
	}
	return 0
}

// New returns a Solver that owns the Matrix of s. It must Plan before it can Prepare or solve.
func New(s *space.Space, options planner.Options) *Solver {
	settings, _ := iterative.WithDefaults(options.Settings) // checked by the planner
	stage := &Solver{Space: s, linear: newLinear(settings), options: options}
	stage.strict = options.Tolerance > 0 || options.AbsoluteTolerance > 0 || options.ToRounding
	stage.rest = restFinder{solver: stage, task: stage.rest.chunk}
	if s.Steady {
		stage.correction = s.Grid.Vector()
	}
	if s.Reaction != nil {
		stage.newton = newNewton(s, stage.linear)
	} else {
		stage.residual = s.Grid.Vector()
		stage.knownResidual = known(s.Grid, stage.residual)
	}
	return stage
}

// Plan chooses the method of the solves, on the first call.
func (s *Solver) Plan() error {
	if !s.planned {
		s.planned = true
		if s.linear.solver, s.unplannable = planner.NewShifted(s.Grid, s.Matrix, s.Shift, s.options); s.unplannable == nil {
			s.linear.last = s.linear.solver.Idle()
		}
	}
	return s.unplannable
}

// known spares a solve the product with its guess, whose residual is in the given vector.
func known(g *grid.Grid, residual []float64) iterative.Estimate {
	return func(dst []float64, scale float64) float64 { return math.Sqrt(g.Scale(dst, scale, residual)) }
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

// Solve improves the guess until it solves the stage. Only a linear time step has a residual vector. An error that
// wraps krylov.ErrNotConverged or krylov.ErrSingular may go away with a larger shift.
func (s *Solver) Solve(ctx context.Context, q Request) (planner.Outcome, error) {
	outcome, err := s.solve(ctx, q)
	if err == nil && s.Steady && s.RowsMayDifferInSize() {
		return planner.Outcome{}, s.solveSmallRows(ctx, q)
	}
	return outcome, err
}

func (s *Solver) solve(ctx context.Context, q Request) (planner.Outcome, error) {
	if s.strict {
		q.SufficientResidual = 0
	}
	if s.newton != nil {
		return planner.Outcome{}, s.newton.solve(ctx, q)
	}
	if q.Adaptive {
		_, norm, err := s.residualOf(q)
		if err != nil {
			return planner.Outcome{}, err
		}
		q.tighten(s.Space, norm)
		q.GuessResidual = s.knownResidual
	}
	outcome, err := s.linear.solve(ctx, q.Request)
	if q.Adaptive && outcome.Residual*outcome.NormOfB <= underflow(s.Space) {
		outcome.Residual = 0
	}
	s.linear.noteResidual(outcome.Residual, err)
	return outcome, err
}

// ApplyLinearised sets dst = (σ + B - ∂r/∂u)x, with the derivative as of the last Solve.
func (s *Solver) ApplyLinearised(dst, x []float64) error { return s.Matrix.System().Apply(dst, x) }

// SolveLinearised solves roughly with that matrix, until a residual is sufficient. The Report has only its iterations.
func (s *Solver) SolveLinearised(ctx context.Context, x, b []float64, sufficient float64) error {
	return s.linear.solveRoughly(ctx, x, b, sufficient)
}

// Growth returns a bound on the rate at which the decay and the reaction make u grow, as of the last Solve.
func (s *Solver) Growth() float64 {
	growth := s.Grid.Max(s.FastestGrowth())
	if s.newton != nil {
		least, _ := s.Range(s.Jacobian())
		growth -= least
	}
	return growth
}

// Tolerance returns the residual that the settings allow for a right-hand side of the given norm.
func (s *Solver) Tolerance(normOfB float64) float64 { return s.linear.tolerance(normOfB) }

// Report describes the solves since the last Report, which together ended with err.
func (s *Solver) Report(err error) planner.Result { return s.linear.report(err) }

// Close frees the plans.
func (s *Solver) Close() {
	if !s.planned {
		s.Matrix.Close()
	} else if s.unplannable == nil {
		s.linear.solver.Close()
	}
}
