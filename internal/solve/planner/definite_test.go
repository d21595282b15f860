package planner_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func realParts(z []complex128) []float64 { return cmplxs.Real(make([]float64, len(z)), z) }

// A preconditioner would meet the tolerance too, with an x many times too large.
func TestASemidefiniteSystemGetsTheSolutionOfLeastNorm(t *testing.T) {
	recipe := dense.RadialSamples
	if testing.Short() {
		recipe.Side = 48
	}
	image := dense.Recipe{Axes: 2, Side: recipe.Side, Nugget: 1, At: func([]float64) complex128 { return 0 }, Solution: dense.Disc}.Build().B
	system := recipe.Build()
	realPart := system
	realPart.Coefficients = cmplxs.Complex(make([]complex128, len(system.Coefficients)), realParts(system.Coefficients), make([]float64, len(system.Coefficients)))
	realPart.B = realPart.Times(image)
	for _, s := range []dense.System{system, realPart} {
		for _, s.Tolerance = range []float64{1e-4, 1e-6} {
			x, result, err := solvetest.Prepare(s)(t.Context(), tausolve.Options{})
			if err != nil || !solvetest.CloseComplex(x, image, 0.52/math.Sqrt(float64(recipe.Side))) || !result.IllConditioned || s.Tolerance == 1e-4 && result.Iterations > 25 {
				t.Errorf("to %g: an error of %.3g: %+v, %v", s.Tolerance, cmplxs.Distance(x, image, 2)/cmplxs.Norm(image, 2), result, err)
			}
		}
	}

	// The null space of a periodic Laplacian is the constants.
	const n = 100
	ring := solvetest.Banded(n, map[int]float64{0: 2, 1: -1, -1: -1, n - 1: -1, 1 - n: -1})
	b := dense.Random(solvetest.Seeded(1), n*n)
	floats.AddConst(-floats.Sum(b)/(n*n), b)
	if x, result, err := solvetest.Solve(t, solvetest.KronSum(ring, ring), b, tausolve.Options{}); err != nil || math.Abs(floats.Sum(x)) > 1e-6 {
		t.Errorf("on a torus x adds up to %g: %+v, %v", floats.Sum(x), result, err)
	}
}

func TestABandLimitedKernelTakesNoPreconditioner(t *testing.T) {
	system := dense.Recipes["band-limited"][0].Build()
	system.B = cmplxs.Complex(system.B, solvetest.Chirp(len(system.B)), make([]float64, len(system.B)))
	for _, options := range []tausolve.Options{{}, {Preconditioner: precond.None}} {
		x, result, err := solvetest.Prepare(system)(t.Context(), options)
		if err != nil || !solvetest.Agree(real(x[0]), 115.758, 5e-6) || result.Iterations > 130 || result.Method != krylov.CG || result.IllConditioned {
			t.Errorf("x[0] = %v: %+v, %v", x[0], result, err)
		}
	}
}

func TestNoiseOverManyDecades(t *testing.T) {
	covariance := func(noise []float64) *multilevel.Matrix {
		col := solvetest.Sequence(len(noise), func(k float64) float64 { return math.Exp(-k / 10) })
		return testkit.Must(solvetest.Toeplitz(col, nil).WithDiagonal(noise...))
	}
	noise := solvetest.Sequence(2049, func(k float64) float64 { return math.Pow(10, 8*math.Mod(0.618034*k, 1)-2) })
	x, result, err := solvetest.Solve(t, covariance(noise), solvetest.Ones(2049), tausolve.Options{})
	if err != nil || !solvetest.Agree(floats.Sum(x), 99.505003, 1e-7) || result.Method != krylov.CG || result.IllConditioned {
		t.Errorf("x adds up to %v: %+v, %v", floats.Sum(x), result, err)
	}

	// One huge variance is the usual way to mark a value as missing.
	noise = slices.Repeat([]float64{0.01}, 3000)
	noise[1500] = 1e14
	b := solvetest.Sequence(3000, func(k float64) float64 { return math.Sin(k/7) + math.Cos(k*k) })
	for _, settings := range []krylov.Settings{{}, solvetest.ToRounding} {
		x, result, err = solvetest.Solve(t, covariance(noise), b, tausolve.Options{Settings: settings})
		if err != nil || !solvetest.Agree(x[0], 2.154069, 1e-6) || result.Method != krylov.CG || result.IllConditioned {
			t.Errorf("%+v: x[0] = %v: %+v, %v", settings, x[0], result, err)
		}
	}
	for _, options := range []tausolve.Options{{Method: krylov.GMRES, Preconditioner: precond.None}, {Method: krylov.MINRES, Preconditioner: precond.Cosine}} {
		options.MaxIterations = 6
		if _, result, err = solvetest.Solve(t, covariance(noise), b, options); solvetest.Mentions(err, "rounding") {
			t.Errorf("%s blames rounding: %+v, %v", solvetest.Describe(options), result, err)
		}
	}
}

func TestAScattererThatFadesOut(t *testing.T) {
	const side, wave = 33, 4 * math.Pi
	radius := wave / (side * math.SqrtPi) // of a disc with a cell's area, times the wavenumber
	system := dense.Recipe{Axes: 2, Side: side, At: func(k []float64) complex128 {
		if r := wave * math.Hypot(k[0], k[1]) / side; r > 0 {
			return complex(0, -math.Pi*radius/2*math.J1(radius)) * complex(math.J0(r), math.Y0(r))
		}
		return 1 - complex(0, math.Pi*radius/2)*complex(math.J1(radius), math.Y1(radius))
	}, Diagonal: func(x []float64, _ float64) complex128 { return complex(2*math.Exp(50*floats.Dot(x, x)), 0) }}.Build()
	for i := range system.B {
		system.B[i] = cmplx.Rect(1, wave*((float64(i/side)+0.5)/side-0.5))
	}
	x, result, err := solvetest.Prepare(system)(t.Context(), tausolve.Options{})
	if err != nil || cmplx.Abs(cmplxs.Sum(x)-(10.26473+4.21906i)) > 1e-5 || result.Iterations > 20 || result.IllConditioned {
		t.Errorf("x adds up to %v: %+v, %v", cmplxs.Sum(x), result, err)
	}
}
