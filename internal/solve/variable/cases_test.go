package variable

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/testkit"
)

// alphas are the orders of the three reference problems.
var alphas = [3][2]float64{{1.2, 1.8}, {1.5, 1.5}, {1.9, 1.9}}

// halfLevel returns L/2h^α for the second-order scheme on n interior points of the unit interval.
func halfLevel(n int, alpha float64) []float64 {
	level, scale := make([]float64, 2*n+1), math.Pow(float64(n+1), alpha)/2
	for k, g, previous := 0, 1.0, 0.0; k <= n; k++ {
		level[n-1+k] = -scale * (alpha/2*g + (2-alpha)/2*previous)
		g, previous = g*(1-(alpha+1)/float64(k+1)), g
	}
	return level[1 : 2*n]
}

func onSquare(n int, f func(x, y float64) float64) []float64 {
	values := make([]float64, n*n)
	for i := range values {
		values[i] = f(float64(i/n+1)/float64(n+1), float64(i%n+1)/float64(n+1))
	}
	return values
}

func mild(_, _ float64) float64         { return 1 }
func thousandfold(x, y float64) float64 { return math.Pow(1000, x*y) / 30 }

// referenceAxes returns the reference coefficients times factor.
func referenceAxes(n int, alpha [2]float64, factor func(x, y float64) float64) []Axis {
	scaled := func(d func(x, y float64) float64) []float64 {
		return onSquare(n, func(x, y float64) float64 { return factor(x, y) * d(x, y) })
	}
	return []Axis{
		{
			Level: halfLevel(n, alpha[0]),
			Plus:  scaled(func(x, y float64) float64 { return 1 + 4*x*y }),
			Minus: scaled(func(x, _ float64) float64 { return 0.5 + x*x }),
		},
		{
			Level: halfLevel(n, alpha[1]),
			Plus:  scaled(func(x, y float64) float64 { return 2 + math.Sin(3*x+y) }),
			Minus: scaled(func(_, y float64) float64 { return 1 + 3*y }),
		},
	}
}

// A reference is one Crank-Nicolson system on the unit square, with ν = n+1, ready to solve.
type reference struct {
	problem *Problem
	solver  *planner.Solver
	x, b    []float64
}

func newReference(tb testing.TB, n int, options planner.Options, build func(*grid.Grid) (*Problem, error)) *reference {
	tb.Helper()
	g, err := planner.NewGrid([]int{n, n}, options, 0)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(g.Close)
	r := &reference{
		x: g.Vector(),
		b: onSquare(n, func(x, y float64) float64 { return 100 * math.Sin(10*x) * math.Cos(y) }),
	}
	if r.problem, err = build(g); err == nil {
		r.solver, err = planner.New(g, r.problem, options)
	}
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(r.solver.Close)
	if r.problem.Mask != nil {
		g.Product(r.b, r.b, r.problem.Mask)
	}
	return r
}

func newVarying(
	tb testing.TB, n int, alpha [2]float64, factor func(x, y float64) float64, options planner.Options,
) *reference {
	return newReference(tb, n, options, func(g *grid.Grid) (*Problem, error) {
		return New(g, withMean(Parts{Shift: float64(n + 1), Axes: referenceAxes(n, alpha, factor)}))
	})
}

func withMean(parts Parts) Parts {
	levels := make([][]float64, len(parts.Axes))
	for i, axis := range parts.Axes {
		plus, minus := stat.Mean(axis.Plus, nil), stat.Mean(axis.Minus, nil)
		for k, t := range axis.Level {
			levels[i] = append(levels[i], plus*t+minus*axis.Level[len(axis.Level)-1-k])
		}
	}
	parts.Mean = testkit.Must(structured.NewKronSum(parts.Shift, levels))
	return parts
}

func inDisc(x, y float64) float64 {
	if (x-0.5)*(x-0.5)+(y-0.5)*(y-0.5) < 0.2 {
		return 1
	}
	return 0
}

func newDisc(tb testing.TB, n int, alpha [2]float64) *reference {
	levels := make([][]float64, 2)
	for i, d := range [2][2]float64{{2, 0.5}, {0.3, 1}} {
		level := halfLevel(n, alpha[i])
		for k, t := range level {
			levels[i] = append(levels[i], d[0]*t+d[1]*level[len(level)-1-k])
		}
	}
	return newReference(tb, n, planner.Options{}, func(g *grid.Grid) (*Problem, error) {
		box, err := structured.NewKronSum(float64(n+1), levels)
		if err != nil {
			return nil, err
		}
		return New(g, Parts{Box: box, Mean: box, Mask: onSquare(n, inDisc)})
	})
}

// iterations solves from zero.
func (r *reference) iterations(tb testing.TB) int {
	tb.Helper()
	clear(r.x)
	result, err := r.solver.Do(context.Background(), planner.Request{X: r.x, B: r.b})
	if err != nil {
		tb.Fatal(err)
	}
	return result.Iterations
}
