package blockfft

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// ones is a run of complex blocks of 1, with which simd.SumProducts adds a product to a sum.
var ones = slices.Repeat(append(slices.Repeat([]float64{1}, simd.Lanes), make([]float64, simd.Lanes)...), 64)

// SumProducts sets the complex blocks dst to the sum of a[k] times b[k·stride], each from the value at on.
// dst may be a[0].
func SumProducts(dst []float64, a, b [][]float64, stride, at int) {
	if len(a) == 1 {
		if &dst[0] != &a[0][at] {
			copy(dst, a[0][at:])
		}
		simd.Multiply(dst, b[0][at:])
		return
	}
	for lo := 0; lo < len(dst); lo, at = lo+len(ones), at+len(ones) {
		z := dst[lo:min(lo+len(ones), len(dst))]
		simd.SumProducts(z, a[0][at:], b[0][at:], a[1][at:], b[stride][at:])
		for k := 2; k < len(a); k++ {
			simd.SumProducts(z, z, ones, a[k][at:], b[k*stride][at:])
		}
	}
}

// LargestSquare returns the largest squared modulus in a run of complex blocks.
func LargestSquare(z []float64) (largest float64) {
	for ; len(z) > 0; z = z[element:] {
		for lane, re := range z[:simd.Lanes] {
			if square := re*re + z[simd.Lanes+lane]*z[simd.Lanes+lane]; square > largest {
				largest = square
			}
		}
	}
	return largest
}

// Spectra returns room for several spectra.
func (r Ring[T]) Spectra(count int) [][]float64 {
	spectra := make([][]float64, count)
	for k := range spectra {
		spectra[k] = r.Spectrum()
	}
	return spectra
}

// Channel returns channel c of a vector that has p values at each point, in scratch unless p is 1.
func Channel[T scalar.Number](scratch, x []T, c, p int) []T {
	if p == 1 {
		return x
	}
	scratch = scratch[:len(x)/p]
	for i := range scratch {
		scratch[i] = x[i*p+c]
	}
	return scratch
}

// SetChannel undoes Channel.
func SetChannel[T scalar.Number](x, channel []T, c, p int) {
	for i, value := range channel {
		x[i*p+c] = value
	}
}

// ForwardChannels sets each spectrum to that of a channel of x. It overwrites scratch as Channel does.
func (r Ring[T]) ForwardChannels(spectra [][]float64, x, scratch []T) {
	for c, spectrum := range spectra {
		r.Forward(spectrum, Channel(scratch, x, c, len(spectra)))
	}
}
