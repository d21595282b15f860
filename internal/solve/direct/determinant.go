package direct

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// A product of pivots is kept as mantissa·2^exponent so that it stays in range.
type product struct {
	mantissa complex128
	exponent int
	largest  float64 // the square of the largest pivot's modulus
	negative bool    // some pivot's real part is not positive
}

var one = product{mantissa: 1}

func (d *product) multiply(pivot complex128) {
	d.mantissa, d.negative = d.mantissa*pivot, d.negative || !(real(pivot) > 0)
	if size := square(pivot); size > d.largest {
		d.largest = size
	}
	if size := math.Abs(real(d.mantissa)) + math.Abs(imag(d.mantissa)); size > 0x1p200 || size < 0x1p-200 {
		_, power := math.Frexp(size)
		d.mantissa = complex(math.Ldexp(real(d.mantissa), -power), math.Ldexp(imag(d.mantissa), -power))
		d.exponent += power
	}
}

// multiplyPivots takes in the determinant of a block that linalg.Divide has divided by.
func multiplyPivots[T scalar.Number](d *product, block []T, p int) {
	for k := range p {
		d.multiply(scalar.Widen(block[k*(p+1)]))
	}
}

// valid reports whether no pivot was zero, infinite or NaN.
func (d product) valid() bool {
	return d.mantissa != 0 && !cmplx.IsInf(d.mantissa) && !cmplx.IsNaN(d.mantissa)
}

// log returns the logarithm of the determinant times 2^power.
func (d product) log(power int) complex128 {
	return cmplx.Log(d.mantissa) + complex(math.Ln2*float64(d.exponent+power), 0)
}

// LogDet takes the pivots of whichever recursion gave T's own inverse, never those of a shifted matrix,
// and only if that inverse proved accurate before any polishing.
func (f *factors[T]) LogDet(ctx context.Context) (complex128, error) {
	n, power := float64(f.n), len(f.w)*f.matrix.Exponent()
	if centre := f.centre(); f.triangular() && centre.valid() {
		entry := centre.log(0)
		return complex(n*real(entry)+math.Ln2*float64(power), math.Remainder(n*imag(entry), 2*math.Pi)), nil
	}
	if err := f.Factor(ctx); err != nil {
		return 0, err
	}
	if f.grade != Regularised && !f.trustsRecursion(power) {
		if err := f.Pivot(ctx); err != nil {
			return 0, err
		}
	}
	// The inverse's defect goes as the square of the condition number, and the error of a pivoted determinant
	// only as that number itself, like the inverse's backward error.
	const largestDefect, largestBackward = 1e-4, 1e-7
	pivotedWell := f.pivoted && f.basis.backward <= largestBackward &&
		max(f.Condition(), f.basis.defect/f.basis.backward) < NearlySingular
	if !pivotedWell && (f.grade < Rough || !(f.basis.defect <= largestDefect)) {
		return 0, fmt.Errorf("rounding hides the determinant: %w", Singular(f.Condition()))
	}
	return f.determinant.log(power), nil
}

// trustsRecursion reports whether Schur's pivots give the logarithm to about nine digits.
func (f *factors[T]) trustsRecursion(power int) bool {
	const stable = 1e-12
	allowed := 1e-9 * max(math.Abs(real(f.determinant.log(power))), 1)
	// The pivots after a huge one lose digits to cancellation, even where the inverse does not show it.
	cancellation := 0x1p-53 * f.determinant.largest / (f.norm * f.norm)
	// A defect δ moves the logarithm by about δ√n.
	return f.determinant.valid() && cancellation <= allowed &&
		(f.basis.backward <= stable || f.basis.defect*math.Sqrt(float64(len(f.w))) <= allowed)
}
