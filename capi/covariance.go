package main

// #include "tausolve.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/solve/covariance"
)

// asCovariance lends the matrix to use, and then gives back the memory of the plans that it made.
func asCovariance(handle C.uintptr_t, cancel *C.int32_t, use func(ctx *flagContext, a *matrix) error) C.int {
	return serve(func() error {
		ctx := watch(cancel)
		return borrow(ctx, uintptr(handle), func(a *matrix) error {
			defer returnMemory(a.Points())
			return use(ctx, a)
		})
	})
}

// fields returns the caller's count vectors, which have n entries of the matrix's type.
func (a *matrix) fields(name string, p unsafe.Pointer, n, count C.int64_t) ([]float64, error) {
	if err := a.checkLength(int(n)); err != nil {
		return nil, err
	}
	if count < 1 || count > mostValues/n {
		return nil, fmt.Errorf("there cannot be %d draws of %d entries", count, n)
	}
	return viewEntries(name, a.IsComplex(), p, int64(n*count))
}

//export goEstimateLogDet
func goEstimateLogDet(
	handle C.uintptr_t, most C.double, value, standardError *C.double, seed C.uint64_t, threads C.int32_t,
	cancel *C.int32_t,
) C.int {
	return asCovariance(handle, cancel, func(ctx *flagContext, a *matrix) (err error) {
		if value == nil || standardError == nil {
			return errors.New("the place for the determinant or its error is null")
		}
		options := covariance.Options{Seed: uint64(seed), Threads: int(threads), StandardError: float64(most)}
		*(*float64)(value), *(*float64)(standardError), err = covariance.LogDet(ctx, a.Matrix, options)
		return err
	})
}

//export goSample
func goSample(
	handle C.uintptr_t, n, count C.int64_t, out unsafe.Pointer, seed C.uint64_t, threads C.int32_t, cancel *C.int32_t,
) C.int {
	return asCovariance(handle, cancel, func(ctx *flagContext, a *matrix) error {
		draws, err := a.fields("the place for the draws", out, n, count)
		if err != nil {
			return err
		}
		return covariance.Sample(ctx, a.Matrix, draws, covariance.Options{Seed: uint64(seed), Threads: int(threads)})
	})
}

//export goKrige
func goKrige(
	handle C.uintptr_t, n C.int64_t, data, mean, std unsafe.Pointer, stdError *C.double, count C.int64_t,
	draws unsafe.Pointer, seed C.uint64_t, threads C.int32_t, cancel *C.int32_t,
) C.int {
	return asCovariance(handle, cancel, func(ctx *flagContext, a *matrix) error {
		var fit covariance.Fit
		var refusals [4]error
		var y []float64
		y, refusals[0] = a.fields("y", data, n, 1)
		fit.Mean, refusals[1] = a.fields("the place for the mean", mean, n, 1)
		fit.Std, refusals[2] = view[float64]("the place for the standard deviations", std, int64(n))
		fit.Draws, refusals[3] = a.fields("the place for the draws", draws, n, count)
		if err := cmp.Or(refusals[:]...); err != nil {
			return err
		}
		arrays := [][]float64{y, fit.Mean, fit.Std, fit.Draws}
		for i, array := range arrays {
			if slices.ContainsFunc(arrays[:i], func(other []float64) bool { return memory.Overlap(array, other) }) {
				return errors.New("two of the arrays overlap")
			}
		}
		options := covariance.Options{Seed: uint64(seed), Threads: int(threads)}
		relative, err := covariance.Krige(ctx, a.Matrix, y, fit, options)
		if stdError != nil {
			*stdError = C.double(relative)
		}
		return err
	})
}
