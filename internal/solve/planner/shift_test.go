package planner_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/variable"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

// diffusion returns σ plus fractional diffusion of order 1.5 and a velocity along each axis of the unit box.
func diffusion(shape []int, sigma, velocity float64) (*structured.Matrix, [][]float64) {
	var levels [][]float64
	for _, n := range shape {
		level := make([]float64, 2*n-1)
		for k, g := 0, -math.Pow(float64(n), 1.5); k < n; k, g = k+1, g*(1-2.5/float64(k+1)) {
			level[n-2+k] += g
			level[n-k] += 0.7 * g
		}
		level[n], level[n-2] = level[n]-velocity*float64(n), level[n-2]+velocity*float64(n)
		levels = append(levels, level)
	}
	return testkit.Must(structured.NewKronSum(sigma, levels)), levels
}

type newProblem func(g *grid.Grid, sigma float64) (planner.Problem, error)

func flowing(velocity float64) newProblem {
	return func(g *grid.Grid, sigma float64) (planner.Problem, error) {
		a, _ := diffusion(g.Shape, sigma, velocity)
		return planner.NewToeplitz(g, a)
	}
}

func isotropic(g *grid.Grid, sigma float64) (planner.Problem, error) {
	lags := make([]float64, g.Len())
	for i := range lags[1:] {
		index := grid.Index(g.Shape, i+1)
		lags[i+1] = -1e3 * math.Pow(math.Hypot(float64(index[0]), float64(index[1])), -3.5)
		lags[0] -= structured.Signs(index) * lags[i+1]
	}
	lags[0] += sigma
	return planner.NewToeplitz(g, testkit.Must(structured.FromLags(g.Shape, lags)))
}

func varying(edit func(*variable.Parts, []float64)) newProblem {
	return func(g *grid.Grid, sigma float64) (planner.Problem, error) {
		mean, levels := diffusion(g.Shape, sigma, 0)
		parts, weights := variable.Parts{Shift: sigma, Mean: mean}, g.Vector()
		for i := range weights {
			weights[i] = 0.2 + 0.6*float64(i)/float64(len(weights))
		}
		for _, level := range levels {
			parts.Axes = append(parts.Axes, variable.Axis{Level: level, Plus: weights, Minus: weights})
		}
		edit(&parts, weights)
		return variable.New(g, parts)
	}
}

// A solver whose shift has changed must give the answer of one planned for that shift, about as fast.
func TestSetShiftMatchesAFreshPlan(t *testing.T) {
	masked := varying(func(p *variable.Parts, w []float64) {
		*p = variable.Parts{Box: p.Mean, Mean: p.Mean, Mask: slices.Repeat([]float64{1}, len(w))}
	})
	for name, c := range map[string]struct {
		shape   []int
		build   newProblem
		options planner.Options
		replans bool
	}{
		"line":           {shape: []int{700}, build: flowing(0)},
		"line by minres": {shape: []int{4100}, build: flowing(0), options: planner.Options{Method: krylov.MINRES}},
		"short lines":    {shape: []int{12, 11, 13}, build: flowing(0)},
		"minres":         {shape: []int{40, 63}, build: flowing(0), options: planner.Options{Method: krylov.MINRES}},
		"float32":        {shape: []int{191, 191}, build: flowing(0)},
		"flow":           {shape: []int{50, 60}, build: flowing(30)},
		"float32 flow":   {shape: []int{191, 191}, build: flowing(30)},
		"circulant":      {shape: []int{50, 60}, build: flowing(0), options: planner.Options{Preconditioner: "chan"}, replans: true},
		"isotropic":      {shape: []int{50, 60}, build: isotropic},
		"isotropic tau":  {shape: []int{50, 60}, build: isotropic, options: planner.Options{Preconditioner: "tau-abs"}},
		"variable":       {shape: []int{50, 60}, build: varying(func(*variable.Parts, []float64) {})},
		"decay":          {shape: []int{50, 60}, build: varying(func(p *variable.Parts, w []float64) { p.Decay, p.DecayScale = w, 50 })},
		"masked":         {shape: []int{50, 60}, build: masked},
	} {
		t.Run(name, func(t *testing.T) {
			const sigma0 = 10
			g := testkit.Must(planner.NewGrid(c.shape, c.options, 0))
			defer g.Close()
			b := dense.Random(rand.New(rand.NewPCG(1, 2)), g.Len())
			solve := func(s *planner.Solver, x []float64) int {
				clear(x)
				return testkit.Must(s.Do(context.Background(), planner.Request{X: x, B: b})).Iterations
			}
			s := testkit.Must(planner.NewShifted(g, testkit.Must(c.build(g, sigma0)), sigma0, c.options))
			defer s.Close()
			got, want := g.Vector(), g.Vector()
			for _, sigma := range []float64{1e9, 300, 3} {
				testkit.Check(t, s.SetShift(sigma))
				fresh := testkit.Must(planner.New(g, testkit.Must(c.build(g, sigma)), c.options))
				took, least := solve(s, got), solve(fresh, want)
				if fresh.Close(); !dense.Close(got, want, 1e-5) || took > least+least/4+2 {
					t.Errorf("σ = %g: x[0] = %g in %d iterations, want %g in %d", sigma, got[0], took, want[0], least)
				}
			}
			sigma := 3.0
			if n := testkit.Allocations(func() {
				sigma *= 3
				testkit.Check(t, s.SetShift(sigma))
				solve(s, got)
			}); n != 0 && !c.replans {
				t.Errorf("a change of shift and a solve make %g allocations", n)
			}
		})
	}
}

func TestALineKeepsItsFactorsWhileTheShiftIsNear(t *testing.T) {
	factorisations := 0
	options := planner.Options{Progress: func(done float64) { factorisations += int(done) }}
	g := testkit.Must(planner.NewGrid([]int{700}, options, 0))
	defer g.Close()
	s := testkit.Must(planner.NewShifted(g, testkit.Must(flowing(30)(g, 10)), 10, options))
	defer s.Close()
	b := dense.Random(rand.New(rand.NewPCG(1, 2)), g.Len())
	for _, c := range [][2]int{{1000, 1}, {1200, 1}, {800, 1}, {500, 2}} {
		x := g.Vector()
		testkit.Check(t, s.SetShift(float64(c[0])))
		testkit.Must(s.Do(t.Context(), planner.Request{X: x, B: b}))
		_, levels := diffusion(g.Shape, 0, 30)
		levels[0][699] += float64(c[0])
		a := dense.Toeplitz{Shape: g.Shape, Extents: []int{1399}, Coefficients: levels[0]}
		if factorisations != c[1] || !dense.Close(a.Times(x), b, 1.1e-8) {
			t.Errorf("σ = %d: a wrong answer, or %d factorisations", c[0], factorisations)
		}
	}
}
