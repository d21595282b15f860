package fde_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
)

// leak has constant coefficients, and a source and boundary values that switch: twice within one output interval,
// and once at an output time.
func leak(points ...int) fde.Problem {
	p := fde.Problem{EndTime: 1, Steps: 10, Accuracy: 1e-7, Initial: gaussian(0.3, 30), Decay: fde.Constant(0.3)}
	for i, n := range points {
		p.Axes = append(p.Axes, fde.Axis{High: 1, Points: n, Alpha: 1.4 + 0.2*float64(i), DPlus: fde.Constant(0.05),
			DMinus: fde.Constant(0.02), Velocity: fde.Constant(0.2), Tempering: float64(i)})
	}
	p.Source = fde.Piecewise{Switches: []float64{0.22, 0.27}, Constant: true,
		Field: fde.Func(func(x []float64, t float64) float64 {
			return 9 * indicator(t > 0.22 && t < 0.27) * gaussian(0.6, 40)(x)
		})}
	p.Boundary = fde.Piecewise{Switches: []float64{0.7}, Constant: true,
		Field: fde.Func(func(x []float64, t float64) float64 { return indicator(t < 0.7) * (1 - x[0]) })}
	return p
}

// bySteps hides that the decay is constant.
func bySteps(p fde.Problem) fde.Problem {
	p.Decay = fde.Values(sampled(p, p.Decay, 0))
	return p
}

// follow runs p with probes, and reads u at every so many steps.
func follow(t *testing.T, p fde.Problem, every int) (values []float64, timeSteps int) {
	t.Helper()
	solver := newSolver(t, p, tausolve.Options{})
	testkit.Check(t, solver.Run(background, func(step fde.Step) error {
		for _, x := range []float64{0.003, 0.43} { // the first is beside a face
			values = append(values, at(t, solver, []float64{x, 0.51, 0.6}[:len(p.Axes)]...))
		}
		if timeSteps += step.TimeSteps; step.Number%every == 0 {
			values = append(values, solver.Solution()...)
		}
		return nil
	}))
	return values, timeSteps
}

func TestTheExponentialAgreesWithSteps(t *testing.T) {
	problems := map[string]fde.Problem{"line": leak(40), "plane": leak(47, 39), "box": leak(15, 13, 11)}
	for name, ends := range map[string][2]fde.End{
		"walls": {fde.WallEnd, fde.WallEnd}, "ring": {fde.PeriodicEnd, fde.PeriodicEnd}, "outlet": {fde.ValueEnd, fde.OpenEnd},
	} {
		p := leak(130, 5)
		p.Axes[0].Ends, p.Axes[1].Ends, p.Axes[1].Tempering, p.Decay = ends, ends, 0, nil
		if name != "outlet" {
			p.Boundary = nil
		}
		problems[name] = p
	}
	for name, p := range problems {
		want, _ := follow(t, bySteps(p), 5)
		got, timeSteps := follow(t, p, 5)
		if off := maxError(got, want); !(off < 1e-6) || timeSteps != 0 {
			t.Errorf("%s: off by %.2g, after %d steps", name, off, timeSteps)
		}
	}
}

func TestStepsTakeOverWhereTheSolutionIsReadOften(t *testing.T) {
	p := leak(150, 140)
	p.Steps, p.Accuracy, p.Source, p.Boundary = 20000, 1e-3, nil, nil
	want, solver := solve(t, p, tausolve.Options{}), newSolver(t, p, tausolve.Options{})
	timeSteps := 0
	testkit.Check(t, solver.Run(background, func(step fde.Step) error {
		if timeSteps += step.TimeSteps; step.Number < 10 {
			solver.Solution()
		}
		return nil
	}))
	if off := maxError(solver.Solution(), want); timeSteps == 0 || !(off < 1e-2*slices.Max(want)) {
		t.Errorf("off by %.2g, after %d steps", off, timeSteps)
	}
}

func TestTheExponentialLeavesOverflowToSteps(t *testing.T) {
	p := fde.Problem{Axes: line(1, 3, 1.5, 0.1, 0.1), EndTime: 1, Steps: 4, Accuracy: 1e-2, Initial: sine(1), Decay: fde.Constant(-900)}
	solver := newSolver(t, p, tausolve.Options{})
	if err := solver.Run(background, nil); !errors.Is(err, fde.ErrReaction) || math.IsInf(floats.Sum(solver.Solution()), 0) {
		t.Errorf("the error is %v, with u = %v", err, solver.Solution())
	}
}

func TestTheExponentialSurvivesFailuresAndResumes(t *testing.T) {
	p := leak(20, 18)
	want, source := solve(t, p, tausolve.Options{}), p.Source.(fde.Piecewise)
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	failures := 0
	p.Source = fde.Piecewise{Switches: source.Switches, Constant: true, Field: fde.GridFunc(func(dst []float64, t float64) error {
		copy(dst, sampled(p, source.Field, t))
		switch {
		case t > 0.22 && failures == 0:
			failures++
			cancel()
		case t > 0.27 && failures == 1:
			failures++
			return errors.New("no data")
		}
		return nil
	})}
	solver := newSolver(t, p, tausolve.Options{})
	mustStep(t, solver)
	mustStep(t, solver)
	before := slices.Clone(solver.Solution())
	for _, ctx := range []context.Context{nil, ctx, background} {
		if _, err := solver.Step(ctx); err == nil || !slices.Equal(solver.Solution(), before) {
			t.Fatalf("the error is %v, and u has moved by %g", err, maxError(solver.Solution(), before))
		}
	}
	resumed := newSolver(t, p, tausolve.Options{})
	testkit.Check(t, resumed.Restore(2, before))
	for _, s := range []*fde.Solver{solver, resumed} {
		if u, _ := finish(t, s); !(maxError(u, want) < 1e-9) {
			t.Errorf("off by %.2g", maxError(u, want))
		}
	}
}
