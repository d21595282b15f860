package covariance

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/vecchia"
	"github.com/tausolve/tausolve/krylov"
)

// A sampler is one worker's means of drawing fields.
type sampler interface {
	// draw sets dst to a field with the matrix's true scale, and zeros at the points that are left out.
	draw(dst []float64, random *rand.Rand) error
	close()
}

// samplers makes one for each worker.
type samplers = func() (sampler, error)

// Sample fills draws with fields that have the matrix as their covariance, end to end.
func Sample(ctx context.Context, core *structured.Matrix, draws []float64, options Options) error {
	j, a, err := start(ctx, core, options)
	if err != nil {
		return err
	}
	defer j.pool.Close()
	return j.sample(a, draws, forDraws, 1e-9)
}

// deviation turns a variance of the scaled matrix into the true standard deviation of one value. A complex point
// shares its variance between two.
func (a matrix) deviation(variance float64) float64 {
	return math.Sqrt(variance/float64(a.Parts)) * math.Sqrt(a.scale())
}

// sample draws by a circulant embedding if that is semidefinite, and otherwise by the Lanczos
// process, to a tolerance.
//
// Rounding makes a smooth kernel without noise indefinite. So the process may add 2⁻⁵⁰ to 2⁻⁴⁰ times the norm of the
// coefficients to the diagonal, starting afresh each time that it finds it has added too little.
func (j *job) sample(a matrix, draws []float64, p purpose, tolerance float64) error {
	n := len(a.Places)
	use := func(open samplers) error {
		return each(j, 0, len(draws)/n, open, func(s sampler, index int) error {
			return s.draw(draws[index*n:][:n], j.random(p, index))
		})
	}
	nugget, _ := a.leastNoise()
	if open, err := embeddings(a, nugget); err != nil {
		return err
	} else if open != nil {
		return use(open)
	}
	norm := math.Sqrt(squares(a.Table))
	for jitter := 0x1p-50 * norm; ; jitter *= 32 {
		open, err := j.squareRoots(a, max(jitter-math.Abs(nugget), 0), tolerance)
		if err == nil {
			err = use(open)
		}
		if last := 0x1p-40 * norm; !errors.Is(err, krylov.ErrIndefiniteMatrix) || max(jitter, nugget) >= last {
			return err
		}
	}
}

func (j *job) squareRoots(a matrix, jitter, tolerance float64) (samplers, error) {
	if jitter > 0 {
		core, err := a.core.WithDiagonal([][]float64{{jitter * a.scale()}, {0}}[:a.Parts]...)
		if err == nil {
			a, err = newMatrix(core)
		}
		if err != nil {
			return nil, err
		}
	}
	factor, err := vecchia.New(j.pool, a.Entries, vecchia.FewNeighbours, vecchia.MostNeighbours)
	return func() (sampler, error) {
		const stored = 32 // any more Lanczos vectors are computed twice
		l, err := newLanczos(a, factor, stored)
		return squareRoot{lanczos: l, ctx: j.ctx, matrix: a, tolerance: tolerance}, err
	}, err
}

// A squareRoot multiplies white noise by a square root of the matrix.
type squareRoot struct {
	*lanczos
	ctx       context.Context
	matrix    matrix
	tolerance float64
}

func (s squareRoot) draw(dst []float64, random *rand.Rand) error {
	s.begin(s.matrix, random.NormFloat64)
	err := s.root(s.ctx, dst, s.tolerance)
	simd.Combine(dst, s.matrix.deviation(1), dst, 0, dst)
	return err
}

// addNoise adds the noise beyond a nugget at the kept points, and sets the others to zero.
func (a matrix) addNoise(x []float64, nugget float64, random *rand.Rand) {
	unit := a.deviation(1)
	for i := range x {
		if point := i / a.Parts; !a.Keeps(point) {
			x[i] = 0
		} else if variance := a.NoiseAt(point) - nugget; variance > 0 {
			x[i] += unit * math.Sqrt(variance) * random.NormFloat64()
		}
	}
}
