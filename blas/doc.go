// Package blas provides vector kernels that do not compete with the caller for threads.
//
// By default [Dot], [Axpy] and [Norm] call OpenBLAS through gonum's netlib, and pkg-config finds the
// library, so no CGO_LDFLAGS are needed. With the build tag purego, or with cgo disabled, they are Go
// and Go assembly. [Combine] is a fused kernel that BLAS lacks.
//
// The solvers call it for their small dense problems. On whole vectors they use fused kernels like
// Combine, which need fewer passes over memory than any sequence of BLAS calls. The exception is
// the option Kernels: FFTW, or --kernels fftw, under which the iterations' dots and updates come here too.
//
// Every function runs on the calling goroutine alone, allocates nothing, and may be called from many
// goroutines at once. OpenBLAS is handed pieces too short to wake its threads, so its process-wide
// thread count is neither used nor changed. The idle threads that it starts with are stopped when
// the program starts; it makes new ones if other code needs them.
package blas
