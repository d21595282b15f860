package main

// #include "tausolve.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/multilevel"
)

//export goMultiply
func goMultiply(
	handle C.uintptr_t, kind C.tausolve_type, n, count C.int64_t, y, x unsafe.Pointer,
	threads C.int32_t, cancel *C.int32_t,
) C.int {
	return serve(func() error {
		vectors, err := readBatch(kind, n, count, y, x)
		if err != nil {
			return err
		}
		ctx := watch(cancel)
		return borrow(ctx, uintptr(handle), func(a *matrix) error { return a.multiply(ctx, vectors, int(threads)) })
	})
}

//export goSolve
func goSolve(
	handle C.uintptr_t, kind C.tausolve_type, n, count C.int64_t, x, b unsafe.Pointer, options *C.tausolve_options,
	restart C.int32_t, precondition C.tausolve_operator, data C.uintptr_t, results unsafe.Pointer, cancel *C.int32_t,
) C.int {
	return serve(func() error {
		vectors, err := readBatch(kind, n, count, x, b)
		if err != nil {
			return err
		}
		ctx := watch(cancel)
		solve := func(a *matrix) error { return a.solve(ctx, vectors, options, int(restart), results) }
		if precondition == nil {
			return borrow(ctx, uintptr(handle), solve)
		}
		// This solve does not hold the handle, so that the caller's preconditioner may use it.
		own := &matrix{custom: callback{apply: precondition, data: data}}
		if err := borrow(ctx, uintptr(handle), func(a *matrix) error { own.Matrix = a.Matrix; return nil }); err != nil {
			return err
		}
		defer own.close()
		return solve(own)
	})
}

//export goSolveToeplitz
func goSolveToeplitz(
	kind C.tausolve_type, n C.int64_t, col, row unsafe.Pointer, count C.int64_t, x, b unsafe.Pointer,
	options *C.tausolve_options, results unsafe.Pointer, cancel *C.int32_t,
) C.int {
	return serve(func() error {
		vectors, err := readBatch(kind, n, count, x, b)
		if err != nil {
			return err
		}
		a, err := newKronSum(kind, []int{vectors.n}, []unsafe.Pointer{col}, []unsafe.Pointer{row}, nil)
		if err != nil {
			return err
		}
		defer a.close()
		return a.solve(watch(cancel), vectors, options, 0, results)
	})
}

//export goLogDet
func goLogDet(handle C.uintptr_t, logAbs, phase *C.double, cancel *C.int32_t) C.int {
	return serve(func() error {
		if logAbs == nil || phase == nil {
			return errors.New("the place for the determinant is null")
		}
		*logAbs, *phase = C.double(math.NaN()), C.double(math.NaN())
		ctx := watch(cancel)
		return borrow(ctx, uintptr(handle), func(a *matrix) error {
			if err := a.planSolver(a.solverSettings); err != nil {
				return err
			}
			d, err := a.solver.LogDet(ctx)
			*logAbs, *phase = C.double(d.LogAbs), C.double(d.Phase)
			return err
		})
	})
}

func (a *matrix) check(vectors batch) error {
	err := a.checkLength(vectors.n)
	if err == nil && a.IsComplex() && !vectors.complex {
		return errors.New("the matrix is complex, so the vectors must be too")
	}
	return err
}

func (a *matrix) checkLength(n int) error {
	if n != a.Points() {
		return fmt.Errorf("the vectors have %d entries, want %d for shape %v", n, a.Points(), a.Shape())
	}
	return nil
}

func (a *matrix) planProduct(threads int) (err error) {
	if a.product != nil && a.productThreads == threads {
		return nil
	}
	a.product.Close()
	a.productThreads = threads
	if options := (multilevel.Options{Threads: threads}); a.IsComplex() {
		a.product, err = multilevel.NewComplexProduct(a.asComplex(), options)
	} else {
		a.product, err = multilevel.NewProduct(a.asReal(), options)
	}
	return err
}

func (a *matrix) multiply(ctx context.Context, vectors batch, threads int) error {
	err := a.check(vectors)
	if err == nil {
		err = a.planProduct(threads)
	}
	if err != nil {
		return err
	}
	return vectors.apply(ctx, a.product)
}

// A linearMap is a product or a preconditioner.
type linearMap interface {
	Apply(dst, x []float64) error
	ApplyComplex(dst, x []complex128) error
}

// apply sets each output to the image of its input.
func (vectors batch) apply(ctx context.Context, m linearMap) (err error) {
	length := len(vectors.in) / max(1, vectors.count)
	for k := 0; err == nil && k < vectors.count; k++ {
		y, x := vectors.out[k*length:][:length], vectors.in[k*length:][:length]
		switch {
		case ctx.Err() != nil:
			err = context.Canceled
		case vectors.complex:
			err = m.ApplyComplex(scalar.View[complex128](y), scalar.View[complex128](x))
		default:
			err = m.Apply(y, x)
		}
	}
	return err
}

func (a *matrix) planSolver(s settings) (err error) {
	if a.solver != nil && a.solverSettings == s {
		return nil
	}
	a.solver.Close()
	options := s.options()
	options.CustomPreconditioner = a.custom
	if a.IsComplex() {
		a.solver, err = tausolve.NewComplexSolver(a.asComplex(), options)
	} else {
		a.solver, err = tausolve.NewSolver(a.asReal(), options)
	}
	if err == nil {
		a.solverSettings = s
	}
	return err
}

func (a *matrix) solve(
	ctx context.Context, vectors batch, options *C.tausolve_options, restart int, out unsafe.Pointer,
) error {
	reports, err := blankResults(out, int64(vectors.count))
	if err != nil {
		return err
	}
	if err := a.check(vectors); err != nil {
		return err
	}
	if err := memory.Require(float64(vectors.count) * float64(unsafe.Sizeof(tausolve.Result{})/8)); err != nil {
		return err
	}
	s := readSettings(options)
	s.restart = restart
	if err := a.planSolver(s); err != nil {
		return err
	}
	x, b := vectors.out, vectors.in
	if options == nil || options.use_guess == 0 {
		clear(x)
	}
	results := make([]tausolve.Result, vectors.count)
	switch wideX, wideB := scalar.View[complex128](x), scalar.View[complex128](b); {
	case len(results) == 1 && vectors.complex: // alone, so that an error does not speak of a batch
		results[0], err = a.solver.SolveComplex(ctx, wideX, wideB)
	case len(results) == 1:
		results[0], err = a.solver.Solve(ctx, x, b)
	case vectors.complex:
		err = a.solver.SolveManyComplex(ctx, wideX, wideB, results)
	default:
		err = a.solver.SolveMany(ctx, x, b, results)
	}
	for k := range reports {
		writeResult(&reports[k], results[k])
	}
	return err
}
