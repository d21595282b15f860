package structured_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func TestModifiedMatricesAgainstDense(t *testing.T) {
	rng := solvetest.Seeded(31)
	for i, shape := range slices.Concat(dense.Shapes, dense.Shapes) {
		reference, n, symmetric := solvetest.Dominant(rng, shape, i%3 == 0), dense.Points(shape), i >= len(dense.Shapes)
		for k, t := 0, reference.Coefficients; symmetric && k < len(t)/2; k++ {
			t[k] = t[len(t)-1-k]
		}
		entries, keep, diagonal, want := reference.Matrix(), make([]bool, n), make([]float64, n), dense.Random(rng, n)
		for p := range n {
			keep[p], diagonal[p] = p == n-1 || i%2 == 0 || rng.IntN(3) > 0, rng.Float64()
			entries.Set(p, p, entries.At(p, p)+diagonal[p])
			if !keep[p] {
				entries.SetRow(p, make([]float64, n))
				entries.SetCol(p, make([]float64, n))
				want[p] = 0
			}
		}
		a := testkit.Must(testkit.Must(solvetest.FromDense(reference).WithDiagonal(diagonal...)).WithMask(keep))
		b := dense.Mul(want, entries)
		if !dense.Close(dense.Mul(want, a), b, 1e-14) ||
			!dense.Close(dense.Mul(want, a.Transpose()), dense.Mul(want, entries.T()), 1e-14) {
			t.Errorf("%v: the entries are wrong", shape)
		}
		methods := []krylov.Method{"", krylov.GMRES}
		if symmetric {
			methods = append(methods, krylov.MINRES, krylov.CG)
		}
		for _, method := range methods {
			for _, kind := range slices.Concat([]precond.Kind{""}, solvetest.QuickKinds, solvetest.SymmetricKinds) {
				s, x := solvetest.NewSolver(t, a, tausolve.Options{Method: method, Preconditioner: kind}), make([]float64, n)
				allocations := testkit.Allocations(func() {
					for p := range x {
						x[p] = 1
					}
					testkit.Must(s.Solve(t.Context(), x, b))
				})
				if s.Close(); !dense.Close(x, want, 1e-7) || allocations != 0 {
					t.Errorf("%v, %q with %q: a wrong x, or %v allocations", shape, method, kind, allocations)
				}
			}
		}
	}
}

func TestBadModificationsAreNamed(t *testing.T) {
	a, keep, holed := solvetest.GaussianLags(3, 1, 1), slices.Repeat([]bool{true}, 9), solvetest.Ones(9)
	keep[0], holed[5] = false, math.NaN()
	masked, x := testkit.Must(a.WithMask(keep)), solvetest.Ones(9)
	failure := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"the mask has 8 values, want 9":     failure(a.WithMask(keep[1:])),
		"the mask is empty":                 failure(a.WithMask(make([]bool, 9))),
		"the diagonal has 2 values, want 9": failure(a.WithDiagonal(1, 2)),
		"the diagonal has 0 values":         failure(a.WithDiagonal()),
		"the diagonal is NaN at [1 2]":      failure(masked.WithDiagonal(holed...)),
		"the diagonal is +Inf":              failure(a.WithDiagonal(math.Inf(1))),
		"lags has 9 values, want 12":        failure(multilevel.NewFromLags([]int{3, 4}, holed)),
		"lags is NaN at [1 2]":              failure(multilevel.NewFromLags([]int{3, 3}, holed)),
		"b[1 2] is NaN":                     failure(solvetest.NewSolver(t, masked, tausolve.Options{}).Solve(t.Context(), x, holed)),
		"no mask":                           failure(tausolve.NewSolver(masked, tausolve.Options{Method: krylov.Direct})),
		"one level":                         failure(tausolve.NewSolver(a, tausolve.Options{Method: krylov.Direct})),
		"need a symmetric matrix": failure(tausolve.NewSolver(solvetest.Diffusion(1.5, 5, 5),
			tausolve.Options{Method: krylov.CG})),
		"reversing its rows does not make it": failure(tausolve.NewSolver(testkit.Must(solvetest.Diffusion(1.5, 3, 3).WithMask(keep)),
			tausolve.Options{Method: krylov.MINRES})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
	}
	if !slices.Equal(x, solvetest.Ones(9)) {
		t.Error("a refusal changed x")
	}
}

func TestOneNoisyPointDoesNotMoveTheBox(t *testing.T) {
	for _, n := range []int{3, 1000, 7907, 7919, 2 * 7919} { // with multiples of the strides of the samples
		noise := solvetest.Ones(n)
		noise[0] = 1e6
		zero := testkit.Must(structured.NewKronSum(0, [][]float64{make([]float64, 2*n-1)}))
		if got := testkit.Must(zero.WithDiagonal(noise)).Box().At(0, 0); got != 1 {
			t.Errorf("on %d points the box has the diagonal %g, want 1", n, got)
		}
	}
}
