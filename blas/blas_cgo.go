//go:build cgo && !purego

package blas

/*
// netlib names no library to link, so this file does.
#cgo pkg-config: openblas

#ifdef __ELF__
// OpenBLAS calls this itself before a fork, and starts its threads again when a call needs them.
// It is weak because a build without threads lacks it.
extern int blas_thread_shutdown_(void) __attribute__((weak));
static void stop_idle_threads(void) { if (blas_thread_shutdown_) blas_thread_shutdown_(); }
#else
static void stop_idle_threads(void) {}
#endif
*/
import "C"

import "gonum.org/v1/netlib/blas/netlib"

// Backend is "openblas", or "purego" in a build without C.
const Backend string = "openblas"

// OpenBLAS starts a thread for each core as it loads, and they spin against ours before they sleep.
func init() { C.stop_idle_threads() }

func dot(x, y []float64) float64 { return netlib.Implementation{}.Ddot(len(x), x, 1, y, 1) }

func axpy(dst []float64, a float64, x []float64) {
	netlib.Implementation{}.Daxpy(len(x), a, x, 1, dst, 1)
}
