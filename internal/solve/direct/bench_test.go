package direct_test

import (
	"fmt"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// solveOnce is all that a caller with one system does: describe it, plan, solve and close.
func solveOnce(b *testing.B, a func() *multilevel.Matrix, rhs []float64, options tausolve.Options) {
	x := make([]float64, len(rhs))
	for b.Loop() {
		clear(x)
		solver := testkit.Must(tausolve.NewSolver(a(), options))
		testkit.Must(solver.Solve(b.Context(), x, rhs))
		solver.Close()
	}
}

func BenchmarkOneLevel(b *testing.B) {
	for _, n := range []int{32, 128, 500, 10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			col := solvetest.Family("fractional noise", n).Coefficients[n-1:]
			options := tausolve.Options{Settings: solvetest.ToRounding}
			solveOnce(b, func() *multilevel.Matrix { return solvetest.Toeplitz(col, nil) }, solvetest.Chirp(n), options)
		})
	}
}

// BenchmarkLongDiffusion shows from what size iterating on one level is faster than factoring.
func BenchmarkLongDiffusion(b *testing.B) {
	for _, n := range []int{1<<11 - 1, 1<<13 - 1, 1<<15 - 1, 1<<17 - 1, 200_000} {
		for _, options := range []tausolve.Options{
			{Method: krylov.Direct},
			{Method: krylov.GMRES, Preconditioner: precond.Strang},
			{Method: krylov.MINRES, Preconditioner: precond.TauAbs},
		} {
			b.Run(fmt.Sprint(n, "/", options.Method), func(b *testing.B) {
				solveOnce(b, func() *multilevel.Matrix { return solvetest.Diffusion(1.5, n) }, solvetest.Chirp(n), options)
			})
		}
	}
}

// BenchmarkPivoting takes the determinant of a matrix with a zero diagonal, which needs elimination with pivoting.
func BenchmarkPivoting(b *testing.B) {
	for _, n := range []int{200, 4000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			col := solvetest.Chirp(n)
			col[0] = 0
			for b.Loop() {
				solver := testkit.Must(tausolve.NewSolver(solvetest.Toeplitz(col, nil), tausolve.Options{}))
				testkit.Must(solver.LogDet(b.Context()))
				solver.Close()
			}
		})
	}
}
