package stage

import (
	"math"
	"slices"
)

// A Perturbation bounds the rounding errors in a region where u rests on an unstable state, as ahead of Fisher's
// front. They grow there as a real disturbance would. The zero value is that at time 0.
type Perturbation struct {
	size float64
	// Time is when it had that size. If it was then TooLarge, it is followed no further.
	Time     float64
	TooLarge bool
}

// The sizes of a perturbation, relative to the largest |u|.
const (
	freshPerturbation   = 1e-13 // forty times the most that rounding has been seen to leave
	resumedPerturbation = 1e-5  // the most that is assumed of steps that were not seen
	largestPerturbation = 1e-2
)

// Follow lets p grow until time t, at which s has just found u, for as long as some region has growth and no larger
// disturbance. A growth that is the same everywhere lifts the solution as fast.
func (p *Perturbation) Follow(s *Solver, u []float64, t float64) {
	if p.TooLarge || s.newton == nil && !s.Decay.Varies() {
		return
	}
	span, fastest := t-p.Time, s.growthNearRest(u, math.Inf(1))
	if p.Time = t; fastest == 0 {
		return
	}
	largest := s.Grid.Largest(u)
	// Where guesses have been good enough for long, errors reach a part of the tolerance.
	for _, fresh := range [...]float64{freshPerturbation, s.linear.settings.Tolerance / 10} {
		before := max(p.size, fresh*largest)
		level := min(before*math.Exp(span*fastest), max(resumedPerturbation*largest, 100*before))
		if rate := s.growthNearRest(u, level); rate > 0 {
			p.size = min(level, before*math.Exp(span*rate))
			p.TooLarge = p.size > largestPerturbation*largest
			return
		}
	}
}

// growthNearRest returns the fastest growth where u is within a distance of an unstable state, or 0 if no region is.
// A few planes of points are not a region, but where u crosses that state.
func (s *Solver) growthNearRest(u []float64, distance float64) (fastest float64) {
	points := 0
	for i, v := range u {
		growth := -s.DecayAt(i)
		rate := growth * v
		if s.newton != nil {
			growth -= s.Jacobian()[i]
			rate += s.newton.rate[i]
		}
		if growth > 0 && math.Abs(rate) < growth*distance && (s.Mask == nil || s.Mask[i] != 0) {
			if points++; growth > fastest {
				fastest = growth
			}
		}
	}
	if g := s.Grid; g.Total(float64(points)) <= float64(3*g.Points()/slices.Max(g.Shape)) {
		return 0
	}
	return s.Grid.Max(fastest)
}
