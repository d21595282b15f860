package main

// #include "tausolve.h"
import "C"

import (
	"context"
	"fmt"
	"slices"
	"unsafe"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// A matrix keeps the plans of its last product, solve and preconditioner.
type matrix struct {
	*structured.Matrix
	product        *multilevel.Product
	productThreads int
	solver         *tausolve.Solver
	solverSettings settings
	custom         krylov.Operator // the caller's preconditioner, for a matrix that serves one solve

	inverse         *operator.Planned
	inverseSettings inverseSettings
}

func (a *matrix) asReal() *multilevel.Matrix     { return (*multilevel.Matrix)(a.Matrix) }
func (a *matrix) asComplex() *multilevel.Complex { return (*multilevel.Complex)(a.Matrix) }

func (a *matrix) close() {
	a.product.Close()
	a.solver.Close()
	a.closeInverse()
	points := a.Points()
	*a = matrix{}
	returnMemory(points)
}

func ofReal(a *multilevel.Matrix, err error) (*matrix, error) {
	return &matrix{Matrix: (*structured.Matrix)(a)}, err
}

func ofComplex(a *multilevel.Complex, err error) (*matrix, error) {
	return &matrix{Matrix: (*structured.Matrix)(a)}, err
}

// readLevel returns a first column and row, of which the row's first entry is the column's.
func readLevel[T scalar.Number](n int, colAt, rowAt unsafe.Pointer) (col, row []T, err error) {
	if col, err = view[T]("the column", colAt, int64(n)); err != nil {
		return nil, nil, err
	}
	if row, err = optional[T]("the row", rowAt, int64(n)); err != nil {
		return nil, nil, err
	}
	if len(row) > 0 && row[0] != col[0] {
		if err = memory.Require(float64(n * scalar.Parts[T]())); err != nil {
			return nil, nil, err
		}
		row = slices.Clone(row)
		row[0] = col[0]
	}
	return col, row, nil
}

// readLevels reads the shift and one level for each axis, which join puts in the form that is wanted.
func readLevels[T scalar.Number, L any](
	shape []int, cols, rows []unsafe.Pointer, shiftAt unsafe.Pointer, join func(col, row []T) L,
) (shift T, levels []L, err error) {
	for axis, n := range shape {
		col, row, err := readLevel[T](n, cols[axis], rows[axis])
		if err != nil {
			return 0, nil, err
		}
		levels = append(levels, join(col, row))
	}
	given, err := optional[T]("the shift", shiftAt, 1)
	if len(given) > 0 {
		shift = given[0]
	}
	return shift, levels, err
}

func newKronSum(kind C.tausolve_type, shape []int, cols, rows []unsafe.Pointer, shift unsafe.Pointer) (*matrix, error) {
	switch wide, err := isComplex(kind); {
	case err != nil:
		return nil, err
	case wide:
		shift, levels, err := readLevels(shape, cols, rows, shift, func(col, row []complex128) multilevel.ComplexLevel {
			return multilevel.ComplexLevel{Col: col, Row: row}
		})
		if err != nil {
			return nil, err
		}
		return ofComplex(multilevel.NewComplexKronSum(shift, levels...))
	default:
		shift, levels, err := readLevels(shape, cols, rows, shift, func(col, row []float64) multilevel.Level {
			return multilevel.Level{Col: col, Row: row}
		})
		if err != nil {
			return nil, err
		}
		return ofReal(multilevel.NewKronSum(shift, levels...))
	}
}

//export goKronSum
func goKronSum(kind C.tausolve_type, axes C.int32_t, shapeAt, colsAt, rowsAt, shift, out unsafe.Pointer) C.int {
	return construct(out, func() (*matrix, error) {
		shape, _, err := readShape(axes, shapeAt)
		if err != nil {
			return nil, err
		}
		cols, err := view[unsafe.Pointer]("the list of columns", colsAt, int64(axes))
		if err != nil {
			return nil, err
		}
		given, err := optional[unsafe.Pointer]("the list of rows", rowsAt, int64(axes))
		if err != nil {
			return nil, err
		}
		rows := make([]unsafe.Pointer, axes)
		copy(rows, given)
		return newKronSum(kind, shape, cols, rows, shift)
	})
}

//export goFromCoefficients
func goFromCoefficients(kind C.tausolve_type, axes C.int32_t, extents, t, out unsafe.Pointer) C.int {
	return construct(out, func() (*matrix, error) {
		return fromArray(kind, axes, extents, t, multilevel.NewFromCoefficients, multilevel.NewComplexFromCoefficients)
	})
}

//export goFromLags
func goFromLags(kind C.tausolve_type, axes C.int32_t, shape, lags, out unsafe.Pointer) C.int {
	return construct(out, func() (*matrix, error) {
		return fromArray(kind, axes, shape, lags, multilevel.NewFromLags, multilevel.NewComplexFromLags)
	})
}

//export goFromBlocks
func goFromBlocks(kind C.tausolve_type, axes C.int32_t, extents, t, out unsafe.Pointer) C.int {
	return construct(out, func() (*matrix, error) {
		return fromArray(kind, axes, extents, t, multilevel.NewFromBlocks, multilevel.NewComplexFromBlocks)
	})
}

func fromArray(
	kind C.tausolve_type, axes C.int32_t, shapeAt, valuesAt unsafe.Pointer,
	newReal func([]int, []float64) (*multilevel.Matrix, error),
	newComplex func([]int, []complex128) (*multilevel.Complex, error),
) (*matrix, error) {
	wide, err := isComplex(kind)
	if err != nil {
		return nil, err
	}
	shape, points, err := readShape(axes, shapeAt)
	if err != nil {
		return nil, err
	}
	values, err := viewEntries("the array of coefficients", wide, valuesAt, points)
	switch {
	case err != nil:
		return nil, err
	case wide:
		return ofComplex(newComplex(shape, scalar.View[complex128](values)))
	}
	return ofReal(newReal(shape, values))
}

//export goWithDiagonal
func goWithDiagonal(handle C.uintptr_t, n C.int64_t, diagonal, out unsafe.Pointer) C.int {
	return derive(handle, out, func(a *matrix) (*matrix, error) {
		if n != 1 && int(n) != a.Points() {
			return nil, fmt.Errorf("the diagonal has %d values, want 1 or %d", n, a.Points())
		}
		values, err := viewEntries("the diagonal", a.IsComplex(), diagonal, int64(n))
		switch {
		case err != nil:
			return nil, err
		case a.IsComplex():
			return ofComplex(a.asComplex().WithDiagonal(scalar.View[complex128](values)...))
		}
		return ofReal(a.asReal().WithDiagonal(values...))
	})
}

//export goWithMask
func goWithMask(handle C.uintptr_t, n C.int64_t, mask, out unsafe.Pointer) C.int {
	return derive(handle, out, func(a *matrix) (*matrix, error) {
		if int(n) != a.Points() {
			return nil, fmt.Errorf("the mask has %d values, want %d", n, a.Points())
		}
		bytes, err := view[uint8]("the mask", mask, int64(n))
		if err != nil {
			return nil, err
		}
		keep := make([]bool, n)
		for i, b := range bytes {
			keep[i] = b != 0
		}
		return ofReal(a.asReal().WithMask(keep)) // which keeps a complex matrix complex
	})
}

//export goTranspose
func goTranspose(handle C.uintptr_t, out unsafe.Pointer) C.int {
	return derive(handle, out, func(a *matrix) (*matrix, error) { return &matrix{Matrix: a.Transpose()}, nil })
}

//export goMatrixFree
func goMatrixFree(handle C.uintptr_t) C.int {
	return serve(func() error { return free[*matrix](uintptr(handle)) })
}

func construct(out unsafe.Pointer, build func() (*matrix, error)) C.int {
	return serve(func() error { return publish(out, build) })
}

func derive(handle C.uintptr_t, out unsafe.Pointer, change func(a *matrix) (*matrix, error)) C.int {
	return construct(out, func() (b *matrix, err error) {
		err = borrow(context.Background(), uintptr(handle), func(a *matrix) (err error) {
			b, err = change(a)
			return err
		})
		return b, err
	})
}
