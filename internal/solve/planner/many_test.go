package planner_test

import (
	"errors"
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

func TestComplexBatchesAndMisuse(t *testing.T) {
	const n, count = 500, 30
	reference := dense.RandomComplexToeplitz(solvetest.Seeded(28), []int{n}, false, false)
	s := testkit.Must(tausolve.NewComplexSolver(solvetest.FromDenseComplex(reference), tausolve.Options{Threads: 2}))
	defer s.Close()
	b, x, results := dense.RandomComplex(solvetest.Seeded(29), n*count), make([]complex128, n*count), make([]tausolve.Result, count)
	testkit.Check(t, s.SolveManyComplex(t.Context(), x, b, results))
	for k, entries := 0, reference.Matrix(); k < count; k++ {
		if !solvetest.CloseComplex(dense.MulComplex(entries, x[k*n:][:n]), b[k*n:][:n], 1e-8) {
			t.Errorf("member %d is wrong: %+v", k, results[k])
		}
	}
	b[7] = complex(0, math.Inf(1))
	_, narrow := s.Solve(t.Context(), make([]float64, 2*n), make([]float64, 2*n))
	_, short := s.SolveComplex(t.Context(), x[:n], b[:n-1])
	_, infinite := s.SolveComplex(t.Context(), x[:n], b[:n])
	_, tau := tausolve.NewComplexSolver(solvetest.FromDenseComplex(reference), tausolve.Options{Preconditioner: precond.Tau})
	_, absent := tausolve.NewComplexSolver(nil, tausolve.Options{})
	for want, err := range map[string]error{
		"SolveComplex":               narrow,
		"b has 499 values, want 500": short,
		"b[7]":                       infinite,
		"real matrices":              tau,
		"nil":                        absent,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
	}
}

func TestManyRightHandSidesAreEachSolvedAsOne(t *testing.T) {
	const count = 40
	for _, a := range []*multilevel.Matrix{
		solvetest.FromDense(solvetest.Family("Matérn", 700)),
		solvetest.FromDense(solvetest.Family("normal", 700)),
		solvetest.Diffusion(1.5, 9, 12),
	} {
		n, s := solvetest.Size(a), solvetest.NewSolver(t, a, tausolve.Options{Threads: 3})
		b, x, results := dense.Random(solvetest.Seeded(4), count*n), make([]float64, count*n), make([]tausolve.Result, count)
		clear(b[n : 2*n])
		if allocations := testkit.Allocations(func() {
			clear(x)
			testkit.Check(t, s.SolveMany(t.Context(), x, b, results))
		}); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
		for k, result := range results {
			alone := make([]float64, n)
			want := testkit.Must(s.Solve(t.Context(), alone, b[k*n:][:n]))
			if !slices.Equal(alone, x[k*n:][:n]) || !result.Converged || result.Residual != want.Residual {
				t.Errorf("member %d: %+v, and alone %+v", k, result, want)
			}
		}
		b[7*n+3] = math.NaN()
		if err := s.SolveMany(t.Context(), x, b, results); !errors.Is(err, krylov.ErrNotFinite) ||
			!strings.Contains(err.Error(), "index 7") {
			t.Errorf("NaN gave %v", err)
		}
		if err := s.SolveMany(t.Context(), x, b, results[1:]); err == nil {
			t.Error("too few results were accepted")
		}
	}
}

func TestOneFailureInABatchStopsNoOther(t *testing.T) {
	b, results := []float64{1, 1, 1, 0, 2, 2}, make([]tausolve.Result, 3)
	err := solvetest.NewSolver(t, solvetest.Toeplitz(solvetest.Ones(2), nil), tausolve.Options{}).SolveMany(t.Context(), make([]float64, 6), b, results)
	if !errors.Is(err, krylov.ErrSingularMatrix) || !results[0].Converged || results[1].Converged ||
		!results[2].Converged {
		t.Errorf("%+v, %v", results, err)
	}
}
