package variable

import (
	"cmp"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
)

// scaledTau follows the rows of a matrix that has more parts than localTau knows.
//
// Let λ be the tau-abs eigenvalues of the mean matrix, and D its size. A row divided by its own size
// over D is about the mean's, plus d on the diagonal from decay or a reaction. With a typical d as σ,
//
//	P⁻¹ = S (λ + σ)⁻¹ S diag(θ) + diag(1 - θ)/(D + d),  θ = min(1, (λ₀ + σ)/(λ₀ + d)),
//
// is right for the smoothest wave, whose eigenvalue is λ₀, and for the roughest.
type scaledTau struct {
	tauSum
	problem          *Problem
	lowest           float64   // λ₀
	unit             float64   // the power of two that scales the mean matrix
	fixed, size      float64   // the part of a row's size that is the same in all, and D
	shift            float64   // σ
	spectral, scaled []float64 // what multiplies a row in each of the two terms
	added            float64   // to every λ, since the problem's shift has changed
	sum              [1]float64

	shiftTask, weightTask grid.Task
}

// newScaledTau takes λ from a kind of Tau. If the rows do not differ, it is that preconditioner itself.
func newScaledTau(p *Problem, w working, kind preconditioner.Kind) (follower, error) {
	g := p.grid
	if err := g.Require(3); err != nil {
		return nil, err
	}
	inverse, err := preconditioner.NewDiagonal(g, p.Mean, kind, preconditioner.Use{})
	if err != nil {
		return nil, err
	}
	s, lambda := &scaledTau{problem: p, spectral: g.Vector(), scaled: g.Vector()}, g.Vector()
	s.unit = math.Ldexp(1, -p.Mean.Exponent())
	s.fixed = math.Abs(p.meanShift) + p.Box.DiagonalSize()
	p.rowSizes(s.spectral, 0)
	for i, size := range s.spectral {
		lambda[i] = 1
		s.size += s.unit * (s.fixed + size) * s.presence(i) / p.inside
	}
	s.size = cmp.Or(g.Total(s.size), 1)
	if err := inverse.Apply(lambda, lambda); err != nil {
		return nil, err
	}
	s.lowest = 1 / g.Largest(lambda)
	for i, v := range lambda {
		lambda[i] = 1 / v
	}
	if err := s.plan(p, w, lambda, s.scaled, s.spectral); err != nil {
		return nil, err
	}
	s.lambda, s.shiftTask, s.weightTask = w.take(s.lambda, lambda), s.shiftChunk, s.weightChunk
	return s, nil
}

// presence is 1 inside the domain and 0 outside.
func (s *scaledTau) presence(i int) float64 {
	if s.problem.Mask == nil {
		return 1
	}
	return s.problem.Mask[i]
}

// update follows the coefficients' present values. λ₀ + σ is the harmonic mean of λ₀ + d, so the
// rows with a small d rely on the transform, and the others mostly on their diagonal.
func (s *scaledTau) update() (slack float64) {
	change := s.unit*(s.problem.Shift-s.problem.meanShift) - s.added
	s.added, s.lowest, s.size = s.added+change, s.lowest+change, s.size+change
	s.problem.grid.Pass(s.sum[:], s.shiftTask)
	s.shift = s.problem.inside/s.sum[0] - s.lowest
	s.problem.grid.Pass(nil, s.weightTask)
	s.weights[0], s.shifts[0] = s.work.take(s.weights[0], s.spectral), s.shift+s.added
	if s.withOwn = s.problem.grid.Largest(s.scaled) != 0; s.withOwn {
		s.own = s.work.take(s.own, s.scaled)
	}
	return mildJacobian * (s.lowest + s.shift) / s.unit
}

// shiftChunk leaves each row's scale in spectral, and its d in scaled.
func (s *scaledTau) shiftChunk(sums []float64, lo, hi int) {
	scales, diagonals := s.spectral[lo:hi], s.scaled[lo:hi]
	s.problem.rowSizes(scales, lo)
	s.problem.extraDiagonals(diagonals, s.unit, lo, true)
	unit, common, size, lowest, total := s.unit, s.unit*s.fixed+s.added, s.size, s.lowest, 0.0
	for i, varying := range scales {
		scale := size / atLeast(unit*varying+common, faint*size)
		d := atLeast(scale*diagonals[i], -lowest/2) // growth must not make P singular
		scales[i], diagonals[i] = scale, d
		total += s.presence(lo+i) / (lowest + d)
	}
	sums[0] += total
}

// atLeast is max, which takes several times as long for its care over NaN and the sign of zero.
func atLeast(v, floor float64) float64 {
	if v < floor {
		return floor
	}
	return v
}

func (s *scaledTau) weightChunk(_ []float64, lo, hi int) {
	spectral, scaled := s.spectral[lo:hi], s.scaled[lo:hi]
	lowest, typical, size := s.lowest, s.lowest+s.shift, max(s.size, s.lowest)
	for i, d := range scaled {
		scale, theta := spectral[i], typical/atLeast(lowest+d, typical)
		spectral[i], scaled[i] = scale*theta, scale*(1-theta)/(size+d)
	}
}
