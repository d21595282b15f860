package stage

import (
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/krylov"
)

// ErrReaction is fde.ErrReaction.
var ErrReaction = fmt.Errorf("%w: the reaction", krylov.ErrNotConverged)

// Negligible is the size of a solution below which float64 has too few digits left to meet a tolerance.
const Negligible = 0x1p-990

// A reaction evaluates r and its derivative at the time of the Space, and checks the values.
type reaction struct {
	space           *space.Space
	function        func(dst, u []float64, t float64) error
	solveError      float64   // that rough solves may leave in u
	clipped, nudged []float64 // arguments of the function in place of u

	// Arguments of the pass in progress.
	u, rate      []float64
	small, floor float64

	nudgeTask, quotientTask grid.Task
}

func newReaction(s *space.Space) *reaction {
	r := &reaction{space: s, function: s.Reaction, clipped: s.Grid.Vector(), nudged: s.Grid.Vector()}
	r.nudgeTask, r.quotientTask = r.nudgeChunk, r.quotientChunk
	return r
}

// evaluate sets dst = r(u).
func (r *reaction) evaluate(dst, u []float64) error {
	s := r.space
	if err := s.Grid.Agree(r.function(dst, u, s.Time())); err != nil {
		return fmt.Errorf("the reaction: %w", err)
	}
	s.Confine(dst)
	if grid.Finite(s.Grid.Largest(dst)) {
		return nil
	}
	if r.clip(dst, u) {
		return r.evaluate(dst, r.clipped)
	}
	var fault error
	if i := slices.IndexFunc(dst, func(v float64) bool { return !grid.Finite(v) }); i >= 0 {
		fault = fmt.Errorf("is %v for u = %.6g at %s", dst[i], u[i], s.Place(i, s.Time()))
	}
	return fmt.Errorf("%w %w", ErrReaction, s.Grid.Agree(fault))
}

// clip copies u to clipped, with 0 for the values that are negative only by the error of a solve and at which the
// rate is not defined, as u^1.5 is not. It reports whether there were any.
func (r *reaction) clip(rate, u []float64) bool {
	noise, count := max(0x1p-20*r.space.Grid.Largest(u), r.solveError), 0.0
	for i, v := range u {
		if -noise < v && v < 0 && !grid.Finite(rate[i]) {
			v, count = 0, count+1
		}
		r.clipped[i] = v
	}
	return r.space.Grid.Total(count) > 0
}

// linearise sets the Jacobian's diagonal to -∂r/∂u, or to floor where that is more. rate is r(u).
func (r *reaction) linearise(u, rate []float64, floor float64) error {
	g := r.space.Grid
	r.u, r.rate, r.floor = u, rate, floor
	if r.small = g.Largest(u); r.small == 0 {
		r.small = 1
	}
	r.small = max(r.small*0x1p-10, Negligible)
	g.Pass(nil, r.nudgeTask)
	if err := r.evaluate(r.space.Jacobian(), r.nudged); err != nil {
		return err
	}
	g.Pass(nil, r.quotientTask)
	return r.space.UpdateJacobian()
}

// nudgeChunk chooses the second point of a difference quotient. It moves up from near zero and else towards zero,
// so as to stay within such ranges as u ≥ 0 and u ≤ 1.
func (r *reaction) nudgeChunk(_ []float64, lo, hi int) {
	nudged, up := r.nudged[lo:hi], max(0x1p-26*r.small, Negligible)
	for i, u := range r.u[lo:hi] {
		if math.Abs(u) > r.small {
			nudged[i] = u - 0x1p-26*u
		} else {
			nudged[i] = u + up
		}
	}
}

func (r *reaction) quotientChunk(_ []float64, lo, hi int) {
	jacobian, rate, nudged := r.space.Jacobian()[lo:hi], r.rate[lo:hi], r.nudged[lo:hi]
	for i, u := range r.u[lo:hi] {
		if jacobian[i] = (rate[i] - jacobian[i]) / (nudged[i] - u); jacobian[i] < r.floor {
			jacobian[i] = r.floor
		}
	}
}

// noFloor leaves the Jacobian as it is.
const noFloor = -math.MaxFloat64
