package direct_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/multilevel"
)

func TestATriangularMatrixWhoseInverseGrowsIsNotCalledSingular(t *testing.T) {
	const n = 100
	for _, growth := range []complex128{2, -2.1, 1.5 + 1i} {
		for _, first := range []int{0, n - 1} {
			col, row, b := make([]complex128, n), make([]complex128, n), make([]complex128, n)
			if col[0], row[0], col[1], b[first] = 1, 1, -growth, 1; first != 0 {
				col, row = row, col
			}
			a := testkit.Must(multilevel.NewComplexToeplitz(col, row))
			x, result, err := solvetest.SolveComplex(t, a, b, tausolve.Options{Settings: solvetest.ToRounding})
			for k := range x {
				if want := cmplx.Pow(growth, complex(math.Abs(float64(k-first)), 0)); err != nil || !result.IllConditioned || cmplx.Abs(x[k]/want-1) > 1e-12 {
					t.Fatalf("growth %v from %d: x[%d] = %v, want %v: %+v, %v", growth, first, k, x[k], want, result, err)
				}
			}
			// Only powers of two leave no residual, and a tolerance accepts no other.
			if _, result, err = solvetest.SolveComplex(t, a, b, tausolve.Options{}); (err == nil) != (growth == 2) {
				t.Errorf("growth %v to a tolerance: %+v, %v", growth, result, err)
			}
		}
	}
	a, b := solvetest.KronSum(solvetest.Banded(n, map[int]float64{0: 1, 1: -2})), append([]float64{1}, make([]float64, n-1)...)
	if x, result, err := solvetest.Solve(t, a, b, tausolve.Options{}); err != nil || x[n-1] != 0x1p99 || result.Residual != 0 {
		t.Errorf("a real matrix: x ends in %v, %+v, %v", x[n-1], result, err)
	}
}
