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
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/workers"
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
	if err = team.Agree(cmp.Or(r.checkOptions(), r.checkSharedOutputs())); err != nil {
		return err
	}
	r.Options.Cluster = krylov.Cluster(grid.NewHandle(team.Ranks))
	problem := unevaluated(r.file)
	if err = problem.Check(r.Options); err == nil {
		r.layout, err = team.Divide(problem.Shape())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.Problem, err)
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

// checkSharedOutputs names the first output that several processes cannot write together.
func (r *Runner) checkSharedOutputs() error {
	switch {
	case !r.Job.Distributed():
		return nil
	case r.Plot != "":
		return errors.New("an MPI run does not support --plot; write --out FILE.npy and plot that")
	case r.PlotResiduals != "":
		return errors.New("an MPI run does not support --plot-residuals")
	case r.Out != "" && !strings.EqualFold(filepath.Ext(r.Out), ".npy"):
		return fmt.Errorf("%s: an MPI run writes only .npy, and does not support %q output", r.Out, filepath.Ext(r.Out))
	}
	return nil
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
