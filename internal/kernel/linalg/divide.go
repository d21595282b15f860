package linalg

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// Divide sets b = a⁻¹b for small row-major matrices of order p, real or complex, by Gaussian elimination.
// It leaves the pivots on the diagonal of a, and their product is its determinant. Without pivoting they are
// all positive for a definite a. A singular one leaves values in b that are not finite.
func Divide[T scalar.Number](b, a []T, p int, pivoting bool) {
	size := func(v T) float64 { return math.Abs(real(scalar.Widen(v))) + math.Abs(imag(scalar.Widen(v))) }
	for k := range p {
		best := k
		for i := k + 1; pivoting && i < p; i++ {
			if size(a[i*p+k]) > size(a[best*p+k]) {
				best = i
			}
		}
		left, right := a[k*p:][:p], b[k*p:][:p]
		for j := 0; best != k && j < p; j++ { // negating one of the rows keeps the determinant
			left[j], a[best*p+j] = a[best*p+j], -left[j]
			right[j], b[best*p+j] = b[best*p+j], -right[j]
		}
		for i := k + 1; i < p; i++ {
			factor := a[i*p+k] / left[k]
			for j := range p {
				if b[i*p+j] -= factor * right[j]; j > k {
					a[i*p+j] -= factor * left[j]
				}
			}
		}
	}
	for k := p - 1; k >= 0; k-- {
		reciprocal := 1 / a[k*(p+1)]
		for j := range p {
			for i := k + 1; i < p; i++ {
				b[k*p+j] -= a[k*p+i] * b[i*p+j]
			}
			b[k*p+j] *= reciprocal
		}
	}
}

// Invert is Divide for a b that it first sets to the identity.
func Invert[T scalar.Number](b, a []T, p int, pivoting bool) {
	clear(b[:p*p])
	for k := range p {
		b[k*(p+1)] = 1
	}
	Divide(b, a, p, pivoting)
}
