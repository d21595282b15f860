package preconditioner_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

// Extending by zeros would take several times these iterations.
func TestEmbeddingOfAKernelOfLongRange(t *testing.T) {
	for _, shape := range [][]int{{3000}, {90, 1, 101}, {21, 24, 19}} {
		for _, twist := range []float64{0, 0.5} {
			reference := dense.ComplexFromOffsets(shape, func(k []float64) complex128 {
				along, squares := 0.0, 0.0
				for axis, n := range shape {
					along += k[axis] / float64(n)
					squares += math.Pow(k[axis]/float64(n), 2)
				}
				return cmplx.Rect(math.Exp(-3*math.Sqrt(squares+2*along*along)), twist*along)
			})
			reference.Coefficients[len(reference.Coefficients)/2] += 0.01
			b := dense.RandomComplex(solvetest.Seeded(3), dense.Points(shape))
			x, result, err := solvetest.SolveComplex(t, solvetest.FromDenseComplex(reference), b,
				tausolve.Options{Method: krylov.CG, Preconditioner: precond.Embedding})
			if err != nil || result.Iterations > 45 ||
				!solvetest.CloseComplex(dense.ConvolveComplex(shape, reference.Coefficients, x), b, 1.1e-8) {
				t.Errorf("%v, twisted by %v: %+v, %v", shape, twist, result, err)
			}
		}
	}
}
