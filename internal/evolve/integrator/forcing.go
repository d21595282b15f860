package integrator

import "slices"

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

// MeanForcing returns the mean of f over a step, by the midpoint rule for θ = 1/2 and by its value at the end for
// θ = 1. The rule is applied to each piece between two switches, so that no source is stepped over. The result is
// in buffer unless f never changes. It may overwrite spare.
func (s System) MeanForcing(buffer, spare []float64, step Step, theta float64) ([]float64, error) {
	switches := s.switchesIn(step)
	if len(switches) == 0 || !s.ForcingChanges() {
		return s.forcingOn(buffer, step, theta, theta)
	}
	s.Grid.Clear(buffer)
	piece := Step{End: step.Start}
	for i := 0; piece.End < step.End; i++ {
		if piece.Start, piece.End = piece.End, step.End; i < len(switches) && switches[i] < step.at(1-inset) {
			piece.End = switches[i]
		}
		forcing, err := s.forcingOn(spare, piece, theta, min(theta, 1-inset))
		if err != nil {
			return nil, err
		}
		s.Grid.Combine(buffer, 1, buffer, (piece.End-piece.Start)/(step.End-step.Start), forcing)
	}
	return buffer, nil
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
