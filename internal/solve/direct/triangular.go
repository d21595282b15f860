package direct

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/tausolve/tausolve/internal/solve/structured"
)

// mostSubstitution bounds the multiplications of Substitute, which then takes about a second.
const mostSubstitution = 1 << 26

// Substitute solves a triangular system of one level, and returns ‖b - Tx‖₂/‖b‖₂. x is nil if the matrix is not
// triangular, is too large, or has a solution that overflows.
//
// An inverse whose entries grow exponentially makes T singular by any measure from norms, and hides b below the
// rounding of a product by FFT. Substitution still gives each equation a small error beside its own terms.
func Substitute(a *structured.Matrix, b []complex128) (x []complex128, residual float64) {
	n, upper := len(b), false
	bands := func(i, j int) (t []complex128) {
		for k := range n {
			if t = append(t, complex(a.At(i*k, j*k), 0)); a.IsComplex() {
				t[k] += complex(0, a.Imaginary().At(i*k, j*k))
			}
		}
		for len(t) > 1 && t[len(t)-1] == 0 {
			t = t[:len(t)-1]
		}
		return t
	}
	t, other := bands(1, 0), bands(0, 1)
	if upper = len(t) == 1; upper {
		t, other, b = other, t, slices.Clone(b)
		slices.Reverse(b)
	}
	if len(other) > 1 || n*len(t) > mostSubstitution {
		return nil, 0
	}
	x = make([]complex128, n)
	for i := range x {
		rest := remainder{sum: b[i]}
		for k := 1; k < min(i+1, len(t)); k++ {
			rest.subtract(t[k], x[i-k])
		}
		if x[i] = (rest.sum + rest.lost) / t[0]; cmplx.IsInf(x[i]) || cmplx.IsNaN(x[i]) {
			return nil, 0
		}
		rest.subtract(t[0], x[i])
		residual = math.Hypot(residual, cmplx.Abs(rest.sum+rest.lost))
	}
	if upper {
		slices.Reverse(x)
	}
	return x, residual / cmplxs.Norm(b, 2)
}

// A remainder is a sum that keeps what rounding loses, so that it is right even when its terms cancel.
type remainder struct{ sum, lost complex128 }

func (r *remainder) subtract(t, x complex128) {
	for _, term := range [2][3]float64{{-real(t), real(x), imag(x)}, {imag(t), imag(x), -real(x)}} {
		product := complex(float64(term[0]*term[1]), float64(term[0]*term[2]))
		sum := r.sum + product
		taken := sum - r.sum
		r.lost += r.sum - (sum - taken) + (product - taken) +
			complex(math.FMA(term[0], term[1], -real(product)), math.FMA(term[0], term[2], -imag(product)))
		r.sum = sum
	}
}
