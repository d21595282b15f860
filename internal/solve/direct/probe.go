package direct

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/krylov"
)

// A measure is what an inverse M makes of an irregular vector w of unit length.
type measure struct {
	defect   float64 // ‖w - TMw‖
	backward float64 // that over ‖T‖‖Mw‖, which is near rounding for a stable solve
}

// probe measures an inverse. It leaves Mw in f.z.
func (f *factors[T]) probe(inverse krylov.Operator) measure {
	f.grid.Noise(scalar.Floats(f.w), 1)
	normalise(f.w)
	f.solve(inverse, f.z, f.w)
	f.observe(f.z)
	combine(f.r, 1, f.w, -1, f.r)
	defect := norm(f.r)
	return measure{defect: defect, backward: defect / (f.norm * norm(f.z))}
}

func (f *factors[T]) solve(inverse krylov.Operator, dst, b []T) {
	_ = inverse.Apply(scalar.Floats(dst), scalar.Floats(b)) // none of this package's can fail
}

// observe leaves Tz in f.r. However z was found, ‖z‖/‖Tz‖ is a lower bound on ‖T⁻¹‖, so a poor
// inverse cannot inflate the estimate of the condition number.
func (f *factors[T]) observe(z []T) {
	f.line.Multiply(f.r, z)
	if size := norm(z); size > 0 && size < 0x1p500 {
		f.gain = max(f.gain, size/max(norm(f.r), 0x1p-56*f.norm*size))
	}
}

// estimateGain continues from a probe of T's own inverse by the power method. Reversing and
// conjugating a vector stands in for the adjoint, since T' is T reflected in its antidiagonal of blocks.
func (f *factors[T]) estimateGain() {
	for round := range 2 {
		slices.Reverse(f.z)
		for at := 0; f.p > 1 && at < len(f.z); at += f.p {
			slices.Reverse(f.z[at : at+f.p])
		}
		for i := 0; scalar.IsComplex[T]() && i < len(f.z); i++ {
			f.z[i] = scalar.Conj(f.z[i])
		}
		normalise(f.z)
		f.own.setSide((round + 1) % len(f.sides))
		if f.own.solve(f.z, f.z); f.own.side == 0 {
			f.observe(f.z)
		}
	}
}

// seekNullVector continues from a probe of a nearby matrix's inverse M. z - MTz keeps what T annihilates
// and little else, so repeating it shows whether T is nearly singular.
func (f *factors[T]) seekNullVector(inverse krylov.Operator) {
	for range 16 {
		normalise(f.z)
		f.observe(f.z)
		f.solve(inverse, f.w, f.r)
		combine(f.z, 1, f.z, -1, f.w)
	}
}

// defectInRange is the defect for an irregular vector in the range of T.
func (f *factors[T]) defectInRange(inverse krylov.Operator) float64 {
	f.grid.Noise(scalar.Floats(f.w), 1)
	f.line.Multiply(f.w, f.w)
	normalise(f.w)
	f.solve(inverse, f.z, f.w)
	f.line.Multiply(f.r, f.z)
	combine(f.r, 1, f.w, -1, f.r)
	return norm(f.r)
}
