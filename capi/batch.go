package main

// #include "tausolve.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"unsafe"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

//export goSolveBatch
func goSolveBatch(
	kind C.tausolve_type, n, count C.int64_t, cols, rows unsafe.Pointer, sides C.int64_t, x, b unsafe.Pointer,
	threads C.int32_t, outcomes unsafe.Pointer, cancel *C.int32_t,
) C.int {
	return serve(func() error {
		out, err := optional[C.tausolve_outcome]("the list of outcomes", outcomes, int64(count))
		if err != nil {
			return err
		}
		for k := range out {
			out[k] = C.tausolve_outcome{status: C.TAUSOLVE_INVALID}
		}
		if sides < 1 || count < 0 || count > mostValues/sides {
			return fmt.Errorf("there cannot be %d matrices with %d right-hand sides each", count, sides)
		}
		vectors, err := readBatch(kind, n, count*sides, x, b)
		if err == nil {
			err = memory.Require(float64(count) * float64(unsafe.Sizeof(tausolve.BatchResult{})/8))
		}
		if err != nil {
			return err
		}
		solve, results := solveBatch[float64], make([]tausolve.BatchResult, count)
		if vectors.complex {
			solve = solveBatch[complex128]
		}
		err = solve(watch(cancel), vectors, cols, rows, int(threads), results)
		for k := range out {
			r := &results[k]
			out[k] = C.tausolve_outcome{
				residual: C.double(r.Residual), status: statusOf(r.Err), ill_conditioned: truth(r.IllConditioned),
			}
		}
		return err
	})
}

func solveBatch[T scalar.Number](
	ctx context.Context, vectors batch, cols, rows unsafe.Pointer, threads int, results []tausolve.BatchResult,
) error {
	a, length := tausolve.Batch[T]{Threads: threads}, int64(vectors.n*len(results))
	var colsErr, rowsErr error
	a.Cols, colsErr = view[T]("the array of columns", cols, length)
	a.Rows, rowsErr = optional[T]("the array of rows", rows, length)
	if err := cmp.Or(colsErr, rowsErr); err != nil {
		for k := range results {
			results[k].Err = err
		}
		return err
	}
	return a.Solve(ctx, scalar.View[T](vectors.out), scalar.View[T](vectors.in), results)
}
