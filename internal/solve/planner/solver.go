// Package planner chooses a method and a preconditioner, plans them, and tries others when an
// automatic choice fails or converges too slowly.
package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// Result is tausolve.Result, where the fields are documented.
type Result struct {
	krylov.Result
	Method         krylov.Method
	Preconditioner preconditioner.Kind
	Kernels        Kernels
	Converged      bool
	Condition      float64
	IllConditioned bool
	ShortOfMemory  bool
}

// A Request is one solve.
type Request = iterative.Request

// An Outcome is what comes back from a Request.
type Outcome struct {
	Result
	iterative.Final
}

// A Solver solves with one matrix many times. One goroutine at a time may use it.
type Solver struct {
	grid        *grid.Grid
	problem     Problem
	options     Options
	settings    krylov.Settings // those of the options, with their defaults
	custom      *iterative.CallerOperator
	driver      *iterative.Driver
	traits      Traits
	candidates  []Candidate
	records     []record // one for each
	current     int      // the candidate that attempt is a plan of
	attempt     Attempt
	singular    bool      // a sure candidate has failed
	outOfMemory error     // why a better candidate than the attempt's did not fit in memory, or nil
	team        *team     // for many right-hand sides at once
	parts       *parts    // for a complex right-hand side of a real matrix
	masked      []float64 // b, without the points that are left out
	sigma0      float64   // the shift in the problem as it was given, if that will change
	delta       float64   // what has been added to it
}

// New plans the first choice that suits problem, and then owns problem, even after an error.
func New(g *grid.Grid, problem Problem, options Options) (*Solver, error) {
	return NewShifted(g, problem, 0, options)
}

// NewShifted is New for a real problem σ₀ + B whose shift SetShift will change. The method is chosen for σ₀,
// and σ - σ₀ is added to products with σ₀ + B, so σ₀ should be positive and about the least σ to come.
func NewShifted(g *grid.Grid, problem Problem, sigma0 float64, options Options) (_ *Solver, err error) {
	s := &Solver{grid: g, problem: problem, options: options, sigma0: sigma0}
	s.settings, _ = iterative.WithDefaults(options.Settings) // NewDriver reports any error
	if f, ok := problem.(factorable); ok {
		f.setProgress(options.Progress)
	}
	if problem.System().Mask != nil {
		s.masked = g.Vector()
	}
	fixed := Choice{Method: options.Method, Kind: options.Preconditioner}
	if s.custom = iterative.NewCallerOperator(g, "preconditioner", options.CustomPreconditioner); s.custom != nil {
		fixed.Kind = preconditioner.Custom
	}
	if options.Side != krylov.Right {
		fixed.Method = krylov.GMRES
	}
	if s.driver, err = iterative.NewDriver(g, options.Settings); err == nil {
		s.traits, err = problem.Traits(fixed)
	}
	if err == nil {
		s.traits.Reduction = -math.Log(cmp.Or(s.settings.Tolerance, krylov.DefaultTolerance))
		s.candidates = Rank(s.traits, fixed)
		s.records = make([]record, len(s.candidates))
		s.forget()
		err = s.advance(0)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Idle returns the result of a solve that was refused, which names what the next will try first.
func (s *Solver) Idle() Result {
	next := s.attempt.Choice
	if s.attempt.method == nil {
		next = s.candidates[0].Choice
	}
	return s.describe(iterative.Outcome{Result: iterative.Refused}, next, krylov.ErrNotConverged)
}

// Do improves the request's guess until it solves the system.
func (s *Solver) Do(ctx context.Context, q Request) (Outcome, error) {
	err := s.driver.Check(ctx, q)
	if err == nil && s.attempt.method == nil {
		s.forget()
		err = s.advance(0)
	}
	if err == nil {
		_, err = s.custom.Calibrate()
	}
	if err == nil && s.masked != nil {
		q.B, err = s.confine(q.X, q.B)
	}
	if err != nil {
		return Outcome{Result: s.Idle()}, err
	}
	used := s.attempt.Choice
	unsolved, err := s.driver.Start(ctx, s.problem.System(), q)
	if unsolved {
		used, err = s.improve(ctx)
		err = s.driver.Forgive(err)
	}
	known := s.conditioning()
	if err == nil && known.singular && known.estimate >= 0x1p50 && s.driver.ExcusedByRounding() {
		err = krylov.ErrStagnation // x has only grown along the null space
	}
	failed := anotherMayHelp(err) || errors.Is(err, krylov.ErrNotConverged)
	if failed {
		err = known.diagnose(err)
	}
	outcome, err := s.driver.Finish(err)
	if failed {
		err = s.explain(err)
	}
	result := s.describe(outcome, used, err)
	// The fault may lie with this right-hand side, so the next one starts from the best candidate again.
	if failed && s.current > 0 {
		s.attempt.close()
	} else if failed {
		s.forget()
	}
	if failed && known.singular && s.substitute(q, &result) {
		return Outcome{Result: result, Final: iterative.Final{NormOfB: outcome.NormOfB}}, nil
	}
	return Outcome{Result: result, Final: outcome.Final}, err
}

// confine returns b with zeros at the points that are left out. It puts zeros there in x too, unless
// either has to be refused.
func (s *Solver) confine(x, b []float64) ([]float64, error) {
	g, mask := s.grid, s.problem.System().Mask
	if mask.Apply(s.masked, x); !grid.Finite(g.Magnitude(s.masked)) {
		return nil, g.FindNotFinite(krylov.ErrNotFinite, "the initial guess x", s.masked)
	}
	if mask.Apply(s.masked, b); !grid.Finite(g.Magnitude(s.masked)) {
		return nil, g.FindNotFinite(krylov.ErrNotFinite, "b", s.masked)
	}
	mask.Apply(x, x)
	return s.masked, nil
}

// explain adds to a failure what kept the solver from doing better.
func (s *Solver) explain(err error) error {
	switch {
	case s.outOfMemory != nil:
		return fmt.Errorf("%w; a better method did not fit: %w", err, s.outOfMemory)
	case s.options.Method == krylov.Direct, s.driver.AtRoundingFloor(), errors.Is(err, krylov.ErrIndefiniteMatrix):
	case s.options.Method != "" || s.options.Preconditioner != "":
		return fmt.Errorf("%w; an automatic choice would also try other methods and preconditioners", err)
	}
	return err
}

// describe completes the result of a solve.
func (s *Solver) describe(outcome iterative.Outcome, used Choice, err error) Result {
	r := Result{
		Result:         outcome.Result,
		Method:         used.Method,
		Preconditioner: used.Kind,
		Kernels:        Kernels(blockfft.Kernels(s.grid)),
		Converged:      err == nil,
		ShortOfMemory:  s.outOfMemory != nil,
	}
	if grid.Finite(r.Residual) {
		r.Condition, r.IllConditioned = s.judge(outcome, err == nil)
	}
	return r
}

// Close frees the plans. The grid stays the caller's.
func (s *Solver) Close() {
	s.team.close()
	s.attempt.close()
	s.problem.Close()
	s.driver, s.team = nil, nil
}
