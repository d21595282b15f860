package planner_test

import (
	"errors"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func TestASmallCovarianceFallsBackOnTheDenseSolve(t *testing.T) {
	const n = 200
	noise := solvetest.Sequence(n, func(k float64) float64 { return math.Pow(10, 8*k/(n-1)-4) })
	a := testkit.Must(solvetest.Toeplitz(solvetest.Sequence(n, func(k float64) float64 { return math.Exp(-k / 20) }), nil).WithDiagonal(noise...))
	if x, result, err := solvetest.Solve(t, a, solvetest.Ones(n), tausolve.Options{}); err != nil || !(solvetest.Residual(a, x, solvetest.Ones(n)) < 1e-8) {
		t.Errorf("got %+v, %v", result, err)
	}
}

var gridSide = flag.Int("side", 200, "the side of the grids on which covariances and blurs are solved")

func TestReportedCovariances(t *testing.T) {
	for want, a := range map[float64]*multilevel.Matrix{
		99.8559: solvetest.GaussianLags(150, 75, 0.01),
		3622.41: solvetest.GaussianLags(50, 10, 1e-4),
	} {
		if x, result, err := solvetest.Solve(t, a, solvetest.Chirp(solvetest.Size(a)), tausolve.Options{}); err != nil || !solvetest.Agree(x[0], want, 2e-6) {
			t.Errorf("x[0] = %v, want %v: %+v, %v", x[0], want, result, err)
		}
	}
}

func TestEveryKindOfKernelSolvesByDefault(t *testing.T) {
	side := *gridSide
	if testing.Short() {
		side = 50
	}
	for _, kernel := range dense.Kernels {
		reference := kernel.Grid(side)
		b := dense.Random(solvetest.Seeded(1), dense.Points(reference.Shape))
		x, result, err := solvetest.Solve(t, solvetest.FromDense(reference), b, tausolve.Options{})
		if err != nil || !dense.Close(reference.Convolve(x), b, 1.1e-8) || result.Iterations > 250 {
			t.Errorf("%s: %+v, %v", kernel.Name, result, err)
		}
		t.Logf("%s: %d iterations, ending with %s", kernel.Name, result.Iterations, result.Preconditioner)
	}
}

func TestCovariancesWithMissingPointsAndUnevenNoise(t *testing.T) {
	side := *gridSide
	if side == 200 || testing.Short() {
		side = 96
	}
	for _, kernel := range dense.Kernels[:3] {
		reference := kernel.Grid(side)
		for _, name := range []string{"disc", "holes", "scattered", "noise"} {
			rng, keep, noise := solvetest.Seeded(2), make([]bool, side*side), make([]float64, side*side)
			b := dense.Random(rng, side*side)
			given := slices.Clone(b)
			for p := range keep {
				if keep[p] = name == "noise" || dense.Masks[name](p/side, p%side, float64(side)); !keep[p] {
					b[p], given[p], noise[p] = 0, math.NaN(), math.NaN()
				} else if name == "noise" {
					noise[p] = kernel.Nugget * (math.Pow(100, rng.Float64()) - 1)
				}
			}
			a := testkit.Must(testkit.Must(solvetest.FromDense(reference).WithMask(keep)).WithDiagonal(noise...))
			x, result, err := solvetest.Solve(t, a, given, tausolve.Options{})
			product := reference.Convolve(x)
			for p := range keep {
				if product[p] += noise[p] * x[p]; !keep[p] {
					product[p] = x[p] // which must be zero
				}
			}
			if err != nil || !dense.Close(product, b, 1.1e-8) || result.Iterations > 110+side/4 {
				t.Errorf("%s, %s: %+v, %v", kernel.Name, name, result, err)
			}
			t.Logf("%s, %s: %d iterations", kernel.Name, name, result.Iterations)
		}
	}
}

func TestACovarianceThatIsNotDefinite(t *testing.T) {
	// A kernel that is cut off is the usual way to lose definiteness.
	const side = 60
	lags := make([]float64, side*side)
	for p := range lags {
		if r := math.Hypot(float64(p/side), float64(p%side)); r < 8 {
			lags[p] = math.Exp(-r / 6)
		}
	}
	a, b := testkit.Must(testkit.Must(multilevel.NewFromLags([]int{side, side}, lags)).WithDiagonal(2)), solvetest.Chirp(side*side)
	if x, result, err := solvetest.Solve(t, a, b, tausolve.Options{}); err != nil || result.Method == krylov.CG ||
		solvetest.Residual(a, x, b) > 1.1e-8 {
		t.Errorf("by default: %+v, %v", result, err)
	}
	for _, kind := range append([]precond.Kind{"", precond.None}, solvetest.SymmetricKinds...) {
		_, result, err := solvetest.Solve(t, a, b, tausolve.Options{Method: krylov.CG, Preconditioner: kind})
		if !errors.Is(err, krylov.ErrIndefiniteMatrix) ||
			!strings.Contains(err.Error(), "matrix is not positive definite") || result.Iterations > 50 {
			t.Errorf("CG with %q: %+v, %v", kind, result, err)
		}
	}
}
