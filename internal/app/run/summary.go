package run

import (
	"fmt"
	"math"
	"strings"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/app/report"
)

// A Summary describes the steps that one call of Run took, and holds where they led.
type Summary struct {
	report.Record
	// Step is the last one finished, and Time is where it ended. A steady problem has neither.
	Step  int     `json:"step,omitempty"`
	Time  float64 `json:"time,omitempty"`
	Shape []int   `json:"shape"`
	Ranks int     `json:"ranks"`
	// TimeSteps and RejectedSteps count what the integrator really took.
	TimeSteps     int  `json:"time_steps"`
	RejectedSteps int  `json:"rejected_steps"`
	chosen        bool // the solver chose the steps
	// DampedSteps counts the steps that were damped. DampedFrom has the time at which each series of them began.
	DampedSteps int       `json:"damped_steps,omitempty"`
	DampedFrom  []float64 `json:"damped_from,omitempty"`
	lastDamped  bool

	// Min, Max and Integral are those of the last u, over the points of the domain.
	Min      report.Number `json:"min"`
	Max      report.Number `json:"max"`
	Integral report.Number `json:"integral"`
	// ErrorEstimate is the relative error of u in the 2-norm, or NaN for the reason in NoEstimate.
	ErrorEstimate      report.Number  `json:"error_estimate"`
	ProbeErrorEstimate *report.Number `json:"probe_error_estimate,omitempty"`
	NoEstimate         string         `json:"no_estimate,omitempty"`
	EstimateSeconds    report.Number  `json:"estimate_seconds,omitempty"`

	// solution is this process's slab of u, and Axes has the coordinates of its points.
	solution []float64
	Axes     [][]float64 `json:"-"`
	Probes   Probes      `json:"-"`
}

func newSummary() Summary {
	unknown := report.Number(math.NaN())
	return Summary{Min: unknown, Max: unknown, Integral: unknown, ErrorEstimate: unknown, NoEstimate: "the run failed"}
}

// finish records a time step that succeeded.
func (s *Summary) finish(step fde.Step) {
	if step.Damped {
		s.DampedSteps++
	}
	if step.Damped && !s.lastDamped {
		s.DampedFrom = append(s.DampedFrom, s.Time)
	}
	s.Step, s.Time = step.Number, step.Time
	s.lastDamped = step.Damped
}

// String returns the summary for people: a line on the solves, and one on u.
func (s *Summary) String() string {
	estimate := fmt.Sprintf("estimated error %.1e", s.ErrorEstimate)
	if s.NoEstimate != "" {
		estimate = "no error estimate, since " + s.NoEstimate
	} else if s.ProbeErrorEstimate != nil {
		estimate += fmt.Sprintf(", and %.1e at the probes", *s.ProbeErrorEstimate)
	}
	return fmt.Sprintf("%s\nu from %.6g to %.6g, integral %.6g, %s", s.solves(), s.Min, s.Max, s.Integral, estimate)
}

func (s *Summary) solves() string {
	if s.Step == 0 {
		return s.Record.String()
	}
	if s.Method == report.Name(fde.Exponential) {
		return fmt.Sprintf("step %d, t = %.6g: by the exact exponential%s", s.Step, s.Time, s.ErrorAndTimes())
	}
	line := fmt.Sprintf("step %d, t = %.6g: %v", s.Step, s.Time, s.Record)
	if s.chosen {
		return fmt.Sprintf("%s; chose %s, and rejected %d", line, report.Count(s.TimeSteps, "time step"), s.RejectedSteps)
	}
	if s.DampedSteps == 0 {
		return line
	}
	const mostShown = 4
	var times []string
	for _, t := range s.DampedFrom[:min(len(s.DampedFrom), mostShown)] {
		times = append(times, fmt.Sprintf("%.6g", t))
	}
	if len(s.DampedFrom) > mostShown {
		times = append(times, "…")
	}
	return fmt.Sprintf("%s; damped %s, from t = %s", line, report.Count(s.DampedSteps, "step"), strings.Join(times, ", "))
}
