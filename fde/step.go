package fde

import (
	"context"
	"errors"
	"fmt"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/krylov"
)

// ErrReaction is wrapped by the error of a step in which the reaction blows up, is not finite, or defeats
// Newton's method. The message gives the time and the place. It wraps [krylov.ErrNotConverged].
var ErrReaction = stage.ErrReaction

// A Step describes a finished time step, or one that failed. If it took several solves, for damping
// or a Reaction, the Result has their total iterations and their longest history.
type Step struct {
	tausolve.Result
	// Number counts from 1, and Time is where the step ends.
	Number int
	Time   float64
	// Damped tells that the step was taken as two half steps of backward Euler. See [Damping].
	Damped bool
	// TimeSteps and RejectedSteps count the steps that the integrator took and refused on the way.
	TimeSteps, RejectedSteps int
}

// Step takes the next step, and allocates no more than [tausolve.Solver.Solve]. After an error the
// solver is still at the last finished step, and Step may be called again; a steady problem keeps its
// best iterate.
func (s *Solver) Step(ctx context.Context) (Step, error) {
	step := Step{Result: tausolve.Result{Result: iterative.Refused}}
	if err := s.enter(); err != nil {
		return step, err
	}
	defer s.guard.Leave()
	p := &s.problem
	if s.Finished() {
		return step, errors.New("the last step has been taken")
	}
	step.Number, step.Time = s.done+1, p.outputs().Time(s.done+1)
	counts, err := s.advance(ctx, step.Number, step.Time)
	step.Result, step.TimeSteps, step.RejectedSteps = s.stage.Report(err), counts.Accepted, counts.Rejected
	if s.exact != nil && s.exact.IsExact() {
		step.Method = Exponential
	}
	if step.Condition > 0 && step.Condition*0x1p-53 < p.Accuracy {
		step.IllConditioned = false // the solves left out only the digits that the accuracy does not need
	}
	switch {
	case err == nil:
		step.Damped = s.damper != nil && s.damper.Damped
		s.done++
	case !p.steady():
		err = fmt.Errorf("step %d of %d: %w", step.Number, p.Steps, s.explainOverflow(err))
	}
	return step, err
}

func (s *Solver) advance(ctx context.Context, number int, t float64) (counts integrator.Counts, err error) {
	if err = integrator.Interrupted(ctx, s.stage.Grid); err == nil {
		err = s.outside.prepare(s.stage.Space, t)
	}
	if err != nil {
		return counts, err
	}
	if counts, err = s.controller.Advance(ctx, number); err == nil || s.problem.steady() {
		s.outside.accept()
	}
	if err == nil && s.problem.steady() {
		s.unstable = s.guards != nil && s.guards.IsUnstable(ctx, s.controller.Solution())
	}
	return counts, err
}

// explainOverflow returns err, or blames the reaction if a solution that it drives has grown out of range.
func (s *Solver) explainOverflow(err error) error {
	if s.stage.Reaction == nil && s.stage.Decay.IsZero() || !errors.Is(err, krylov.ErrNotFinite) || s.done == 0 {
		return err
	}
	u := s.controller.Solution()
	if s.stage.Grid.Largest(u) < 0x1p900 {
		return err
	}
	return fmt.Errorf("%w blows up: u overflows from %s", ErrReaction, s.stage.LocateLargest(u, u))
}
