package planner_test

import (
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

func TestARealMatrixTakesComplexVectors(t *testing.T) {
	for _, shape := range [][]int{{40}, {7, 9}} {
		reference, n := solvetest.Dominant(solvetest.Seeded(26), shape, false), dense.Points(shape)
		a := solvetest.FromDense(reference)
		product := testkit.Must(multilevel.NewProduct(a, multilevel.Options{}))
		defer product.Close()
		for _, settings := range []krylov.Settings{{History: true}, {AbsoluteTolerance: 1e-9}, solvetest.ToRounding} {
			for _, turn := range []complex128{1, 1i, 1 + 1e-30i, 3 - 4i} {
				s, want, b, x := solvetest.NewSolver(t, a, tausolve.Options{Settings: settings}), make([]complex128, n), make([]complex128,
					n), make([]complex128, n)
				for i, v := range dense.Random(solvetest.Seeded(27), n) {
					want[i] = turn * complex(v, 0)
				}
				testkit.Check(t, product.ApplyComplex(b, want))
				var result tausolve.Result
				allocations := testkit.Allocations(func() {
					clear(x)
					result = testkit.Must(s.SolveComplex(t.Context(), x, b))
				})
				if !solvetest.CloseComplex(x, want, 1e-7) || allocations != 0 ||
					settings.History && len(result.History) != result.Iterations+1 {
					t.Errorf("%v times %v, %+v: %+v, %v allocations", shape, turn, settings, result, allocations)
				}
			}
		}
	}
}
