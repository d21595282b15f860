package solvetest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// FromDenseComplex is FromDense for complex entries.
func FromDenseComplex(t dense.ComplexToeplitz) *multilevel.Complex {
	return testkit.Must(multilevel.NewComplexFromCoefficients(t.Extents, t.Coefficients))
}

// GaussianLags returns a squared exponential covariance on a square, plus a nugget.
func GaussianLags(side int, length, nugget float64) *multilevel.Matrix {
	lags := make([]float64, side*side)
	for p := range lags {
		lags[p] = math.Exp(-float64(p/side*(p/side)+p%side*(p%side)) / (2 * length * length))
	}
	return testkit.Must(testkit.Must(multilevel.NewFromLags([]int{side, side}, lags)).WithDiagonal(nugget))
}

// Sequence returns f at 0, 1, .., n-1.
func Sequence(n int, f func(k float64) float64) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = f(float64(k))
	}
	return v
}

// Chirp returns cos k², which has every frequency.
func Chirp(n int) []float64 { return Sequence(n, func(k float64) float64 { return math.Cos(k * k) }) }

// Banded returns a level of n points with t[k] = bands[k].
func Banded(n int, bands map[int]float64) multilevel.Level {
	level := multilevel.Level{Col: make([]float64, n), Row: make([]float64, n)}
	for k, t := range bands {
		if k >= 0 {
			level.Col[k] = t
		}
		if k <= 0 {
			level.Row[-k] = t
		}
	}
	return level
}

// KronSum returns the sum of one level along each axis.
func KronSum(levels ...multilevel.Level) *multilevel.Matrix {
	return testkit.Must(multilevel.NewKronSum(0, levels...))
}

// Seeded returns a generator that repeats.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Ones returns n ones.
func Ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// Size returns the number of rows.
func Size(a *multilevel.Matrix) int { return dense.Points(a.Shape()) }

// Toeplitz returns a matrix of one level, which is symmetric if row is nil.
func Toeplitz(col, row []float64) *multilevel.Matrix {
	return testkit.Must(multilevel.NewToeplitz(col, row))
}

// FromDense returns the module's form of an oracle's matrix.
func FromDense(t dense.Toeplitz) *multilevel.Matrix {
	return testkit.Must(multilevel.NewFromCoefficients(t.Extents, t.Coefficients))
}

// Dominant draws a matrix whose diagonal outweighs the rest of each row, so that every method applies.
func Dominant(rng *rand.Rand, shape []int, kronSum bool) dense.Toeplitz {
	t := dense.RandomToeplitz(rng, shape, kronSum, 0)
	t.Coefficients[len(t.Coefficients)/2] += 0.1 + 2*floats.Norm(t.Coefficients, 1)
	return t
}

// Diagonal returns the operator that multiplies by some entries.
func Diagonal(entries ...float64) krylov.Func {
	return func(dst, x []float64) { floats.MulTo(dst, entries, x) }
}

// Small is a system that swapping the row and the column would get wrong.
var (
	Small  = Toeplitz([]float64{4, 1, 0}, []float64{4, 2, 1})
	SmallB = []float64{11, 15, 14}
	SmallX = []float64{1, 2, 3}
)

// Suited returns a, or its symmetric part if the options ask for conjugate gradients.
func Suited(a *multilevel.Matrix, options tausolve.Options) *multilevel.Matrix {
	if options.Method != krylov.CG {
		return a
	}
	t := dense.RandomToeplitz(Seeded(0), a.Shape(), true, 0) // for its layout
	for at := range t.Coefficients {
		var i, j int
		for axis, k := range t.Offset(at) {
			i, j = i*t.Shape[axis]+max(k, 0), j*t.Shape[axis]+max(-k, 0)
		}
		t.Coefficients[at] = a.At(i, j)/2 + a.At(j, i)/2
	}
	return FromDense(t)
}

// Family returns the matrix of n points from a family of dense.Gallery.
func Family(name string, n int) dense.Toeplitz {
	return dense.Gallery[slices.IndexFunc(dense.Gallery, func(f dense.Family) bool { return f.Name == name })].Line(n)
}
