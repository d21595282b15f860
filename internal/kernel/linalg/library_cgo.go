//go:build cgo && !purego

package linalg

/*
#cgo pkg-config: openblas

#ifdef __ELF__
// It is weak because OpenBLAS can be built without LAPACK.
extern void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *,
	const int *, int *, const int *, int *, size_t, size_t) __attribute__((weak));
static int has_lapack(void) { return dsyevd_ != 0; }
static int eigen(char job, int n, double *a, double *values, double *work, int works, int *integers, int count) {
	int info;
	dsyevd_(&job, "L", &n, a, &n, values, work, &works, integers, &count, &info, 1, 1);
	return info;
}
#else
static int has_lapack(void) { return 0; }
static int eigen(char job, int n, double *a, double *values, double *work, int works, int *integers, int count) {
	return 1;
}
#endif
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/netlib/blas/netlib"
)

func libraryMultiply(c, a, b Matrix, form blas.Transpose) (done bool) {
	if !takeBuffer() {
		return false
	}
	defer returnBuffer()
	netlib.Implementation{}.Dgemm(blas.NoTrans, form, c.Rows, c.Cols, a.Cols,
		1, a.Data, a.Stride, b.Data, b.Stride, 0, c.Data, c.Stride)
	return true
}

// libraryEigen works in place. Fortran's columns are our rows.
func libraryEigen(job lapack.EVJob, a Matrix, values []float64) (done, ok bool) {
	if C.has_lapack() == 0 || !takeBuffer() {
		return false, false
	}
	defer returnBuffer()
	n := a.Rows
	work, integers := make([]C.double, 1+70*n+2*n*n), make([]C.int, 3+5*n)
	info := C.eigen(C.char(job), C.int(n), (*C.double)(&a.Data[0]), (*C.double)(&values[0]),
		&work[0], C.int(len(work)), &integers[0], C.int(len(integers)))
	return true, info == 0
}
