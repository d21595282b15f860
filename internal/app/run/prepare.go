package run

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/krylov"
)

// load reads the problem. It is collective.
func (c *Config) load() (file *problemfile.Problem, err error) {
	team := c.Job.Team
	if c.Text != nil {
		file, err = problemfile.Parse(c.Problem, c.Text, c.Set)
	} else {
		file, err = problemfile.Load(c.Problem, c.Set)
	}
	if err = team.Agree(err); err != nil {
		return nil, err
	}
	// Processes that read different problems would wait for each other for ever.
	own := describe(file, nil) + describeValue(file.Exact, nil)
	if team.Broadcast(own) != own {
		err = fmt.Errorf("%s is not the same file in every MPI process", c.Problem)
	}
	return file, team.Agree(err)
}

// prepare refuses all that can be refused without evaluating anything.
func (r *Runner) prepare() (err error) {
	team := r.Job.Team
	if err = team.Agree(cmp.Or(r.checkOptions(), r.checkDistributable())); err != nil {
		return err
	}
	shape := make([]int, len(r.file.Axes))
	for i, axis := range r.file.Axes {
		shape[i] = axis.Points
	}
	if r.layout, err = team.Divide(shape); err == nil {
		err = team.Agree(memory.Require(r.vectors() * float64(r.layout.Len())))
	}
	if err != nil {
		return fmt.Errorf("%s: a grid of shape %v: %w", r.Problem, shape, err)
	}
	r.saver = newSaver(r.Config, r.layout, r.file.Steady())
	return team.Lead(r.checkOutputs)
}

func (r *Runner) checkOptions() error {
	switch {
	case r.file.Steady() && (r.Every > 0 || r.Resume != "" || r.Checkpoint != ""):
		return fmt.Errorf("%s is a steady problem, and --every, --resume and --checkpoint need time steps", r.Problem)
	case r.Probes != "" && len(r.file.Probes) == 0:
		return fmt.Errorf("--probes needs a [[probe]] table in %s", r.Problem)
	case r.Every > 0 && r.Out == "":
		return errors.New("--every needs --out, after which the snapshots are named")
	}
	_, err := workers.Count(r.Options.Threads, 0)
	return cmp.Or(err, planner.Check(r.Options))
}

// checkDistributable names the first thing asked for that an MPI run cannot do.
func (r *Runner) checkDistributable() error {
	switch {
	case !r.Job.Distributed():
		return nil
	case r.Plot != "":
		return errors.New("an MPI run does not support --plot; write --out FILE.npy and plot that")
	case r.PlotResiduals != "":
		return errors.New("an MPI run does not support --plot-residuals")
	case r.Out != "" && !strings.EqualFold(filepath.Ext(r.Out), ".npy"):
		return fmt.Errorf("%s: an MPI run writes only .npy, and does not support %q output", r.Out, filepath.Ext(r.Out))
	case len(r.file.Axes) == 1:
		return fmt.Errorf("%s: an MPI run needs at least two axes, and does not support one axis", r.Problem)
	case r.file.Domain.Varies():
		return r.file.Domain.Wrap(errors.New("an MPI run does not support a domain"))
	case r.file.Laplacian.Order > 0:
		return r.file.Laplacian.Coefficient.Wrap(errors.New("an MPI run does not support the fractional Laplacian"))
	case r.file.Nonlinear:
		return r.file.Reaction.Wrap(errors.New("an MPI run does not support a reaction that is not linear in u"))
	}
	for _, coefficient := range r.file.Coefficients() {
		if coefficient.Varies() {
			return coefficient.Wrap(errors.New("an MPI run does not support variable coefficients"))
		}
	}
	return nil
}

// vectors estimates how many the run will hold. The solvers check their own needs exactly, but
// only after the fields have been evaluated, which may itself be too much.
func (r *Runner) vectors() float64 {
	const (
		steadyStepper, transientStepper = 3, 7
		defaultRestart                  = 30
	)
	p, count, variable := r.file, iterative.DriverVectors-1+steadyStepper, r.file.Nonlinear
	if !p.Steady() {
		count += min(transientStepper-steadyStepper, p.Steps)
	}
	for _, v := range append(p.Coefficients(), p.Domain) {
		if v.Varies() {
			count, variable = count+1, true
		}
	}
	for _, held := range []bool{
		p.Source.Varies() && !p.Source.DependsOnTime(), p.Initial.Kind == problemfile.File,
		p.Exact.Kind != problemfile.Absent, r.Resume != "",
	} {
		if held {
			count++
		}
	}
	if variable {
		count += 2 + 2*len(p.Axes)
	}
	if variable || r.Options.Method == krylov.GMRES {
		return float64(count) + float64(min(cmp.Or(r.Options.Restart, defaultRestart), r.layout.Points()))
	}
	return float64(count + iterative.MINRESVectors)
}

// inputs lists the files that the problem is read from.
func (r *Runner) inputs() []outputs.File {
	inputs := []outputs.File{{Role: "the problem file", Path: r.Problem}}
	for _, v := range r.file.Fields() {
		if v.Kind == problemfile.File {
			inputs = append(inputs, outputs.File{Role: "an array of " + r.Problem, Path: arrayfile.FileOf(v.Path)})
		}
	}
	return inputs
}

// checkOutputs finds a path that cannot be written, or must not be, before the solve.
func (r *Runner) checkOutputs() error {
	others := append(r.snapshotsToCheck(),
		outputs.File{Role: "--probes", Path: r.Probes}, outputs.File{Role: "the plot of the probes", Path: r.probePlotPath()})
	results, names := append(r.Files(), others...), []string{r.name()}
	if r.probePlotPath() != "" {
		names = append(names, Probes{file: r.file}.Names()...)
	}
	r.warn(r.MissingLetters(names...))
	// Only a checkpoint may replace the one that the run resumes from.
	return cmp.Or(
		outputs.CheckDistinct(r.inputs(), append(results, outputs.File{Role: "--checkpoint", Path: r.saver.path})),
		outputs.CheckDistinct([]outputs.File{{Role: "--resume", Path: r.Resume}}, results),
		r.Check(r.layout.Shape, false),
		checkProbesName(r.Probes),
		checkWritable(append(others, outputs.File{Path: r.saver.path})),
	)
}
