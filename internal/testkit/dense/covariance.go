package dense

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// A Covariance is a stationary kernel on a grid, with noise and missing points.
type Covariance struct {
	Name   string
	Shape  []int
	Kernel func(offset []float64) float64
	Noise  []float64 // one variance, or one for each point
	Keep   []bool    // nil for all
}

// Matern returns the isotropic kernel of a length and an order: 0.5, 1.5, 2.5, or +Inf for the squared exponential.
func Matern(order, length float64) func(offset []float64) float64 {
	return func(offset []float64) float64 {
		r := 0.0
		for _, k := range offset {
			r += k * k
		}
		r = math.Sqrt(r) / length
		switch s := math.Sqrt(2*order) * r; order {
		case 0.5:
			return math.Exp(-s)
		case 1.5:
			return (1 + s) * math.Exp(-s)
		case 2.5:
			return (1 + s + s*s/3) * math.Exp(-s)
		}
		return math.Exp(-r * r / 2)
	}
}

// Rotated turns a kernel of two axes by half a radian, and makes it five times narrower across.
func Rotated(kernel func([]float64) float64) func([]float64) float64 {
	sin, cos := math.Sincos(0.5)
	return func(k []float64) float64 { return kernel([]float64{cos*k[0] + sin*k[1], 5 * (cos*k[1] - sin*k[0])}) }
}

// UnevenNoise returns n variances between 1 and 10^-decades.
func UnevenNoise(n int, decades float64) []float64 {
	noise, rng := make([]float64, n), rand.New(rand.NewPCG(1, uint64(n)))
	for i := range noise {
		noise[i] = math.Pow(10, -decades*rng.Float64())
	}
	return noise
}

// Scattered keeps a share of n points at random, and the first.
func Scattered(n int, share float64) []bool {
	keep, rng := make([]bool, n), rand.New(rand.NewPCG(2, uint64(n)))
	for i := range keep {
		keep[i] = i == 0 || rng.Float64() < share
	}
	return keep
}

// Holes is that one of Masks on a square.
func Holes(side int) []bool {
	keep := make([]bool, side*side)
	for i := range keep {
		keep[i] = Masks["holes"](i/side, i%side, float64(side))
	}
	return keep
}

// Toeplitz returns the kernel's coefficients.
func (c Covariance) Toeplitz() Toeplitz {
	t := ComplexFromOffsets(c.Shape, func(offset []float64) complex128 { return complex(c.Kernel(offset), 0) })
	return Toeplitz{Shape: c.Shape, Extents: t.Extents, Coefficients: realParts(t.Coefficients)}
}

// Kept lists the points that take part.
func (c Covariance) Kept() (points []int) {
	for i := range Points(c.Shape) {
		if c.Keep == nil || c.Keep[i] {
			points = append(points, i)
		}
	}
	return points
}

// Between returns the kernel's values for two lists of points.
func (c Covariance) Between(rows, columns []int) *mat.Dense {
	t := c.Toeplitz()
	places := func(points []int) (places []int) {
		for _, point := range points {
			place := 0
			for axis, k := range Index(c.Shape, point) {
				place = place*t.Extents[axis] + k
			}
			places = append(places, place)
		}
		return places
	}
	a, left, right := mat.NewDense(len(rows), len(columns), nil), places(rows), places(columns)
	a.Apply(func(i, j int, _ float64) float64 { return t.Coefficients[len(t.Coefficients)/2+left[i]-right[j]] }, a)
	return a
}

// Cholesky factors the matrix of the kept points, noise included.
func (c Covariance) Cholesky() *mat.Cholesky {
	kept := c.Kept()
	a := c.Between(kept, kept)
	for i, point := range kept {
		a.Set(i, i, a.At(i, i)+c.Noise[min(point, len(c.Noise)-1)])
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(len(kept), a.RawMatrix().Data)) {
		panic("dense: " + c.Name + " is not positive definite")
	}
	return &factor
}
