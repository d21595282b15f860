// Package planner chooses a method and a preconditioner, plans them, and changes course when an
// automatic choice fails.
package planner

import (
	"context"
	"errors"
	"fmt"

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
	line        *lineProblem // the problem, if it has one level
	options     Options
	custom      *iterative.CallerOperator
	driver      *iterative.Driver
	choices     []Choice
	next        int // the choice after that of attempt
	attempt     Attempt
	outOfMemory error     // why a better choice than the attempt's did not fit in memory, or nil
	openerGain  float64   // its rate over its cost, when it gave way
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

func (s *Solver) start() (_ *Solver, err error) {
	g, problem, options := s.grid, s.problem, s.options
	if line, ok := problem.(*lineProblem); ok {
		s.line, line.progress = line, options.Progress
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
		s.choices, err = problem.Choices(fixed)
	}
	if err == nil {
		err = s.advance()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// advance plans the next choice that can be planned. If there is none, it returns the first error.
func (s *Solver) advance() (first error) {
	for s.next < len(s.choices) {
		err := s.switchTo(s.choices[s.next])
		s.next++
		if err == nil {
			return nil
		}
		if first == nil {
			first = err
		}
		s.noteOutOfMemory(err)
	}
	return first
}

func (s *Solver) noteOutOfMemory(err error) {
	if s.outOfMemory == nil && errors.Is(err, krylov.ErrMemory) {
		s.outOfMemory = err
	}
}

// switchTo replaces the attempt with a plan of choice, or after an error with none.
func (s *Solver) switchTo(choice Choice) error {
	s.attempt.close()
	s.attempt.Choice = choice
	err := s.plan(&s.attempt)
	if err != nil {
		s.attempt.close()
	} else if s.delta != 0 {
		s.attempt.setShift(s.delta)
	}
	return err
}

// Idle returns the result of a solve that was refused, which names what the next will try first.
func (s *Solver) Idle() Result {
	next := s.attempt.Choice
	if s.attempt.method == nil {
		next = s.choices[0]
	}
	return s.describe(iterative.Outcome{Result: iterative.Refused}, next, krylov.ErrNotConverged)
}

// Do improves the request's guess until it solves the system.
func (s *Solver) Do(ctx context.Context, q Request) (Outcome, error) {
	err := s.driver.Check(ctx, q)
	if err == nil && s.attempt.method == nil {
		s.next, s.outOfMemory = 0, nil
		err = s.advance()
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
	}
	if err == nil && s.line.hasNoSolution(s.driver) {
		err = krylov.ErrStagnation
	}
	failed := anotherMayHelp(err) || errors.Is(err, krylov.ErrNotConverged)
	if failed && s.next > 1 {
		// The fault lay with this right-hand side, so the next one starts from the best choice again.
		s.attempt.close()
	}
	if failed {
		err = s.line.diagnose(err)
	}
	outcome, err := s.driver.Finish(err)
	if failed {
		err = s.explain(err)
	}
	return Outcome{Result: s.describe(outcome, used, err), Final: outcome.Final}, err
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

// fewestDigits is the relative error from which x has too few sure digits to go unremarked.
const fewestDigits = 1e-2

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
	if !grid.Finite(r.Residual) {
		return r
	}
	if s.line != nil {
		condition, sure := s.line.condition()
		r.Condition = condition
		r.IllConditioned = !sure || condition*max(outcome.BackwardError, 0x1p-53) > fewestDigits
	}
	// With no estimate, nothing tells such a solve from one of a singular system that has no solution.
	r.IllConditioned = r.IllConditioned || r.Condition == 0 && err == nil && outcome.ExcusedByRounding
	return r
}

// Close frees the plans. The grid stays the caller's.
func (s *Solver) Close() {
	s.team.close()
	s.attempt.close()
	s.problem.Close()
	s.driver, s.team = nil, nil
}
