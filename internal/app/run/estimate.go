package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

// measure puts what can be read off the last u in the summary. It is collective.
func (r *Runner) measure() {
	low, high, wrong, sum := math.Inf(1), math.Inf(-1), 0.0, 0.0
	for i, u := range r.Solution() {
		if r.fields.mask != nil && !r.fields.mask[i] {
			continue
		}
		if sum += u; u < low || u > high {
			low, high = min(low, u), max(high, u)
		}
		if r.fields.exact != nil {
			wrong = max(wrong, math.Abs(u-r.fields.exact[i]))
		}
	}
	integral := []float64{sum}
	if r.layout.Distributed() {
		r.layout.Ranks.Sum(integral)
	}
	for _, axis := range r.file.Axes {
		integral[0] *= gridAxis(axis).Spacing()
	}
	s := &r.summary
	s.Min, s.Max = report.Number(-r.layout.Max(-low)), report.Number(r.layout.Max(high))
	s.Integral = report.Number(integral[0])
	if r.fields.exact != nil {
		s.MaxError = new(report.Number(r.layout.Max(wrong)))
	}
}

// estimate judges a run whose results have been written. Only an interruption is an error.
func (r *Runner) estimate(ctx context.Context) error {
	s, warnings, start := &r.summary, r.solver.Warnings(), time.Now()
	if r.NoEstimate {
		s.NoEstimate = "it was not asked for"
		return nil
	}
	r.closeSolver() // whose memory the companion may need
	companion := fde.Companion{Curves: s.Probes.Values, Problem: r.fields.problemOn}
	for _, probe := range r.file.Probes {
		companion.Probes = append(companion.Probes, probe.At)
	}
	estimate, err := fde.EstimateError(ctx, r.problem, r.Options, s.solution, companion)
	s.EstimateSeconds = report.Number(time.Since(start).Seconds())
	switch {
	case errors.Is(err, context.Canceled):
		s.NoEstimate = "it was interrupted"
		return outputs.Interrupted(" while estimating the error of a finished run")
	case err != nil:
		s.NoEstimate = "a coarser run failed: " + err.Error()
		doubt := "u may be inaccurate, and has"
		if errors.Is(err, krylov.ErrMemory) {
			doubt = "u has"
		}
		r.warn(fmt.Errorf("%s: %s no error estimate, since %s", r.Problem, doubt, s.NoEstimate))
		r.passOn(warnings, true)
		return nil
	}
	s.ErrorEstimate, s.NoEstimate = report.Number(estimate.Error), ""
	if len(r.file.Probes) > 0 {
		s.ProbeErrorEstimate = new(report.Number(estimate.ProbeError))
	}
	if warning := estimate.Warning(); warning != "" {
		r.warn(fmt.Errorf("%s: %s", r.Problem, warning))
	}
	return nil
}

// passOn gives the solver's new warnings, each at the key that it is about. Its rules of thumb for
// the resolution are wanted only in place of an estimate.
func (r *Runner) passOn(warnings []fde.Warning, rulesOfThumb bool) {
	for _, w := range warnings {
		if slices.Contains(r.warned, w) || w.Term != "reaction" && !rulesOfThumb {
			continue
		}
		r.warned = append(r.warned, w)
		place := r.file.Reaction
		switch w.Term {
		case "velocity":
			place = r.file.Axes[w.Axis].Velocity
		case "tempering":
			place = r.file.Axes[w.Axis].Tempering
		}
		r.warn(place.Wrap(errors.New("u may be inaccurate: " + w.Text)))
	}
}

// problemOn returns the problem on the companion's axes. It is collective.
func (f *fields) problemOn(axes []fde.Axis) (_ fde.Problem, err error) {
	file, shape := *f.file, make([]int, len(axes))
	file.Axes, file.Exact = slices.Clone(file.Axes), problemfile.Value{}
	for i, axis := range axes {
		file.Axes[i].Points, shape[i] = axis.Points, axis.Points
	}
	coarse := &fields{file: &file, pool: f.pool, fine: f}
	if coarse.layout, err = f.layout.Divide(shape); err != nil {
		return fde.Problem{}, err
	}
	coarse.locate()
	return coarse.problem()
}

var rules = map[role]transfer.Rule{
	source: transfer.Average, initial: transfer.Average, outline: transfer.Nearest, everywhere: transfer.Faces,
}

// transferred returns the values of a file on the companion's grid. It is collective.
func (f *fields) transferred(v problemfile.Value, use role) []float64 {
	down, inside := transfer.New(f.fine.whole, f.whole, rules[use], f.layout.Ranks), f.fine.inside
	if use == outline || use == everywhere {
		inside = nil
	}
	return down.Within(inside)(down.Vector(), f.fine.arrays[v])
}

// averaged returns a formula's means over the cells of the companion's grid. They keep its integral, so that the
// companion shows how much of that the run's own points miss. Where the formula is not defined all over the
// cells, the values at the points serve.
func (f *fields) averaged(v problemfile.Value, atPoints fde.GridFunc) fde.GridFunc {
	sample := memory.Floats(f.layout.Len())
	return func(dst []float64, t float64) error {
		clear(dst)
		for k := range transfer.CellSamples {
			shifted := make([][]float64, len(f.coordinates))
			for i, axis := range f.file.Axes {
				offset := transfer.CellOffset(k, i) * gridAxis(axis).Spacing()
				for _, x := range f.coordinates[i] {
					shifted[i] = append(shifted[i], max(axis.Low, x+offset))
				}
			}
			evaluator, err := v.Formula.Bind(shifted, f.pool)
			if err == nil {
				err = errors.Join(evaluator.SetMask(f.mask), evaluator.Fill(sample, t))
			}
			if f.layout.Agree(err) != nil {
				return atPoints(dst, t)
			}
			simd.Combine(dst, 1, dst, 1.0/transfer.CellSamples, sample)
		}
		return nil
	}
}
