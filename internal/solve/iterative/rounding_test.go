package iterative_test

import (
	"errors"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

func TestRoundingDoesNotExcuseASystemWithNoSolutionInSilence(t *testing.T) {
	options := tausolve.Options{Settings: solvetest.ToRounding}
	for _, outside := range []float64{1e-3, 1e-6} {
		b, level := []float64{1 + outside, 1, 1, 1}, multilevel.Level{Col: solvetest.Ones(2), Row: solvetest.Ones(2)}
		if _, result, err := solvetest.Solve(t, solvetest.Toeplitz(solvetest.Ones(4), nil), b, options); !errors.Is(err, krylov.ErrSingularMatrix) {
			t.Errorf("one level: %+v, %v", result, err)
		}
		for name, a := range map[string]*multilevel.Matrix{
			"lags": testkit.Must(multilevel.NewFromLags([]int{2, 2}, solvetest.Ones(4))),
			"sum":  solvetest.KronSum(level, level),
			"mask": testkit.Must(solvetest.Toeplitz(solvetest.Ones(4), nil).WithMask([]bool{true, true, false, true})),
		} {
			if _, result, err := solvetest.Solve(t, a, b, options); err == nil && !result.IllConditioned {
				t.Errorf("%s: %+v", name, result)
			}
		}
	}
}

func TestEveryMethodSolvesToRounding(t *testing.T) {
	reference := solvetest.Dominant(solvetest.Seeded(5), []int{12, 17}, false)
	want := dense.Random(solvetest.Seeded(6), 12*17)
	for _, options := range solvetest.EveryChoice(solvetest.QuickKinds...) {
		options.Settings = solvetest.ToRounding
		a := solvetest.Suited(solvetest.FromDense(reference), options)
		x, result, err := solvetest.Solve(t, a, dense.Mul(want, a), options)
		if err != nil || !dense.Close(x, want, 3e-15) {
			t.Errorf("%s: %+v, %v", solvetest.Describe(options), result, err)
		}
	}
}

func TestRoundingFloorStopsPromptly(t *testing.T) {
	n, options := 1_000_000, tausolve.Options{}
	if testing.Short() {
		n, options.Tolerance = 10_000, 1e-12
	}
	a, b := solvetest.Diffusion(1.9, n), solvetest.Ones(n)
	for _, options.Method = range []krylov.Method{"", krylov.MINRES} {
		s, x := solvetest.NewSolver(t, a, options), make([]float64, n)
		first, _ := s.Solve(t.Context(), x, make([]float64, n))
		result, err := s.Solve(t.Context(), x, b)
		// The residual is all rounding here, and a direct solve's product rounds in another way than the test's.
		slack := 0.01
		if result.Method == krylov.Direct {
			slack = 0.7
		}
		if !errors.Is(err, krylov.ErrStagnation) || result.Iterations > 100 || result.Residual > 1e-3 || !solvetest.Agree(result.Residual, solvetest.Residual(a, x, b), slack) {
			t.Errorf("%+v, %v", result, err)
		}
		if result.Method != first.Method || result.Preconditioner != first.Preconditioner {
			t.Errorf("went on to %s with %s, which rounding limits as much", result.Method, result.Preconditioner)
		}
		if s.Close(); !testing.Short() {
			break
		}
	}
}

func TestUnreachableToleranceStopsPromptly(t *testing.T) {
	a, b := solvetest.FromDense(solvetest.Dominant(solvetest.Seeded(2), []int{9, 11}, true)), dense.Random(solvetest.Seeded(3), 99)
	for _, options := range solvetest.EveryChoice(solvetest.QuickKinds...) {
		a := solvetest.Suited(a, options)
		options.Tolerance = 1e-300
		if _, result, err := solvetest.Solve(t, a, b, options); !errors.Is(err, krylov.ErrStagnation) || result.Residual > 1e-14 || result.Iterations > 200 {
			t.Errorf("%s: %+v, %v", solvetest.Describe(options), result, err)
		}
	}
}
