//go:build !cgo || purego

package linalg

import "gonum.org/v1/gonum/lapack"

import "gonum.org/v1/gonum/blas"

func libraryMultiply(_, _, _ Matrix, _ blas.Transpose) (done bool) { return false }

func libraryEigen(lapack.EVJob, Matrix, []float64) (done, ok bool) { return false, false }
