package formula

import (
	"iter"
	"math"
	"slices"
)

// Pulses describes what a set of sample times misses of a function f: where it lies outside the range of the samples
// on both sides.
type Pulses struct {
	// Total is the integral of |f| over time, and Missed that of its distance from that range.
	Total, Missed float64
	// Duration is about that of the largest pulse that was missed.
	Duration float64

	largest float64 // the integral of that pulse
}

// comparedTimes is the number of times at which a function of t alone is compared with its samples.
const comparedTimes = 4096

// MissedPulses compares the formula from start to end with its samples at the given times, which are in order. It
// returns an entry for each largest part that depends on t alone. If the time of a switch depends on the position, as
// in abs(t - x) < 0.01, another is for the whole formula, summed over as many of the positions as a limit on the work
// allows. They are as for Pointwise.
func (f *Formula) MissedPulses(
	positions iter.Seq[[]float64], times []float64, start, end float64,
) (found []Pulses, err error) {
	for _, part := range partsInTime(rewrite(f.root), map[*node]bool{}) {
		g := Formula{axes: f.axes, root: part}
		bounds, _, _ := g.Switches(end) // whose error the whole formula has too
		first, _ := slices.BinarySearch(bounds, start)
		found = append(found, Pulses{})
		found[len(found)-1].add(g.Pointwise(), nil, slices.Concat([]float64{start}, bounds[first:], []float64{end}), times,
			(end-start)/comparedTimes)
	}
	s := f.newSwitchFinder(end, []float64{})
	if !s.moving {
		return found, nil
	}
	const usualWork = maxWork / 10 // exceeded only for as long as f has been zero everywhere
	whole, at := Pulses{}, f.Pointwise()
	for x := range positions {
		if s.work > usualWork && whole.Total > 0 || s.work > maxWork/2 {
			break
		}
		s.position, s.times = x, append(s.times[:0], start)
		if !s.bisect(start+s.gap, end-s.gap) {
			return nil, errSwitches
		}
		whole.add(at, x, append(s.times, end), times, end-start)
	}
	return append(found, whole), nil
}

func partsInTime(n *node, seen map[*node]bool) (parts []*node) {
	if seen[n] || n.uses&timeVariable == 0 {
		return nil
	}
	if seen[n] = true; n.uses == timeVariable {
		return []*node{n}
	}
	for _, arg := range n.args {
		parts = append(parts, partsInTime(arg, seen)...)
	}
	return parts
}

// add integrates f at x by the midpoint rule, between each two bounds, on intervals no longer than a width.
func (p *Pulses) add(f func(x []float64, t float64) float64, x, bounds, times []float64, width float64) {
	var low, high, pulse, height float64
	next := -1
	for i, to := range bounds[1:] {
		count := math.Ceil((to - bounds[i]) / width)
		for k, length := 0.5, (to-bounds[i])/count; k < count; k++ {
			t := bounds[i] + k*length
			if after, _ := slices.BinarySearch(times, t); after != next {
				next, pulse, height = after, 0, 0
				low, high = rangeAround(f, x, times, next)
			}
			value := f(x, t)
			distance := max(0, value-high, low-value)
			p.Total, p.Missed = p.Total+math.Abs(value)*length, p.Missed+distance*length
			if pulse, height = pulse+distance*length, max(height, distance); pulse > p.largest {
				p.largest, p.Duration = pulse, pulse/height
			}
		}
	}
}

// rangeAround returns that of f at times[next-1] and times[next]. Beyond the first or the last it extrapolates.
func rangeAround(f func(x []float64, t float64) float64, x, times []float64, next int) (low, high float64) {
	near, far := next, next-1
	switch next {
	case 0:
		far = 1
	case len(times):
		near, far = next-1, next-2
	}
	a, b := f(x, times[near]), f(x, times[far])
	if next == 0 || next == len(times) {
		b = 2*a - b
	}
	return min(a, b), max(a, b)
}
