package planner_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
)

// scatterer is the Lippmann-Schwinger matrix of a uniform square or cube, so many wavelengths wide.
func scatterer(axes, side int, wavelengths float64) dense.ComplexToeplitz {
	wave := 2 * math.Pi * wavelengths / float64(side)
	return dense.ComplexFromOffsets(slices.Repeat([]int{side}, axes), func(k []float64) complex128 {
		r, diagonal := math.Sqrt(k[0]*k[0]+k[1]*k[1]+float64(axes-2)*k[axes-1]*k[axes-1]), 0i
		if r == 0 {
			r, diagonal = 0.35, 1
		}
		green := 0.25i * complex(math.J0(wave*r), math.Y0(wave*r))
		if axes == 3 {
			green = cmplx.Rect(1/(4*math.Pi*r), wave*r)
		}
		return diagonal - complex(wave*wave, 0)*green
	})
}

// fourierNormal is the normal matrix of a Fourier series sampled at scattered points, with a small ridge.
func fourierNormal(shape []int, samples int) dense.ComplexToeplitz {
	rng, t := solvetest.Seeded(23), dense.ComplexFromOffsets(shape, func([]float64) complex128 { return 0 })
	for range samples {
		waves := []complex128{1}
		for _, n := range shape {
			angle, longer := 2*math.Pi*rng.Float64(), make([]complex128, 0, len(waves)*(2*n-1))
			var along []complex128
			for k, turn, wave := 1-n, cmplx.Rect(1, angle), cmplx.Rect(1, float64(1-n)*angle); k < n; k, wave = k+1, wave*turn {
				along = append(along, wave)
			}
			for _, wave := range waves {
				longer = append(longer, along...)
				cmplxs.Scale(wave, longer[len(longer)-len(along):])
			}
			waves = longer
		}
		cmplxs.Add(t.Coefficients, waves)
	}
	t.Coefficients[len(t.Coefficients)/2] += 1e-3
	return t
}

// schrodinger is a Crank-Nicolson step of the fractional Schrödinger equation, by centred differences.
func schrodinger(side int) dense.ComplexToeplitz {
	const order, step = 1.6, 25
	weights := []float64{math.Gamma(order+1) / math.Pow(math.Gamma(order/2+1), 2)}
	for k := 0.0; k < float64(side); k++ {
		weights = append(weights, weights[int(k)]*(k-order/2)/(k+order/2+1))
	}
	return dense.ComplexFromOffsets([]int{side, side}, func(k []float64) complex128 {
		switch {
		case k[0] == 0 && k[1] == 0:
			return complex(1, 2*step*weights[0])
		case k[0] == 0 || k[1] == 0:
			return complex(0, step*weights[int(math.Abs(k[0]+k[1]))])
		}
		return 0
	})
}

func TestComplexKindsSolveByDefault(t *testing.T) {
	if testing.Short() {
		t.Skip("hundreds of iterations on 16384 unknowns")
	}
	random := dense.ComplexFromOffsets([]int{10000}, func([]float64) complex128 { return 0 })
	random.Coefficients = dense.RandomComplex(solvetest.Seeded(24), 19999)
	for name, reference := range map[string]dense.ComplexToeplitz{
		"random":             random,
		"Fourier, one level": fourierNormal([]int{3000}, 6000),
		"Fourier, two":       fourierNormal([]int{48, 48}, 7000),
		"scatterer":          scatterer(2, 128, 6),
		"scatterer in 3-D":   scatterer(3, 24, 2),
		"Schrödinger":        schrodinger(127),
	} {
		b := dense.RandomComplex(solvetest.Seeded(25), dense.Points(reference.Shape))
		x, result, err := solvetest.SolveComplex(t, solvetest.FromDenseComplex(reference), b, tausolve.Options{})
		if err != nil || !solvetest.CloseComplex(dense.ConvolveComplex(reference.Shape, reference.Coefficients, x), b, 1.1e-8) {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
		t.Logf("%s: %d iterations, ending with %s and %s", name, result.Iterations, result.Method, result.Preconditioner)
	}
	x, _, err := solvetest.SolveComplex(t, solvetest.FromDenseComplex(scatterer(2, 128, 4)), slices.Repeat([]complex128{1}, 128*128),
		tausolve.Options{})
	if err != nil || cmplx.Abs(x[0]-(0.757420+0.042373i)) > 1e-6 {
		t.Errorf("the scatterer has x[0] = %v, %v", x[0], err)
	}
}
