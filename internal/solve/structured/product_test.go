package structured

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

// newGrid has the given workers however small it is.
func newGrid(t *testing.T, shape []int, size int) *grid.Grid {
	g := (&grid.Grid{Pool: workers.New(size)}).Reshaped(shape)
	t.Cleanup(g.Close)
	return g
}

// checkProduct holds every form of MulAdd against want, the unscaled product with x.
func checkProduct(t *testing.T, name string, p operator.Matrix, a *Matrix, x, want []float64) {
	t.Helper()
	scale := math.Ldexp(1, a.Exponent())
	got := slices.Repeat([]float64{math.NaN()}, len(x))
	testkit.Must(p.MulAdd(got, x, scale, 0, false))
	if !dense.Close(got, want, 1e-12) {
		t.Errorf("%s: the product is wrong", name)
	}
	dot := testkit.Must(p.MulAdd(got, x, 3*scale, -2, true))
	if !dense.Close(got, want, 1e-11) || math.Abs(dot-floats.Dot(want, x)) > 1e-11*floats.Norm(want, 2)*floats.Norm(x, 2) {
		t.Errorf("%s: the accumulated product or its dot is wrong", name)
	}
}

func TestProductsAgainstDenseMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i, shape := range dense.Shapes {
		for _, kronSum := range []bool{true, false} {
			t.Run(fmt.Sprint(shape, kronSum), func(t *testing.T) {
				reference, g := dense.RandomToeplitz(rng, shape, kronSum, 0), newGrid(t, shape, 1+i%3)
				a, x := testkit.Must(New(reference.Extents, reference.Coefficients)), dense.Random(rng, g.Len())
				matrix, s, y := reference.Matrix(), dense.Sine(shape), dense.Flip(g.Len())
				entries := mat.NewDense(g.Len(), g.Len(), nil)
				if entries.Apply(func(i, j int, _ float64) float64 { return a.At(i, j) }, entries); !mat.Equal(entries, matrix) {
					t.Error("At is wrong")
				}
				product := testkit.Must(NewProduct(g, a))
				checkProduct(t, "A", product, a, x, dense.Mul(x, matrix))
				checkProduct(t, "YA", NewFlipped(g, product), a, x, dense.Mul(x, y, matrix))
				checkProduct(t, "Aᵀ", testkit.Must(NewProduct(g, a.Transpose())), a, x, dense.Mul(x, matrix.T()))
				if kronSum {
					checkProduct(t, "SAS", testkit.Must(NewSineProduct(g, a, false)), a, x, dense.Mul(x, s, matrix, s))
					checkProduct(t, "S·Y·A·S", testkit.Must(NewSineProduct(g, a, true)), a, x, dense.Mul(x, s, y, matrix, s))
				}
				sine, got := testkit.Must(NewTransform(g, nil)), g.Vector()
				if sine.Forward(got, x, false); !dense.Close(got, dense.Mul(x, s), 1e-13) {
					t.Error("S is wrong")
				}
				if sine.Forward(got, x, true); !dense.Close(got, dense.Mul(x, s, y), 1e-13) {
					t.Error("SY is wrong")
				}
			})
		}
	}
}

// Shapes too large for dense matrices reach the other engines. A few bands keep the direct sum cheap.
func TestLargeProductsAgainstDirectSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, shape := range [][]int{{16383}, {20010}, {3, 9599}, {8200, 3}, {255, 300}, {1020, 17}, {20, 31, 47}, {2, 5000}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			g := newGrid(t, shape, 3)
			x, want, steps := dense.Random(rng, g.Len()), g.Vector(), strides(shape)
			levels := make([][]float64, len(shape))
			for axis, n := range shape {
				levels[axis] = make([]float64, 2*n-1)
				for _, k := range []int{1 - n, -1, 0, n / 3, n - 1} {
					coefficient := rng.NormFloat64()
					levels[axis][n-1+k] += coefficient
					for i := range want {
						if j := i/steps[axis]%n - k; j >= 0 && j < n {
							want[i] += coefficient * x[i-k*steps[axis]]
						}
					}
				}
			}
			a, sine := testkit.Must(NewKronSum(0, levels)), testkit.Must(NewTransform(g, nil))
			checkProduct(t, "A", testkit.Must(NewProduct(g, a)), a, x, want)

			reference, transformed := testkit.Must(fftw.NewDST(shape, fftw.Estimate)), g.Vector()
			defer reference.Close()
			if err := reference.Transform(transformed, x); err != nil {
				t.Fatal(err)
			}
			floats.Scale(floats.Norm(x, 2)/floats.Norm(transformed, 2), transformed)
			if sine.Forward(x, x, false); !dense.Close(x, transformed, 1e-13) {
				t.Error("S is wrong")
			}
			sine.Forward(want, want, true)
			checkProduct(t, "S·Y·A·S", testkit.Must(NewSineProduct(g, a, true)), a, x, want)
		})
	}
}

func TestGeneralProductOfAnImpulseIsAColumn(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, shape := range [][]int{{100, 128}, {20, 33, 64}} {
		reference, g := dense.RandomToeplitz(rng, shape, false, 0), newGrid(t, shape, 2)
		a := testkit.Must(New(reference.Extents, dense.Random(rng, len(reference.Coefficients))))
		x, want, j := g.Vector(), g.Vector(), rng.IntN(g.Len())
		x[j] = 1
		for i := range want {
			want[i] = a.At(i, j)
		}
		checkProduct(t, fmt.Sprint(shape), testkit.Must(NewProduct(g, a)), a, x, want)
	}
}
