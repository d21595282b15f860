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
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

// Result is tausolve.Result, where the fields are documented.
type Result struct {
	krylov.Result
	Method         krylov.Method
	Preconditioner precond.Kind
	Kernels        Kernels
	Converged      bool
	Condition      float64
	IllConditioned bool
	ShortOfMemory  bool
}

// A Solver solves with one matrix many times. One goroutine at a time may use it.
type Solver struct {
	grid       *grid.Grid
	problem    Problem
	line       *lineProblem // the problem, if it has one level
	options    Options
	custom     *iterative.Foreign
	driver     *iterative.Driver
	choices    []Choice
	next       int // the choice after that of attempt
	attempt    Attempt
	crowded    error     // why a better choice than the attempt's did not fit in memory, or nil
	openerGain float64   // its rate over its cost, when it gave way
	team       *team     // for many right-hand sides at once
	parts      *parts    // for a complex right-hand side of a real matrix
	masked     []float64 // b, without the points that are left out
}

// New plans the first choice that suits problem, and then owns problem, even after an error.
func New(g *grid.Grid, problem Problem, options Options) (_ *Solver, err error) {
	s := &Solver{grid: g, problem: problem, options: options}
	if line, ok := problem.(*lineProblem); ok {
		s.line, line.progress = line, options.Progress
	}
	if problem.System().Mask != nil {
		s.masked = g.Vector()
	}
	fixed := Choice{Method: options.Method, Kind: options.Preconditioner}
	if s.custom = iterative.NewForeign(g, "preconditioner", options.CustomPreconditioner); s.custom != nil {
		fixed.Kind = precond.Custom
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
		s.noteCrowding(err)
	}
	return first
}

func (s *Solver) noteCrowding(err error) {
	if s.crowded == nil && errors.Is(err, krylov.ErrMemory) {
		s.crowded = err
	}
}

// switchTo replaces the attempt with a plan of choice, or after an error with none.
func (s *Solver) switchTo(choice Choice) error {
	s.attempt.close()
	s.attempt.Choice = choice
	err := s.plan(&s.attempt)
	if err != nil {
		s.attempt.close()
	}
	return err
}

// Choice returns what the next solve will try first.
func (s *Solver) Choice() Choice {
	if s.attempt.method == nil {
		return s.choices[0]
	}
	return s.attempt.Choice
}

// Solve improves x until it solves the system. aim is as for iterative.Driver.Start.
func (s *Solver) Solve(ctx context.Context, x, b []float64, aim float64) (Result, error) {
	err := s.driver.Check(ctx, x, b)
	if err == nil && s.attempt.method == nil {
		s.next, s.crowded = 0, nil
		err = s.advance()
	}
	if err == nil {
		_, err = s.custom.Calibrate()
	}
	if err == nil && s.masked != nil {
		b, err = s.confine(x, b)
	}
	used := s.Choice()
	if err != nil {
		return s.describe(nil, iterative.Refused, used, err), err
	}
	unsolved, err := s.driver.Start(ctx, s.problem.System(), x, b, aim)
	if unsolved {
		used, err = s.improve(ctx, x)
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
	result, err := s.driver.Finish(err)
	if failed {
		err = s.explain(err)
	}
	return s.describe(s.driver, result, used, err), err
}

// Residual is iterative.Driver.Residual, for a solve that succeeded.
func (s *Solver) Residual() (r []float64, scale float64) { return s.driver.Residual() }

// Offer is iterative.Driver.Offer.
func (s *Solver) Offer(hints iterative.Hints) { s.driver.Offer(hints) }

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
	case s.crowded != nil:
		return fmt.Errorf("%w; a better method did not fit: %w", err, s.crowded)
	case s.options.Method == krylov.Direct, s.driver.AtRoundingFloor(), errors.Is(err, krylov.ErrIndefiniteMatrix):
	case s.options.Method != "" || s.options.Preconditioner != "":
		return fmt.Errorf("%w; an automatic choice would also try other methods and preconditioners", err)
	}
	return err
}

// fewestDigits is the relative error from which x has too few sure digits to go unremarked.
const fewestDigits = 1e-2

// describe completes the result of a solve by driver, which is nil if the solve was refused.
func (s *Solver) describe(driver *iterative.Driver, result krylov.Result, used Choice, err error) Result {
	r := Result{
		Result:         result,
		Method:         used.Method,
		Preconditioner: used.Kind,
		Kernels:        Kernels(blockfft.Kernels(s.grid)),
		Converged:      err == nil,
		ShortOfMemory:  s.crowded != nil,
	}
	if driver == nil || !grid.Finite(result.Residual) {
		return r
	}
	if s.line != nil {
		condition, sure := s.line.condition()
		r.Condition = condition
		r.IllConditioned = !sure || condition*max(driver.BackwardError(), 0x1p-53) > fewestDigits
	}
	// With no estimate, nothing tells such a solve from one of a singular system that has no solution.
	r.IllConditioned = r.IllConditioned || r.Condition == 0 && err == nil && driver.ExcusedByRounding()
	return r
}

// Close frees the plans. The grid stays the caller's.
func (s *Solver) Close() {
	s.team.close()
	s.attempt.close()
	s.problem.Close()
	s.driver, s.team = nil, nil
}
