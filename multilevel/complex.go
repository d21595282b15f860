package multilevel

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A Complex is a [Matrix] with complex entries. It implements gonum's [mat.CMatrix].
type Complex structured.Matrix

func (a *Complex) core() *structured.Matrix { return (*structured.Matrix)(a) }

// A ComplexLevel is a [Level] with complex entries. A nil Row is the conjugate of Col, which makes it
// Hermitian if Col[0] is real.
type ComplexLevel struct {
	Col, Row []complex128
}

// part returns the real parts of v for k = 0, and the imaginary parts for k = 1.
func part(v []complex128, k int) []float64 {
	values, both := make([]float64, len(v)), scalar.Floats(v)
	for i := range values {
		values[i] = both[2*i+k]
	}
	return values
}

// fromParts makes part 0, the real one, and part 1 of a matrix from an array of the given size.
func fromParts(size int, part func(k int) (*structured.Matrix, error)) (*Complex, error) {
	if err := memory.Require(2 * float64(size)); err != nil {
		return nil, err
	}
	a, err := structured.FromParts(2, part)
	return (*Complex)(a), err
}

// NewComplexToeplitz returns the one-level matrix with the given first column and first row.
// A nil row is the conjugate of the column, as in SciPy.
func NewComplexToeplitz(col, row []complex128) (*Complex, error) {
	return NewComplexKronSum(0, ComplexLevel{Col: col, Row: row})
}

// NewComplexKronSum is [NewKronSum] for complex entries.
func NewComplexKronSum(shift complex128, levels ...ComplexLevel) (*Complex, error) {
	coefficients, err := kronSum(shift, len(levels), func(axis int) (_, _ []complex128) {
		return levels[axis].Col, levels[axis].Row
	})
	if err != nil {
		return nil, err
	}
	return fromParts(0, func(k int) (*structured.Matrix, error) {
		split := make([][]float64, len(coefficients))
		for axis, level := range coefficients {
			split[axis] = part(level, k)
		}
		return structured.NewKronSum(part([]complex128{shift}, k)[0], split)
	})
}

// NewComplexFromCoefficients is [NewFromCoefficients] for complex entries.
func NewComplexFromCoefficients(extents []int, t []complex128) (*Complex, error) {
	return fromParts(len(t), func(k int) (*structured.Matrix, error) { return structured.New(extents, part(t, k)) })
}

// NewComplexFromLags is [NewFromLags] for complex entries. The matrix is symmetric, as that of a Green's
// function is, and not Hermitian.
func NewComplexFromLags(shape []int, lags []complex128) (*Complex, error) {
	return fromParts(len(lags), func(k int) (*structured.Matrix, error) {
		return structured.FromLags(slices.Clone(shape), part(lags, k))
	})
}

// NewComplexFromBlocks is [NewFromBlocks] for complex entries.
func NewComplexFromBlocks(extents []int, t []complex128) (*Complex, error) {
	return fromParts(len(t), func(k int) (*structured.Matrix, error) { return structured.NewBlocks(extents, part(t, k)) })
}

// WithDiagonal is as for a [Matrix].
func (a *Complex) WithDiagonal(diagonal ...complex128) (*Complex, error) {
	if err := a.core().Check(); err != nil {
		return nil, err
	}
	b, err := a.core().WithDiagonal(part(diagonal, 0), part(diagonal, 1))
	return (*Complex)(b), err
}

// WithMask is as for a [Matrix].
func (a *Complex) WithMask(keep []bool) (*Complex, error) {
	b, err := (*Matrix)(a).WithMask(keep)
	return (*Complex)(b), err
}

// Shape returns the number of points on each axis.
func (a *Complex) Shape() []int { return (*Matrix)(a).Shape() }

// Dims returns the numbers of rows and columns, both the product of the shape.
func (a *Complex) Dims() (rows, columns int) { return (*Matrix)(a).Dims() }

// At returns the entry in row i and column j. Like gonum's matrices, it panics if either is out of range.
func (a *Complex) At(i, j int) complex128 {
	re := (*Matrix)(a).At(i, j)
	return complex(re, a.core().Imaginary().At(i, j))
}

// H returns a view of the conjugate transpose for gonum.
func (a *Complex) H() mat.CMatrix { return mat.ConjTranspose{CMatrix: a} }

// T returns a view of the transpose for gonum.
func (a *Complex) T() mat.CMatrix { return mat.CTranspose{CMatrix: a} }
