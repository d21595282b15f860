package main

/*
#include "tausolve.h"

int call_operator(tausolve_operator apply, uintptr_t context, void *y, const void *x);
*/
import "C"

import (
	"context"
	"fmt"
	"unsafe"

	"github.com/tausolve/tausolve/internal/solve/preconditioner"
)

// inverseSettings are what the plan of a preconditioner depends on.
type inverseSettings struct {
	kind     preconditioner.Kind
	definite bool
	threads  int
}

//export goPrecondition
func goPrecondition(
	handle C.uintptr_t, name *C.char, definite C.int32_t, kind C.tausolve_type, n, count C.int64_t, y, x unsafe.Pointer,
	threads C.int32_t, cancel *C.int32_t,
) C.int {
	return serve(func() error {
		vectors, err := readBatch(kind, n, count, y, x)
		if err != nil {
			return err
		}
		ctx := watch(cancel)
		s := inverseSettings{kind: preconditioner.Kind(C.GoString(name)), definite: definite != 0, threads: int(threads)}
		return borrow(ctx, uintptr(handle), func(a *matrix) (err error) {
			if err = a.check(vectors); err == nil && (a.inverse == nil || a.inverseSettings != s) {
				a.closeInverse()
				a.inverse, err = preconditioner.NewPlanned(a.Matrix, s.kind, preconditioner.Use{Definite: s.definite}, s.threads)
				a.inverseSettings = s
			}
			if err != nil {
				return err
			}
			return vectors.apply(ctx, a.inverse)
		})
	})
}

func (a *matrix) closeInverse() {
	if a.inverse != nil {
		_ = a.inverse.Close() // which fails only during a call
	}
}

// A callback is a preconditioner that is written in C.
type callback struct {
	apply C.tausolve_operator
	data  C.uintptr_t
}

func (c callback) Apply(dst, x []float64) error {
	if status := C.call_operator(c.apply, c.data, unsafe.Pointer(&dst[0]), unsafe.Pointer(&x[0])); status != 0 {
		return fmt.Errorf("it returned %d: %w", status, context.Canceled)
	}
	return nil
}
