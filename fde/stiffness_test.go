package fde_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/krylov"
)

// sandAndClay has u = 1 at x = 0 and a wall at x = 1. As the contrast grows, u tends to 1 in the sand, and to
// 1 + 10(x - 1/2) - 5(x² - 1/4) in the clay, which is 2.25 at the wall.
func sandAndClay(points int, clay float64) fde.Problem {
	return fde.Problem{Boundary: fde.Constant(1), Source: ofX(func(x float64) float64 { return 10 * clay * indicator(x > 0.5) }),
		Axes: []fde.Axis{{High: 1, Points: points, Alpha: 2, Ends: [2]fde.End{fde.ValueEnd, fde.WallEnd},
			DPlus: ofX(func(x float64) float64 { return indicator(x <= 0.5) + clay*indicator(x > 0.5) })}}}
}

func TestRowsWithSmallCoefficientsAreSolved(t *testing.T) {
	for _, points := range []int{100, 10000} {
		for _, clay := range []float64{1e-5, 1e-7, 1e-9} {
			for _, reaction := range []fde.Reaction{nil, pointwiseReaction(func(u float64) float64 { return -1e-6 * clay * u * u })} {
				p := sandAndClay(points, clay)
				p.Reaction = reaction
				u, estimate := estimated(t, p)
				off := math.Abs(floats.Max(u)/2.25 - 1)
				if off > 1/float64(points)+1e-3 || estimate.Error == 0 || estimate.Warning() != "" {
					t.Errorf("%d points, clay %g, reaction %t: u reaches %v, with %+v", points, clay, reaction != nil, floats.Max(u), estimate)
				}
			}
		}
	}
}

func TestEqualStepsSolveRowsWithSmallCoefficients(t *testing.T) {
	for _, clay := range []float64{1e-6, 1e-8} {
		p := sandAndClay(100, clay)
		p.EndTime, p.Steps, p.Initial = 10/clay, 50, fde.Constant(1)
		p.Boundary = fde.Func(func(_ []float64, t float64) float64 { return 1 + 1e-3*math.Sin(t*clay) })
		if solver, _ := finished(t, p); !(math.Abs(floats.Max(solver.Solution())/2.25-1) < 0.01) || solver.Warnings() != nil {
			t.Errorf("clay %g: u reaches %v, with the warnings %v", clay, floats.Max(solver.Solution()), solver.Warnings())
		}
	}
}

// A fast reaction holds u at 1 on the left, as the sand does.
func TestRowsBesideAVeryFastReactionAreSolved(t *testing.T) {
	p := betweenWalls(fde.Problem{Decay: ofX(func(x float64) float64 { return 1e12 * indicator(x < 0.5) }),
		Source: ofX(func(x float64) float64 { return 1e12*indicator(x < 0.5) + 10*indicator(x > 0.5) })})
	if u := solve(t, p, tausolve.Options{}); !(math.Abs(floats.Max(u)/2.25-1) < 0.03) {
		t.Errorf("u reaches %v", floats.Max(u))
	}
}

func TestRatesThatRoundingHidesGetAWarning(t *testing.T) {
	clay, closed := sandAndClay(20000, 1e-8), betweenWalls(fde.Problem{EndTime: 1e12, Steps: 10, Decay: fde.Constant(1e-12)})
	clay.EndTime, clay.Steps = 1e9, 10
	settled, decaying := sandAndClay(20000, 0.1), closed
	settled.EndTime, settled.Steps, decaying.Decay = 1e9, 10, fde.Constant(1)
	for i, p := range []fde.Problem{clay, closed, settled, decaying} {
		if solver := newSolver(t, p, tausolve.Options{}); warns(solver, "rounding can hide") != (i < 2) {
			t.Errorf("problem %d has the warnings %v", i, solver.Warnings())
		}
	}
}

func TestRowsThatALimitLeavesUnsolvedGetAWarning(t *testing.T) {
	solver := newSolver(t, sandAndClay(100, 1e-7), tausolve.Options{Settings: krylov.Settings{MaxIterations: 5}})
	if u, iterations := finish(t, solver); iterations > 5 || floats.Max(u) < 2.5 || !warns(solver, "coefficients differ") {
		t.Errorf("u reaches %v in %d iterations, with the warnings %v", floats.Max(u), iterations, solver.Warnings())
	}
}

func betweenWalls(p fde.Problem) fde.Problem {
	p.Axes = line(1, 50, 2, 1, 0)
	p.Axes[0].Ends = [2]fde.End{fde.WallEnd, fde.WallEnd}
	return p
}

func TestASteadyStateIsFoundFromWhereTheReactionIsFlat(t *testing.T) {
	for name, c := range map[string]struct {
		r    func(float64) float64
		want float64
	}{
		"square": {func(u float64) float64 { return 4 - u*u }, 2},
		"cube":   {func(u float64) float64 { return 1e-6 - 1e3*u*u*u }, 1e-3},
		"Hill":   {func(u float64) float64 { return 0.5 - u*u/(1+u*u) }, 1},
	} {
		p := betweenWalls(fde.Problem{Reaction: pointwiseReaction(c.r)})
		for _, p.Axes[0].Alpha = range []float64{2, 1.5} {
			if u := solve(t, p, tausolve.Options{}); !(math.Abs(mean(u)/c.want-1) < 1e-6) {
				t.Errorf("%s, α = %v: u is %v, want %v", name, p.Axes[0].Alpha, mean(u), c.want)
			}
		}
	}
	none := betweenWalls(fde.Problem{Reaction: pointwiseReaction(func(u float64) float64 { return 2 - u/(1+u) })})
	if err := runAll(none, tausolve.Options{}); !errors.Is(err, fde.ErrReaction) || strings.Contains(err.Error(), "diagonal") {
		t.Errorf("got %v for a source that the reaction cannot balance", err)
	}
}

func TestAPopulationThatDiesOutIsExactlyZero(t *testing.T) {
	u, estimate := estimated(t, fde.Problem{Axes: line(1, 100, 2, 1, 0), Initial: sine(1), Reaction: pointwiseReaction(logistic)})
	if floats.Norm(u, 1) != 0 || estimate.Warning() != "" {
		t.Errorf("u reaches %v, with %+v", floats.Max(u), estimate)
	}
}
