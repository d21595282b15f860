package integrator

import (
	"math"
	"slices"
)

// inset is the fraction of a step by which its ends are moved inwards, so that a value which switches at an end
// counts on the right side of it, whether it was written with < or with ≤.
const inset = 0x1p-30

// at returns the time a fraction of the way along a step.
func (s Step) at(fraction float64) float64 {
	if fraction == 1 {
		return s.End
	}
	return s.Start + fraction*(s.End-s.Start)
}

// switchesIn returns the switches inside a step or at its end.
func (s System) switchesIn(step Step) []float64 {
	first, _ := slices.BinarySearch(s.Switches, step.at(inset))
	last, _ := slices.BinarySearch(s.Switches, step.at(1+inset))
	return s.Switches[first:last]
}

// A quadrature is a rule on an interval of length 1.
type quadrature []struct{ node, weight float64 }

var (
	midpoint = quadrature{{0.5, 1}}
	gauss    = quadrature{{0.5 - math.Sqrt(0.15), 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + math.Sqrt(0.15), 5.0 / 18}}
)

// MeanForcing returns the mean of f over a step, by the midpoint rule for θ = 1/2 and by its value at the end for
// θ = 1. The pieces between switches inside the step are integrated apart, so that no source is stepped over. They get
// Gauss's rule, since a longer step would have the same pieces, and so no estimate would see their error. The result
// is in buffer unless f never changes. It may overwrite spare.
func (s System) MeanForcing(buffer, spare []float64, step Step, theta float64) ([]float64, error) {
	switches := s.switchesIn(step)
	if len(switches) == 0 || !s.ForcingChanges() {
		return s.forcingOn(buffer, step, theta, theta)
	}
	if !switchesInside(s, step) {
		return s.forcingOn(buffer, step, theta, min(theta, 1-inset))
	}
	rule := gauss
	if !s.ForcingChangesInPiece() {
		rule = midpoint
	}
	s.Grid.Clear(buffer)
	piece := Step{End: step.Start}
	for i := 0; piece.End < step.End; i++ {
		if piece.Start, piece.End = piece.End, step.End; i < len(switches) && switches[i] < step.at(1-inset) {
			piece.End = switches[i]
		}
		for _, point := range rule {
			t := piece.at(point.node)
			forcing, err := s.Forcing(spare, t, t, t)
			if err != nil {
				return nil, err
			}
			s.Grid.Combine(buffer, 1, buffer, point.weight*(piece.End-piece.Start)/(step.End-step.Start), forcing)
		}
	}
	return buffer, nil
}

func switchesInside(s System, step Step) bool {
	switches := s.switchesIn(step)
	return len(switches) > 0 && switches[0] < step.at(1-inset)
}

// forcingOn takes the source a fraction of the way along a step. Boundary values act through the stiff part of B,
// so they are weighted as u is: the mean of the two ends for θ = 1/2.
func (s System) forcingOn(buffer []float64, step Step, theta, fraction float64) ([]float64, error) {
	start, end := step.at(inset), step.at(1-inset)
	if theta == 1 {
		start = end
	}
	return s.Forcing(buffer, step.at(fraction), start, end)
}
