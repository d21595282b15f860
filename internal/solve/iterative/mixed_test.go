package iterative_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// The grids in this file are just large enough for the default to iterate in float32, where it can.

var gmresInFloat64 = tausolve.Options{Method: krylov.GMRES, Preconditioner: precond.TauAbs}

// shifted returns shift times the identity plus a lopsided fractional derivative of each size along the axes.
func shifted(shape []int, alpha, shift float64, sizes ...float64) *multilevel.Matrix {
	var levels []multilevel.Level
	for axis, n := range shape {
		level := multilevel.Level{Col: make([]float64, n), Row: make([]float64, n)}
		weight := sizes[axis] * alpha
		for k := range n {
			level.Col[k] = weight
			weight *= 1 - (alpha+1)/float64(k+2)
		}
		for k, entry := range level.Col {
			level.Row[k] = entry / 2
		}
		level.Col[0], level.Row[0] = 1.5*level.Col[0], 1.5*level.Col[0]
		level.Col[1] -= sizes[axis] / 2
		level.Row[1] -= sizes[axis]
		levels = append(levels, level)
	}
	return testkit.Must(multilevel.NewKronSum(shift, levels...))
}

// hiddenZero returns a matrix with the symbol (cos θ - c)² on each axis. Its zero lies between the angles that
// the planner looks at, and so its condition is far worse than it seems.
func hiddenZero(n int) *multilevel.Matrix {
	c, col := math.Cos(math.Pi*148.5/192), make([]float64, n)
	copy(col, []float64{c*c + 0.5, -c, 0.25})
	return testkit.Must(multilevel.NewKronSum(0, multilevel.Level{Col: col}, multilevel.Level{Col: col}))
}

func TestFloat32SolvesWhatFloat64Does(t *testing.T) {
	square := []int{191, 191}
	matrices := map[string]*multilevel.Matrix{
		"mild":            shifted(square, 1.5, 1, 1, 1),
		"ill-conditioned": shifted(square, 1.9, 0, 1, 1),
		"anisotropic":     shifted(square, 1.5, 0, 1e-30, 1),
		"nearly diagonal": shifted(square, 1.5, 1, 1e-12, 1e-12),
		"prime sizes":     shifted([]int{180, 196}, 1.3, 0.1, 1, 3),
		"three levels":    shifted([]int{33, 40, 25}, 1.7, 0.1, 1, 3, 1e-3),
		"hidden zero":     hiddenZero(191),
	}
	for name, a := range matrices {
		spike := slices.Repeat([]float64{1e-35}, solvetest.Size(a))
		spike[solvetest.Size(a)/3] = 1
		cases := []struct {
			b        []float64
			settings krylov.Settings
		}{
			{b: dense.Random(solvetest.Seeded(1), solvetest.Size(a)), settings: krylov.Settings{Tolerance: 1e-12}},
			{b: solvetest.Ones(solvetest.Size(a)), settings: krylov.Settings{Tolerance: 1e-9}},
			{b: spike, settings: krylov.Settings{Tolerance: 1e-3}},
			{b: spike, settings: krylov.Settings{ToRounding: true}},
		}
		if testing.Short() {
			cases = cases[:1]
		}
		for i, c := range cases {
			explicit := gmresInFloat64
			explicit.Settings = c.settings
			y, wide, err := solvetest.Solve(t, a, c.b, explicit)
			if err != nil {
				t.Fatalf("%s, case %d, in float64: %v", name, i, err)
			}
			x, result, err := solvetest.Solve(t, a, c.b, tausolve.Options{Settings: c.settings})
			got, want := solvetest.Residual(a, x, c.b), 1.01*c.settings.Tolerance
			if c.settings.ToRounding {
				want = 10 * solvetest.Residual(a, y, c.b)
			}
			if err != nil || !(got <= want) || result.Iterations > 2*wide.Iterations+2 {
				t.Errorf("%s, case %d: %.2e in %d iterations, want %.2e in about %d: %v",
					name, i, got, result.Iterations, want, wide.Iterations, err)
			}
		}
	}
}

func TestFloat32AtAnyScale(t *testing.T) {
	shape := []int{191, 191}
	b := dense.Random(solvetest.Seeded(2), dense.Points(shape))
	want, plain, err := solvetest.Solve(t, shifted(shape, 1.5, 1, 1, 1), b, tausolve.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, powers := range [][2]int{{900, 900}, {-900, -900}, {140, -800}, {-160, 800}, {0, -140}} {
		ofA, ofB := math.Ldexp(1, powers[0]), math.Ldexp(1, powers[1])
		x, result, err := solvetest.Solve(t, shifted(shape, 1.5, ofA, ofA, ofA), dense.Scaled(ofB, b), tausolve.Options{})
		if err != nil || result.Iterations != plain.Iterations || !dense.Close(dense.Scaled(ofA/ofB, x), want, 1e-8) {
			t.Errorf("A and b scaled by 2^%v: %+v, %v; unscaled: %+v", powers, result, err, plain)
		}
	}
}

func TestFloat32FailsHonestly(t *testing.T) {
	a := shifted([]int{191, 191}, 1.5, 1, 1, 1)
	b := dense.Random(solvetest.Seeded(3), solvetest.Size(a))
	for _, settings := range []krylov.Settings{{Tolerance: 1e-20}, {MaxIterations: 3}} {
		x, result, err := solvetest.Solve(t, a, b, tausolve.Options{Settings: settings})
		got := solvetest.Residual(a, x, b)
		if !errors.Is(err, krylov.ErrNotConverged) || result.Iterations > 40 || !solvetest.Agree(result.Residual, got, 0.5) {
			t.Errorf("%+v: %+v, %v, with a residual of %.2e", settings, result, err, got)
		}
	}
}

func TestForeseenStepsSaveProductsRepeatablyWithoutAllocating(t *testing.T) {
	a, b := solvetest.WeakRows[0].System(255)
	solver, x := solvetest.NewSolver(t, a, tausolve.Options{}), make([]float64, len(b))
	result := testkit.Must(solver.Solve(t.Context(), x, b))
	if !simd.HasSingle() || result.Kernels == "fftw" {
		t.Skip("these kernels have no float32")
	}
	_, wide, err := solvetest.Solve(t, a, b, gmresInFloat64)
	if err != nil || result.Iterations > wide.Iterations-2 || solvetest.Residual(a, x, b) > krylov.DefaultTolerance {
		t.Errorf("by default %+v, and in float64 %+v, %v", result, wide, err)
	}
	first := slices.Clone(x)
	allocations := testkit.Allocations(func() {
		clear(x)
		testkit.Must(solver.Solve(t.Context(), x, b))
	})
	if allocations != 0 || !slices.Equal(x, first) {
		t.Errorf("%v allocations, or another answer", allocations)
	}
}
