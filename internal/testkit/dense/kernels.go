package dense

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A Kernel is a stationary covariance, or the normal equations of a blur, on a square or cubic grid.
type Kernel struct {
	Name   string
	Axes   int
	Nugget float64
	// At gives the coefficient at an offset, without the nugget, on a grid with the given side.
	At func(offset []float64, side float64) float64
}

// Grid returns the matrix on about side² points.
func (k Kernel) Grid(side int) Toeplitz {
	side = int(math.Pow(float64(side), 2/float64(k.Axes)) + 1e-6)
	t := Toeplitz{Shape: slices.Repeat([]int{side}, k.Axes), Extents: slices.Repeat([]int{2*side - 1}, k.Axes)}
	t.Coefficients = make([]float64, Points(t.Extents))
	offset := make([]float64, k.Axes)
	for i := range t.Coefficients {
		for axis, rest := k.Axes-1, i; axis >= 0; axis, rest = axis-1, rest/t.Extents[0] {
			offset[axis] = float64(rest%t.Extents[0] - (side - 1))
		}
		t.Coefficients[i] = k.At(offset, float64(side))
	}
	t.Coefficients[len(t.Coefficients)/2] += k.Nugget
	return t
}

func radial(name string, axes int, nugget float64, f func(r, side float64) float64) Kernel {
	return Kernel{Name: name, Axes: axes, Nugget: nugget, At: func(offset []float64, side float64) float64 {
		squares := 0.0
		for _, k := range offset {
			squares += k * k
		}
		return f(math.Sqrt(squares), side)
	}}
}

func exponential(r, side float64) float64 { return math.Exp(-r / (0.2 * side)) }

// Kernels has the kinds that people bring on several levels. The first three are covariances.
var Kernels = []Kernel{
	radial("exponential", 2, 0.01, exponential),
	radial("Matérn", 2, 0.01, func(r, side float64) float64 {
		s := math.Sqrt(3) * r / (0.1 * side)
		return (1 + s) * math.Exp(-s)
	}),
	radial("squared exponential", 2, 0.01,
		func(r, side float64) float64 { return math.Exp(-200 * r * r / (side * side)) }),
	{Name: "diagonal covariance", Axes: 2, Nugget: 0.01, At: func(k []float64, side float64) float64 {
		return math.Exp(-math.Hypot((k[0]+k[1])/0.2, (k[0]-k[1])/0.02) / (math.Sqrt2 * side))
	}},
	{Name: "motion blur", Axes: 2, Nugget: 1e-3, At: func(k []float64, _ float64) float64 {
		return delta(k[0]-k[1]) * max(15-math.Abs(k[0]), 0) / 225
	}},
	radial("Gaussian blur", 2, 1e-4, func(r, _ float64) float64 { return math.Exp(-r*r/36) / (36 * math.Pi) }),
	radial("Airy blur", 2, 1e-4, func(r, _ float64) float64 {
		return pick(r == 0, 0.25, math.Pow(math.J1(r/2)/(r/2), 2)) / (4 * math.Pi)
	}),
	radial("1/r", 2, 4, func(r, _ float64) float64 { return pick(r == 0, 0, 1/r) }),
	// The weights of a quadrature of the singular integral, whose sum over the whole plane is the diagonal.
	radial("fractional Laplacian", 2, 7.0101, func(r, _ float64) float64 { return pick(r == 0, 0, -math.Pow(r, -3.5)) }),
	radial("exponential in 3-D", 3, 0.01, exponential),
}

// Convolve returns Ax on any number of levels by gonum's FFT, on a grid padded to a power of two.
func (t Toeplitz) Convolve(x []float64) []float64 {
	return realParts(ConvolveComplex(t.Shape, widened(t.Coefficients), widened(x)))
}

// ConvolveComplex is Convolve for complex coefficients on a shape.
func ConvolveComplex(shape []int, coefficients, x []complex128) []complex128 {
	var padded, extents []int
	for _, n := range shape {
		padded, extents = append(padded, 1<<math.Ilogb(float64(4*n-3))), append(extents, 2*n-1)
	}
	place := func(shape []int, i int, shift bool) (at int) {
		for axis, stride := len(shape)-1, 1; axis >= 0; axis, stride, i = axis-1, stride*padded[axis], i/shape[axis] {
			if at += i % shape[axis] * stride; shift {
				at += (shape[axis] - 1) * stride
			}
		}
		return at
	}
	spectrum := func(shape []int, values []complex128) []complex128 {
		z := make([]complex128, Points(padded))
		for i, v := range values {
			z[place(shape, i, false)] = v
		}
		return transform(z, padded, (*fourier.CmplxFFT).Coefficients)
	}
	z := spectrum(extents, coefficients)
	for i, v := range spectrum(shape, x) {
		z[i] *= v / complex(float64(len(z)), 0)
	}
	z = transform(z, padded, (*fourier.CmplxFFT).Sequence)
	y := make([]complex128, len(x))
	for i := range y {
		y[i] = z[place(shape, i, true)]
	}
	return y
}

// transform applies a transform of lines along every axis of z.
func transform(
	z []complex128, shape []int, ofLine func(_ *fourier.CmplxFFT, dst, src []complex128) []complex128,
) []complex128 {
	stride := len(z)
	for _, n := range shape {
		stride /= n
		line, fft := make([]complex128, n), fourier.NewCmplxFFT(n)
		for k := range len(z) / n {
			start := k/stride*stride*n + k%stride
			for j := range line {
				line[j] = z[start+j*stride]
			}
			for j, v := range ofLine(fft, line, line) {
				z[start+j*stride] = v
			}
		}
	}
	return z
}

func widened(v []float64) (z []complex128) {
	for _, x := range v {
		z = append(z, complex(x, 0))
	}
	return z
}

func realParts(z []complex128) (v []float64) {
	for _, x := range z {
		v = append(v, real(x))
	}
	return v
}

// Masks keep a disc, all but some holes, and all but a scattered fifth, of a square with the given side.
var Masks = map[string]func(i, j int, side float64) bool{
	"disc": func(i, j int, side float64) bool { return math.Hypot(float64(i)/side-0.5, float64(j)/side-0.5) < 0.5 },
	"holes": func(i, j int, side float64) bool {
		for k := 1.0; k <= 12; k++ {
			_, x := math.Modf(k * 0.7548776662)
			_, y := math.Modf(k * 0.5698402910)
			if math.Hypot(float64(i)/side-x, float64(j)/side-y) < 0.02+0.004*k {
				return false
			}
		}
		return true
	},
	"scattered": func(i, j int, _ float64) bool { return rand.New(rand.NewPCG(uint64(i), uint64(j))).IntN(5) != 0 },
}
