package formula

import (
	"iter"
	"math"
	"slices"
)

// HasMovingSwitches reports whether the time of some switch depends on the position, as in abs(t - x) < 0.01.
// Switches does not return those.
func (f *Formula) HasMovingSwitches() bool { return f.newSwitchFinder(0, nil).moving }

// Pulses describes the pulses that a set of sample times misses. A pulse is the interval between two switches at
// one position, and it is missed if it holds no sample.
type Pulses struct {
	// Total is the integral of |f| over time, summed over the positions. Missed is the same for the difference
	// between f during the missed pulses and at the samples beside them.
	Total, Missed float64
	// Duration is that of the missed pulse with the largest integral.
	Duration float64
}

// MissedPulses compares the formula from start to end with its samples at the given times, which are in order. It
// looks at as many of the positions as a limit on its work allows. They are as for Pointwise.
func (f *Formula) MissedPulses(
	positions iter.Seq[[]float64], times []float64, start, end float64,
) (p Pulses, err error) {
	const usualWork = maxWork / 10 // exceeded only for as long as f has been zero everywhere
	s, at, largest := f.newSwitchFinder(end, []float64{}), f.Pointwise(), 0.0
	for x := range positions {
		if s.work > usualWork && p.Total > 0 || s.work > maxWork/2 {
			break
		}
		s.position, s.times = x, append(s.times[:0], start)
		if !s.bisect(start+s.gap, end-s.gap) {
			return p, errSwitches
		}
		bounds := append(s.times, end)
		for i, to := range bounds[1:] {
			from := bounds[i]
			value := at(x, (from+to)/2)
			p.Total += math.Abs(value) * (to - from)
			next, _ := slices.BinarySearch(times, from+s.gap)
			if next < len(times) && times[next] <= to+s.gap {
				continue
			}
			before, after := at(x, times[max(next-1, 0)]), at(x, times[min(next, len(times)-1)])
			missed := min(math.Abs(value-before), math.Abs(value-after)) * (to - from)
			if p.Missed += missed; missed > largest {
				largest, p.Duration = missed, to-from
			}
		}
	}
	return p, nil
}
