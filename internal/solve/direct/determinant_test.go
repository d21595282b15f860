package direct_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

func TestComplexDirectSolvesAndDeterminantsAgainstDense(t *testing.T) {
	rng := solvetest.Seeded(22)
	for i, n := range []int{1, 2, 3, 4, 17, 33, 34, 64, 66, 150, 151, 152} {
		col, row := dense.RandomComplex(rng, n), dense.RandomComplex(rng, n)
		if i%3 == 2 {
			col[0] = 0 // no recursion gets past this, so it pivots
		}
		if row[0] = col[0]; i%2 == 1 {
			col[0], row = complex(real(col[0]), 0), nil
		}
		a, entries := testkit.Must(multilevel.NewComplexToeplitz(col, row)), make([][]complex128, n)
		for p := range entries {
			for q := range n {
				entries[p] = append(entries[p], a.At(p, q))
			}
		}
		s := testkit.Must(tausolve.NewComplexSolver(a, tausolve.Options{Method: krylov.Direct, Settings: solvetest.ToRounding}))
		want, x := dense.RandomComplex(rng, n), make([]complex128, n)
		if result, err := s.SolveComplex(t.Context(), x, dense.MulComplex(entries, want)); err != nil ||
			!solvetest.CloseComplex(x, want, 1e-12) {
			t.Errorf("%d points: %+v, %v", n, result, err)
		}
		got, err := s.LogDet(t.Context())
		if log := dense.ComplexLogDet(entries); err != nil ||
			cmplx.Abs(cmplx.Exp(complex(got.LogAbs, got.Phase)-log)-1) > 1e-8*max(1, real(log)) {
			t.Errorf("%d points: the determinant is %+v, want the logarithm %v: %v", n, got, log, err)
		}
		s.Close()
	}
}

func TestDeterminantsWithKnownValues(t *testing.T) {
	const n = 4098
	for _, c := range []struct {
		a            *multilevel.Matrix
		logAbs, sign float64
	}{
		{solvetest.FromDense(solvetest.Family("Kac-Murdock-Szegő", n)), (n - 1) * math.Log(1-0.999*0.999), 1},
		{solvetest.FromDense(solvetest.Family("neighbours", n)), 0, -1},
		{solvetest.FromDense(solvetest.Family("second difference", n)), math.Log(n + 1), 1},
		{solvetest.FromDense(solvetest.Family("Fiedler", n)), math.Log(n-1) + (n-2)*math.Ln2, -1},
		{solvetest.KronSum(solvetest.Banded(n+1, map[int]float64{0: -1e-200, 1: 1})), (n + 1) * math.Log(1e-200), -1},
	} {
		got, err := solvetest.NewSolver(t, c.a, tausolve.Options{}).LogDet(t.Context())
		if err != nil || got.Sign() != c.sign || math.Abs(got.LogAbs-c.logAbs) > 1e-8*max(1, math.Abs(c.logAbs)) {
			t.Errorf("got %+v, %v; want %v and %v", got, err, c.sign, c.logAbs)
		}
	}
	if _, err := solvetest.NewSolver(t, solvetest.Diffusion(1.5, 4, 4), tausolve.Options{}).LogDet(t.Context()); err == nil ||
		!strings.Contains(err.Error(), "one level") {
		t.Errorf("two levels gave %v", err)
	}
}

// Small whole numbers make leading minors that vanish, and a disturbance makes them tiny.
func TestDeterminantsWithTinyMinorsAgainstDense(t *testing.T) {
	columns := [][]float64{{5e-8, 3, 0, -3}, {7e-8, 2, 0, -1, 2}, {0, -0.2, 0, 0, 0, -0.1}, {0, 3 * 0.1, -0.1, 3 * 0.1, 0, 0}}
	random := solvetest.Seeded(11)
	for range 1500 {
		column := solvetest.Sequence(2+random.IntN(8), func(float64) float64 { return float64(random.IntN(7)-3) / 10 })
		column[random.IntN(2)] = math.Pow(10, -2-10*random.Float64())
		columns = append(columns, column)
	}
	for _, column := range columns {
		entries := dense.FromIndices([]int{len(column)}, func(i, j []int) float64 { return column[max(i[0]-j[0], j[0]-i[0])] })
		if mat.Cond(entries, 2) > 1e4 {
			continue
		}
		s := testkit.Must(tausolve.NewSolver(solvetest.Toeplitz(column, nil), tausolve.Options{}))
		got, err := s.LogDet(t.Context())
		s.Close()
		if logAbs, sign := mat.LogDet(entries); err != nil || got.Sign() != sign ||
			math.Abs(got.LogAbs-logAbs) > 1e-8*max(1, math.Abs(logAbs)) {
			t.Errorf("%v: got %+v, %v; want %v and %v", column, got, err, sign, logAbs)
		}
	}
}

// The condition number is 4e8, so the error is magnified rounding, and varies a thousandfold among like matrices.
func TestTheDeterminantsOfIllConditionedIndefiniteMatrices(t *testing.T) {
	const n = 500
	eigenvalue := func(k float64) float64 { return 2 * math.Cos(math.Pi*(k+1)/(n+1)) }
	misses := solvetest.Sequence(21, func(j float64) float64 {
		diagonal := 1e-8 - eigenvalue(155+j)
		want := floats.Sum(solvetest.Sequence(n, func(k float64) float64 { return math.Log(math.Abs(diagonal + eigenvalue(k))) }))
		a := solvetest.KronSum(solvetest.Banded(n, map[int]float64{-1: 1, 0: diagonal, 1: 1}))
		return math.Abs(testkit.Must(solvetest.NewSolver(t, a, tausolve.Options{}).LogDet(t.Context())).LogAbs - want)
	})
	if slices.Sort(misses); !(misses[10] <= 1e-6 && misses[20] <= 1e-4) {
		t.Errorf("the logarithms are out by %.0e", misses)
	}
}

func TestPastTheLimitOfPivotingTheDeterminantIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("131074 unknowns")
	}
	_, err := solvetest.NewSolver(t, solvetest.FromDense(solvetest.Family("neighbours", 1<<17+2)), tausolve.Options{}).LogDet(t.Context())
	if err == nil || !strings.Contains(err.Error(), "at most 131072") {
		t.Errorf("got %v", err)
	}
}
