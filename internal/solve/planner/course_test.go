package planner_test

import (
	"errors"
	"math"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func TestOnlyAnOpenChoiceChangesCourse(t *testing.T) {
	a, b := solvetest.Toeplitz([]float64{2, -1, 0}, nil), []float64{1, 0, 1}
	negative := tausolve.Options{CustomPreconditioner: solvetest.Diagonal(-1, -1, -1)}
	if x, result, err := solvetest.Solve(t, a, b, negative); err != nil || result.Method != krylov.GMRES || result.Preconditioner != precond.Custom || !dense.Close(x, solvetest.Ones(3), 1e-8) {
		t.Errorf("with the method open: x = %v, %+v, %v", x, result, err)
	}
	negative.Method = krylov.MINRES
	if _, result, err := solvetest.Solve(t, a, b, negative); !errors.Is(err, krylov.ErrIndefinite) || result.Method != krylov.MINRES {
		t.Errorf("with MINRES fixed: %+v, %v", result, err)
	}

	// GMRES(30) makes no progress at all on a cyclic shift of more points.
	const n = 100
	shift, impulse := solvetest.KronSum(solvetest.Banded(n, map[int]float64{1: 1, 1 - n: 1})), make([]float64, n)
	impulse[0] = 1
	_, result, err := solvetest.Solve(t, shift, impulse, tausolve.Options{Method: krylov.GMRES, Preconditioner: precond.None})
	if !errors.Is(err, krylov.ErrStagnation) || result.Method != krylov.GMRES || result.Preconditioner != precond.None || math.Abs(result.Residual-1) > 1e-12 {
		t.Errorf("with both fixed: %+v, %v", result, err)
	}
	if _, result, err = solvetest.Solve(t, shift, impulse, tausolve.Options{Preconditioner: precond.None}); err != nil || result.Method != krylov.MINRES {
		t.Errorf("with the preconditioner fixed: %+v, %v", result, err)
	}
}

func TestDefaultKeepsTheCourseThatWorked(t *testing.T) {
	rng := solvetest.Seeded(10)
	a := solvetest.FromDense(dense.RandomToeplitz(rng, []int{6, 7, 8}, false, 0).SymmetricPart())
	s, b := solvetest.NewSolver(t, a, tausolve.Options{}), dense.Random(rng, solvetest.Size(a))
	planned := testkit.Must(s.Solve(t.Context(), make([]float64, len(b)), make([]float64, len(b))))
	first := testkit.Must(s.Solve(t.Context(), make([]float64, len(b)), b))
	second := testkit.Must(s.Solve(t.Context(), make([]float64, len(b)), b))
	if first.Method == planned.Method && first.Preconditioner == planned.Preconditioner {
		t.Fatalf("the first choice solves this matrix: %+v", first)
	}
	if second.Method != first.Method || second.Preconditioner != first.Preconditioner || second.Iterations >= first.Iterations {
		t.Errorf("the first solve gave %+v and the second %+v", first, second)
	}
}

func TestSingularButConsistentSystemIsSolved(t *testing.T) {
	for _, n := range []int{2, 50, 3000} {
		if _, result, err := solvetest.Solve(t, solvetest.Toeplitz(solvetest.Ones(n), nil), solvetest.Ones(n), tausolve.Options{}); err != nil {
			t.Errorf("%d points: %+v, %v", n, result, err)
		}
	}
}

// Matrices that are well conditioned, although their eigenvalues surround zero or their symbols vanish.
func TestLargeIndefiniteSystemsWithDefaultOptions(t *testing.T) {
	const n = 2500
	rng := solvetest.Seeded(4)
	for name, a := range map[string]*multilevel.Matrix{
		"negative definite": solvetest.KronSum(solvetest.Banded(50, map[int]float64{0: -5, 1: 1, -2: 2}), solvetest.Banded(50, map[int]float64{-1: 1})),
		"cyclic shift":      solvetest.KronSum(solvetest.Banded(n, map[int]float64{1: 1, 1 - n: 1, 0: 0.2, -3: 0.1})),
		"swapped halves":    solvetest.KronSum(solvetest.Banded(n, map[int]float64{n / 2: 1, -n / 2: 1, 1: 0.2, -2: 0.3})),
		"halves of a plane": solvetest.KronSum(solvetest.Banded(50, map[int]float64{25: 2, -25: 2, 1: 0.2}), solvetest.Banded(50, map[int]float64{1: 0.5, -1: 0.3})),
		"rotated plane":     solvetest.KronSum(solvetest.Banded(50, map[int]float64{7: 1, -43: -1}), solvetest.Banded(50, map[int]float64{1: 0.3, -4: 0.2})),
		"nearly skew":       solvetest.KronSum(solvetest.Banded(50, map[int]float64{0: 0.2, 1: 1, -1: -1}), solvetest.Banded(50, map[int]float64{2: 1, -2: -1})),
		"sign change":       solvetest.KronSum(solvetest.Banded(n, map[int]float64{0: 0.5, 1: 1, -1: 1})),
	} {
		want := dense.Random(rng, n)
		b, product := make([]float64, n), testkit.Must(multilevel.NewProduct(a, multilevel.Options{}))
		if err := errors.Join(product.Apply(b, want), product.Close()); err != nil {
			t.Fatal(err)
		}
		x, result, err := solvetest.Solve(t, a, b, tausolve.Options{})
		if t.Logf("%s: %+v", name, result); err != nil || !dense.Close(x, want, 1e-5) {
			t.Errorf("%s: a wrong answer, or %v", name, err)
		}
	}
}

// On an indefinite Helmholtz problem every pair starts slowly, and the iterations must not all go to the last.
func TestDefaultReturnsToTheBestOfSlowChoices(t *testing.T) {
	level := solvetest.Banded(50, map[int]float64{0: 1.3, 1: -1, -1: -1, 2: 0.3, -2: 0.3, 5: 0.1, -5: 0.1})
	a, b := testkit.Must(multilevel.NewKronSum(-1, level, level)), dense.Random(solvetest.Seeded(5), 2500)
	if _, result, err := solvetest.Solve(t, a, b, tausolve.Options{}); err != nil {
		t.Errorf("%+v, %v", result, err)
	}
}
