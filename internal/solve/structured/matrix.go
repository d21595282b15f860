// Package structured holds multilevel Toeplitz matrices, their symbols, and their fast products in
// the physical basis and in the sine basis.
//
// Everything planned from a Matrix works on the matrix divided by 2^Exponent, which is of about
// unit size.
package structured

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"sync"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

// A Matrix has the entries A[i,j] = t[i-j], for multi-indices i and j, and perhaps changes to them that
// modified.go describes. It never changes.
type Matrix struct {
	shape    []int
	points   int
	exponent int

	shift       float64 // added to the diagonal
	signalShift float64 // what that was before any WithDiagonal
	// A Kronecker sum has one level along each axis, with offset 0 at the centre.
	levels [][]float64
	// Any other matrix keeps its whole coefficient array.
	coefficients []float64
	// block is the order of the matrix at each offset, as blocks.go describes, or 0 for a number.
	block int
	// A complex matrix keeps its imaginary part in a matrix of the same shape and exponent.
	imaginary *Matrix

	diagonal []float64 // added at each point, or nil
	kept     []bool    // the points that take part, or nil for all

	fluxes   []Flux    // from which the levels were made, if the matrix HasEnds
	spectral *Spectral // or nil

	terms func() ([]Term, error)
}

// MaxLevels bounds the number of axes. At two points each, no more could be stored anyway.
const MaxLevels = 32

func newMatrix(shape []int) (*Matrix, error) {
	if len(shape) > MaxLevels {
		return nil, fmt.Errorf("there are %d levels, want at most %d", len(shape), MaxLevels)
	}
	points, err := memory.Points(shape)
	if err != nil {
		return nil, err
	}
	a := &Matrix{shape: shape, points: points}
	a.terms = sync.OnceValues(a.newTerms)
	return a, nil
}

// NewKronSum returns shift·I plus the given levels, each an odd number of finite coefficients.
// It keeps the slices.
func NewKronSum(shift float64, levels [][]float64) (*Matrix, error) {
	shape := make([]int, len(levels))
	largest := math.Abs(shift)
	diagonal := shift
	for axis, level := range levels {
		shape[axis] = (len(level) + 1) / 2
		largest = max(largest, simd.LargestMagnitude(level))
		diagonal = diagonal + level[len(level)/2]
	}
	if !grid.Finite(largest) || !grid.Finite(diagonal) {
		return nil, fmt.Errorf("%w: the entries of the matrix overflow", krylov.ErrNotFinite)
	}
	a, err := newMatrix(shape)
	if err != nil {
		return nil, err
	}
	a.shift, a.levels, a.exponent = shift, levels, exponentOf(largest)
	a.signalShift = shift
	return a, nil
}

func exponentOf(largest float64) int {
	if largest == 0 {
		return 0
	}
	return max(math.Ilogb(largest), -1022) // so that its inverse is a number
}

// New returns the matrix with a coefficient array of the given extents, which it keeps. It
// recognises a Kronecker sum, whose products are much cheaper.
func New(extents []int, coefficients []float64) (*Matrix, error) {
	count, err := memory.Points(extents)
	if err != nil {
		return nil, err
	}
	shape, err := shapeOf(extents)
	if err != nil {
		return nil, err
	}
	if len(coefficients) != count {
		return nil, fmt.Errorf("there are %d coefficients, want %d for extents %v", len(coefficients), count, extents)
	}
	nonzeros := 0
	for i, t := range coefficients {
		if !grid.Finite(t) {
			return nil, fmt.Errorf("%w: coefficient %v is %v", krylov.ErrNotFinite, grid.Index(extents, i), t)
		}
		if t != 0 && i != count/2 {
			nonzeros++
		}
	}
	levels := make([][]float64, len(shape))
	for axis, stride := range strides(extents) {
		levels[axis] = make([]float64, extents[axis])
		for k := 1 - shape[axis]; k < shape[axis]; k++ {
			if t := coefficients[count/2+k*stride]; t != 0 && k != 0 {
				levels[axis][k+shape[axis]-1] = t
				nonzeros--
			}
		}
	}
	if nonzeros == 0 {
		return NewKronSum(coefficients[count/2], levels)
	}
	a, err := newMatrix(shape)
	if err != nil {
		return nil, err
	}
	a.coefficients = coefficients
	a.exponent = exponentOf(simd.LargestMagnitude(coefficients))
	return a, nil
}

// shapeOf undoes Extents.
func shapeOf(extents []int) ([]int, error) {
	shape := make([]int, len(extents))
	for axis, extent := range extents {
		if extent%2 == 0 {
			return nil, fmt.Errorf("the coefficient array has the even extent %d on axis %d, want 2n-1 for n points", extent,
				axis)
		}
		shape[axis] = (extent + 1) / 2
	}
	return shape, nil
}

func strides(shape []int) []int {
	strides := make([]int, len(shape))
	for axis, stride := len(shape)-1, 1; axis >= 0; axis-- {
		strides[axis], stride = stride, stride*shape[axis]
	}
	return strides
}

// distance returns how far an offset moves in an array with the given strides.
func distance(offset, strides []int) (sum int) {
	for axis, k := range offset {
		sum += k * strides[axis]
	}
	return sum
}

// Check returns an error unless a came from a constructor.
func (a *Matrix) Check() error {
	if a == nil || a.points == 0 {
		return errors.New("the matrix is nil or empty")
	}
	return nil
}

// Fingerprint describes the matrix briefly, so that processes can tell whether they have the same one.
func (a *Matrix) Fingerprint() string {
	sum := fnv.New64a()
	for _, t := range append([][]float64{{a.shift}, a.coefficients}, a.levels...) {
		_ = binary.Write(sum, binary.LittleEndian, t) // a hash takes every write
	}
	return fmt.Sprintf("a matrix of shape %v with checksum %x", a.shape, sum.Sum64())
}

// Shape returns the number of points on each axis. The caller must not change it.
func (a *Matrix) Shape() []int { return a.shape }

// Points returns the number of rows.
func (a *Matrix) Points() int { return a.points }

// Exponent returns the power of two that is about the size of the largest entry.
func (a *Matrix) Exponent() int { return a.exponent }

// Levels counts the grid's axes of more than one point, and is at least 1.
func (a *Matrix) Levels() (levels int) {
	for _, n := range a.GridShape() {
		levels += min(n-1, 1)
	}
	return max(levels, 1)
}

// IsKronSum reports whether the matrix couples points only along the axes.
func (a *Matrix) IsKronSum() bool {
	return a.coefficients == nil && (a.imaginary == nil || a.imaginary.IsKronSum())
}

// Extents returns the shape of the coefficient array of a matrix on the given shape.
func Extents(shape []int) []int {
	extents := make([]int, len(shape))
	for axis, n := range shape {
		extents[axis] = 2*n - 1
	}
	return extents
}

// At returns the real part of the entry in row i and column j, both in range.
func (a *Matrix) At(i, j int) float64 {
	entry := 0.0
	switch {
	case a.kept != nil && (!a.kept[i] || !a.kept[j]):
		return 0
	case i == j && a.diagonal != nil:
		entry = a.shift + a.diagonal[i]
	case i == j:
		entry = a.shift
	}
	at, stride := len(a.coefficients)/2, 1
	if p := a.block; p > 1 {
		at, stride = (len(a.coefficients)-p*p)/2+i%p*p+j%p, p*p
		i, j = i/p, j/p
	}
	offDiagonal, differing := 0.0, 0
	for axis, n := range slices.Backward(a.GridShape()) {
		k, along := i%n-j%n, 0.0
		if a.fluxes != nil {
			along = a.fluxes[axis].At(i%n, j%n)
		} else if a.levels != nil {
			along = a.levels[axis][n-1+k]
		}
		i, j = i/n, j/n
		if at, stride = at+k*stride, stride*(2*n-1); k == 0 {
			entry += along
		} else {
			offDiagonal, differing = along, differing+1
		}
	}
	switch {
	case a.levels == nil:
		return entry + a.coefficients[at]
	case differing == 0:
		return entry
	case differing == 1:
		return offDiagonal
	}
	return 0
}

// eachRun visits all the coefficients, in runs of consecutive offsets along the last axis that start at
// offset. Multiplied by unit, the values are the scaled coefficients. An offset may come more than once, and its
// values then add up. visit must not keep or change offset.
func (a *Matrix) eachRun(visit func(offset []int, run []float64, unit complex128)) {
	unit := complex(math.Ldexp(1, -a.exponent), 0)
	offset, last := make([]int, len(a.shape)), len(a.shape)-1
	for part := a; part != nil; part, unit = part.imaginary, unit*1i {
		clear(offset)
		visit(offset, []float64{part.shift}, unit)
		for axis, level := range part.levels {
			step := 1
			if axis == last {
				step = len(level)
			}
			for i := 0; i < len(level); i += step {
				offset[axis] = i - len(level)/2
				visit(offset, level[i:i+step], unit)
			}
			offset[axis] = 0
		}
		if part.coefficients != nil {
			eachRow(a.shape, func(offset []int, lo, hi int) { visit(offset, part.coefficients[lo:hi], unit) })
		}
	}
}

// eachRow visits the rows of the coefficient array of a matrix on shape, with the offset of the first value.
func eachRow(shape []int, visit func(offset []int, lo, hi int)) {
	index, offset, extents := make([]int, len(shape)), make([]int, len(shape)), Extents(shape)
	last := len(shape) - 1
	for lo, more := 0, true; more; lo, more = lo+extents[last], grid.Advance(index[:last], extents[:last]) {
		for axis, n := range shape {
			offset[axis] = index[axis] - (n - 1)
		}
		visit(offset, lo, lo+extents[last])
	}
}

// Each calls visit with the offset and the scaled value of every coefficient of a real matrix that is
// not zero. It may visit offset 0 several times, with parts that add up. offset is valid only during the call.
func (a *Matrix) Each(visit func(offset []int, t float64)) {
	offset := make([]int, len(a.shape))
	a.eachRun(func(first []int, run []float64, unit complex128) {
		copy(offset, first)
		for _, t := range run {
			if t != 0 {
				visit(offset, t*real(unit))
			}
			offset[len(offset)-1]++
		}
	})
}

// Build returns the matrix on shape whose coefficients are the sums of what fill adds at each offset.
func Build(shape []int, fill func(add func(offset []int, t float64))) (*Matrix, error) {
	extents := Extents(shape)
	coefficients, err := newArray(extents, 1)
	if err != nil {
		return nil, err
	}
	steps := strides(extents)
	fill(func(offset []int, t float64) { coefficients[len(coefficients)/2+distance(offset, steps)] += t })
	return New(extents, coefficients)
}

// newArray returns zeros for an array of shape, provided that copies of it would fit in memory.
func newArray(shape []int, copies float64) ([]float64, error) {
	count, err := memory.Points(shape)
	if err == nil {
		err = memory.Require(copies * float64(count))
	}
	if err != nil {
		return nil, err
	}
	return memory.Floats(count), nil
}
