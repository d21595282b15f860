package preconditioner_test

import (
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

// The counts are from an independent implementation, on 200² points.
func TestIterationCountsOnCovariances(t *testing.T) {
	if testing.Short() {
		t.Skip("six solves of 40000 unknowns")
	}
	for i, want := range [][2]int{{23, 18}, {42, 20}, {111, 1}} {
		a := solvetest.FromDense(dense.Kernels[i].Grid(200))
		for k, kind := range solvetest.SymmetricKinds[:2] {
			_, result, err := solvetest.Solve(t, a, dense.Random(solvetest.Seeded(1), solvetest.Size(a)),
				tausolve.Options{Method: krylov.CG, Preconditioner: kind})
			if err != nil || !solvetest.Agree(float64(result.Iterations), float64(want[k]), 0.1) {
				t.Errorf("%s with %s: %d iterations, want %d: %v", dense.Kernels[i].Name, kind, result.Iterations, want[k], err)
			}
		}
	}
}

func TestAnAxisTooLongForEigenvectorsTakesCosines(t *testing.T) {
	shape := []int{20000, 3}
	lags := solvetest.Sequence(60000, func(p float64) float64 { return math.Exp(-math.Floor(p/3)/50 - math.Mod(p, 3)) })
	a, b := testkit.Must(multilevel.NewFromLags(shape, lags)), solvetest.Chirp(60000)
	if _, result, err := solvetest.Solve(t, a, b, tausolve.Options{Preconditioner: precond.Eigenbasis}); err != nil ||
		result.Iterations > 20 {
		t.Errorf("%+v, %v", result, err)
	}
}
