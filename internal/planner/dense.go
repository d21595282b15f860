package planner

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/tausolve/tausolve/internal/iterate"
	"github.com/tausolve/tausolve/internal/simd"
	"github.com/tausolve/tausolve/internal/toeplitz"
	"github.com/tausolve/tausolve/krylov"
)

// largestDense is the most unknowns for a dense solve, which then takes about a second.
const largestDense = 2048

// denseLU is a direct solve in the shape of a Method, so that its answer is checked and refined like
// any other. A solve counts as one iteration.
type denseLU struct {
	factors blas64.General
	pivots  []int
}

func newDenseLU(a *toeplitz.Matrix) (iterate.Method, error) {
	n := a.Points()
	lu := &denseLU{blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}, make([]int, n)}
	for i := range lu.factors.Data {
		lu.factors.Data[i] = math.Ldexp(a.At(i/n, i%n), -a.Exponent())
	}
	if !lapack64.Getrf(lu.factors, lu.pivots) {
		return nil, krylov.ErrSingular
	}
	return lu, nil
}

func (lu *denseLU) Cycle(run *iterate.Run, e, r []float64, norm float64) (iterate.Ending, error) {
	copy(e, r)
	lapack64.Getrs(blas.NoTrans, lu.factors, blas64.General{Rows: len(e), Cols: 1, Stride: 1, Data: e}, lu.pivots)
	// Growth that no rounding could survive, and that might overflow in the product.
	if !(simd.LargestMagnitude(e) < 0x1p100*norm) {
		clear(e)
		return iterate.Ending{Estimate: norm}, krylov.ErrSingular
	}
	run.Step(0)
	return iterate.Ending{}, nil
}
