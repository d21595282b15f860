package direct

import "github.com/tausolve/tausolve/internal/kernel/simd"

// A split is a complex vector with its real and imaginary parts apart, so that real kernels can work on it.
type split struct{ re, im []float64 }

func newSplits(count, n int) []split {
	splits := make([]split, count)
	for k := range splits {
		splits[k] = split{make([]float64, n), make([]float64, n)}
	}
	return splits
}

func (v split) at(i int) complex128     { return complex(v.re[i], v.im[i]) }
func (v split) set(i int, z complex128) { v.re[i], v.im[i] = real(z), imag(z) }
func (v split) run(lo, hi int) split    { return split{v.re[lo:hi], v.im[lo:hi]} }

func (v split) clear() {
	clear(v.re)
	clear(v.im)
}

// add adds a times another vector.
func (v split) add(a complex128, x split) {
	simd.Combine3(v.re, 1, v.re, real(a), x.re, -imag(a), x.im)
	simd.Combine3(v.im, 1, v.im, imag(a), x.re, real(a), x.im)
}

// dot returns vᴴx.
func (v split) dot(x split) complex128 {
	return complex(simd.Dot(v.re, x.re)+simd.Dot(v.im, x.im), simd.Dot(v.re, x.im)-simd.Dot(v.im, x.re))
}

// multiply multiplies each entry by the factor at its place.
func (v split) multiply(factors []complex128, places []int) {
	re, im := v.re[:len(places)], v.im[:len(places)]
	for i, place := range places {
		z := complex(re[i], im[i]) * factors[place]
		re[i], im[i] = real(z), imag(z)
	}
}

// addSquares adds the squared moduli, times a weight, to sums.
func (v split) addSquares(sums []float64, weight float64) {
	sums, im := sums[:len(v.re)], v.im[:len(v.re)]
	for i, re := range v.re {
		sums[i] += weight * (re*re + im[i]*im[i])
	}
}
