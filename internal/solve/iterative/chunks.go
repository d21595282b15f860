package iterative

import (
	"github.com/tausolve/tausolve/blas"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// chunkKernels are the dots and updates that an iteration applies to a chunk of its vectors. Each has the
// meaning of its namesake in package simd. The check of the true residual uses none of them, since an old
// OpenBLAS can pick wrong kernels on a new processor.
type chunkKernels struct {
	dot        func(x, y []float64) float64
	addDots    func(sums, x []float64, basis [][]float64, lo int)
	accumulate func(dst, weights []float64, basis [][]float64, lo int) float64
	minresStep func(e, r, z, v0, v1, w0, w1 []float64, c *simd.MINRESFactors) (rr, rv, vv float64)
}

// kernelsOf returns OpenBLAS's routines for a grid that asks for the libraries, and otherwise the fused ones.
func kernelsOf(g *grid.Grid) chunkKernels {
	if g.FFTW {
		return chunkKernels{dot: blas.Dot, addDots: blasAddDots, accumulate: blasAccumulate, minresStep: blasMINRESStep}
	}
	p := g.Precision
	return chunkKernels{dot: p.Dot, addDots: p.AddDots, accumulate: p.Accumulate, minresStep: simd.MINRESStep}
}

func blasAddDots(sums, x []float64, basis [][]float64, lo int) {
	for i := range sums {
		sums[i] += blas.Dot(x, basis[i][lo:][:len(x)])
	}
}

func blasAccumulate(dst, weights []float64, basis [][]float64, lo int) float64 {
	for i, weight := range weights {
		blas.Axpy(dst, weight, basis[i][lo:][:len(dst)])
	}
	return blas.Dot(dst, dst)
}

func blasMINRESStep(e, r, z, v0, v1, w0, w1 []float64, c *simd.MINRESFactors) (rr, rv, vv float64) {
	blas.Axpy(e, c.Step, w1)
	blas.Combine(r, c.Keep, r, c.Kappa, v1)
	blas.Combine(w0, c.Z, z, c.W0, w0)
	blas.Axpy(w0, c.W1, w1)
	blas.Axpy(v0, c.V1, v1)
	return blas.Dot(r, r), blas.Dot(r, v0), blas.Dot(v0, v0)
}
