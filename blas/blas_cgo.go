//go:build cgo && !purego

package blas

// netlib names no library to link, so this file does.

// #cgo pkg-config: openblas
import "C"

import "gonum.org/v1/netlib/blas/netlib"

// Backend is "openblas", or "purego" in a build without C.
const Backend = "openblas"

func dot(x, y []float64) float64 { return netlib.Implementation{}.Ddot(len(x), x, 1, y, 1) }

func axpy(dst []float64, a float64, x []float64) {
	netlib.Implementation{}.Daxpy(len(x), a, x, 1, dst, 1)
}
