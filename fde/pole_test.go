package fde_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
)

func TestMonodsTermStaysOnItsOwnSideOfThePole(t *testing.T) {
	for _, half := range []float64{0.1, 1e-3, 1e-6} {
		for _, scheme := range schemes {
			for _, steps := range []int{0, 4, 20} {
				var results [2][]float64
				for i, size := range []func(float64) float64{math.Abs, func(u float64) float64 { return u }} {
					p := hillWith(func(u float64) float64 { return -5 * u / (half + size(u)) })
					p.Source = fde.SpaceFunc(func(x []float64) float64 { return 8 * math.Exp(-200*(x[0]-0.7)*(x[0]-0.7)) })
					p.Scheme, p.Steps, p.EndTime = scheme, steps, float64(min(steps, 1))
					results[i] = solve(t, p, tausolve.Options{})
				}
				if off := maxError(results[0], results[1]); !(off < 1e-3) {
					t.Errorf("k = %g, scheme %d, %d steps: off by %g from the form without a pole", half, scheme, steps, off)
				}
			}
		}
	}
}

func TestANegativeSolutionIsNotTakenForOneBeyondAPole(t *testing.T) {
	// A sink takes u in one step to -2.5, where sin(u) is negative and falls with u.
	const want = -2.5
	p := hillWith(math.Sin)
	p.Steps, p.EndTime, p.Scheme, p.Initial = 1, 0.1, fde.FirstOrder, fde.Constant(0)
	p.Axes[0].DPlus, p.Axes[0].DMinus = fde.Constant(1e-9), fde.Constant(1e-9)
	p.Source = fde.Constant(want/p.EndTime - math.Sin(want))
	if u := solve(t, p, tausolve.Options{}); !(math.Abs(u[31]-want) < 1e-6) {
		t.Errorf("got %v, want %v", u[31], want)
	}
}

func TestARootBeyondAPoleAboveIsRefused(t *testing.T) {
	for _, steps := range []int{0, 10} {
		// Goldbeter and Koshland's switch keeps u between 0 and 1.
		p := hillWith(func(u float64) float64 { return 8*(1-u)/(1.001-u) - 3*u/(0.001+u) })
		p.Steps, p.EndTime = steps, float64(min(steps, 1))
		solver := newSolver(t, p, tausolve.Options{})
		if err := solver.Run(background, nil); !errors.Is(err, fde.ErrReaction) || !strings.Contains(err.Error(), "pole") {
			t.Errorf("%d steps: got %v, and u up to %g", steps, err, slices.Max(solver.Solution()))
		}
	}
}

func TestAJumpOrABumpIsNoPole(t *testing.T) {
	for name, reaction := range map[string]func(float64) float64{
		"ignition":  func(u float64) float64 { return 0.1 * math.Floor(min(2*math.Abs(u), 1)) },
		"bump":      func(u float64) float64 { return math.Exp(-400 * (u - 1.5) * (u - 1.5)) },
		"removable": func(u float64) float64 { return math.Sin(u-1.37) / (u - 1.37) },
	} {
		p := hillWith(reaction)
		p.Source, p.Steps, p.Scheme = fde.Constant(6), 2, fde.FirstOrder
		if err := runAll(p, tausolve.Options{}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAStiffFallDoesNotHideAPole(t *testing.T) {
	p := hillWith(func(u float64) float64 { return -5*u/(0.01+u) - 20*u/(1+u) })
	p.Initial, p.Source = fde.Constant(1), fde.Constant(-1e-6)
	for _, p.Steps = range []int{3, 5, 8} {
		if u := solve(t, p, tausolve.Options{}); !(slices.Min(u) > -0.01) {
			t.Errorf("%d steps: u goes down to %g", p.Steps, slices.Min(u))
		}
	}
}

func TestStepsForAnAccuracyDoNotPassANarrowPole(t *testing.T) {
	// Each takes u to its limit by about t = 1, and holds it there.
	const half = 1e-8
	for name, c := range map[string]struct {
		reaction    func(float64) float64
		start, want float64
	}{
		"depletion":  {func(u float64) float64 { return -u / (half + u) }, 1, 0},
		"two terms":  {func(u float64) float64 { return -u/(half+u) - 3*u/(1+u) }, 1, 0},
		"saturation": {func(u float64) float64 { return (1 - u) / (1e-6 + 1 - u) }, 0, 1},
	} {
		for _, accuracy := range []float64{1e-2, 1e-4} {
			p := fde.Problem{Axes: line(1, 7, 1.8, 1e-3, 1e-3), EndTime: 2, Steps: 4, Accuracy: accuracy,
				Initial: fde.Constant(c.start), Reaction: pointwiseReaction(c.reaction)}
			u := solve(t, p, tausolve.Options{})
			if off := maxError(u, slices.Repeat([]float64{c.want}, len(u))); !(off < accuracy) {
				t.Errorf("%s, accuracy %g: u is %g from %g", name, accuracy, off, c.want)
			}
		}
	}
}

func TestAHalfOrderReactionLeavesADeadCore(t *testing.T) {
	// The steady state of d u″ = √u is (1 - x/l)⁴ up to l = √(12d) from each end, and zero between.
	const d, layer = 0.04 / 12, 0.2
	p := fde.Problem{Axes: line(1, 63, 2, d/2, d/2), EndTime: 5, Steps: 1, Accuracy: 1e-4, Initial: fde.Constant(1),
		Boundary: fde.Constant(1), Reaction: pointwiseReaction(func(u float64) float64 { return -math.Sqrt(u) })}
	exact := ofX(func(x float64) float64 { return math.Pow(max(0, 1-min(x, 1-x)/layer), 4) })
	if off := maxError(solve(t, p, tausolve.Options{}), sampled(p, exact, 0)); !(off < 1e-3) {
		t.Errorf("the error is %g", off)
	}
}
