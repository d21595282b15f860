package main

// #include "tausolve.h"
import "C"

import (
	"cmp"
	"errors"
	"unsafe"

	"github.com/tausolve/tausolve/internal/solve/leastsquares"
	"github.com/tausolve/tausolve/krylov"
)

//export goLeastSquares
func goLeastSquares(
	kind C.tausolve_type, axes C.int32_t, kernelShape, kernel, xShape, yShape unsafe.Pointer, ridge C.double,
	count C.int64_t, x, y unsafe.Pointer, options *C.tausolve_options, results unsafe.Pointer, cancel *C.int32_t,
) C.int {
	return serve(func() (err error) {
		var k leastsquares.Convolution
		if k.Complex, err = isComplex(kind); err != nil {
			return err
		}
		read := func(name string, shapeAt, at unsafe.Pointer, count int64) (shape []int, values []float64) {
			shape, points, failure := readShape(axes, shapeAt)
			if failure == nil {
				values, failure = viewVectors(name, k.Complex, at, points, count)
			}
			err = cmp.Or(err, failure)
			return shape, values
		}
		var xs, ys []float64
		k.KernelShape, k.Kernel = read("the kernel", kernelShape, kernel, 1)
		k.X, xs = read("x", xShape, x, int64(count))
		k.Y, ys = read("y", yShape, y, int64(count))
		if err != nil {
			return err
		}
		reports, err := blankResults(results, int64(count))
		if err != nil {
			return err
		}
		fit, err := leastsquares.New(k, float64(ridge), readSettings(options).options())
		if err != nil {
			return err
		}
		defer returnMemory(len(xs) + len(ys))
		defer fit.Close()
		ctx := watch(cancel)
		for i := range int(count) {
			n, m := len(xs)/int(count), len(ys)/int(count)
			result, failure := fit.Solve(ctx, xs[i*n:][:n], ys[i*m:][:m])
			if reports != nil {
				writeResult(&reports[i], result)
			}
			if failure != nil && !errors.Is(failure, krylov.ErrNotConverged) {
				return failure
			}
			err = cmp.Or(err, failure)
		}
		return err
	})
}
