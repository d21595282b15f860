package run

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/krylov"
)

// Step takes the next step, with its probes, snapshot and checkpoint. The last one writes the results.
// An error ends the run, having saved what can be saved. Cancelling ctx saves the last finished step.
func (r *Runner) Step(ctx context.Context) (err error) {
	if !r.started {
		r.started = true
		r.passOn(r.solver.Warnings(), r.NoEstimate)
	}
	if !r.solver.Finished() { // a checkpoint may be of the last step
		err = r.advance(ctx)
	}
	if err == nil && !r.solver.Finished() {
		return nil
	}
	r.solveBar.Finish()
	r.stepBar.Finish()
	r.passOn(r.solver.Warnings(), r.NoEstimate) // coefficients may change with time

	if r.unstable { // so u is neither written nor saved in a checkpoint
		r.summary.Converged = false
		r.conclude()
		return err
	}
	if r.file.Steady() {
		return r.finishSteady(ctx, err)
	}
	return r.finishTransient(ctx, err)
}

func (r *Runner) advance(ctx context.Context) error {
	if err := r.solve(ctx); err != nil {
		return err
	}
	step := r.summary.Step
	snapshot := r.Every > 0 && step%r.Every == 0
	if err := r.checkRange(snapshot || r.solver.Finished()); err != nil || r.file.Steady() {
		return err
	}
	// The snapshot goes first, so that a run resumed from the checkpoint leaves no gap in the series.
	if snapshot {
		if err := r.writeSolution(r.snapshotPath(step)); err != nil {
			return err
		}
	}
	if snapshot || !r.solver.Finished() && r.saver.isDue() {
		if err := r.saver.trySave(r.state()); err != nil {
			r.warn(fmt.Errorf("%w; the run goes on, and will try again at each checkpoint", err))
		}
	}
	r.stepBar.Update(step)
	return nil
}

// checkRange ends an unstable run early. A smaller excess gets a warning, but only in a snapshot or the last u.
func (r *Runner) checkRange(isResult bool) error {
	const stepsBetween = 16
	// With an accuracy, merely forming u may cost more than all the steps between.
	if !isResult && (r.summary.Step%stepsBetween != 0 || r.file.Accuracy > 0) {
		return nil
	}
	warning, err := r.solver.CheckRange()
	place := r.Problem
	if !r.file.Steady() {
		place += fmt.Sprintf(", at t = %.6g", r.summary.Time)
	}
	if r.unstable = err != nil; r.unstable {
		return fmt.Errorf("%s: %w", place, err)
	}
	if isResult && warning != "" && !r.outOfRange {
		r.outOfRange = true
		r.warn(fmt.Errorf("%s: %s", place, warning))
	}
	return nil
}

// solve has the solver take a step, and counts it whether or not it succeeds.
func (r *Runner) solve(ctx context.Context) error {
	// A step that needs no iterations would never look at the context.
	if err := r.layout.Agree(ctx.Err()); err != nil {
		return err
	}
	start := time.Now()
	r.fields.stepping = true
	step, err := r.solver.Step(ctx)
	r.fields.stepping = false
	r.summary.Add(step.Result, err == nil, time.Since(start).Seconds())
	r.summary.TimeSteps += step.TimeSteps
	r.summary.RejectedSteps += step.RejectedSteps
	r.history.Offer(step.Result, func() string {
		if r.file.Steady() {
			return r.name()
		}
		return fmt.Sprintf("%s, step %d", r.name(), step.Number)
	})
	if errors.Is(err, fde.ErrReaction) {
		return r.file.Reaction.Wrap(err)
	}
	if err != nil {
		return r.fields.explain(err)
	}
	r.solveBar.Finish() // before any warning is printed
	for _, warning := range r.doubts.New(step.Result) {
		r.warn(errors.New(warning))
	}
	if !r.file.Steady() {
		r.summary.finish(step)
	}
	return r.recordProbes()
}

func (r *Runner) finishSteady(ctx context.Context, failure error) error {
	switch {
	case errors.Is(failure, context.Canceled):
		return outputs.Interrupted("")
	case failure != nil && !errors.Is(failure, krylov.ErrNotConverged):
		return failure
	case failure != nil: // the best iterate goes to every output
		if err := r.recordProbes(); err != nil {
			return err
		}
	}
	r.conclude()
	if err := r.writeResults(); err != nil {
		return err
	}
	if failure != nil {
		return r.NoteBestIterate(failure)
	}
	return r.estimate(ctx)
}

func (r *Runner) finishTransient(ctx context.Context, failure error) error {
	switch {
	case errors.Is(failure, context.Canceled):
		advice, err := r.saveForLater()
		if err != nil {
			return fmt.Errorf("interrupted after step %d, which is lost: %w", r.summary.Step, err)
		}
		r.warn(r.writeProbes())
		r.checkPulses() // now, since a resumed run judges only its own steps
		return outputs.Interrupted(fmt.Sprintf(" after step %d of %d; %s", r.summary.Step, r.file.Steps, advice))
	case errors.Is(failure, krylov.ErrNotConverged):
		r.conclude()
		return r.giveUp(failure)
	case failure != nil:
		return r.abandon(failure)
	}
	r.conclude()
	if err := r.writeResults(); err != nil {
		return r.rescue(err)
	}
	r.saver.tidy()
	r.checkPulses()
	return r.estimate(ctx)
}
