package space

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/solve/structured"
)

// An interval holds all the values that were added to it. The zero value is empty.
type interval struct {
	low, high float64
	filled    bool
}

func (i *interval) add(values, mask []float64) {
	low, high := extremes(values, mask)
	if i.filled {
		low, high = min(low, i.low), max(high, i.high)
	}
	*i = interval{low: low, high: high, filled: true}
}

// overAll returns the ends of the interval over all the processes. If it is empty the first is the greater.
func (s *Space) overAll(i interval) (low, high float64) {
	i.add(nil, nil)
	return -s.Grid.Max(-i.low), s.Grid.Max(i.high)
}

// NoteStart tells [Space.Bounds] of values that u starts from.
func (s *Space) NoteStart(u []float64) { s.forcing.given.add(u, s.Mask) }

// NoteUnknownPast tells [Space.Bounds] that u depends on values which it has not seen.
func (s *Space) NoteUnknownPast() { s.forcing.given.add([]float64{math.Inf(-1), math.Inf(1)}, nil) }

// MayChangeSign reports whether the true u can go negative from data that are not. A fractional flux through a
// coefficient that varies can take it there.
func (e *Equation) MayChangeSign() bool {
	return slices.ContainsFunc(e.Axes, func(a Axis) bool {
		return a.IsConservative() && a.Alpha < 2 && (a.DPlus.Varies() || a.DMinus.Varies())
	})
}

// Bounds returns the range to which the maximum principle holds the true u, given its start and the forcing so far.
// Either end may be infinite. It is collective.
func (s *Space) Bounds() (low, high float64) {
	leastDecay, mostDecay := s.Decay.Value, s.Decay.Value
	if values := s.terms.decay.values; values != nil {
		leastDecay, mostDecay = s.Range(values)
	}
	grows := leastDecay < 0 || s.Decay.Changes
	// A closed box has a steady state for every mean.
	unbounded := s.Reaction != nil || s.terms.meanRate != 0 || s.MayChangeSign()
	for _, a := range s.Axes {
		// In the flux form a flow can pile mass up.
		blocked := !a.Velocity.IsZero() && slices.Contains(a.Ends[:], structured.Wall)
		grows = grows || blocked || a.IsConservative() && a.Velocity.Varies()
	}
	if unbounded || grows && s.Steady {
		return math.Inf(-1), math.Inf(1)
	}
	low, high = s.overAll(s.forcing.given)
	if grows || mostDecay > 0 || s.Boundary.IsZero() {
		low, high = min(low, 0), max(high, 0)
	}
	leastSource, mostSource := s.overAll(s.forcing.source)
	if leastSource < 0 || grows && low < 0 {
		low = math.Inf(-1)
	}
	if mostSource > 0 || grows && high > 0 {
		high = math.Inf(1)
	}
	return low, high
}
