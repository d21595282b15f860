package dense

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
)

// A System is a multilevel Toeplitz matrix, perhaps with a diagonal and a mask, and a right-hand side.
// The imaginary parts of a real one are zero.
type System struct {
	ComplexToeplitz
	Diagonal  []complex128 // or nil
	Kept      []bool       // or nil
	B         []complex128
	Tolerance float64
}

// Times returns Ax, which is zero at the points that are left out. x must be zero there too.
func (s System) Times(x []complex128) []complex128 {
	y := ConvolveComplex(s.Shape, s.Coefficients, x)
	for i, d := range s.Diagonal {
		y[i] += d * x[i]
	}
	return s.confine(y)
}

func (s System) confine(x []complex128) []complex128 {
	for i, kept := range s.Kept {
		if !kept {
			x[i] = 0
		}
	}
	return x
}

// Residual returns ‖b - Ax‖₂/‖b‖₂.
func (s System) Residual(x []complex128) float64 {
	return cmplxs.Distance(s.Times(x), s.B, 2) / cmplxs.Norm(s.B, 2)
}

// IsComplex reports whether the matrix has an imaginary part.
func (s System) IsComplex() bool {
	return slices.ContainsFunc(slices.Concat(s.Coefficients, s.Diagonal), func(v complex128) bool { return imag(v) != 0 })
}

// A Recipe describes a System on a square or a cube.
type Recipe struct {
	Name       string
	Axes, Side int
	Definite   bool                                    // or semidefinite, so that conjugate gradients apply
	At         func(offset []float64) complex128       // the coefficients, unless Waves gives them
	Waves      func(rng *rand.Rand) [][]float64        // frequencies, whose waves have the coefficients as their mean
	Nugget     float64                                 // on the diagonal
	Diagonal   func(x []float64, u float64) complex128 // at a point of the centred unit box, given a uniform draw
	Keeps      func(x []float64, u float64) bool       // likewise
	Solution   func(x []float64) float64               // which gives b. Otherwise b is random.
	Tolerance  float64                                 // 1e-8 if 0
}

// Build returns the system, which is the same at each call.
func (r Recipe) Build() System {
	rng, shape := rand.New(rand.NewPCG(7, uint64(r.Side))), slices.Repeat([]int{r.Side}, r.Axes)
	s := System{Tolerance: pick(r.Tolerance == 0, 1e-8, r.Tolerance)}
	if r.Waves != nil {
		s.ComplexToeplitz = meanOfWaves(shape, r.Waves(rng))
	} else {
		s.ComplexToeplitz = ComplexFromOffsets(shape, r.At)
	}
	s.Coefficients[len(s.Coefficients)/2] += complex(r.Nugget, 0)
	x := make([]float64, r.Axes)
	for i := range Points(shape) {
		for axis, k := range Index(shape, i) {
			x[axis] = (float64(k)+0.5)/float64(r.Side) - 0.5
		}
		if r.Diagonal != nil {
			s.Diagonal = append(s.Diagonal, r.Diagonal(x, rng.Float64()))
		}
		if r.Keeps != nil {
			s.Kept = append(s.Kept, r.Keeps(x, rng.Float64()))
		}
		if s.B = append(s.B, complex(rng.NormFloat64(), 0)); r.Solution != nil {
			s.B[i] = complex(r.Solution(x), 0)
		}
	}
	if s.B = s.confine(s.B); r.Solution != nil {
		if s.B = s.Times(s.B); !s.IsComplex() {
			s.B = widened(realParts(s.B))
		}
	}
	return s
}

// meanOfWaves returns the normal matrix of a Fourier series that is sampled at some frequencies.
func meanOfWaves(shape []int, frequencies [][]float64) ComplexToeplitz {
	t := ComplexFromOffsets(shape, func([]float64) complex128 { return 0 })
	along := func(angle float64) []complex128 {
		wave := make([]complex128, t.Extents[0])
		for k := range wave {
			wave[k] = cmplx.Rect(1, float64(k+1-shape[0])*angle)
		}
		return wave
	}
	for _, frequency := range frequencies {
		rows := []complex128{complex(1/float64(len(frequencies)), 0)}
		for _, angle := range frequency[1:] {
			wave, longer := along(angle), make([]complex128, 0, len(rows)*t.Extents[0])
			for _, factor := range rows {
				longer = append(longer, wave...)
				cmplxs.Scale(factor, longer[len(longer)-len(wave):])
			}
			rows = longer
		}
		for i, factor := range along(frequency[0]) {
			cmplxs.AddScaled(t.Coefficients[i*len(rows):][:len(rows)], factor, rows)
		}
	}
	return t
}

func length(k []float64) float64 { return math.Sqrt(floats.Dot(k, k)) }

func isotropic(f func(r float64) float64) func([]float64) complex128 {
	return func(k []float64) complex128 { return complex(f(length(k)), 0) }
}
