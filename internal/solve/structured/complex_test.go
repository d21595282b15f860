package structured_test

import (
	"errors"
	"math/cmplx"
	"math/rand/v2"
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

func TestComplexProductsAndSolvesAgainstDense(t *testing.T) {
	rng := solvetest.Seeded(21)
	for i, shape := range slices.Concat(dense.Shapes, dense.Shapes, dense.Shapes) {
		hermitian, kronSum := i%2 == 0, i%3 == 0
		reference := dense.RandomComplexToeplitz(rng, shape, kronSum, hermitian)
		a, entries, n := solvetest.FromDenseComplex(reference), reference.Matrix(), dense.Points(shape)
		if i >= len(dense.Shapes) {
			a = modifyComplex(rng, a, entries, hermitian, i >= 2*len(dense.Shapes))
		}
		want, b := dense.RandomComplex(rng, n), make([]complex128, n)
		for p := range n {
			if entries[p][p] == 0 {
				want[p] = 0
			}
			if q := rng.IntN(n); cmplx.Abs(a.At(p, q)-entries[p][q]) > 1e-14 {
				t.Fatalf("%v: entry %d, %d is %v, want %v", shape, p, q, a.At(p, q), entries[p][q])
			}
		}
		product := testkit.Must(multilevel.NewComplexProduct(a, multilevel.Options{}))
		testkit.Check(t, errors.Join(product.ApplyComplex(b, want), product.Close()))
		if !solvetest.CloseComplex(b, dense.MulComplex(entries, want), 1e-14) {
			t.Errorf("%v, case %d: the product is wrong", shape, i)
		}
		for _, method := range []krylov.Method{"", krylov.GMRES, krylov.MINRES, krylov.CG} {
			for _, kind := range []precond.Kind{"", precond.None, precond.Strang, precond.Chan, precond.Embedding} {
				x, result, err := solvetest.SolveComplex(t, a, b, tausolve.Options{Method: method, Preconditioner: kind})
				if !hermitian && (method == krylov.MINRES || method == krylov.CG) {
					if err == nil || !strings.Contains(err.Error(), "Hermitian") {
						t.Errorf("%v by %s: got %v for a matrix that is not Hermitian", shape, method, err)
					}
				} else if err != nil || !solvetest.CloseComplex(x, want, 1e-7) || result.Iterations > 25 {
					t.Errorf("%v, case %d, %q with %q: %+v, %v", shape, i, method, kind, result, err)
				}
			}
		}
	}
}

// modifyComplex adds a diagonal to a and to its entries, and perhaps leaves out some points.
func modifyComplex(
	rng *rand.Rand, a *multilevel.Complex, entries [][]complex128, hermitian, masked bool,
) *multilevel.Complex {
	diagonal, keep := make([]complex128, len(entries)), make([]bool, len(entries))
	for p := range entries {
		if diagonal[p] = complex(rng.Float64(), 0); !hermitian {
			diagonal[p] *= 1 + 1i
		}
		entries[p][p] += diagonal[p]
		keep[p] = p == 0 || !masked || rng.IntN(4) > 0
		for q := 0; q < len(entries) && !keep[p]; q++ {
			entries[p][q], entries[q][p], diagonal[p] = 0, 0, cmplx.NaN()
		}
	}
	return testkit.Must(testkit.Must(a.WithMask(keep)).WithDiagonal(diagonal...))
}

func TestWithoutARowAComplexMatrixIsHermitian(t *testing.T) {
	a := testkit.Must(multilevel.NewComplexToeplitz([]complex128{2, 1i}, nil))
	if x, _, err := solvetest.SolveComplex(t, a, []complex128{3, 3i}, tausolve.Options{}); err != nil ||
		!solvetest.CloseComplex(x, []complex128{1, 1i}, 1e-14) {
		t.Errorf("x = %v, %v", x, err)
	}
}

func TestALongComplexLineIsSharedAmongTheWorkers(t *testing.T) {
	for _, shape := range [][]int{{4000}, {1, 9001}, {20011, 1}} {
		rng := solvetest.Seeded(27)
		reference := dense.RandomComplexToeplitz(rng, shape, false, false)
		x, got := dense.RandomComplex(rng, dense.Points(shape)), make([]complex128, dense.Points(shape))
		product := testkit.Must(multilevel.NewComplexProduct(solvetest.FromDenseComplex(reference), multilevel.Options{Threads: 2}))
		allocations := testkit.Allocations(func() { testkit.Check(t, product.ApplyComplex(got, x)) })
		want := make([]complex128, 0, len(x)/50+1) // every fiftieth row, by the definition
		for i := 0; i < len(x); i += 50 {
			var sum complex128
			for j, v := range x {
				sum += reference.Coefficients[len(x)-1+i-j] * v
			}
			got[i/50], want = got[i], append(want, sum)
		}
		if product.Close(); allocations != 0 || !solvetest.CloseComplex(got[:len(want)], want, 1e-13) {
			t.Errorf("%v: a wrong product, or %v allocations", shape, allocations)
		}
	}
}
