package structured

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// derive returns a copy of a, and of its imaginary part, that shares their arrays.
func (a *Matrix) derive(exponent int) *Matrix {
	if a == nil {
		return nil
	}
	b := *a
	b.exponent, b.imaginary = exponent, a.imaginary.derive(exponent)
	b.terms = sync.OnceValues(b.newTerms)
	return &b
}

// NewComplex returns re + i·im, for real Toeplitz matrices of one shape.
func NewComplex(re, im *Matrix) *Matrix {
	exponent := max(re.exponent, im.exponent)
	switch {
	case re.largest() == 0:
		exponent = im.exponent
	case im.largest() == 0:
		exponent = re.exponent
	}
	a := re.derive(exponent)
	a.imaginary = im.derive(exponent)
	return a
}

// FromParts returns the matrix whose real part is part(0) and, if count is 2, whose imaginary part is part(1).
func FromParts(count int, part func(k int) (*Matrix, error)) (*Matrix, error) {
	re, err := part(0)
	if err != nil || count == 1 {
		return re, err
	}
	im, err := part(1)
	if err != nil {
		return nil, err
	}
	return NewComplex(re, im), nil
}

func (a *Matrix) largest() float64 {
	largest := max(math.Abs(a.shift), simd.LargestMagnitude(a.coefficients), a.spectral.largest())
	for _, level := range a.levels {
		largest = max(largest, simd.LargestMagnitude(level))
	}
	return largest
}

// IsComplex reports whether the matrix acts on complex vectors.
func (a *Matrix) IsComplex() bool { return a != nil && a.imaginary != nil }

func (a *Matrix) parts() int {
	if a.IsComplex() {
		return 2
	}
	return 1
}

// Imaginary returns the imaginary part of a complex matrix.
func (a *Matrix) Imaginary() *Matrix { return a.imaginary }

// FromLags returns the matrix on shape whose coefficients are even along every axis, and at the offsets
// from 0 up are lags, which is of that shape.
func FromLags(shape []int, lags []float64) (*Matrix, error) {
	if _, err := newMatrix(shape); err != nil {
		return nil, err
	}
	if err := checkField("the array of lags", shape, lags, nil); err != nil {
		return nil, err
	}
	coefficients, err := newArray(Extents(shape), 1)
	if err != nil {
		return nil, err
	}
	n := shape[len(shape)-1]
	eachRow(shape, func(offset []int, lo, _ int) {
		for k, t := range lags[lagRow(offset, shape):][:n] {
			coefficients[lo+n-1+k], coefficients[lo+n-1-k] = t, t
		}
	})
	return New(Extents(shape), coefficients)
}

// lagRow returns where, in an array of lags on shape, the row that holds an offset starts.
func lagRow(offset, shape []int) (at int) {
	for axis, k := range offset[:len(shape)-1] {
		at = (at + max(k, -k)) * shape[axis+1]
	}
	return at
}

// FoldedLags returns, for each offset from 0 up, the sum of a real matrix's scaled coefficients over the
// signs of its components. evenness is the share of their squares that the part even along every axis has.
func (a *Matrix) FoldedLags() (sums []float64, evenness float64, err error) {
	if sums, err = newArray(a.shape, 1); err != nil {
		return nil, 0, err
	}
	last, all := len(a.shape)-1, 0.0
	a.eachRun(func(offset []int, run []float64, unit complex128) {
		row, scale, centre := sums[lagRow(offset, a.shape):], real(unit), -offset[last]
		squares := 0.0
		for i, t := range run[:max(min(centre, len(run)), 0)] {
			row[centre-i] += scale * t
			squares += scale * t * (scale * t)
		}
		for i := max(centre, 0); i < len(run); i++ {
			t := scale * run[i]
			if row[i-centre] += t; i != centre || &row[0] != &sums[0] { // the diagonal comes in parts, and is even anyway
				squares += t * t
			}
		}
		all += squares
	})
	even, index := 0.0, make([]int, len(a.shape))
	for _, sum := range sums[1:] {
		grid.Advance(index, a.shape)
		even += sum * sum / Signs(index)
	}
	if all == 0 {
		return sums, 1, nil
	}
	return sums, even / all, nil
}

// Signs returns the number of offsets that differ from one only in their signs, itself included.
func Signs(offset []int) float64 {
	count := 1.0
	for _, k := range offset {
		if k != 0 {
			count *= 2
		}
	}
	return count
}

// IsHermitian reports whether the matrix is symmetric, or if complex Hermitian, apart from the rounding
// that a computed array carries.
func (a *Matrix) IsHermitian() bool {
	tolerance := math.Ldexp(1, a.exponent-40)
	mirrors := func(part *Matrix, sign float64) bool {
		for _, t := range append([][]float64{{part.shift}, part.coefficients}, part.levels...) {
			for i, v := range t[:min(len(t), (len(t)+a.block*a.block+1)/2)] {
				if math.Abs(v-sign*a.mirrored(t, i)) > tolerance {
					return false
				}
			}
		}
		return true
	}
	return mirrors(a, 1) &&
		(a.imaginary == nil || mirrors(a.imaginary, -1) && simd.LargestMagnitude(a.imaginary.diagonal) <= tolerance)
}

// Transpose returns Aᵀ.
func (a *Matrix) Transpose() *Matrix {
	b := a.mapped(a.exponent, func(_, mirrored float64) float64 { return mirrored })
	if a.imaginary != nil {
		b.imaginary = a.imaginary.Transpose()
	}
	return b
}

// SymmetricPart returns (A + Aᵀ)/2 for the scaled A, which must be real and not modified.
func (a *Matrix) SymmetricPart() *Matrix {
	return a.mapped(0, func(t, mirrored float64) float64 {
		return math.Ldexp(t, -a.exponent-1) + math.Ldexp(mirrored, -a.exponent-1)
	})
}

// mapped makes each coefficient a function of itself and the one at the opposite offset.
func (a *Matrix) mapped(exponent int, f func(t, mirrored float64) float64) *Matrix {
	each := func(t []float64) []float64 {
		mapped := slices.Clone(t)
		for i := range mapped {
			mapped[i] = f(t[i], a.mirrored(t, i))
		}
		return mapped
	}
	b := a.derive(exponent)
	b.fluxes, b.spectral = nil, nil
	b.shift, b.coefficients, b.levels = f(a.shift, a.shift), each(a.coefficients), nil
	for _, level := range a.levels {
		b.levels = append(b.levels, each(level))
	}
	return b
}

// Dominance returns the modulus of the scaled diagonal, and a bound on the sum of those of the other
// coefficients. For blocks it gives no bound.
func (a *Matrix) Dominance() (diagonal, others float64) {
	if a.block > 1 {
		return 0, math.Inf(1)
	}
	var centre complex128
	a.eachRun(func(offset []int, run []float64, unit complex128) {
		scale, last := real(unit)+imag(unit), len(offset)-1
		for i, t := range run {
			if offset[last]+i == 0 && Signs(offset[:last]) == 1 {
				centre += unit * complex(t, 0)
			} else {
				others += scale * math.Abs(t)
			}
		}
	})
	return cmplx.Abs(centre), others
}
