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
	"github.com/tausolve/tausolve/krylov"
)

// conclude ends the solving, and puts the range, integral and error of the last u in the summary. It is collective.
func (r *Runner) conclude() {
	r.concluded = true
	low, high, maxError, sum := math.Inf(1), math.Inf(-1), 0.0, 0.0
	for i, u := range r.Solution() {
		if r.fields.mask != nil && !r.fields.mask[i] {
			continue
		}
		sum += u
		if u < low || u > high {
			low, high = min(low, u), max(high, u)
		}
		if r.fields.exact != nil {
			maxError = max(maxError, math.Abs(u-r.fields.exact[i]))
		}
	}
	integral := r.layout.Sum(sum)
	for _, axis := range r.file.Axes {
		integral *= gridAxis(axis).Spacing()
	}
	s := &r.summary
	s.Min, s.Max = report.Number(-r.layout.Max(-low)), report.Number(r.layout.Max(high))
	s.Integral = report.Number(integral)
	if r.fields.exact != nil {
		s.MaxError = new(report.Number(r.layout.Max(maxError)))
	}
}

// estimate estimates the error of a run whose results have been written. Only an interruption is an error.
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

// passOn reports the solver's new warnings, each with the line of the key that it is about. Those about one axis are
// rules of thumb for its resolution, and are wanted only if there is no error estimate.
func (r *Runner) passOn(warnings []fde.Warning, rulesOfThumb bool) {
	for _, w := range warnings {
		if slices.Contains(r.warned, w) || w.Axis >= 0 && !rulesOfThumb {
			continue
		}
		r.warned = append(r.warned, w)
		place := r.file.Reaction
		switch w.Term {
		case "ends":
			r.warn(r.file.Axes[0].WrapEnds(errors.New(w.Text)))
			continue
		case "diffusion":
			r.warn(fmt.Errorf("%s: u may be inaccurate: %s", r.Problem, w.Text))
			continue
		case "velocity":
			place = r.file.Axes[w.Axis].Velocity
		case "tempering":
			place = r.file.Axes[w.Axis].Tempering
		}
		r.warn(place.Wrap(errors.New("u may be inaccurate: " + w.Text)))
	}
}
