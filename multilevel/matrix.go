package multilevel

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// A Matrix is a multilevel Toeplitz matrix. It copies what it is made from and never changes, so
// any number of goroutines and solvers may share it. It implements gonum's [mat.Matrix].
type Matrix structured.Matrix

func (a *Matrix) core() *structured.Matrix { return (*structured.Matrix)(a) }

// A Level is a one-level Toeplitz matrix: Col[k] = t[k] and Row[k] = t[-k].
// A nil Row makes it symmetric.
type Level struct {
	Col, Row []float64
}

// centred returns a level with offset 0 at the centre. A nil row is the conjugate of the column.
func centred[T scalar.Number](col, row []T) ([]T, error) {
	if len(col) == 0 || row != nil && len(row) != len(col) {
		if row == nil {
			row = col
		}
		return nil, fmt.Errorf("the column has %d entries and the row %d, want the same number and at least one",
			len(col), len(row))
	}
	n := len(col)
	if err := memory.Require(float64(4 * scalar.Parts[T]() * n)); err != nil {
		return nil, err
	}
	t := make([]T, 2*n-1)
	for k, below := range col {
		above := scalar.Conj(below)
		if row != nil {
			above = row[k]
		}
		switch {
		case below-below != 0:
			return nil, fmt.Errorf("%w: entry %d of the column is %v", krylov.ErrNotFinite, k, below)
		case above-above != 0:
			return nil, fmt.Errorf("%w: entry %d of the row is %v", krylov.ErrNotFinite, k, above)
		}
		t[n-1-k], t[n-1+k] = above, below
	}
	if row != nil && col[0] != row[0] {
		return nil, fmt.Errorf("the column and the row disagree on the diagonal: they start with %v and %v", col[0], row[0])
	}
	return t, nil
}

// kronSum checks the parts of a Kronecker sum, and returns its levels with offset 0 at the centre.
func kronSum[T scalar.Number](shift T, count int, level func(axis int) (col, row []T)) ([][]T, error) {
	if count == 0 {
		return nil, errors.New("a Kronecker sum needs at least one level")
	}
	if shift-shift != 0 {
		return nil, fmt.Errorf("%w: the shift is %v", krylov.ErrNotFinite, shift)
	}
	levels := make([][]T, count)
	for axis := range levels {
		var err error
		if levels[axis], err = centred(level(axis)); err != nil && count > 1 {
			return nil, fmt.Errorf("level %d: %w", axis, err)
		} else if err != nil {
			return nil, err
		}
	}
	return levels, nil
}

// NewToeplitz returns the one-level matrix with the given first column and first row.
// A nil row makes it symmetric.
func NewToeplitz(col, row []float64) (*Matrix, error) {
	return NewKronSum(0, Level{Col: col, Row: row})
}

// NewKronSum returns shift·I plus the Kronecker sum of the levels, level i acting along axis i.
func NewKronSum(shift float64, levels ...Level) (*Matrix, error) {
	coefficients, err := kronSum(shift, len(levels), func(axis int) (_, _ []float64) {
		return levels[axis].Col, levels[axis].Row
	})
	if err != nil {
		return nil, err
	}
	a, err := structured.NewKronSum(shift, coefficients)
	return (*Matrix)(a), err
}

// NewFromCoefficients returns the matrix A[i,j] = t[i-j]. The array t is row-major with the given
// extents, 2n-1 for an axis of n points, and has offset 0 at its centre. If it is zero off its
// central axes, it is recognised as a Kronecker sum.
func NewFromCoefficients(extents []int, t []float64) (*Matrix, error) {
	if err := memory.Require(float64(len(t))); err != nil {
		return nil, err
	}
	a, err := structured.New(extents, slices.Clone(t))
	return (*Matrix)(a), err
}

// NewFromLags returns the matrix on shape whose t is even along every axis, as a stationary covariance
// or a point-spread function often is. lags is t at the offsets from 0 up, row-major in that shape.
func NewFromLags(shape []int, lags []float64) (*Matrix, error) {
	a, err := structured.FromLags(slices.Clone(shape), lags)
	return (*Matrix)(a), err
}

// NewFromBlocks returns the matrix whose A[i,j] is the p×p block t[i-j]. The array t is row-major with the
// extents (2n₁-1, .., 2n_d-1, p, p), and has offset 0 at its centre. A vector has the shape (n₁, .., n_d, p).
// A diagonal or a mask has a value for each of its entries, or one for each point of the grid.
func NewFromBlocks(extents []int, t []float64) (*Matrix, error) {
	if err := memory.Require(float64(len(t))); err != nil {
		return nil, err
	}
	a, err := structured.NewBlocks(extents, slices.Clone(t))
	return (*Matrix)(a), err
}

// WithDiagonal returns A plus a diagonal matrix: a nugget, a ridge, or a noise level for each point.
// It takes one value, or one for each point in row-major order. Values at the points that an earlier
// WithMask has left out are ignored, even if NaN.
func (a *Matrix) WithDiagonal(diagonal ...float64) (*Matrix, error) {
	if err := a.core().Check(); err != nil {
		return nil, err
	}
	b, err := a.core().WithDiagonal(diagonal)
	return (*Matrix)(b), err
}

// WithMask returns A without the rows and columns of the points where keep is false, which then hold
// zeros. Vectors keep the grid's shape: at those points a solve ignores b, even if NaN, and sets x to 0.
func (a *Matrix) WithMask(keep []bool) (*Matrix, error) {
	if err := a.core().Check(); err != nil {
		return nil, err
	}
	b, err := a.core().WithMask(keep)
	return (*Matrix)(b), err
}

// NewFromSymbol returns the matrix on shape with the generating function f:
//
//	t[k] = (2π)^-d ∫ f(θ) exp(-ik·θ) dθ, over -π < θ < π on each of the d axes.
//
// The matrix must be real, so f(-θ) is the conjugate of f(θ). f must not keep or change theta.
//
// The integrals are numerical, and accuracy estimates their largest error relative to the largest
// coefficient. It is near rounding if f is smooth apart from jumps or kinks at 0 and ±π, unless that
// would take more than about 10⁸ evaluations. Where a formula for t is known, prefer it.
func NewFromSymbol(shape []int, f func(theta []float64) complex128) (a *Matrix, accuracy float64, err error) {
	if f == nil {
		return nil, 0, errors.New("the generating function is nil")
	}
	core, accuracy, err := structured.FromSymbol(slices.Clone(shape), f)
	return (*Matrix)(core), accuracy, err
}

// Shape returns that of a vector: the number of points on each axis, and then the order of any blocks.
func (a *Matrix) Shape() []int { return slices.Clone(a.core().Shape()) }

// Dims returns the numbers of rows and columns, both the product of the shape.
func (a *Matrix) Dims() (rows, columns int) { return a.core().Points(), a.core().Points() }

// At returns the entry in row i and column j. Like gonum's matrices, it panics if either is out of range.
func (a *Matrix) At(i, j int) float64 {
	if n := a.core().Points(); i < 0 || i >= n || j < 0 || j >= n {
		panic(mat.ErrIndexOutOfRange)
	}
	return a.core().At(i, j)
}

// T returns a view of the transpose for gonum. To solve with the transpose, use [Matrix.Transpose].
func (a *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// Transpose returns Aᵀ.
func (a *Matrix) Transpose() *Matrix { return (*Matrix)(a.core().Transpose()) }

// Dense returns all the entries, or an error if they do not fit in memory.
func (a *Matrix) Dense() (*mat.Dense, error) {
	if err := a.core().Check(); err != nil {
		return nil, err
	}
	n := float64(a.core().Points())
	if err := memory.Require(n * n); err != nil {
		return nil, fmt.Errorf("the dense form: %w", err)
	}
	return mat.DenseCopyOf(a), nil
}
