package structured

import (
	"math"
	"math/cmplx"
)

// JacksonWeight is the autocorrelation of half a sine wave. It makes each eigenvalue of a circulant a
// Rayleigh quotient of the matrix, as Chan's weight does, but leaks far less between frequencies.
func JacksonWeight(k, n int) float64 {
	step, distance := math.Pi/float64(n+1), math.Abs(float64(k))
	sin, cos := math.Sincos(distance * step)
	return ((float64(n+1)-distance)*cos + sin/math.Tan(step)) / float64(n+1)
}

// ChanWeight gives the circulant nearest in the Frobenius norm.
func ChanWeight(k, n int) float64 { return 1 - math.Abs(float64(k))/float64(n) }

// RayleighRange returns the least and the largest Rayleigh quotient of a scaled Hermitian Toeplitz matrix, over a few
// thousand tapered waves and the constant vector. Its spectrum reaches at least that far each way.
func (a *Matrix) RayleighRange() (least, largest float64, err error) {
	angles := 2 * int(max(1, math.Pow(surveySamples, 1/float64(a.Levels()))/2))
	waves, err := a.Sample(func(n int) int { return min(angles, 2*n) }, JacksonWeight)
	if err != nil {
		return 0, 0, err
	}
	least, largest = math.Inf(1), math.Inf(-1)
	for _, quotient := range waves.Values {
		least, largest = min(least, real(quotient)), max(largest, real(quotient))
	}
	if real(waves.Values[0]) > largest/2 {
		return least, largest, nil
	}
	constant, err := a.Sample(func(int) int { return 1 }, ChanWeight)
	if err != nil {
		return 0, 0, err
	}
	return min(least, real(constant.Values[0])), largest, nil
}

// Oscillation returns the share of the squared coefficients that lies beyond a quarter of the grid, if those largely
// cancel or vary quickly, and otherwise 0. It looks at every third row of half the array.
func (a *Matrix) Oscillation() float64 {
	var all, far, moduli, sum, differences float64
	last := len(a.shape) - 1
	a.eachRun(func(offset []int, run []float64, unit complex128) {
		if last > 0 && (offset[0] < 0 || offset[0]%3 != 0) {
			return
		}
		near := a.shape[last]/4 + 1
		for axis, k := range offset[:last] {
			if max(k, -k) > a.shape[axis]/4+1 {
				near = -1
			}
		}
		scale := real(unit) + imag(unit)
		for i, t := range run {
			t *= scale
			if all += t * t; max(offset[last]+i, -offset[last]-i) > near {
				step := t - scale*run[max(i-1, 0)]
				far, moduli, sum, differences = far+t*t, moduli+math.Abs(t), sum+t, differences+step*step
			}
		}
	})
	if math.Abs(sum) < moduli/3 || differences > far/4 {
		return far / all
	}
	return 0
}

// DiagonalRange returns the least and the largest modulus on the scaled diagonal if it varies, and otherwise zeros.
func (a *Matrix) DiagonalRange() (least, largest float64) {
	if a.diagonal == nil || a.Block() > 1 {
		return 0, 0
	}
	least = math.Inf(1)
	a.EachOnDiagonal(func(_ int, entry complex128) {
		modulus := cmplx.Abs(entry)
		least, largest = min(least, modulus), max(largest, modulus)
	})
	return least, largest
}

// EachOnDiagonal visits the scaled diagonal entry of each point that is kept. The matrix must have no blocks.
func (a *Matrix) EachOnDiagonal(visit func(point int, entry complex128)) {
	var centre [2]float64
	parts, scale := []*Matrix{a, a.imaginary}[:a.parts()], math.Ldexp(1, -a.exponent)
	for k, part := range parts {
		toeplitz := *part
		toeplitz.diagonal, toeplitz.kept = nil, nil
		centre[k] = toeplitz.At(0, 0)
	}
	for point := range a.points {
		entry := centre
		for k, part := range parts {
			if part.diagonal != nil {
				entry[k] += part.diagonal[point]
			}
		}
		if a.kept == nil || a.kept[point] {
			visit(point, complex(scale*entry[0], scale*entry[1]))
		}
	}
}
