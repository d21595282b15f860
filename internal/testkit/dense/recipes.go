package dense

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

type kernel = func(offset []float64) complex128

// Recipes is the gallery of multilevel systems, by kind. All but the random ones have 10⁴ to 2·10⁵ points.
var Recipes = map[string][]Recipe{
	"band-limited": definite([]Recipe{
		{Name: "J0", Axes: 2, Side: 128, At: bessel(3), Nugget: 0.01},
		{Name: "J0 of short waves", Axes: 2, Side: 300, At: bessel(1), Nugget: 0.1},
		{Name: "J0 with holes", Axes: 2, Side: 200, At: bessel(5), Nugget: 0.01, Keeps: holes},
		{Name: "sinc", Axes: 2, Side: 200, At: separableSinc(0.2), Nugget: 1e-3},
		{Name: "sinc with gaps", Axes: 2, Side: 128, At: separableSinc(0.1), Nugget: 1e-3, Keeps: share(0.7)},
		{Name: "jinc", Axes: 2, Side: 160, Nugget: 1e-3, At: isotropic(func(r float64) float64 {
			return pick(r == 0, 1, 2*math.J1(r)/r)
		})},
		{Name: "sinc in 3-D", Axes: 3, Side: 32, Nugget: 0.01, At: isotropic(func(r float64) float64 {
			return pick(r == 0, 1, math.Sin(r)/r)
		})},
		{Name: "three waves", Axes: 2, Side: 256, At: cosines(3), Nugget: 0.01},
		{Name: "twelve waves in 3-D", Axes: 3, Side: 30, At: cosines(12), Nugget: 0.01},
		{Name: "complex waves", Axes: 2, Side: 128, Waves: scatteredWaves(2, 20), Nugget: 0.01},
	}),
	"Fourier": definite([]Recipe{
		RadialSamples,
		{Name: "radial to 1e-6", Axes: 2, Side: 128, At: spokes(128, 256), Solution: Disc, Tolerance: 1e-6},
		{Name: "radial with a ridge", Axes: 2, Side: 200, At: spokes(100, 400), Solution: Disc, Nugget: 1e-2},
		{Name: "few spokes", Axes: 2, Side: 256, At: spokes(40, 512), Solution: Disc, Tolerance: 1e-5},
		{Name: "spiral", Axes: 2, Side: 100, Waves: spiral, Solution: Disc, Tolerance: 1e-4},
		{Name: "spiral with a ridge", Axes: 2, Side: 100, Waves: spiral, Nugget: 0.1},
		{Name: "scattered in 3-D", Axes: 3, Side: 22, Waves: scatteredWaves(3, 3000), Solution: Disc, Tolerance: 1e-6},
	}),
	"stencil": definite([]Recipe{
		{Name: "porous", Axes: 2, Side: 300, At: convection(0), Keeps: share(0.65)},
		{Name: "slightly porous", Axes: 2, Side: 256, At: convection(0), Keeps: share(0.97)},
		{Name: "perforated", Axes: 2, Side: 400, At: convection(0), Keeps: perforated(25)},
		{Name: "disc", Axes: 2, Side: 255, At: convection(0), Keeps: ball},
		{Name: "holes", Axes: 2, Side: 255, At: convection(0), Keeps: holes},
		{Name: "porous in 3-D", Axes: 3, Side: 48, At: convection(0), Keeps: share(0.7)},
		{Name: "ball", Axes: 3, Side: 47, At: convection(0), Keeps: ball},
		{Name: "porous and fractional", Axes: 2, Side: 200, At: fractional, Keeps: share(0.8)},
		{Name: "box", Axes: 2, Side: 255, At: convection(0)},
		{Name: "fractional", Axes: 2, Side: 255, At: fractional},
		{Name: "short time step", Axes: 2, Side: 256, At: fractional, Nugget: 50},
	}),
	"convection": {
		{Name: "mild", Axes: 2, Side: 255, At: convection(0.05)},
		{Name: "strong", Axes: 2, Side: 200, At: convection(1)},
		{Name: "very strong", Axes: 2, Side: 128, At: convection(10)},
		{Name: "strong on a disc", Axes: 2, Side: 160, At: convection(1), Keeps: ball},
		{Name: "very strong with holes", Axes: 2, Side: 128, At: convection(4), Keeps: holes},
		{Name: "porous", Axes: 2, Side: 200, At: convection(0.7), Keeps: share(0.8)},
		{Name: "strong in 3-D", Axes: 3, Side: 40, At: convection(3)},
		{Name: "on a ball", Axes: 3, Side: 36, At: convection(1), Keeps: ball},
		{Name: "fractional", Axes: 2, Side: 150, At: sum(fractional, convection(6))},
	},
	"diagonal": {
		{Name: "potential", Axes: 2, Side: 200, At: convection(0), Diagonal: decades(-2, 6), Definite: true},
		{Name: "steep well", Axes: 3, Side: 32, At: convection(0), Diagonal: fading(30), Definite: true},
		{Name: "convection and decay", Axes: 2, Side: 128, At: convection(0.5), Diagonal: decades(-3, 5)},
		{Name: "fading scatterer", Axes: 2, Side: 128, At: green(2, 0.2), Diagonal: fading(50)},
		{Name: "fading scatterer in 3-D", Axes: 3, Side: 24, At: green(3, 0.6), Diagonal: fading(30)},
	},
	"covariance": definite([]Recipe{
		{Name: "exponential", Axes: 2, Side: 256, At: isotropic(matern(0, 50)), Nugget: 0.01},
		{Name: "Matérn 3/2", Axes: 2, Side: 400, At: isotropic(matern(1, 40)), Nugget: 0.01},
		{Name: "Gaussian", Axes: 2, Side: 256, At: isotropic(gaussian(12)), Nugget: 0.01},
		{Name: "short range", Axes: 2, Side: 256, At: isotropic(matern(0, 1)), Nugget: 0.5},
		{Name: "smooth data", Axes: 2, Side: 200, At: isotropic(matern(1, 20)), Nugget: 1e-4, Solution: Disc},
		{Name: "noise over six decades", Axes: 2, Side: 128, At: isotropic(matern(1, 13)), Diagonal: decades(-4, 2)},
		{Name: "noise over eight decades", Axes: 2, Side: 200, At: isotropic(matern(0, 10)), Diagonal: decades(-2, 6)},
		{Name: "noise over two decades", Axes: 2, Side: 200, At: isotropic(matern(1, 20)), Diagonal: decades(-2, 0)},
		{Name: "noise in 3-D", Axes: 3, Side: 30, At: isotropic(matern(1, 6)), Diagonal: decades(-4, 2)},
		{Name: "Matérn 3/2 with holes", Axes: 2, Side: 256, At: isotropic(matern(1, 25)), Nugget: 0.01, Keeps: holes},
		{Name: "Matérn 5/2 with holes", Axes: 2, Side: 128, At: isotropic(matern(2, 13)), Nugget: 1e-6, Keeps: holes},
		{Name: "Matérn 5/2, rotated", Axes: 2, Side: 128, At: rotated(matern(2, 25), 4), Nugget: 1e-4},
		{Name: "exponential, rotated", Axes: 2, Side: 256, At: rotated(matern(0, 50), 10), Nugget: 0.01},
		{Name: "drifting in 3-D", Axes: 3, Side: 30, At: rotated(matern(1, 15), 3), Nugget: 1e-3},
		{Name: "exponential in 3-D", Axes: 3, Side: 48, At: isotropic(matern(0, 10)), Nugget: 0.01},
		{Name: "Gaussian, mostly missing", Axes: 2, Side: 256, At: isotropic(gaussian(12)), Nugget: 1e-3, Keeps: share(0.05)},
		{Name: "Gaussian with holes", Axes: 2, Side: 128, At: isotropic(gaussian(6)), Nugget: 1e-6, Keeps: holes,
			Tolerance: 1e-7},
		{Name: "Gaussian, rotated", Axes: 2, Side: 128, At: rotated(gaussian(12), 3), Nugget: 1e-6, Tolerance: 1e-7},
		{Name: "damped waves", Axes: 2, Side: 200, At: product(bessel(4), isotropic(matern(0, 30))), Nugget: 0.01},
	}),
	"wave": {
		{Name: "scatterer", Axes: 2, Side: 128, At: green(2, 0.2), Nugget: 1},
		{Name: "round scatterer", Axes: 2, Side: 128, At: green(2, 0.2), Nugget: 1, Keeps: ball},
		{Name: "scatterer in 3-D", Axes: 3, Side: 24, At: green(3, 0.5), Nugget: 1},
		{Name: "Helmholtz", Axes: 2, Side: 127, At: convection(0), Nugget: -0.05},
		{Name: "Helmholtz on a disc", Axes: 2, Side: 110, At: convection(0), Nugget: -0.02, Keeps: ball},
	},
	"random": {
		{Name: "2500", Axes: 2, Side: 50, At: drawnAt},
		{Name: "4096 in 3-D", Axes: 3, Side: 16, At: drawnAt},
		{Name: "with a strong diagonal", Axes: 2, Side: 128, At: drawnAt, Nugget: 250},
	},
}

// RadialSamples is the normal equations of an image of a disc, from 128 spokes through its spectrum.
var RadialSamples = Recipe{Name: "radial", Axes: 2, Side: 128, At: spokes(128, 256), Solution: Disc, Tolerance: 1e-4}

func definite(recipes []Recipe) []Recipe {
	for i := range recipes {
		recipes[i].Definite = true
	}
	return recipes
}

// Disc is 1 within a third of the box's side from its centre, and 0 beyond.
func Disc(x []float64) float64 { return pick(length(x) < 1.0/3, 1, 0) }

func sum(f, g kernel) kernel     { return func(k []float64) complex128 { return f(k) + g(k) } }
func product(f, g kernel) kernel { return func(k []float64) complex128 { return f(k) * g(k) } }

func bessel(scale float64) kernel {
	return isotropic(func(r float64) float64 { return math.J0(r / scale) })
}

func separableSinc(width float64) kernel {
	return func(k []float64) complex128 { return complex(sinc(k[0], width)*sinc(k[1], width), 0) }
}

func cosines(count int) kernel {
	frequencies := scatteredWaves(3, count)(rand.New(rand.NewPCG(1, 1)))
	return func(k []float64) (t complex128) {
		for _, frequency := range frequencies {
			t += complex(math.Cos(floats.Dot(k, frequency[:len(k)])), 0)
		}
		return t
	}
}

func scatteredWaves(axes, count int) func(*rand.Rand) [][]float64 {
	return func(rng *rand.Rand) (frequencies [][]float64) {
		for range count {
			frequencies = append(frequencies, Scaled(1.2, Random(rng, axes)))
		}
		return frequencies
	}
}

func spiral(*rand.Rand) (frequencies [][]float64) {
	const samples, turns = 8000, 40
	for i := range samples {
		along := math.Sqrt(float64(i) / samples)
		at := cmplx.Rect(math.Pi*along*along, 2*math.Pi*turns*along)
		frequencies = append(frequencies, []float64{real(at), imag(at)})
	}
	return frequencies
}

// spokes is the mean of the waves on lines through the origin, each with equally spaced frequencies in [-π, π).
func spokes(count, samples float64) kernel {
	return func(k []float64) (t complex128) {
		for spoke := range int(count) {
			sin, cos := math.Sincos(math.Pi * float64(spoke) / count)
			half := math.Pi * (k[0]*cos + k[1]*sin) / samples // half the phase between samples
			t += cmplx.Rect(pick(math.Abs(half) < 1e-12, 1, math.Sin(samples*half)/(samples*math.Sin(half))), -half)
		}
		return t / complex(count, 0)
	}
}

// convection is the Laplacian's stencil, and central differences for an oblique flow. peclet is vh/2 on axis 0.
func convection(peclet float64) kernel {
	return func(k []float64) complex128 {
		switch length(k) {
		case 0:
			return complex(2*float64(len(k)), 0)
		case 1:
			return complex(-1-peclet*floats.Dot(k, []float64{1, 0.6, -0.3}[:len(k)]), 0)
		}
		return 0
	}
}

var fractional = isotropic(func(r float64) float64 { return pick(r == 0, 7.0101, -math.Pow(r, -3.5)) })

// green is the Lippmann-Schwinger kernel, less the identity, for a wavenumber in radians for each cell.
func green(axes int, wave float64) kernel {
	return func(k []float64) complex128 {
		r := max(length(k), 0.35)
		if axes == 3 {
			return -cmplx.Rect(wave*wave/(4*math.Pi*r), wave*r)
		}
		return complex(0, -wave*wave/4) * complex(math.J0(wave*r), math.Y0(wave*r))
	}
}

// matern has the smoothness order + ½.
func matern(order int, scale float64) func(r float64) float64 {
	return func(r float64) float64 {
		s := math.Sqrt(float64(2*order+1)) * r / scale
		return []float64{1, 1 + s, 1 + s + s*s/3}[order] * math.Exp(-s)
	}
}

func gaussian(scale float64) func(r float64) float64 {
	return func(r float64) float64 { return math.Exp(-r * r / (2 * scale * scale)) }
}

// rotated shortens the range of a kernel by a ratio, across a direction at 30° in the plane of the first two axes.
func rotated(f func(r float64) float64, ratio float64) kernel {
	return func(k []float64) complex128 {
		turned := complex(k[0], k[1]) * cmplx.Rect(1, math.Pi/6)
		return complex(f(length(append([]float64{real(turned), ratio * imag(turned)}, k[2:]...))), 0)
	}
}

func drawnAt(k []float64) complex128 {
	seed := uint64(int64(floats.Dot(k, []float64{1, 1e3, 1e6}[:len(k)])))
	return complex(rand.New(rand.NewPCG(seed, 3)).NormFloat64(), 0)
}

func decades(low, high float64) func([]float64, float64) complex128 {
	return func(_ []float64, u float64) complex128 { return complex(math.Pow(10, low+(high-low)*u), 0) }
}

func fading(rate float64) func([]float64, float64) complex128 {
	return func(x []float64, _ float64) complex128 { return complex(math.Exp(rate*floats.Dot(x, x)), 0) }
}

func share(kept float64) func([]float64, float64) bool {
	return func(_ []float64, u float64) bool { return u < kept }
}

func ball(x []float64, _ float64) bool { return length(x) < 0.5 }

func holes(x []float64, _ float64) bool {
	const side = 1 << 20
	return Masks["holes"](int((x[0]+0.5)*side), int((x[1]+0.5)*side), side)
}

func perforated(count float64) func([]float64, float64) bool {
	return func(x []float64, _ float64) bool {
		return slices.ContainsFunc(x, func(v float64) bool { return math.Abs(math.Remainder(v*count, 1)) > 0.15 })
	}
}
