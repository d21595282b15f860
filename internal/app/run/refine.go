package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A Level is one run of a refinement.
type Level struct {
	Summary
	// Difference is the largest from the run before, at its points. It stands in for MaxError if the
	// problem has no exact solution.
	Difference *report.Number `json:"difference,omitempty"`
	// Order is log₂ of the ratio of the error before to this one.
	Order *report.Number `json:"order,omitempty"`

	first   bool
	spacing float64 // the widest
}

// estimate returns the error that the orders are of, or nil.
func (l *Level) estimate() *report.Number { return cmp.Or(l.MaxError, l.Difference) }

// String returns a row of the table, below its heading if it is the first.
func (l *Level) String() string {
	const layout = "%-16s %10s %8s %11s %6s %11s %7s %8s"
	cell := func(format string, n *report.Number) string {
		if n == nil {
			return "-"
		}
		return fmt.Sprintf(format, float64(*n))
	}
	var points []string
	for _, n := range l.Shape {
		points = append(points, strconv.Itoa(n))
	}
	row := fmt.Sprintf(layout, strings.Join(points, "x"), fmt.Sprintf("%.4g", l.spacing), strconv.Itoa(l.TimeSteps),
		cell("%.4e", l.estimate()), cell("%.2f", l.Order), strconv.Itoa(l.Iterations), strconv.Itoa(l.DampedSteps),
		cell("%.3f", &l.Seconds))
	if !l.first {
		return row
	}
	measure := "difference"
	if l.MaxError != nil {
		measure = "max error"
	}
	return fmt.Sprintf(layout+"\n%s", "points", "h", "steps", measure, "order", "iterations", "damped", "seconds", row)
}

// Refine solves the problem on so many grids, halving the spacing and the time step each time, and calls
// each after every run. The outputs are those of the finest run that succeeds.
func Refine(ctx context.Context, config Config, grids int, each func(*Level) error) error {
	if config.Every > 0 || config.Resume != "" || config.Checkpoint != "" {
		return errors.New("--refine cannot go with --every, --resume or --checkpoint, which belong to one grid")
	}
	config.NoCheckpoints = true
	file, err := config.load()
	if err != nil {
		return err
	}
	files, err := refinements(file, grids)
	if err != nil {
		return err
	}
	// A fault that only the finest run would meet must not cost all the others.
	if err := (&Runner{Config: config, file: files[grids-1]}).prepare(); err != nil {
		return err
	}
	var coarser *report.Number
	var last *Runner
	for i, file := range files {
		own, finest := config, i == grids-1
		if !finest {
			own.Paths, own.Probes, own.NoEstimate = outputs.Paths{}, "", true
		}
		r, err := open(own, file)
		if err == nil {
			err = r.complete(ctx)
		}
		if err != nil {
			err = fmt.Errorf("run %d of %d: %w", i+1, grids, err)
			if last == nil || r != nil && r.written {
				return err
			}
			return last.writeInstead(config, err)
		}
		level := &Level{Summary: r.summary, first: i == 0}
		for _, axis := range file.Axes {
			level.spacing = max(level.spacing, gridAxis(axis).Spacing())
		}
		if last != nil && level.MaxError == nil {
			level.Difference = new(report.Number(r.differenceFrom(last)))
		}
		last = r
		if finer := level.estimate(); coarser != nil && *coarser > 0 && *finer > 0 {
			level.Order = new(report.Number(math.Log2(float64(*coarser / *finer))))
		}
		coarser = level.estimate()
		if err := config.Job.Agree(each(level)); err != nil {
			return err
		}
	}
	return nil
}

// writeInstead gives the outputs of config this run's results, since a finer run has failed.
func (r *Runner) writeInstead(config Config, failure error) error {
	r.Out, r.Plot, r.Probes = config.Out, config.Plot, config.Probes
	if r.Out == "" && r.Plot == "" && r.Probes == "" {
		return failure
	}
	if err := r.writeResults(); err != nil {
		r.warn(err)
		return failure
	}
	return fmt.Errorf("%w; the results written are those of the run before, on a grid of shape %v",
		failure, r.layout.Shape)
}

// refinements returns the problem on each grid. Between values, every point of one is a point of the next.
func refinements(file *problemfile.Problem, grids int) ([]*problemfile.Problem, error) {
	for _, v := range file.Fields() {
		if v.Kind == problemfile.File && grids > 1 {
			return nil, v.Wrap(errors.New("--refine needs a number or a formula here, since a file fits only one grid"))
		}
	}
	const mostCount = min(math.MaxInt, 1<<53) / 2
	files := []*problemfile.Problem{file}
	for len(files) < grids {
		finer := *files[len(files)-1]
		finer.Axes = slices.Clone(finer.Axes)
		largest := finer.Steps
		if finer.Accuracy > 0 { // as much as the error of a second-order grid falls
			finer.Accuracy = max(finer.Accuracy/4, problemfile.FinestAccuracy)
		} else {
			finer.Steps *= 2
		}
		for i, axis := range finer.Axes {
			largest = max(largest, axis.Points)
			if finer.Axes[i].Points *= 2; !axis.HasEnds() {
				finer.Axes[i].Points++
			}
		}
		if largest >= mostCount {
			return nil, fmt.Errorf("--refine is %d, and the points or steps of run %d cannot be counted", grids, len(files)+1)
		}
		files = append(files, &finer)
	}
	return files, nil
}

// differenceFrom compares u with that of a run on a coarser grid, at its points. It is collective.
func (r *Runner) differenceFrom(coarse *Runner) float64 {
	down := transfer.New(r.fields.whole, coarse.fields.whole, transfer.Linear, r.layout.Ranks)
	difference := down.Apply(down.Vector(), r.Solution())
	simd.Combine(difference, 1, difference, -1, coarse.Solution())
	return r.layout.Max(simd.LargestMagnitude(difference))
}
