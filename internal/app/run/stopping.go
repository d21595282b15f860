package run

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
	"github.com/tausolve/tausolve/internal/files/checkpoint"
	"github.com/tausolve/tausolve/krylov"
)

func (r *Runner) state() checkpoint.State {
	return checkpoint.State{Step: r.summary.Step, Solution: r.solver.Solution(), Probes: r.summary.Probes.Values,
		Memory: checkpoint.Memory(r.solver.Memory())}
}

// saveForLater saves the last finished step, and says how to go on from it.
func (r *Runner) saveForLater() (advice string, err error) {
	if r.saver.path == "" && r.NoCheckpoints {
		return "nothing was saved", nil
	}
	if r.saver.path == "" {
		return "nothing was saved, for want of a writable directory; name a file with --checkpoint", nil
	}
	err = r.saver.save(r.state())
	advice = "to go on, repeat the command with --resume " + quoteForShell(r.saver.path)
	if step := r.saver.asideStep(); step > r.summary.Step {
		advice += fmt.Sprintf(", or with --resume %s from step %d of an earlier run", quoteForShell(r.saver.asidePath()),
			step)
	}
	return advice, err
}

// abandon keeps the finished steps of a run that something other than the solver has stopped.
func (r *Runner) abandon(failure error) error {
	if r.summary.Step == 0 {
		return failure
	}
	r.warn(r.writeProbes())
	if errors.Is(failure, atomicfile.ErrWrite) || errors.Is(failure, krylov.ErrMemory) {
		return r.rescue(failure)
	}
	return r.keepLastGoodStep(failure)
}

// rescue saves a run that could go on once its failure is repaired, if its checkpoint can be written.
func (r *Runner) rescue(failure error) error {
	if r.saver.path == "" {
		return failure
	}
	advice, err := r.saveForLater()
	if err != nil {
		return failure
	}
	return fmt.Errorf("%w; the last step is saved, so repair that and, %s", failure, advice)
}

// giveUp ends a run whose step did not converge. The solution is not the one at the end time, so
// it goes to a checkpoint and not to the output.
func (r *Runner) giveUp(failure error) error {
	if r.fields.exact != nil {
		r.summary.MaxError = new(report.Number(math.NaN()))
	}
	r.warn(r.writeProbes())
	if err := r.WriteResidualPlot(&r.history, r.tolerance()); err != nil {
		return err
	}
	if r.summary.Step == 0 {
		return failure
	}
	if errors.Is(failure, fde.ErrReaction) {
		return r.keepLastGoodStep(failure)
	}
	if r.saver.path == "" && r.NoCheckpoints {
		return failure
	}
	advice, err := r.saveForLater()
	if err != nil {
		return errors.Join(failure, err)
	}
	return fmt.Errorf("%w; change --max-iter, --tol or the method; %s", failure, advice)
}

// keepLastGoodStep writes a snapshot beside the checkpoint, since resuming would only fail again.
func (r *Runner) keepLastGoodStep(failure error) error {
	var kept []string
	var faults error
	keep := func(path string, err error) {
		if faults = errors.Join(faults, err); err == nil {
			kept = append(kept, path)
		}
	}
	if r.Out != "" {
		path := r.snapshotPath(r.summary.Step)
		err := r.layout.Lead(func() error {
			return outputs.CheckDistinct(r.inputs(), []outputs.File{{Role: "the snapshot", Path: path}})
		})
		if err == nil {
			err = r.writeSolution(path)
		}
		keep(path, err)
	}
	if r.saver.path != "" {
		keep(r.saver.path, r.saver.save(r.state()))
	}
	if len(kept) > 0 {
		failure = fmt.Errorf("%w; the last good step, %d at t = %.6g, is in %s",
			failure, r.summary.Step, r.summary.Time, strings.Join(kept, " and "))
	}
	return errors.Join(failure, faults)
}
