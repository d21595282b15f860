package planner_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func TestConditionEstimatesAgainstSingularValues(t *testing.T) {
	const side = 18
	keep := make([]bool, side*side)
	var kept []int
	for p := range keep {
		if keep[p] = dense.Masks["disc"](p/side, p%side, side); keep[p] {
			kept = append(kept, p)
		}
	}
	laplacian := solvetest.Banded(side, map[int]float64{0: 2, 1: -1, -1: -1})
	for name, c := range map[string]struct {
		a       *multilevel.Matrix
		options tausolve.Options
		masked  bool
		factor  float64 // by which the estimate may fall short
	}{
		"diffusion":         {a: solvetest.Diffusion(1.5, side, side), factor: 2},
		"covariance":        {a: solvetest.GaussianLags(side, 3, 1e-3), factor: 2},
		"masked covariance": {a: solvetest.GaussianLags(side, 3, 1e-3), masked: true, factor: 2},
		"by Lanczos alone":  {a: solvetest.KronSum(laplacian, laplacian), options: tausolve.Options{Preconditioner: precond.None}, masked: true, factor: 1.5},
		"random":            {a: solvetest.FromDense(dense.RandomToeplitz(solvetest.Seeded(1), []int{side, side}, false, 0)), factor: 50},
	} {
		var entries mat.Matrix = c.a
		if c.masked {
			entries = dense.FromIndices([]int{len(kept)}, func(i, j []int) float64 { return c.a.At(kept[i[0]], kept[j[0]]) })
			c.a = testkit.Must(c.a.WithMask(keep))
		}
		_, result, err := solvetest.Solve(t, c.a, dense.Random(solvetest.Seeded(2), side*side), c.options)
		if want := mat.Cond(entries, 2); err != nil || result.IllConditioned || result.Condition > 1.5*want || result.Condition < want/c.factor {
			t.Errorf("%s: %+v, %v; want a condition number of %.3g", name, result, err, want)
		}
	}
}

func TestOnlyAnUndeterminedSolutionIsMarked(t *testing.T) {
	for nugget, marked := range map[float64]bool{1e-4: false, 1e-2: false, 0: true} {
		a := solvetest.GaussianLags(100, 6, nugget)
		want := solvetest.Sequence(1e4, func(p float64) float64 { return dense.Disc([]float64{p/1e4 - 0.5, math.Mod(p, 100)/100 - 0.5}) })
		product, b := testkit.Must(multilevel.NewProduct(a, multilevel.Options{})), make([]float64, len(want))
		testkit.Check(t, errors.Join(product.Apply(b, want), product.Close()))
		x, result, err := solvetest.Solve(t, a, b, tausolve.Options{})
		if err != nil || result.IllConditioned != marked || !dense.Close(x, want, 0.2) || !marked && !dense.Close(x, want, 0.01) {
			t.Errorf("a nugget of %g: an error of %.2g: %+v, %v", nugget, floats.Distance(x, want, 2)/floats.Norm(want, 2), result, err)
		}
	}
}
