// Package blas provides the few BLAS vector operations that tausolve uses.
//
// GMRES calls them on its small Hessenberg system. Passes over whole vectors use fused kernels
// instead, which read memory once where BLAS would read it several times.
//
// By default [Dot], [Axpy] and [Norm] call OpenBLAS through gonum's netlib, and pkg-config finds the
// library, so no CGO_LDFLAGS are needed. With the build tag purego, or with cgo disabled, they are Go
// and Go assembly.
//
// Every function runs on the calling goroutine alone, allocates nothing, and may be called from many
// goroutines at once. OpenBLAS is handed pieces too short to wake its threads, so its process-wide
// thread count is neither used nor changed. The idle threads that it starts with are stopped when
// the program starts; it makes new ones if other code needs them.
package blas
