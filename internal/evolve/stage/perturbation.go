package stage

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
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
	span, fastest := t-p.Time, s.rest.growthNearRest(u, math.Inf(1))
	if p.Time = t; fastest == 0 {
		return
	}
	largest := s.Grid.Largest(u)
	// Where guesses have been good enough for long, errors reach a part of the tolerance.
	for _, fresh := range [...]float64{freshPerturbation, s.linear.settings.Tolerance / 10} {
		before := max(p.size, fresh*largest)
		level := min(before*math.Exp(span*fastest), max(resumedPerturbation*largest, 100*before))
		if rate := s.rest.growthNearRest(u, level); rate > 0 {
			p.size = min(level, before*math.Exp(span*rate))
			p.TooLarge = p.size > largestPerturbation*largest
			return
		}
	}
}

// A restFinder looks for regions where u is near an unstable state.
type restFinder struct {
	solver *Solver

	// Arguments and results of the pass in progress.
	u               []float64
	distance        float64
	points, fastest [1]float64

	task grid.Task
}

// growthNearRest returns the fastest growth where u is within a distance of an unstable state, or 0 if no region is.
// A few planes of points are not a region, but where u crosses that state.
func (f *restFinder) growthNearRest(u []float64, distance float64) float64 {
	g := f.solver.Grid
	f.u, f.distance = u, distance
	if g.PassWithMaxima(f.points[:], f.fastest[:], f.task); f.points[0] <= float64(3*g.Points()/slices.Max(g.Shape)) {
		return 0
	}
	return f.fastest[0]
}

func (f *restFinder) chunk(totals []float64, lo, hi int) {
	s, distance, points, fastest := f.solver, f.distance, 0, totals[1]
	var jacobian, reaction []float64
	if s.newton != nil {
		jacobian, reaction = s.Jacobian()[lo:hi], s.newton.rate[lo:hi]
	}
	space := s.Space
	for i, v := range f.u[lo:hi] {
		growth := -space.DecayAt(lo + i)
		rate := growth * v
		if jacobian != nil {
			growth, rate = growth-jacobian[i], rate+reaction[i]
		}
		if math.Abs(rate) < growth*distance && (space.Mask == nil || space.Mask[lo+i] != 0) {
			if points++; growth > fastest {
				fastest = growth
			}
		}
	}
	totals[0], totals[1] = totals[0]+float64(points), fastest
}
