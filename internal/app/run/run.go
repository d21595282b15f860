// Package run solves the problem in a problem file, and writes its results, snapshots and checkpoints.
//
// Under MPI every process takes the same path through this package. Each step that can fail in
// one process alone is followed by an agreement, so that none is left waiting.
package run

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/progress"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/checkpoint"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/files/slab"
	"github.com/tausolve/tausolve/krylov"
)

// Config says what to solve and what to write.
type Config struct {
	// Problem is the path of the problem file. If Text is not nil it stands for the file's content, and
	// Problem only names it and says where relative paths start.
	Problem string
	Text    []byte
	// Set overrides parameters, by name, with constant formulas.
	Set map[string]string
	// Reading applies to the array files that the problem names.
	Reading arrayfile.Options
	outputs.Paths
	// Probes is where to write the probes' values as CSV.
	Probes string
	// Every is the number of steps between snapshots, or 0 for none.
	Every int
	// Resume is a checkpoint to start from. Checkpoint is where to save them, if not at the default path.
	Resume, Checkpoint string
	// CheckpointInterval is the time between checkpoints, or 0 for no periodic ones.
	CheckpointInterval time.Duration
	// NoCheckpoints leaves out the default path, so that a run writes nothing but what it is asked for.
	NoCheckpoints bool
	// NoEstimate leaves out the companion run that estimates the error.
	NoEstimate bool
	// Options must give the threads, which are reported. Without a tolerance, an accuracy sets that of the solves.
	Options tausolve.Options
	Job     launcher.Job
	// Progress shows a bar if it is a terminal. It may be nil.
	Progress *os.File
	// Warn, unless nil, is told of what does not stop the run.
	Warn func(warning error)
}

// A Runner is a run in progress. The command and the C library both take it from Open, through Step, to Close.
type Runner struct {
	Config
	file     *problemfile.Problem
	layout   slab.Layout
	fields   *fields
	problem  fde.Problem
	solver   *fde.Solver
	saver    *saver
	solveBar *progress.Solve // of a steady problem
	stepBar  *progress.Steps // of a problem in time
	summary  Summary
	history  outputs.History
	warned   []fde.Warning
	doubts   report.Doubts
	started  bool
	written  bool // some result has been written, if only a best iterate
	// outOfRange says that u has been seen outside the range of its data, and unstable that it was far outside.
	outOfRange, unstable bool
	// concluded says that the solving came to an end, converged or not.
	concluded bool
	startTime float64 // which is not 0 if the run was resumed
}

// Run solves the problem. It returns a summary if the solving came to an end, converged or not,
// even if there is an error too. Cancelling ctx saves the last finished step.
func Run(ctx context.Context, config Config) (*Summary, error) {
	r, err := Open(config)
	if err != nil {
		return nil, err
	}
	if err = r.complete(ctx); !r.concluded {
		return nil, err
	}
	return &r.summary, err
}

// complete takes every step, and closes the run.
func (r *Runner) complete(ctx context.Context) (err error) {
	defer r.Close()
	for err == nil && !r.concluded {
		err = r.Step(ctx)
	}
	return err
}

// Open reads the problem and plans its solves. The run then stands at time 0, or at its checkpoint.
func Open(config Config) (*Runner, error) {
	file, err := config.load()
	if err != nil {
		return nil, err
	}
	return open(config, file)
}

func open(config Config, file *problemfile.Problem) (*Runner, error) {
	r, start := &Runner{Config: config, file: file, summary: newSummary()}, time.Now()
	if err := r.prepare(); err != nil {
		return nil, err
	}
	r.fields = newFields(file, r.layout, r.Options.Threads)
	r.fields.reading, r.fields.warn = r.Reading, r.warn
	if err := r.plan(); err != nil {
		r.Close()
		return nil, err
	}
	r.summary.Record = report.NewRecord(r.Options.Threads, time.Since(start).Seconds())
	r.summary.Shape, r.summary.Ranks = r.layout.Shape, r.layout.Size()
	r.summary.Axes, r.summary.chosen = r.fields.coordinates, file.Accuracy > 0
	r.saver.schedule(0)
	switch {
	case r.Progress == nil:
	case file.Steady():
		r.solveBar = progress.NewSolve(r.Progress, r.tolerance())
	default:
		r.stepBar = progress.NewSteps(r.Progress, r.summary.Step, file.Steps)
	}
	return r, nil
}

// Close stops the workers and frees the solver. It may be called again. The Summary stays valid.
func (r *Runner) Close() {
	r.closeSolver()
	r.fields.close()
}

func (r *Runner) closeSolver() {
	r.solver.Close()
	r.solver = nil
}

// Solution returns this process's slab of u, which the caller must not change. It is collective, may cost as
// much as a step, and after Close gives what it last gave.
func (r *Runner) Solution() []float64 {
	if r.solver != nil {
		r.summary.solution = r.solver.Solution()
	}
	return r.summary.solution
}

// File returns what is being solved.
func (r *Runner) File() *problemfile.Problem { return r.file }

// Summary describes the run so far.
func (r *Runner) Summary() *Summary { return &r.summary }

// Concluded reports whether the solving has come to an end, converged or not.
func (r *Runner) Concluded() bool { return r.concluded }

// plan evaluates the fields and makes a solver that stands at the step to start from.
func (r *Runner) plan() (err error) {
	if r.problem, err = r.fields.problem(); err != nil {
		return err
	}
	r.saver.id = checkpoint.Identity{
		Fingerprint: fingerprint(r.file, r.fields.digests),
		Steps:       r.file.Steps,
		Probes:      len(r.file.Probes),
	}
	r.summary.Probes = Probes{file: r.file}
	options := r.Options
	options.History = r.PlotResiduals != ""
	options.Monitor = func(iteration int, residual float64) { r.solveBar.Update(iteration, residual) }
	options.Progress = func(done float64) { r.solveBar.Factorising(done) }
	if r.solver, err = fde.NewSolver(r.problem, options); errors.Is(err, space.ErrClosedBox) {
		return r.file.Axes[0].WrapEnds(err)
	} else if err != nil {
		return r.fields.explain(fmt.Errorf("%s: %w", r.Problem, err))
	}
	if r.Resume != "" {
		return r.resume()
	}
	if !r.file.Steady() {
		return r.recordProbes()
	}
	return nil
}

func (r *Runner) resume() error {
	saved, err := checkpoint.Read(r.Resume, r.layout, r.saver.id, checkpoint.Memory(r.solver.Memory()))
	if err != nil {
		return err
	}
	r.startTime = timeAfter(r.file, saved.Step)
	r.summary.Step, r.summary.Time, r.summary.Probes.Values = saved.Step, r.startTime, saved.Probes
	if err := r.solver.Resume(saved.Step, saved.Solution, fde.Memory(saved.Memory)); err != nil {
		return fmt.Errorf("%s: %w", r.Resume, err)
	}
	return nil
}

// tolerance returns the one to draw, or 0 if the solves have no fixed one.
func (r *Runner) tolerance() float64 {
	if r.Options.Tolerance > 0 || r.Options.ToRounding || r.file.Accuracy > 0 {
		return r.Options.Tolerance
	}
	return krylov.DefaultTolerance
}

func (r *Runner) warn(warning error) {
	if r.Warn != nil && warning != nil {
		r.Warn(warning)
	}
}
