package fde

import (
	"fmt"
	"math"
	"sort"

	"github.com/tausolve/tausolve/internal/evolve/space"
)

// mostPeclet is the cell Péclet number above which central differences wiggle, and upwind ones spread
// u more than the diffusion does.
const mostPeclet = 2

// A Warning says that the grid or the steps are too coarse, or the reaction too unstable, to trust the solution.
type Warning struct {
	// Axis is the one at fault, counting from 0, or -1 for none.
	Axis int
	// Term is "velocity", "tempering" or "reaction"; "ends", for a steady state that only its mean determines; or
	// "diffusion", where some rates are so much larger than others that rounding hides those.
	Term string
	// Text gives the cause and the cure, such as the number of points or steps that are needed.
	Text string
}

// Warnings returns the warnings for the steps taken so far, or before any for the coefficients of step 1. Those on
// velocity and tempering are rules of thumb, which [EstimateError] supersedes.
func (s *Solver) Warnings() (warnings []Warning) {
	if s == nil || s.stage == nil {
		return nil
	}
	p := &s.problem
	for i, axis := range p.Axes {
		if text := p.judgeFlow(axis, s.stage.Fastest(i)); text != "" {
			warnings = append(warnings, Warning{Axis: i, Term: "velocity", Text: text})
		}
		if axis.Tempering*axis.Spacing() > 1 {
			warnings = append(warnings, Warning{Axis: i, Term: "tempering", Text: fmt.Sprintf(
				"the grid is too coarse for the tempering, which cuts off jumps shorter than the spacing; "+
					"use at least %.0f points", axis.pointsForTempering())})
		}
	}
	if growth := s.stage.FastestGrowth(); s.theta != nil && growth >= p.shift() {
		warnings = append(warnings, Warning{Axis: -1, Term: "reaction", Text: fmt.Sprintf(
			"the steps are too long for a growth rate of %.3g, and may flip the sign of u; use well over %.0f steps",
			growth, math.Ceil(p.derivatives().Rate(growth)*p.EndTime))})
	}
	if mean, kept := s.stage.KeptMean(); kept {
		warnings = append(warnings, Warning{Axis: -1, Term: "ends", Text: fmt.Sprintf(
			"no mass can leave the box, so there is a steady state for every mean; "+
				"this one has the mean of the initial value, %.6g", mean)})
	}
	if s.stage.SmallRowsUnsolved {
		warnings = append(warnings, Warning{Axis: -1, Term: "diffusion", Text: "the coefficients differ so much " +
			"that the residual hardly sees the points with the smallest; raise those, or run in time"})
	}
	if s.tooStiff {
		warnings = append(warnings, Warning{Axis: -1, Term: "diffusion", Text: "the fastest rates are so far above " +
			"the slowest that rounding can hide slow changes; use fewer points, or lower the largest coefficients"})
	}
	if text := s.judgeStability(); text != "" {
		warnings = append(warnings, Warning{Axis: -1, Term: "reaction", Text: text})
	}
	return warnings
}

// judgeStability returns a warning's text, or nothing.
func (s *Solver) judgeStability() string {
	switch {
	case s.unstable:
		return "this steady state is unstable; to find a stable one, give another initial guess or run in time"
	case s.perturbation.TooLarge:
		return fmt.Sprintf("rounding errors grow where u rests on an unstable state, and from t = %.3g may invade by "+
			"themselves; end the run sooner, or stop the growth of tiny values", s.perturbation.Time)
	}
	return ""
}

func (a Axis) pointsForTempering() float64 { return math.Ceil(a.Tempering*(a.High-a.Low)) - 1 }

// judgeFlow returns a warning's text, or nothing if the axis resolves the flow.
func (p *Problem) judgeFlow(axis Axis, flow space.Flow) string {
	pecletWith := func(points int) float64 {
		axis.Points = points
		return flow.Peclet(axis.lower(), p.Laplacian.Order)
	}
	present := axis.Points
	peclet := pecletWith(present)
	// Without diffusion, upwind differences are the best that there is here.
	if peclet <= mostPeclet*(1+1e-12) || p.Scheme != SecondOrder && math.IsInf(peclet, 0) {
		return ""
	}
	const mostAdded = 1 << 30
	added := sort.Search(mostAdded, func(added int) bool { return pecletWith(present+added) <= mostPeclet*(1+1e-12) })
	harm, remedy := "wiggle", `no grid of a billion points is fine enough, but the first-order scheme does not wiggle`
	if p.Scheme != SecondOrder {
		harm, remedy = "spread too fast", "no grid of a billion points is fine enough"
	}
	if added < mostAdded {
		remedy = fmt.Sprintf("use at least %d points", present+added)
	}
	return fmt.Sprintf("the grid is too coarse for the velocity: its cell Péclet number is %.3g, "+
		"and above %d u may %s; %s",
		peclet, mostPeclet, harm, remedy)
}
