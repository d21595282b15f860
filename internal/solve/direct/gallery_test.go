package direct_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

var gallerySize = flag.Int("gallery", 2500, "the size at which the gallery is solved above the dense fallback")

func TestReportedOneLevelSystems(t *testing.T) {
	for _, c := range []struct {
		family string
		b      []float64
		want   []float64
	}{
		{"chirps", solvetest.Ones(2049), []float64{-0.726692}},
		{"ramp", solvetest.Ones(2049), append([]float64{1, -1}, make([]float64, 2047)...)},
		{"periodic", solvetest.Chirp(20000), []float64{0.969174}},
	} {
		x, result, err := solvetest.Solve(t, solvetest.FromDense(solvetest.Family(c.family, len(c.b))), c.b, tausolve.Options{})
		if err != nil || result.IllConditioned || floats.Distance(x[:len(c.want)], c.want, math.Inf(1)) > 1e-6 {
			t.Errorf("%s: x starts %v, %+v, %v", c.family, x[:3], result, err)
		}
	}
}

func TestAUselessSolutionComesWithAWarning(t *testing.T) {
	blur := solvetest.Family("Gaussian", 2048)
	b := blur.Times(solvetest.Sequence(2048, func(k float64) float64 { return max(0, min(1, k-682)) }))
	for _, settings := range []krylov.Settings{{}, solvetest.ToRounding} {
		_, result, err := solvetest.Solve(t, solvetest.FromDense(blur), b, tausolve.Options{Settings: settings})
		if err != nil || !result.IllConditioned || result.Condition < 1e10 {
			t.Errorf("%+v: %+v, %v", settings, result, err)
		}
	}
}

// Whatever dense LU solves we must, as accurately, with its determinant and its condition number.
func TestGalleryAgainstDenseLU(t *testing.T) {
	sizes := []int{1, 2, 3, 6, 33, 130, 301, 600}
	if testing.Short() {
		sizes = sizes[:6]
	}
	for _, f := range dense.Gallery {
		for _, n := range sizes {
			compareWithLU(t, f, n)
		}
	}
}

// exactResidual is the relative residual in twice the working precision. For the largest x here, a product in
// float64 errs by as much as the tolerance.
func exactResidual(a *mat.Dense, x, b []float64) float64 {
	r := make([]float64, len(b))
	for i, sum := range b {
		lost := 0.0
		for j, entry := range a.RawRowView(i) {
			product := float64(-entry * x[j])
			next := sum + product
			part := next - sum
			lost += math.FMA(-entry, x[j], -product) + (sum - (next - part)) + (product - part)
			sum = next
		}
		r[i] = sum + lost
	}
	return floats.Norm(r, 2) / floats.Norm(b, 2)
}

// residualRounding is ε‖A‖‖x‖/‖b‖, the scale of the error in a relative residual that is computed in float64.
func residualRounding(a *mat.Dense, x, b []float64) float64 {
	return 0x1p-52 * mat.Norm(a, 1) * floats.Norm(x, 2) / floats.Norm(b, 2)
}

func compareWithLU(t *testing.T, f dense.Family, n int) {
	line := f.Line(n)
	a, entries, want := solvetest.FromDense(line), line.Matrix(), dense.Random(solvetest.Seeded(1), n)
	var lu mat.LU
	lu.Factorize(entries)
	s, rounding := solvetest.NewSolver(t, a, tausolve.Options{}), solvetest.NewSolver(t, a,
		tausolve.Options{Settings: solvetest.ToRounding, Method: krylov.Direct})
	for i, b := range [][]float64{line.Times(want), want} {
		reference, x := mat.NewVecDense(n, nil), make([]float64, n)
		_ = lu.SolveVecTo(reference, false, mat.NewVecDense(n, b)) // the residual judges it
		if !(dense.RelativeResidual(entries, reference.RawVector().Data, b) <= 1e-8) {
			continue
		}
		result, err := s.Solve(t.Context(), x, b)
		// The solver holds to the tolerance a residual that it computes in float64. Where the rounding in that is as
		// large as the tolerance, it is chance whether LU or the solver gets below it.
		noise, most := residualRounding(entries, reference.RawVector().Data, b), 1.1e-8
		if noise > 1e-8 {
			most = 1e-8 + noise
		}
		byChance := noise > 1e-8 && errors.Is(err, krylov.ErrStagnation)
		if truth := exactResidual(entries, x, b); err != nil && !byChance || !(truth <= most) {
			t.Errorf("%s of %d, side %d: the residual is %g: %+v, %v", f.Name, n, i, truth, result, err)
		}
		if i == 0 && !result.IllConditioned && !dense.Close(x, want, 0.03) {
			t.Errorf("%s of %d: a wrong x and no warning: %+v", f.Name, n, result)
		}
		if i == 1 || lu.Cond() > 1e13 {
			continue
		}
		clear(x)
		result, err = rounding.Solve(t.Context(), x, b)
		// LU can be exact on a matrix of small integers, which no FFT is.
		theirs := max(floats.Distance(reference.RawVector().Data, want, 2), 0x1p-52*floats.Norm(want, 2))
		if ours := floats.Distance(x, want, 2); err != nil || ours > 100*theirs || result.IllConditioned {
			t.Errorf("%s of %d to rounding: the error is %g against LU's %g: %+v, %v", f.Name, n, ours, theirs, result, err)
		}
		if n <= 130 {
			if condition := mat.Cond(entries, 2); result.Condition > 4*condition || result.Condition < condition/4 {
				t.Errorf("%s of %d: the condition number is %g, want %g", f.Name, n, result.Condition, condition)
			}
		}
	}
	logAbs, sign := lu.LogDet()
	got, err := s.LogDet(t.Context())
	if errors.Is(err, krylov.ErrSingularMatrix) && lu.Cond() > 1e11 {
		return
	}
	// LU's own logarithm is no surer than the condition number allows.
	if err != nil || got.Sign() != sign ||
		!(math.Abs(got.LogAbs-logAbs) <= 1e-8*max(1, math.Abs(logAbs))+1e-17*lu.Cond()) {
		t.Errorf("%s of %d: the determinant is %+v, want %v and %v: %v", f.Name, n, got, sign, logAbs, err)
	}
}

// With b = As, LU's small backward error always meets the tolerance, so no dense solve is needed to know.
func TestGalleryAboveTheDenseFallback(t *testing.T) {
	n := *gallerySize
	if testing.Short() {
		n = 700
	}
	for _, f := range dense.Gallery {
		t.Run(f.Name, func(t *testing.T) {
			line, want := f.Line(n), dense.Random(solvetest.Seeded(2), n)
			b := line.Times(want)
			x, result, err := solvetest.Solve(t, solvetest.FromDense(line), b, tausolve.Options{})
			if err != nil || !dense.Close(line.Times(x), b, 1.1e-8) || !result.IllConditioned && !dense.Close(x, want, 0.03) {
				t.Errorf("%+v, %v", result, err)
			}
			t.Logf("%s, %d iterations, condition %.0e, ill-conditioned: %v", result.Method, result.Iterations,
				result.Condition, result.IllConditioned)
		})
	}
}

func TestASingularMatrixIsNamed(t *testing.T) {
	for _, n := range []int{3, 301, 20001} {
		for name, a := range map[string]*multilevel.Matrix{
			"zero":       solvetest.KronSum(solvetest.Banded(n, nil)),
			"rank one":   solvetest.Toeplitz(solvetest.Ones(n), nil),
			"shift":      solvetest.KronSum(solvetest.Banded(n, map[int]float64{1: 1})),
			"neighbours": solvetest.FromDense(solvetest.Family("neighbours", n)),
			"periodic":   solvetest.KronSum(solvetest.Banded(n, map[int]float64{0: 2, 1: -1, -1: -1, n - 1: -1, 1 - n: -1})),
		} {
			for _, options := range []tausolve.Options{{}, {Method: krylov.Direct}} {
				s, x, b := solvetest.NewSolver(t, a, options), make([]float64, n), dense.Random(solvetest.Seeded(3), n)
				result, err := s.Solve(t.Context(), x, b)
				if !errors.Is(err, krylov.ErrSingularMatrix) || result.Iterations > 500 ||
					!(solvetest.Residual(a, x, b) <= min(1, 2*result.Residual)) {
					t.Errorf("%s of %d by %q: %+v, %v", name, n, options.Method, result, err)
				}
				if d, err := s.LogDet(t.Context()); !errors.Is(err, krylov.ErrSingularMatrix) {
					t.Errorf("%s of %d has the determinant %+v, %v", name, n, d, err)
				}
			}
		}
	}
}

func TestAFactorisationShowsProgressAndCanBeCancelled(t *testing.T) {
	for _, name := range []string{"Matérn", "neighbours"} { // the second pivots
		for _, limit := range []int{1, 3, 40} {
			ctx, cancel := context.WithCancel(t.Context())
			calls, last := 0, 0.0
			s := solvetest.NewSolver(t, solvetest.FromDense(solvetest.Family(name, 6000)), tausolve.Options{Progress: func(done float64) {
				if calls, last = calls+1, done; calls == limit {
					cancel()
				}
			}})
			if _, err := s.LogDet(ctx); !errors.Is(err, context.Canceled) || calls > limit+1 {
				t.Errorf("%s: %v after %d calls, cancelled at %d", name, err, calls, limit)
			}
			if _, err := s.Solve(t.Context(), make([]float64, 6000), solvetest.Chirp(6000)); err != nil || last != 1 {
				t.Errorf("%s: a later solve gave %v, with progress up to %v", name, err, last)
			}
			cancel()
		}
	}
}
