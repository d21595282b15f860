package main

// #include "tausolve.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"math"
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
			if failure == nil && (count < 0 || count > mostValues/points) {
				failure = fmt.Errorf("there cannot be %d vectors of %d entries", count, points)
			} else if failure == nil {
				values, failure = viewEntries(name, k.Complex, at, count*points)
			}
			err = cmp.Or(err, failure)
			return shape, values
		}
		var xs, ys []float64
		k.KernelShape, k.Kernel = read("the kernel", kernelShape, kernel, 1)
		k.X, xs = read("x", xShape, x, int64(count))
		k.Y, ys = read("y", yShape, y, int64(count))
		reports, failure := optional[C.tausolve_result]("the list of results", results, int64(count))
		if err = cmp.Or(err, failure); err != nil {
			return err
		}
		for i := range reports {
			reports[i] = C.tausolve_result{residual: C.double(math.NaN())}
		}
		fit, err := leastsquares.New(k, float64(ridge), readSettings(options).options())
		if err != nil {
			return err
		}
		defer returnMemory(len(xs) + len(ys))
		defer fit.Close()
		for i, ctx := 0, watch(cancel); i < int(count); i++ {
			n, m := len(xs)/int(count), len(ys)/int(count)
			result, failure := fit.Solve(ctx, xs[i*n:][:n], ys[i*m:][:m])
			if reports != nil {
				writeResult(&reports[i], result)
			}
			if err = cmp.Or(err, failure); failure != nil && !errors.Is(failure, krylov.ErrNotConverged) {
				return failure
			}
		}
		return err
	})
}
