package fde_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
)

// rungeKutta returns u at each output time, by the classical method with so many steps to each and a dense matrix.
// Switches must fall on the ends of those steps.
func rungeKutta(p fde.Problem, substeps int) (outputs [][]float64) {
	b, u := denseDiffusion(p, 0), sampled(p, p.Initial, 0)
	n, source := len(u), p.Source
	if piecewise, ok := source.(fde.Piecewise); ok {
		source = piecewise.Field
	}
	if v, ok := p.Axes[0].Velocity.(fde.Constant); ok { // on one axis
		for i := range n - 1 {
			b.Set(i, i+1, b.At(i, i+1)+float64(v)/2/p.Axes[0].Spacing())
			b.Set(i+1, i, b.At(i+1, i)-float64(v)/2/p.Axes[0].Spacing())
		}
	}
	decay, none := sampled(p, p.Decay, 0), make([]float64, n)
	slope := func(t, along float64, k []float64) []float64 {
		y, rate := floats.AddScaledTo(make([]float64, n), u, along, k), make([]float64, n)
		if p.Reaction != nil {
			_ = p.Reaction(rate, y, t)
		}
		if source != nil {
			floats.Add(rate, sampled(p, source, t))
		}
		floats.Sub(rate, floats.MulTo(make([]float64, n), decay, y))
		gonum.Implementation{}.Dgemv(blas.NoTrans, n, n, -1, b.RawMatrix().Data, n, y, 1, 1, rate, 1)
		return rate
	}
	h := p.EndTime / float64(p.Steps*substeps)
	for step := range p.Steps * substeps {
		t := float64(step) * h
		k1 := slope(t+1e-11*h, 0, none)
		k2 := slope(t+h/2, h/2, k1)
		k3 := slope(t+h/2, h/2, k2)
		k4 := slope(t+h-1e-11*h, h, k3)
		for i := range u {
			u[i] += h / 6 * (k1[i] + 2*k2[i] + 2*k3[i] + k4[i])
		}
		if (step+1)%substeps == 0 {
			outputs = append(outputs, slices.Clone(u))
		}
	}
	return outputs
}

func line(high float64, points int, alpha float64, plus, minus fde.Constant) []fde.Axis {
	return []fde.Axis{{High: high, Points: points, Alpha: alpha, DPlus: plus, DMinus: minus}}
}

func gaussian(centre, rate float64) fde.SpaceFunc {
	return func(x []float64) float64 { return math.Exp(-rate * (x[0] - centre) * (x[0] - centre)) }
}

func sine(height float64) fde.SpaceFunc {
	return func(x []float64) float64 { return height * math.Sin(math.Pi*x[0]) }
}

// switchedSource is a narrow source that stops at t = 0.04, early in the first of 100 steps.
func switchedSource() fde.Problem {
	source := fde.Func(func(x []float64, t float64) float64 { return indicator(t < 0.04) * gaussian(0.5, 400)(x) })
	return fde.Problem{Axes: line(1, 199, 1.5, 0.01, 0.01), EndTime: 10, Steps: 100,
		Source: fde.Piecewise{Field: source, Switches: []float64{0.04}, Constant: true}}
}

type accuracyCase struct {
	fde.Problem
	substeps int // of the reference
}

func accuracyCases() map[string]accuracyCase {
	flow := line(30, 299, 1.8, 0.03, 0.03)
	flow[0].Velocity = fde.Constant(1)
	inTime := func(f func(t float64) float64) fde.Func {
		return func(x []float64, t float64) float64 { return f(t) * gaussian(0.4, 50)(x) }
	}
	plane := append(line(20, 14, 1.5, 1, 0.3), line(20, 13, 1.9, 0.5, 0.5)...)
	return map[string]accuracyCase{
		"switched source": {switchedSource(), 50},
		"flow":            {fde.Problem{Axes: flow, EndTime: 18, Steps: 10, Initial: gaussian(5, 1)}, 200},
		"growth":          {fde.Problem{Axes: line(1, 199, 1.5, 0.001, 0.001), EndTime: 10, Steps: 20, Initial: sine(1), Decay: fde.Constant(-1)}, 50},
		"logistic":        {fde.Problem{Axes: line(1, 199, 1.5, 0.001, 0.001), EndTime: 12, Steps: 12, Initial: sine(1e-5), Reaction: pointwiseReaction(logistic)}, 100},
		"spill":           {fde.Problem{Axes: line(1, 99, 1.6, 0.02, 0.005), EndTime: 2, Steps: 20, Initial: fde.SpaceFunc(func(x []float64) float64 { return indicator(math.Abs(x[0]-0.3) < 0.025) })}, 100},
		"pulse in time":   {fde.Problem{Axes: line(1, 49, 1.6, 0.02, 0.005), EndTime: 1, Steps: 10, Source: inTime(func(t float64) float64 { return math.Exp(-1e4 * (t - 0.55) * (t - 0.55)) })}, 200},
		"oscillation":     {fde.Problem{Axes: line(1, 49, 1.6, 0.02, 0.005), EndTime: 1, Steps: 10, Source: inTime(func(t float64) float64 { return math.Sin(130 * t) })}, 400},
		"undeclared jump": {fde.Problem{Axes: line(1, 49, 1.6, 0.02, 0.005), EndTime: 1, Steps: 10, Source: inTime(func(t float64) float64 { return indicator(t > 0.35 && t < 0.62) })}, 100},
		"reaction starts": {fde.Problem{Axes: line(1, 49, 1.6, 0.02, 0.005), EndTime: 1, Steps: 10, Reaction: func(dst, u []float64, t float64) error {
			for i := range dst {
				dst[i] = indicator(t > 0.35) * (1 - u[i]*u[i])
			}
			return nil
		}}, 100},
		"Fisher":           {fde.Problem{Axes: line(100, 150, 1.7, 0.1, 0.1), EndTime: 10, Steps: 10, Initial: gaussian(20, 0.5), Reaction: pointwiseReaction(logistic)}, 100},
		"classical Fisher": {fde.Problem{Axes: line(80, 150, 2, 0.5, 0.5), EndTime: 18, Steps: 10, Initial: gaussian(5, 0.5), Reaction: pointwiseReaction(logistic)}, 200},
		"Fisher on two":    {fde.Problem{Axes: plane, EndTime: 6, Steps: 6, Initial: fde.SpaceFunc(func(x []float64) float64 { return 0.1 * gaussian(5, 0.2)(x) * gaussian(8, 0.2)(x[1:]) }), Reaction: pointwiseReaction(logistic)}, 100},
		"Allen-Cahn": {fde.Problem{Axes: line(1, 150, 1.7, 5e-4, 5e-4), EndTime: 20, Steps: 10, Reaction: pointwiseReaction(func(u float64) float64 { return u - u*u*u }),
			Initial: fde.SpaceFunc(func(x []float64) float64 { return 0.05*math.Sin(23*x[0]) + 0.03*math.Sin(50*x[0]*x[0]) })}, 200},
		"Monod":     {fde.Problem{Axes: line(1, 99, 1.6, 0.01, 0.01), EndTime: 1.5, Steps: 10, Initial: gaussian(0.5, 30), Reaction: pointwiseReaction(func(u float64) float64 { return -u / (0.01 + u) })}, 400},
		"one-sided": {fde.Problem{Axes: line(1, 199, 1.05, 1, 0), EndTime: 0.5, Steps: 10, Initial: gaussian(0.7, 300)}, 200},
	}
}

// worstError runs p, and returns its largest error at the output times over the largest |u|, and the steps that it tried.
func worstError(t *testing.T, p fde.Problem, want [][]float64) (worst float64, tries, iterations int) {
	t.Helper()
	solver, largest := newSolver(t, p, tausolve.Options{}), 0.0
	testkit.Check(t, solver.Run(background, func(step fde.Step) error {
		worst = max(worst, maxError(solver.Solution(), want[step.Number-1]))
		largest = max(largest, floats.Norm(want[step.Number-1], math.Inf(1)))
		tries, iterations = tries+step.TimeSteps+step.RejectedSteps, iterations+step.Iterations
		return nil
	}))
	return worst / largest, tries, iterations
}

func TestARunIsWithinTenTimesItsAccuracy(t *testing.T) {
	for name, c := range accuracyCases() {
		if testing.Short() && name != "spill" && name != "Fisher on two" {
			continue
		}
		want := rungeKutta(c.Problem, c.substeps)
		problems := []fde.Problem{c.Problem}
		if c.Reaction == nil { // with a decay that is not known to be constant, no shortcut applies
			problems = append(problems, c.Problem)
			problems[1].Decay = fde.Values(sampled(c.Problem, c.Decay, 0))
		}
		for _, p := range problems {
			for _, p.Accuracy = range []float64{1e-3, 1e-5, 1e-7} {
				worst, tries, iterations := worstError(t, p, want)
				t.Logf("%-16s %.0e: %5.2f times the accuracy, in %4d tries and %4d iterations", name, p.Accuracy, worst/p.Accuracy, tries, iterations)
				if !(worst < 10*p.Accuracy) || float64(tries) > 400*math.Pow(p.Accuracy, -0.2) {
					t.Errorf("%s at %g: the error is %.3g after %d tries", name, p.Accuracy, worst, tries)
				}
			}
		}
	}
}

func TestEveryKindOfProblemTakesAnAccuracy(t *testing.T) {
	for name, variant := range variants {
		p := withTransport(variant(sampleProblem(fde.SecondOrder, 4, 11, 9)))
		p.Damping, p.Steps = fde.DampingAuto, 4000
		want := solve(t, p, tausolve.Options{})
		p.Steps, p.Accuracy = 7, 1e-6
		solver := newSolver(t, p, tausolve.Options{})
		for range 3 {
			mustStep(t, solver)
		}
		lazy := at(t, solver, p.Axes[0].Coordinate(1), p.Axes[1].Coordinate(2))
		if u := solver.Solution(); math.Abs(lazy-u[1*9+2]) > 1e-14 {
			t.Errorf("%s: a probe gives %v, and the solution %v", name, lazy, u[1*9+2])
		}
		resumed := newSolver(t, p, tausolve.Options{})
		testkit.Check(t, resumed.Restore(3, solver.Solution()))
		for _, s := range []*fde.Solver{solver, resumed} {
			if u, _ := finish(t, s); !(maxError(u, want) < 1e-5*floats.Norm(want, math.Inf(1))) {
				t.Errorf("%s: off by %.3g", name, maxError(u, want))
			}
		}
	}
}

func TestABlowUpEndsARunToAnAccuracy(t *testing.T) {
	// Diffusion is so weak that u′ = u² at the peak, which is 1/(1 - t).
	p := fde.Problem{Axes: line(1, 31, 1.5, 1e-9, 1e-9), EndTime: 2, Steps: 5, Accuracy: 1e-4, Initial: sine(1),
		Reaction: pointwiseReaction(func(u float64) float64 { return u * u })}
	solver := newSolver(t, p, tausolve.Options{})
	err := solver.Run(background, nil)
	if !errors.Is(err, fde.ErrReaction) || !strings.Contains(err.Error(), "x = [0.5]") ||
		!strings.Contains(err.Error(), "t = 0.999") && !strings.Contains(err.Error(), "t = 1.000") {
		t.Errorf("the error is %v", err)
	}
	if peak := slices.Max(solver.Solution()); math.Abs(peak-5) > 0.01 {
		t.Errorf("the last good state peaks at %v, want 5 at t = 0.8", peak)
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes thousands of steps")
	}
}

func TestStepsThatWouldCrawlEndARun(t *testing.T) {
	skipIfShort(t)
	for want, p := range map[string]fde.Problem{
		"the steps have shrunk": {Source: fde.Func(func(_ []float64, t float64) float64 { return math.Sin(1e9 * t) })},
		"blows up":              {Initial: sine(1), Decay: fde.Values{-900, -900, -900}},
		"the reaction":          {Initial: sine(0.3), Reaction: pointwiseReaction(func(u float64) float64 { return -math.Copysign(1, u) })},
	} {
		p.Axes, p.EndTime, p.Steps, p.Accuracy = line(1, 3, 1.5, 0.1, 0.1), 1, 4, 1e-4
		if err := runAll(p, tausolve.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		} else {
			t.Log(err)
		}
	}
}

func TestAnAccuracyThatCannotHoldIsRefused(t *testing.T) {
	for want, change := range map[string]func(*fde.Problem){
		"rounding forbids": func(p *fde.Problem) { p.Accuracy = 1e-15 },
		"between 0 and 1":  func(p *fde.Problem) { p.Accuracy = math.NaN() },
		"steady":           func(p *fde.Problem) { p.Steps, p.EndTime = 0, 0 },
		"would be ignored": func(p *fde.Problem) { p.Damping = fde.DampingOff },
		"switches at":      func(p *fde.Problem) { p.Source = fde.Piecewise{Switches: []float64{1, math.NaN()}} },
	} {
		p := switchedSource()
		p.Accuracy = 1e-4
		change(&p)
		if err := runAll(p, tausolve.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestEqualStepsIntegrateAcrossASwitch(t *testing.T) {
	p := switchedSource()
	for _, p.Steps = range []int{100, 250} { // the switch is inside the first step, or at its end
		for _, p.Scheme = range []fde.Scheme{fde.SecondOrder, fde.FirstOrder, fde.Monotone} {
			if peak := slices.Max(solve(t, p, tausolve.Options{})); math.Abs(peak/0.003605-1) > 0.02 {
				t.Errorf("scheme %d, %d steps: the peak is %v, want 0.003605", p.Scheme, p.Steps, peak)
			}
		}
	}
}

func TestStepsTooLongForRoundingLoseNoMassInSilence(t *testing.T) {
	skipIfShort(t)
	p := fde.Problem{Axes: line(1, 20, 1.6, 0.1, 0.02), Steps: 2, Accuracy: 1e-4, Initial: gaussian(0.3, 100)}
	p.Axes[0].Ends = [2]fde.End{fde.WallEnd, fde.WallEnd}
	for _, p.EndTime = range []float64{1e10, 1e30} {
		solver := newSolver(t, p, tausolve.Options{})
		err := solver.Run(background, nil)
		if mean := floats.Sum(solver.Solution()) / 20; err != nil && p.EndTime < 1e20 || !(math.Abs(mean-0.17724) < 1e-3) {
			t.Errorf("to time %g the mean is %v, with the error %v", p.EndTime, mean, err)
		}
	}
}

// At time 0 the source is 2.5e-317.
func TestASourceMayRiseFromSubnormalValues(t *testing.T) {
	for _, reaction := range []fde.Reaction{nil, pointwiseReaction(func(u float64) float64 { return -1e-12 * u * u })} {
		p := betweenWalls(fde.Problem{EndTime: 100, Steps: 1, Accuracy: 1e-5, Reaction: reaction,
			Source: fde.Func(func(_ []float64, t float64) float64 { return math.Exp(-(t - 54) * (t - 54) / 4) })})
		solver := newSolver(t, p, tausolve.Options{})
		if step, u := mustStep(t, solver), mean(solver.Solution()); !(math.Abs(u/(2*math.SqrtPi)-1) < 1e-4) || step.Residual > 0.1 {
			t.Errorf("u is %v, want 2√π, after %+v", u, step)
		}
	}
}

// A fractional flux through a jump takes u below zero. The mass still decays at the reaction's rate.
func TestAReactionActsBelowZeroWhereTheFluxLeadsThere(t *testing.T) {
	p := betweenWalls(fde.Problem{EndTime: 0.1, Steps: 1, Accuracy: 1e-5, Initial: gaussian(0.3, 400),
		Reaction: pointwiseReaction(func(u float64) float64 { return -30 * u })})
	p.Axes[0].Alpha, p.Axes[0].DPlus = 1.6, ofX(func(x float64) float64 { return 0.05 + indicator(x > 0.5) })
	u, want := solve(t, p, tausolve.Options{}), math.Exp(-3)*mean(sampled(p, p.Initial, 0))
	if floats.Min(u) >= 0 || !(math.Abs(mean(u)/want-1) < 1e-3) {
		t.Errorf("u falls to %v and has the mean %v, want %v", floats.Min(u), mean(u), want)
	}
}
