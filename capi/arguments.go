package main

// #include "tausolve.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

// mostValues is more than any machine holds, and few enough that no size in bytes overflows.
const mostValues = 1 << 40

// view returns the caller's n values at p, which may be null only if n is 0.
func view[T any](name string, p unsafe.Pointer, n int64) ([]T, error) {
	switch {
	case n < 0 || n > mostValues:
		return nil, fmt.Errorf("%s has the impossible length %d", name, n)
	case n == 0:
		return []T{}, nil
	case p == nil:
		return nil, fmt.Errorf("%s is null", name)
	case uintptr(p)%unsafe.Alignof(*new(T)) != 0:
		return nil, fmt.Errorf("%s is not aligned for its type", name)
	}
	return unsafe.Slice((*T)(p), n), nil
}

// optional is view, but gives nil for a null pointer.
func optional[T any](name string, p unsafe.Pointer, n int64) ([]T, error) {
	if p == nil {
		return nil, nil
	}
	return view[T](name, p, n)
}

// viewEntries is view for n real entries, or the parts of n complex ones.
func viewEntries(name string, wide bool, p unsafe.Pointer, n int64) ([]float64, error) {
	if !wide {
		return view[float64](name, p, n)
	}
	entries, err := view[complex128](name, p, n)
	return scalar.Floats(entries), err
}

// viewVectors is viewEntries for count vectors of n entries each.
func viewVectors(name string, wide bool, p unsafe.Pointer, n, count int64) ([]float64, error) {
	if n < 1 || count < 0 || count > mostValues/n {
		return nil, fmt.Errorf("there cannot be %d vectors of %d entries", count, n)
	}
	return viewEntries(name, wide, p, n*count)
}

func isComplex(kind C.tausolve_type) (bool, error) {
	if kind != C.TAUSOLVE_REAL && kind != C.TAUSOLVE_COMPLEX {
		return false, fmt.Errorf("the type is %d, want TAUSOLVE_REAL or TAUSOLVE_COMPLEX", kind)
	}
	return kind == C.TAUSOLVE_COMPLEX, nil
}

func readShape(axes C.int32_t, p unsafe.Pointer) (shape []int, points int64, err error) {
	if axes < 1 || axes > structured.MaxLevels {
		return nil, 0, fmt.Errorf("there are %d axes, want 1 to %d", axes, structured.MaxLevels)
	}
	sizes, err := view[int64]("the shape", p, int64(axes))
	if err != nil {
		return nil, 0, err
	}
	for _, n := range sizes {
		shape = append(shape, int(n))
	}
	count, err := memory.Points(shape)
	return shape, int64(count), err
}

// A batch is count vectors to read and as many to write, each of n entries.
type batch struct {
	out, in  []float64
	n, count int
	complex  bool
}

func readBatch(kind C.tausolve_type, n, count C.int64_t, out, in unsafe.Pointer) (b batch, err error) {
	if b.complex, err = isComplex(kind); err != nil {
		return b, err
	}
	b.n, b.count = int(n), int(count)
	if b.out, err = viewVectors("the output", b.complex, out, int64(n), int64(count)); err != nil {
		return b, err
	}
	if b.in, err = viewVectors("the input", b.complex, in, int64(n), int64(count)); err != nil {
		return b, err
	}
	if memory.Overlap(b.out, b.in) {
		return b, errors.New("the input and the output overlap")
	}
	return b, nil
}

// settings are the options that a plan depends on, in a form that can be compared.
type settings struct {
	tolerance              float64
	method, preconditioner string
	maxIterations, threads int
	restart                int
	toRounding             bool
}

func readSettings(o *C.tausolve_options) settings {
	if o == nil {
		return settings{}
	}
	return settings{
		tolerance:      float64(o.tolerance),
		method:         C.GoString(o.method),
		preconditioner: C.GoString(o.preconditioner),
		maxIterations:  int(o.max_iterations),
		threads:        int(o.threads),
		toRounding:     o.to_rounding != 0,
	}
}

func (s settings) options() tausolve.Options {
	return tausolve.Options{
		Settings:       krylov.Settings{Tolerance: s.tolerance, ToRounding: s.toRounding, MaxIterations: s.maxIterations},
		Method:         krylov.Method(s.method),
		Preconditioner: precond.Kind(s.preconditioner),
		Restart:        s.restart,
		Threads:        s.threads,
	}
}

// blankResults returns the caller's optional list, with each result marked as that of a solve that never ran.
func blankResults(p unsafe.Pointer, count int64) ([]C.tausolve_result, error) {
	results, err := optional[C.tausolve_result]("the list of results", p, count)
	for k := range results {
		results[k] = C.tausolve_result{residual: C.double(math.NaN())}
	}
	return results, err
}

func writeResult(out *C.tausolve_result, r tausolve.Result) {
	*out = C.tausolve_result{
		residual:        C.double(r.Residual),
		condition:       C.double(r.Condition),
		iterations:      C.int32_t(r.Iterations),
		converged:       truth(r.Converged),
		ill_conditioned: truth(r.IllConditioned),
	}
	writeName(out.method[:], string(r.Method))
	writeName(out.preconditioner[:], string(r.Preconditioner))
}

// writeName leaves the last byte of out as it is, which must be zero.
func writeName(out []C.char, name string) {
	for i := range min(len(name), len(out)-1) {
		out[i] = C.char(name[i])
	}
}

func truth(b bool) C.int32_t {
	if b {
		return 1
	}
	return 0
}
