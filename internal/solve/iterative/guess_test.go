package iterative_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

func TestOnlyAUselessGuessIsDropped(t *testing.T) {
	for _, shape := range [][]int{{191, 180}, {33, 40, 25}} {
		var b []float64
		a := shifted(shape, 1.8, 0.5, 1, 3, 2)
		for i := range dense.Points(shape) {
			b = append(b, 1e30*math.Sin(float64(i*i)))
		}
		solver := testkit.Must(tausolve.NewSolver(a, tausolve.Options{Settings: krylov.Settings{History: true}}))
		solution := make([]float64, len(b))
		result := testkit.Must(solver.Solve(context.Background(), solution, b))
		// A guess of (1 - miss) times the solution has that relative residual.
		for miss, first := range map[float64]float64{1e-4: 1e-4, 0.2: 0.2, 3: 1} {
			if !simd.HasSingle() || result.Kernels == "fftw" {
				first = miss
			}
			x := floats.ScaleTo(make([]float64, len(b)), 1-miss, solution)
			history := testkit.Must(solver.Solve(context.Background(), x, b)).History
			if !(math.Abs(history[0]/first-1) < 1e-3) || !(floats.Distance(x, solution, 2) < 1e-6*floats.Norm(x, 2)) {
				t.Errorf("shape %v: a guess that misses by %v gives the residuals %v, or a wrong answer", shape, miss, history)
			}
		}
		solver.Close()
	}
}
