package vecchia_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/vecchia"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

var options = tausolve.Options{Method: krylov.CG, Preconditioner: precond.Vecchia}

func matrix(c dense.Covariance) *multilevel.Matrix {
	t := c.Toeplitz()
	a := testkit.Must(testkit.Must(multilevel.NewFromCoefficients(t.Extents, t.Coefficients)).WithDiagonal(c.Noise...))
	if c.Keep != nil {
		return testkit.Must(a.WithMask(c.Keep))
	}
	return a
}

func TestFactorStandardisesEveryKeptPoint(t *testing.T) {
	pools := []*workers.Pool{workers.New(1), workers.New(3)}
	defer pools[1].Close()
	for _, shape := range dense.Shapes {
		n := dense.Points(shape)
		for _, c := range []dense.Covariance{{Noise: []float64{0.1}}, {Noise: dense.UnevenNoise(n, 3), Keep: dense.Scattered(n, 0.7)}} {
			c.Shape, c.Kernel = shape, dense.Matern(1.5, 3)
			core := (*structured.Matrix)(matrix(c))
			var a, g [2]*mat.Dense
			for k, pool := range pools {
				f := testkit.Must(vecchia.New(pool, testkit.Must(core.Entries()), 8, 16))
				a[k], g[k] = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
				for i := range n {
					unit := make([]float64, n)
					unit[i] = 1
					f.MultiplyTransposed(g[k].RawRowView(i), unit, f.Scratch())
					f.Multiply(a[k].RawRowView(i), unit, f.Scratch())
				}
				logDet, _ := f.LogDet()
				for _, i := range c.Kept() {
					logDet += 2 * math.Log(g[k].At(i, i))
				}
				if !mat.Equal(g[k], a[k].T()) || math.Abs(logDet) > 1e-10 {
					t.Errorf("%v: the two products disagree, or the determinant is off by %g", shape, logDet)
				}
			}
			if !mat.Equal(g[0], g[1]) {
				t.Errorf("%v: the factor depends on the workers", shape)
			}
			a[0].Product(g[0], testkit.Must(matrix(c).Dense()), g[0].T())
			for _, i := range c.Kept() {
				if got := math.Ldexp(a[0].At(i, i), -core.Exponent()); math.Abs(got-1) > 1e-9 {
					t.Fatalf("%v: the variance of residual %d is %v", shape, i, got)
				}
			}
		}
	}
}

func TestHardCovariancesTakeFewIterations(t *testing.T) {
	const side = 80
	square, smooth, tiny := []int{side, side}, dense.Matern(2.5, 10), []float64{1e-6}
	drifting := func(k []float64) float64 { return dense.Matern(1.5, 5)([]float64{k[0] / 3, k[1] - k[0], k[2]}) }
	for _, c := range []struct {
		dense.Covariance
		most int
	}{
		{dense.Covariance{Name: "holes", Shape: square, Kernel: smooth, Noise: tiny, Keep: dense.Holes(side)}, 45},
		{dense.Covariance{Name: "rotated", Shape: square, Kernel: dense.Rotated(smooth), Noise: tiny}, 45},
		{dense.Covariance{Name: "uneven", Shape: square, Kernel: smooth, Noise: dense.UnevenNoise(side*side, 6)}, 45},
		{dense.Covariance{Name: "sparse", Shape: square, Kernel: smooth, Noise: tiny, Keep: dense.Scattered(side*side, 0.05)}, 30},
		{dense.Covariance{Name: "Gaussian", Shape: square, Kernel: dense.Rotated(dense.Matern(math.Inf(1), 8)), Noise: tiny}, 150},
		{dense.Covariance{Name: "drifting", Shape: []int{12, 20, 18}, Kernel: drifting, Noise: []float64{1e-3}}, 45},
		{dense.Covariance{Name: "line", Shape: []int{5000}, Kernel: smooth, Noise: dense.UnevenNoise(5000, 8)}, 15},
	} {
		solver := testkit.Must(tausolve.NewSolver(matrix(c.Covariance), options))
		defer solver.Close()
		b := dense.Random(rand.New(rand.NewPCG(1, 2)), dense.Points(c.Shape))
		x := make([]float64, len(b))
		result, err := solver.Solve(context.Background(), x, b)
		product, squares := c.Toeplitz().Convolve(x), 0.0
		for _, i := range c.Kept() {
			squares += math.Pow(b[i]-product[i]-c.Noise[min(i, len(c.Noise)-1)]*x[i], 2)
		}
		if residual := math.Sqrt(squares) / floats.Norm(b, 2); err != nil || result.Iterations > c.most || !(residual < 1e-7) {
			t.Errorf("%s: %d iterations, a residual of %g, %v", c.Name, result.Iterations, residual, err)
		}
		if c.Name == "line" && testkit.Allocations(func() { clear(x); _, _ = solver.Solve(context.Background(), x, b) }) > 0 {
			t.Error("a solve allocates")
		}
	}
}

func TestHermitianCovariance(t *testing.T) {
	c := dense.ComplexFromOffsets([]int{40, 50}, func(k []float64) complex128 {
		return cmplx.Rect(dense.Matern(1.5, 8)(k), 0.7*k[0]-0.2*k[1])
	})
	solver := testkit.Must(tausolve.NewComplexSolver(testkit.Must(multilevel.NewComplexFromCoefficients(c.Extents, c.Coefficients)), options))
	defer solver.Close()
	b, x := dense.RandomComplex(rand.New(rand.NewPCG(1, 2)), 2000), make([]complex128, 2000)
	result, err := solver.SolveComplex(context.Background(), x, b)
	if err != nil || result.Iterations > 40 ||
		!slices.EqualFunc(dense.ConvolveComplex(c.Shape, c.Coefficients, x), b, func(p, q complex128) bool { return cmplx.Abs(p-q) < 1e-6 }) {
		t.Errorf("%d iterations, %v", result.Iterations, err)
	}
}

func TestRefusesWhatIsNoCovariance(t *testing.T) {
	for name, kernel := range map[string]func([]float64) float64{
		"a box":        func(k []float64) float64 { return max(0, min(1, 4-math.Hypot(k[0], k[1]))) },
		"nonsymmetric": func(k []float64) float64 { return math.Exp(-math.Hypot(k[0]-0.1, k[1])) },
		"zero":         func([]float64) float64 { return 0 },
	} {
		a := matrix(dense.Covariance{Shape: []int{20, 30}, Kernel: kernel, Noise: []float64{0}})
		if _, err := precond.New(precond.Vecchia, a, precond.Options{}); !errors.Is(err, krylov.ErrIndefinite) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
