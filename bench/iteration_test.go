package bench

import (
	"context"
	"fmt"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

// BenchmarkIteration times a solve of Example 1 and its parts, in nanoseconds for each unknown.
func BenchmarkIteration(b *testing.B) {
	for _, n := range []int{255, 511, 1023, 2047, 4095} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { timeParts(b, n) })
	}
}

func timeParts(b *testing.B, n int) {
	problem := Example1(n, [2]float64{1.5, 1.5})
	a, g := testkit.Must(problem.Matrix()), testkit.Must(grid.New(problem.Shape(), 0, nil))
	defer g.Close()
	// As many vectors as a solve has, used in turn, so that no part finds more in cache than it would there.
	var vectors [8][]float64
	for i := range vectors {
		vectors[i] = g.Vector()
		g.Noise(vectors[i], 1)
	}
	part := func(name string, run func(x, y []float64)) {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i += 2 {
				run(vectors[i%len(vectors)], vectors[i%len(vectors)+1])
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n*n), "ns/unknown")
		})
	}
	// Two reads and a write give the memory's own speed.
	part("update", func(x, y []float64) { g.Combine(x, 0.5, x, 0.5, y) })
	physical := testkit.Must(structured.NewProduct(g, (*structured.Matrix)(a)))
	defer physical.Close()
	part("physical-product", func(x, y []float64) { testkit.Must(physical.MulAdd(x, y, 1, 0, false)) })
	sweeps := func(prefix string, g *grid.Grid) {
		flipped := g.Precision == simd.Double // as MINRES has it
		product := testkit.Must(structured.NewSineProduct(g, (*structured.Matrix)(a), flipped))
		defer product.Close()
		sine := testkit.Must(structured.NewTransform(g, nil))
		defer sine.Close()
		part(prefix+"product", func(x, y []float64) { testkit.Must(product.MulAdd(x, y, 1, 0.5, flipped)) })
		part(prefix+"sine-transform", func(x, _ []float64) { sine.Forward(x, x, false) })
	}
	sweeps("", g)
	timeSolves(b, g, problem, part, vectors[0], vectors[1])
	if simd.HasSingle() {
		panels, noise := g.Narrowed(), g.Vector()
		g.Noise(noise, 1)
		for i := range vectors {
			vectors[i] = panels.Vector()
			panels.Narrow(vectors[i], 1, noise)
		}
		sweeps("float32-", panels.Grid)
	}
}

// A timer times one part of a solve on a pair of vectors.
type timer = func(name string, run func(x, y []float64))

func timeSolves(b *testing.B, g *grid.Grid, problem fde.Problem, part timer, x, rhs []float64) {
	a := testkit.Must(problem.Matrix())
	testkit.Must(0, problem.Source.(fde.GridFunc)(rhs, 0))
	for _, iterations := range []int{1, 11} {
		solver := testkit.Must(tausolve.NewSolver(a, tausolve.Options{
			Method:         krylov.MINRES,
			Preconditioner: precond.Tau,
			Settings:       krylov.Settings{Tolerance: 1e-15, MaxIterations: iterations},
		}))
		solve := func(_, _ []float64) {
			g.Scale(x, 1e-9, rhs)
			if result, _ := solver.Solve(context.Background(), x, rhs); result.Iterations != iterations {
				b.Fatalf("%d iterations, want %d", result.Iterations, iterations)
			}
		}
		solve(nil, nil)
		part(fmt.Sprint("solve-of-", iterations), solve)
		solver.Close()
	}
	solver := testkit.Must(tausolve.NewSolver(a, tausolve.Options{}))
	defer solver.Close()
	solve := func(_, _ []float64) {
		g.Scale(x, 1e-9, rhs)
		testkit.Must(solver.Solve(context.Background(), x, rhs))
	}
	solve(nil, nil)
	part("default-solve", solve)
}
