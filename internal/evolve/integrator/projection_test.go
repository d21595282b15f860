package integrator

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
)

func TestASketchKeepsNorms(t *testing.T) {
	for name, value := range map[string]func(i int) float64{
		"constant":   func(int) float64 { return 1 },
		"wave":       func(i int) float64 { return math.Sin(float64(i) / 5000) },
		"one column": func(i int) float64 { return float64(1 - min(i%runValues, 1)) },
		"one point":  func(i int) float64 { return float64(1 - min(i, 1)) },
	} {
		v, sums, got := make([]float64, 100_001), make([]float64, sketchSums), make(sketch, buckets)
		for i := range v {
			v[i] = value(i)
		}
		addToSketch(sums, v, 0)
		finishSketch(got, sums)
		if ratio := floats.Norm(got, 2) / floats.Norm(v, 2); !(math.Abs(ratio-1) < 0.2) {
			t.Errorf("%s: the norm changes by a factor of %.3g", name, ratio)
		}
	}
}

func TestAProjectionShrinksToFitTheMemory(t *testing.T) {
	for free, want := range map[float64]int{1000: 10, 34: 10, 33: 9, 18: 6, 10: 4, 9: 0} {
		got := projectionDepth(100, func(vectors float64) error {
			if vectors > free {
				return krylov.ErrMemory
			}
			return nil
		})
		if got != want {
			t.Errorf("with room for %v vectors it keeps %d solutions, want %d", free, got, want)
		}
	}
}

// An equalRun is an equation with equal steps.
type equalRun struct {
	space.Equation
	initial space.Field
	outputs Outputs
}

// stepWithDepth runs r with a projection of that depth, or with a prediction for 0. It checks the residual that
// each step reports against one from products alone.
func stepWithDepth(t *testing.T, r equalRun, depth int) (u []float64, iterations int) {
	t.Helper()
	theta := map[space.Scheme]float64{space.FirstOrder: 1, space.SecondOrder: 0.5}[r.Scheme]
	shift := 1 / (theta * r.outputs.Step(1).Length)
	g := testkit.Must(planner.NewGrid(r.Shape(), planner.Options{}, 0))
	defer g.Close()
	discrete := testkit.Must(space.New(&r.Equation, testkit.Must(space.NewSampler(g, &r.Equation)), shift, 0))
	s := stage.New(discrete, planner.Options{})
	testkit.Check(t, s.Plan())
	defer s.Close()
	method := newTheta(System{Grid: g, Equation: s, Stages: s}, theta, r.outputs.Count, 1e-6, depth)
	testkit.Check(t, method.Restart(func(dst []float64) error { return s.Sample("u", r.initial, dst, 0, space.AnyValue) }))
	b, product := g.Vector(), g.Vector()
	for number := 1; number <= r.outputs.Count; number++ {
		before, step := slices.Clone(method.Solution()), r.outputs.Step(number)
		testkit.Check(t, method.Try(context.Background(), step))
		method.Accept()
		result := s.Report(nil)
		iterations += result.Iterations
		testkit.Check(t, s.Sample("the source", r.Source, b, step.at(theta), space.AnyValue))
		floats.AddScaled(b, shift, before)
		if theta < 1 {
			testkit.Check(t, s.Apply(product, before))
			floats.Scale(2, b)
			floats.Sub(b, product)
		}
		testkit.Check(t, s.Apply(product, method.Solution()))
		residual := floats.Distance(b, product, 2) / floats.Norm(b, 2)
		if !(residual <= krylov.DefaultTolerance && math.Abs(residual-result.Residual) < 1e-13) {
			t.Fatalf("step %d has the residual %g, and reports %g", number, residual, result.Residual)
		}
	}
	return method.Solution(), iterations
}

func TestProjectionSavesIterationsAndKeepsTrueResiduals(t *testing.T) {
	spot := func(centre func(t float64) float64) space.Field {
		return space.Field{Changes: true, At: func(x []float64, t float64) float64 { return math.Exp(-200 * math.Pow(x[0]-centre(t), 2)) }}
	}
	axis := space.Axis{High: 1, Points: 40, Alpha: 1.5, DPlus: space.Field{Value: 0.3}, DMinus: space.Field{Value: 0.05}}
	for name, c := range map[string]struct {
		source space.Field
		share  float64 // of the iterations after a prediction
	}{
		"steady":  {source: spot(func(float64) float64 { return 0.4 }), share: 0.9},
		"moving":  {source: spot(func(t float64) float64 { return 0.5 + 0.3*math.Sin(9*t) }), share: 1},
		"jumping": {source: spot(func(t float64) float64 { return 0.5 + 0.3*math.Sin(2*math.Floor(9.5*t)) }), share: 1},
	} {
		for _, scheme := range []space.Scheme{space.FirstOrder, space.SecondOrder} {
			p := equalRun{Equation: space.Equation{Axes: []space.Axis{axis, axis}, Scheme: scheme, Source: c.source}, outputs: Outputs{EndTime: 1, Count: 50}}
			want, extrapolated := stepWithDepth(t, p, 0)
			for depth, share := range map[int]float64{fewestSolutions: 1.05, mostSolutions: c.share} {
				u, iterations := stepWithDepth(t, p, depth)
				off := floats.Distance(u, want, math.Inf(1)) / slices.Max(want)
				if !(off < 1e-7) || float64(iterations) > share*float64(extrapolated) {
					t.Errorf("%s, scheme %d, depth %d: off by %.2g in %d iterations, against %d",
						name, scheme, depth, off, iterations, extrapolated)
				}
			}
		}
	}
}

func TestShortStepsOnALineKeepTrueResiduals(t *testing.T) {
	p := equalRun{
		Equation: space.Equation{Axes: []space.Axis{{Low: -5, High: 15, Points: 511, Alpha: 1.6, DPlus: space.Field{Value: 0.4}, DMinus: space.Field{Value: 0.1}}}},
		outputs:  Outputs{EndTime: 2, Count: 500},
		initial:  space.Field{At: func(x []float64, _ float64) float64 { return math.Exp(-x[0] * x[0]) }},
	}
	want, _ := stepWithDepth(t, p, 0)
	if u, _ := stepWithDepth(t, p, mostSolutions); !floats.EqualApprox(u, want, 1e-7) {
		t.Errorf("off by %.2g", floats.Distance(u, want, math.Inf(1)))
	}
}
