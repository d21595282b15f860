package fde

import (
	"fmt"
	"math"
	"strings"

	"github.com/tausolve/tausolve/internal/evolve/integrator"
)

const (
	// inaccurate is the estimate above which there is a warning.
	inaccurate = 0.05
	// advisedError is the estimate that the advised points and steps should each lead to.
	advisedError = 0.015
)

// An Estimate says how wrong a finished run may be.
type Estimate struct {
	// Error is the relative error of the last u in the 2-norm, from the grid and the steps together.
	Error float64
	// ProbeError is the same for the worst of the probes' curves.
	ProbeError float64
	// Points, and Steps or Accuracy, are about what is needed, if either error is above 5% and they are to blame.
	// Otherwise they are zero.
	Points   []int
	Steps    int
	Accuracy float64

	mayOscillate, decayed bool
}

// Warning returns a sentence with the cause and the cure if the run is inaccurate, and otherwise nothing.
func (e Estimate) Warning() string {
	if e.decayed {
		return "the last u is inaccurate in relative terms: it has decayed to below 1e-12 of its greatest size, " +
			"and should be read as zero"
	}
	var causes, cures []string
	if e.Points != nil {
		causes = append(causes, "the grid is too coarse")
		cures = append(cures, strings.ReplaceAll(strings.Trim(fmt.Sprint(e.Points), "[]"), " ", " x ")+" points")
	}
	if e.Steps > 0 {
		causes, cures = append(causes, "the steps are too long"), append(cures, fmt.Sprint(e.Steps, " steps"))
	}
	if e.Accuracy > 0 {
		causes, cures = append(causes, "the steps are too long"), append(cures, fmt.Sprintf("accuracy = %.0e", e.Accuracy))
	}
	if e.mayOscillate {
		cures[len(cures)-1] += `, or scheme = "monotone" if u has a sawtooth`
	}
	if causes == nil {
		return ""
	}
	subject, size := "u is", e.Error
	if size <= inaccurate {
		subject, size = "a probe is", e.ProbeError
	}
	return fmt.Sprintf("%s inaccurate, with an estimated error of %.0f%%: %s; use about %s",
		subject, 100*size, strings.Join(causes, " and "), strings.Join(cures, " and "))
}

func (e Estimate) worst() float64 { return max(e.Error, e.ProbeError) }

// advise adds the cure to an inaccurate estimate, given the parts that are due to the grid and to the steps.
func (e *estimator) advise(total Estimate, space, time float64) Estimate {
	// Two runs that have both stopped following u may agree by chance.
	if (e.stepped || total.Error > inaccurate) && total.ProbeError <= inaccurate {
		total.decayed = e.grid.Largest(e.u) < integrator.FollowedDecay*e.peak
	}
	if total.decayed || total.worst() <= inaccurate {
		return total
	}
	if max(space, time) < total.worst()/4 { // only the first companion saw the error, and it cannot tell the two apart
		space, time = total.worst(), total.worst()
	}
	if space >= min(time, inaccurate/2) {
		for _, axis := range e.fine.Axes {
			total.Points = append(total.Points, needed(axis.Points, space, e.fine.Scheme == SecondOrder))
		}
		total.mayOscillate = e.fine.mayOscillate()
	}
	switch {
	case time < min(space, inaccurate/2):
	case e.fine.Accuracy > 0:
		total.Accuracy = max(finestAccuracy, math.Pow(10, math.Floor(math.Log10(e.fine.Accuracy*advisedError/time/3))))
	default:
		total.Steps = needed(e.fine.Steps, time, e.fine.Scheme != FirstOrder && len(e.fine.TimeDerivatives) == 0)
	}
	return total
}

// needed returns the count of points or steps that should bring an error down to the advised one.
func needed(count int, wrong float64, secondOrder bool) int {
	factor := wrong / advisedError
	if secondOrder {
		factor = math.Sqrt(factor)
	}
	more := float64(count) * max(2, factor)
	unit := math.Pow(10, max(0, math.Floor(math.Log10(more))-1)) // two digits are all that is known
	return int(math.Ceil(more/unit) * unit)
}
