package iterative_test

import (
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

func TestASingularMatrixIsNotPromisedMoreIterations(t *testing.T) {
	a := testkit.Must(multilevel.NewFromLags([]int{5, 5}, solvetest.Ones(25)))
	for name, a := range map[string]*multilevel.Matrix{"rank one": a, "no nugget": solvetest.GaussianLags(96, 9, 0)} {
		for _, settings := range []krylov.Settings{{}, solvetest.ToRounding} {
			_, _, err := solvetest.Solve(t, a, dense.Random(solvetest.Seeded(1), solvetest.Size(a)), tausolve.Options{Settings: settings})
			if !solvetest.Mentions(err, "singular") {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}

func TestUnderflowIsNotBlamedOnTheMatrix(t *testing.T) {
	x, result, err := solvetest.Solve(t, solvetest.Toeplitz([]float64{4, 1}, nil), []float64{15e-316, 0}, tausolve.Options{Settings: solvetest.ToRounding})
	if err != nil || result.IllConditioned || !solvetest.Agree(x[0], 4e-316, 1e-6) {
		t.Errorf("got %v, %+v, %v", x, result, err)
	}
	_, _, err = solvetest.Solve(t, solvetest.Toeplitz([]float64{4e300, 1e300}, nil), []float64{1e-300, 2e-300}, tausolve.Options{})
	if !solvetest.Mentions(err, "too small for float64") {
		t.Errorf("got %v", err)
	}
}
