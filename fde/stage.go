package fde

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/blas"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/krylov"
)

// A stage is one implicit equation for x, with A the step's matrix and u the last solution:
//
//	A x = b + weight·r(mix·x + (1 - mix)·u, time).
type stage struct {
	time        float64
	weight, mix float64
	aim         float64            // the residual to aim for, or 0
	vanishes    bool               // x is too small to be told from zero
	estimate    iterative.Estimate // of the guess's residual, or nil
}

var errOverflow = fmt.Errorf("%w: the right-hand side overflows", krylov.ErrNotFinite)

// negligible is the size of a solution below which float64 has too few digits left to meet a tolerance.
const negligible = 0x1p-990

// A stager builds the stage of a whole time step, and its guess.
type stager struct {
	*Solver
	sketch sketch // of b, for a projection

	// Arguments of the pass in progress.
	force, product []float64
	sums           []float64

	buildTask grid.Task
}

// stageSums counts the squares of u and of its residual, which precede the sums of the sketch.
const stageSums = 2

func newStager(s *Solver) *stager {
	t := &stager{Solver: s, sums: make([]float64, stageSums)}
	if s.projection != nil {
		t.sketch, t.sums = make(sketch, buckets), make([]float64, stageSums+sketchSums)
	}
	t.buildTask = t.buildChunk
	return t
}

// build sets b, and history.next to the guess.
func (s *stager) build(forcing []float64, number int) (st stage, err error) {
	p, u, spare := &s.problem, s.history.solution(), s.history.next
	if s.projection != nil {
		s.product, err = s.projection.product(s.matrix)
	} else {
		s.product, err = spare, s.matrix.apply(spare, u)
	}
	if err != nil {
		return st, err
	}
	s.force = forcing
	s.grid.Pass(s.sums, s.buildTask)
	size, change := math.Sqrt(s.sums[0]), math.Sqrt(s.sums[1])
	if !inRange(s.sums[0]) || !inRange(s.sums[1]) {
		s.grid.Combine(spare, 1, s.b, -1, s.product)
		change = s.grid.Norm(spare, spare)
		size = s.grid.Norm(u, spare)
	}
	if !grid.Finite(change) {
		return st, errOverflow
	}
	exponent := s.matrix.System().Exponent
	noise := math.Ldexp(size, exponent-53) // in a product with u
	st = stage{
		time:     p.sourceTime(number),
		weight:   1,
		mix:      p.share(),
		aim:      max(s.accuracy*change, 8*noise),
		vanishes: size > 0 && size < negligible && math.Ldexp(change, -exponent) < negligible,
	}
	if s.projection == nil {
		s.history.extrapolate()
	} else {
		st.estimate = s.project(noise, st.aim)
	}
	return st, nil
}

// project makes the guess, unless values are so near the ends of float64's range that large weights are unsafe.
func (s *stager) project(noise, aim float64) iterative.Estimate {
	finishSketch(s.sketch, s.sums[stageSums:])
	size := blas.Norm(s.sketch)
	s.projection.columns[0].noise = noise
	if !(size > negligible && max(size, math.Ldexp(size, -s.matrix.System().Exponent)) < 0x1p960) {
		s.history.combine(binomials[0])
		return nil
	}
	if tolerance := max(s.settings.Tolerance*size, s.settings.AbsoluteTolerance); tolerance < aim {
		aim = tolerance
	}
	return s.projection.guess(s.b, s.sketch, size, aim)
}

// buildChunk sets b, and measures the solution and its residual.
func (s *stager) buildChunk(sums []float64, lo, hi int) {
	b, u, product := s.b[lo:hi], s.history.solution()[lo:hi], s.product[lo:hi]
	if p := &s.problem; p.crankNicolson() {
		simd.Combine3(b, 1, s.force[lo:], 2*p.rate(), u, -1, product) // (νI - B/2)u is 2νu - Au
	} else {
		simd.Combine(b, 1, s.force[lo:], p.rate(), u)
	}
	sums[0] += simd.Dot(u, u)
	sums[1] += simd.Combine(s.grid.Scratch(sums, hi-lo), 1, b, -1, product)
	if s.projection != nil {
		addToSketch(sums[stageSums:], b, s.grid.Offset()+lo)
	}
}
