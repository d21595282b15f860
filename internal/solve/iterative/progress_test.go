package iterative_test

import (
	"errors"
	"math"
	"testing"

	"github.com/tausolve/tausolve/cg"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
)

func TestOnlyASolveThatConvergesGoesPastAThousandIterations(t *testing.T) {
	const n = 5000
	solve := func(least float64, limit int) (krylov.Result, error) {
		// Chebyshev's points make the convergence steady.
		eigenvalues := solvetest.Sequence(n, func(k float64) float64 { return least + 1 - math.Cos(math.Pi*k/n) })
		s := testkit.Must(cg.NewSolver(solvetest.Diagonal(eigenvalues...), len(eigenvalues), cg.Options{Settings: krylov.Settings{MaxIterations: limit}, Threads: 1}))
		defer s.Close()
		return s.Solve(t.Context(), make([]float64, len(eigenvalues)), solvetest.Ones(len(eigenvalues)))
	}
	if result, err := solve(5e-5, 0); err != nil || result.Iterations < 1500 {
		t.Errorf("with no limit: %+v, %v", result, err)
	}
	for _, limit := range []int{1000, 1234} {
		if result, err := solve(5e-5, limit); !errors.Is(err, krylov.ErrIterationLimit) || result.Iterations != limit || !solvetest.Mentions(err, "raise the limit") {
			t.Errorf("with a limit of %d: %+v, %v", limit, result, err)
		}
	}
	if result, err := solve(0, 0); !errors.Is(err, krylov.ErrStagnation) || result.Iterations > 700 {
		t.Errorf("with no solution: %+v, %v", result, err)
	}
}
