package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A family makes a matrix of the kind that people bring, on a grid of any size.
type family struct {
	isComplex bool
	isEven    bool // along every axis, so that its lags describe it
	// on returns the coefficient at each offset.
	on func(shape []int) func(offset []int) complex128
}

var families = map[string]family{
	"autocorrelation": {isEven: true, on: autocorrelation},
	"fractional-noise": radial(0, func(k, _ float64) float64 {
		return (math.Pow(k+1, 1.8) - 2*math.Pow(k, 1.8) + math.Pow(math.Abs(k-1), 1.8)) / 2
	}),
	"random":         {on: drawn(0)},
	"random-complex": {isComplex: true, on: drawn(1)},
	"modulated-matern": {isComplex: true, on: func(shape []int) func([]int) complex128 {
		plain := matern.on(shape)
		return func(k []int) complex128 { return plain(k) * cmplx.Rect(1, 0.7*float64(k[0])) }
	}},
	"exponential": radial(nugget, func(r, side float64) float64 { return math.Exp(-r / (0.2 * side)) }),
	"matern":      matern,
	"squared-exponential": radial(nugget, func(r, side float64) float64 {
		return math.Exp(-r * r / (2 * 0.05 * 0.05 * side * side))
	}),
	"smooth": radial(tinyNugget, func(r, side float64) float64 { return matern52(r / (0.1 * side)) }),
	"rotated": plane(tinyNugget, func(i, j, side float64) float64 {
		sin, cos := math.Sincos(0.5)
		return matern52(math.Hypot((cos*i+sin*j)/0.2, (cos*j-sin*i)/0.04) / side)
	}),
	"diagonal": plane(nugget, func(i, j, side float64) float64 {
		return math.Exp(-math.Hypot((i+j)/0.2, (i-j)/0.02) / (math.Sqrt2 * side))
	}),
	// The normal equations of a blur along 15 pixels of the diagonal, with a ridge.
	"motion-blur": plane(1e-3, func(i, j, _ float64) float64 {
		return delta(i-j) * max(15-math.Abs(i), 0) / 225
	}),
}

const nugget, tinyNugget = 0.01, 1e-6

func matern52(r float64) float64 {
	s := math.Sqrt(5) * r
	return (1 + s + s*s/3) * math.Exp(-s)
}

var matern = radial(nugget, func(r, side float64) float64 {
	s := math.Sqrt(3) * r / (0.1 * side)
	return (1 + s) * math.Exp(-s)
})

func delta(k float64) float64 {
	if k == 0 {
		return 1
	}
	return 0
}

func radial(shift float64, f func(r, side float64) float64) family {
	return family{isEven: true, on: func(shape []int) func([]int) complex128 {
		return func(offset []int) complex128 {
			squares := 0.0
			for _, k := range offset {
				squares += float64(k) * float64(k)
			}
			return complex(f(math.Sqrt(squares), float64(shape[0]))+shift*delta(squares), 0)
		}
	}}
}

func plane(shift float64, f func(i, j, side float64) float64) family {
	return family{on: func(shape []int) func([]int) complex128 {
		return func(offset []int) complex128 {
			i, j := float64(offset[0]), float64(offset[1])
			return complex(f(i, j, float64(shape[0]))+shift*delta(i)*delta(j), 0)
		}
	}}
}

// drawn takes every coefficient from a normal distribution, and scales its imaginary part.
func drawn(imaginary float64) func(shape []int) func([]int) complex128 {
	return func(shape []int) func([]int) complex128 {
		rng, t := rand.New(rand.NewPCG(1, 2)), make([]complex128, pointsOf(extentsOf(shape)))
		for i := range t {
			t[i] = complex(rng.NormFloat64(), imaginary*rng.NormFloat64())
		}
		return func(offset []int) complex128 {
			place := 0
			for axis, n := range shape {
				place = place*(2*n-1) + offset[axis] + n - 1
			}
			return t[place]
		}
	}
}

// autocorrelation is the biased sample autocorrelation of 2n values of three tones in noise.
func autocorrelation(shape []int) func([]int) complex128 {
	samples, rng := 2*shape[0], rand.New(rand.NewPCG(3, 4))
	z := make([]complex128, 4<<math.Ilogb(float64(samples)))
	for i := range samples {
		x := float64(i)
		z[i] = complex(0.1*rng.NormFloat64()+math.Sin(0.31*x)+0.7*math.Sin(1.1*x+1)+0.4*math.Sin(2.3*x+2), 0)
	}
	for i, value := range fourier.CoefficientsRadix2(z) {
		z[i] = value * cmplx.Conj(value)
	}
	fourier.SequenceRadix2(z)
	return func(k []int) complex128 {
		return complex(real(z[max(k[0], -k[0])])/float64(len(z))/float64(samples), 0)
	}
}

// masks say whether a point of the unit square is kept.
var masks = map[string]func(x, y float64, rng *rand.Rand) bool{
	"disc": func(x, y float64, _ *rand.Rand) bool { return math.Hypot(x-0.5, y-0.5) < 0.5 },
	"holes": func(x, y float64, _ *rand.Rand) bool {
		for k := 1.0; k <= 12; k++ {
			if math.Hypot(x-math.Mod(k*0.7548776662, 1), y-math.Mod(k*0.5698402910, 1)) < 0.02+0.004*k {
				return false
			}
		}
		return true
	},
	"scattered": func(_, _ float64, rng *rand.Rand) bool { return rng.IntN(5) != 0 },
}

func extentsOf(shape []int) (extents []int) {
	for _, n := range shape {
		extents = append(extents, 2*n-1)
	}
	return extents
}

func pointsOf(shape []int) int {
	points := 1
	for _, n := range shape {
		points *= n
	}
	return points
}
