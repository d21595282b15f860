package variable

import (
	"cmp"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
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
	*structured.Transform
	problem       *Problem
	lambda        []float64
	lowest        float64   // λ₀
	unit          float64   // the power of two that scales the mean matrix
	fixed, size   float64   // the part of a row's size that is the same in all, and D
	shift         float64   // σ
	spectral, own []float64 // what multiplies a row in each of the two terms
	added         float64   // to every λ, since the problem's shift has changed
	sum           [1]float64

	// Arguments of the pass in progress.
	dst, x []float64

	shiftTask, weightTask, divideTask, addTask grid.Task
}

func newScaledTau(p *Problem) (*scaledTau, error) {
	g := p.grid
	if err := g.Require(3); err != nil {
		return nil, err
	}
	inverse, err := preconditioner.NewDiagonal(g, p.Mean, preconditioner.TauAbs, preconditioner.Use{})
	if err != nil {
		return nil, err
	}
	s := &scaledTau{problem: p, lambda: g.Vector(), spectral: g.Vector(), own: g.Vector()}
	s.unit = math.Ldexp(1, -p.Mean.Exponent())
	s.fixed = math.Abs(p.meanShift) + p.Box.DiagonalSize()
	for i := range s.lambda {
		s.lambda[i] = 1
		s.size += s.rowSize(i) * s.presence(i) / p.inside
	}
	s.size = cmp.Or(s.size, 1)
	if err := inverse.Apply(s.lambda, s.lambda); err != nil {
		return nil, err
	}
	s.lowest = 1 / g.Largest(s.lambda)
	for i, v := range s.lambda {
		s.lambda[i] = 1 / v
	}
	if s.Transform, err = structured.NewTransform(g, p.Mean); err != nil {
		return nil, err
	}
	s.shiftTask = s.shiftChunk
	s.weightTask = s.weightChunk
	s.divideTask = func(_ []float64, lo, hi int) {
		simd.DivideBySum(s.dst[lo:hi], s.dst[lo:hi], s.lambda[lo:], s.shift+s.added)
	}
	s.addTask = func(_ []float64, lo, hi int) { simd.AddProduct(s.dst[lo:hi], s.x[lo:hi], s.own[lo:hi]) }
	s.update()
	p.follower = s
	return s, nil
}

func (s *scaledTau) rowSize(i int) float64 { return s.unit*(s.fixed+s.problem.rowSize(i)) + s.added }

// presence is 1 inside the domain and 0 outside.
func (s *scaledTau) presence(i int) float64 {
	if s.problem.Mask == nil {
		return 1
	}
	return s.problem.Mask[i]
}

// update follows the coefficients' present values. λ₀ + σ is the harmonic mean of λ₀ + d, which leaves
// the transform to the rows that need it most.
func (s *scaledTau) update() {
	change := s.unit*(s.problem.Shift-s.problem.meanShift) - s.added
	s.added, s.lowest, s.size = s.added+change, s.lowest+change, s.size+change
	s.problem.grid.Pass(s.sum[:], s.shiftTask)
	s.shift = s.problem.inside/s.sum[0] - s.lowest
	s.problem.grid.Pass(nil, s.weightTask)
}

// shiftChunk leaves each row's scale in spectral, and its d in own.
func (s *scaledTau) shiftChunk(sums []float64, lo, hi int) {
	total := 0.0
	for i := lo; i < hi; i++ {
		scale := s.size / max(s.rowSize(i), faint*s.size)
		d := max(scale*s.unit*s.problem.extraDiagonal(i), -s.lowest/2) // growth must not make P singular
		s.spectral[i], s.own[i] = scale, d
		total += s.presence(i) / (s.lowest + d)
	}
	sums[0] += total
}

func (s *scaledTau) weightChunk(_ []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		scale, d := s.spectral[i], s.own[i]
		theta := min(1, (s.lowest+s.shift)/(s.lowest+d))
		s.spectral[i] = scale * theta
		s.own[i] = scale * (1 - theta) / (max(s.size, s.lowest) + d)
	}
}

func (s *scaledTau) Apply(dst, x []float64) error {
	g := s.problem.grid
	s.dst, s.x = dst, x
	g.Product(dst, x, s.spectral)
	s.Forward(dst, dst, false)
	g.Pass(nil, s.divideTask)
	s.Inverse(dst, dst)
	g.Pass(nil, s.addTask)
	s.dst, s.x = nil, nil
	return nil
}

func (s *scaledTau) Close() {
	s.Transform.Close()
	s.problem.follower = nil
}
