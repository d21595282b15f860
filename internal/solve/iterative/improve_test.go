package iterative_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func TestLopsidedPreconditionerCannotFakeSuccess(t *testing.T) {
	for _, weight := range []float64{1e12, 1e-12} {
		for _, options := range []tausolve.Options{{}, {Method: krylov.MINRES}, {Method: krylov.GMRES}, {Side: krylov.Left}} {
			options.CustomPreconditioner = solvetest.Diagonal(1, 1, weight)
			x, result, err := solvetest.Solve(t, solvetest.Small, solvetest.SmallB, options)
			truth := solvetest.Residual(solvetest.Small, x, solvetest.SmallB)
			if err == nil && truth > 1e-8 || err != nil && !errors.Is(err, krylov.ErrNotConverged) || math.Abs(result.Residual-truth) > 1e-14 {
				t.Errorf("%s, weight %g: %+v, %v, but the residual is %g", solvetest.Describe(options), weight, result, err, truth)
			}
		}
	}
}

func TestInconsistentPairEndsAtItsLeastResidual(t *testing.T) {
	a, b := solvetest.Toeplitz([]float64{1, 1}, nil), []float64{1, 0}
	for _, options := range append(solvetest.EveryChoice("none"), tausolve.Options{Method: krylov.MINRES}, tausolve.Options{Method: krylov.GMRES}) {
		x, result, err := solvetest.Solve(t, a, b, options)
		want := math.Sqrt(0.5)
		if options.Method == krylov.CG {
			want = 1 // no iterate of theirs has less, since they minimise another norm
		}
		if !errors.Is(err, krylov.ErrNotConverged) || !solvetest.Agree(result.Residual, want, 1e-9) || !solvetest.Agree(solvetest.Residual(a, x, b), want, 1e-9) {
			t.Errorf("%s: x = %v, %+v, %v", solvetest.Describe(options), x, result, err)
		}
	}
}

func TestRestartsCostIterationsButNotTheAnswer(t *testing.T) {
	a, b := solvetest.Diffusion(1.2, 12, 13), dense.Random(solvetest.Seeded(9), 156)
	for _, side := range []krylov.Side{krylov.Right, krylov.Left, krylov.Split} {
		var counts []int
		for _, restart := range []int{2, 200} {
			x, result, err := solvetest.Solve(t, a, b, tausolve.Options{Method: krylov.GMRES, Preconditioner: precond.Tau, Side: side, Restart: restart})
			if counts = append(counts, result.Iterations); err != nil || solvetest.Residual(a, x, b) > 1e-8 {
				t.Errorf("side %d, restart %d: %+v, %v", side, restart, result, err)
			}
		}
		if counts[0] <= counts[1] {
			t.Errorf("side %d: short and long cycles take %v iterations", side, counts)
		}
	}
}

func TestSingularSystemsEndNotConverged(t *testing.T) {
	sides := []int{3, 9, 47}
	if testing.Short() {
		sides = sides[:2]
	}
	for _, side := range sides {
		n, waves := side*side, make([]float64, side*side)
		for k := range waves {
			waves[k] = math.Cos(float64(k))
		}
		neighbours := map[int]float64{-1: 1, 1: 1}
		for name, a := range map[string]*multilevel.Matrix{
			"zero":       solvetest.KronSum(solvetest.Banded(n, nil)),
			"rank one":   solvetest.Toeplitz(solvetest.Ones(n), nil),
			"rank two":   solvetest.Toeplitz(waves, nil),
			"shift":      solvetest.KronSum(solvetest.Banded(n, map[int]float64{1: 1})),
			"neighbours": solvetest.KronSum(solvetest.Banded(n, neighbours)),
			"periodic":   solvetest.KronSum(solvetest.Banded(n, map[int]float64{0: 2, 1: -1, -1: -1, n - 1: -1, 1 - n: -1})),
			"two axes":   solvetest.KronSum(solvetest.Banded(side, neighbours), solvetest.Banded(side, neighbours)),
			"overflows":  solvetest.KronSum(solvetest.Banded(n, map[int]float64{0: 1e-200, 1: 1})),
		} {
			b := dense.Random(solvetest.Seeded(1), n)
			for _, options := range append(solvetest.EveryChoice(solvetest.QuickKinds...), tausolve.Options{Method: krylov.GMRES}) {
				if options.MaxIterations = 300; options.Method == krylov.CG && (name == "shift" || name == "overflows") {
					continue // they are not symmetric
				}
				s, err := tausolve.NewSolver(a, options)
				if options.Preconditioner != "" && (errors.Is(err, krylov.ErrSingular) || errors.Is(err, krylov.ErrIndefinite)) {
					continue
				}
				x := dense.Scaled(0.01, b)
				start := solvetest.Residual(a, x, b)
				result, err := s.Solve(t.Context(), x, b)
				s.Close()
				if truth := solvetest.Residual(a, x, b); !errors.Is(err, krylov.ErrNotConverged) || result.Iterations > 300 ||
					!(result.Residual <= start*(1+1e-12)) || !solvetest.Agree(result.Residual, truth, 1e-3) {
					t.Errorf("%s of %d, %s: the residual went from %g to %g, with x up to %g: %v",
						name, n, solvetest.Describe(options), start, truth, slices.Max(x), err)
				}
			}
		}
	}
}

func TestInconsistentSystemsReachTheLeastSquaresResidual(t *testing.T) {
	for _, n := range []int{9, 81, 2209} {
		b, null := dense.Random(solvetest.Seeded(6), n), make([]float64, n)
		for i := 0; i < n; i += 2 {
			null[i] = float64(1 - i%4)
		}
		along := func(v []float64) float64 { return math.Abs(floats.Dot(v, b)) / floats.Norm(v, 2) / floats.Norm(b, 2) }
		least := map[*multilevel.Matrix]float64{solvetest.Toeplitz(solvetest.Ones(n), nil): math.Sqrt(1 - math.Pow(along(solvetest.Ones(n)), 2))}
		if n < 100 {
			least[solvetest.KronSum(solvetest.Banded(n, map[int]float64{-1: 1, 1: 1}))] = along(null)
		}
		for a, want := range least {
			for _, options := range []tausolve.Options{{Method: krylov.MINRES, Preconditioner: "none"}, {Method: krylov.GMRES, Preconditioner: "none", Restart: 100}} {
				if _, result, err := solvetest.Solve(t, a, b, options); !errors.Is(err, krylov.ErrNotConverged) || !solvetest.Agree(result.Residual, want, 1e-3) {
					t.Errorf("%d points, %s: %v; want a residual of %.4g", n, solvetest.Describe(options), err, want)
				}
			}
		}
	}
}
