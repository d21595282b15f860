// Package fftw provides planned Fourier, sine and cosine transforms in up to 64 dimensions.
//
// A plan is made once for a shape and then applied to any slices of that shape. Arrays are
// row-major: the last axis varies fastest. Every length costs O(n log n), primes included, though
// lengths whose prime factors are small are several times as fast. A plan that would not fit in
// memory is refused with an error that wraps krylov.ErrMemory.
//
// # Definitions
//
// The transforms are FFTW's, and like FFTW's they are not normalised. Along one axis of length n,
// with j and k running from 0 to n-1:
//
//	Complex.Forward   y[k] = Σ x[j] exp(-2πi jk/n)
//	Complex.Backward  y[k] = Σ x[j] exp(+2πi jk/n)
//	NewDST (RODFT00)  y[k] = 2 Σ x[j] sin(π(j+1)(k+1)/(n+1))
//	NewDCT (REDFT00)  y[k] = x[0] + (-1)^k x[n-1] + 2 Σ x[j] cos(πjk/(n-1)), summed over 0 < j < n-1
//
// In several dimensions the same sum is taken along each axis in turn. For each axis, Forward
// followed by Backward multiplies by n, the DST twice by 2(n+1), and the DCT twice by 2(n-1).
//
// [Real] is the complex transform of real data. Its spectrum satisfies y[-k] = conj(y[k]), so only
// the first n/2+1 entries along the last axis are stored.
//
// # Slices and goroutines
//
// A transform takes slices of any alignment and makes no Go allocations. It changes src only if dst
// is the same slice; any other overlap is an error. A [Complex] or [Trig] transform copies nothing
// when it is in place on a slice that starts on a 64-byte boundary.
//
// Everything here may be called from many goroutines at once, Close included. Calls on one plan take
// turns while they need its buffer: with FFTW, for poorly aligned slices and in [Real.Backward]; in
// pure Go, always. No transform starts threads of its own.
//
// # Back ends and licences
//
// By default the package links FFTW 3, which it finds with pkg-config. With the build tag purego, or
// with cgo disabled, it uses its own slower transforms, which give the same answers up to rounding.
// [Backend] tells which is in use.
//
// FFTW is licensed under the GNU GPL, version 2 or later. Whoever distributes a binary that links it
// must do so on the GPL's terms, or hold a commercial licence for FFTW. The source of this package is
// BSD-3-Clause, and a pure-Go binary contains no part of FFTW.
package fftw
