// Covariances uses the matrices and solves that the second release added, and checks them by direct sums.
package main

import (
	"context"
	"errors"
	"log"
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

var ctx = context.Background()

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	gaps(tausolve.Options{})
	gaps(tausolve.Options{Method: krylov.CG, Preconditioner: precond.Cosine})
	line()
	waves()
}

func gaps(options tausolve.Options) {
	const n, noise = 24, 0.01
	kernel := func(i, j int) float64 { return math.Exp(-math.Hypot(float64(i/n-j/n), float64(i%n-j%n)) / 4) }
	lags, keep, b, x := make([]float64, n*n), make([]bool, n*n), make([]float64, n*n), make([]float64, n*n)
	for i := range lags {
		lags[i], keep[i], b[i] = kernel(i, 0), i%7 != 0, math.Sin(float64(i))
	}
	a := must(must(must(multilevel.NewFromLags([]int{n, n}, lags)).WithDiagonal(noise)).WithMask(keep))
	solver := must(tausolve.NewSolver(a, options))
	defer solver.Close()
	result := must(solver.Solve(ctx, x, b))
	if !result.Converged || options.Method != "" && (result.Method != krylov.CG || result.Preconditioner != precond.Cosine) {
		log.Fatalf("%+v gave %+v", options, result)
	}
	for i := range b {
		sum := noise * x[i]
		for j := range x {
			sum += kernel(i, j) * x[j]
		}
		if keep[i] && !(math.Abs(sum-b[i]) < 1e-6) || !keep[i] && x[i] != 0 {
			log.Fatalf("row %d gives %v, want %v; x is %v", i, sum, b[i], x[i])
		}
	}
}

func line() {
	a := must(multilevel.NewKronSum(0, multilevel.Level{Col: []float64{2, -1, 0, 0}}))
	solver := must(tausolve.NewSolver(a, tausolve.Options{Method: krylov.Direct, Settings: krylov.Settings{ToRounding: true}}))
	defer solver.Close()
	x, results := make([]float64, 8), make([]tausolve.Result, 2)
	must(0, solver.SolveMany(ctx, x, []float64{1, 1, 1, 1, 0, 0, 0, 5}, results))
	d := must(solver.LogDet(ctx))
	if !(math.Abs(x[1]-3)+math.Abs(x[7]-4)+math.Abs(d.LogAbs-math.Log(5)) < 1e-13) || d.Sign() != 1 ||
		results[1].IllConditioned || results[1].Condition < 2 {
		log.Fatalf("got %v, %+v and %+v", x, d, results)
	}
	ones := must(tausolve.NewSolver(must(multilevel.NewFromLags([]int{4}, []float64{1, 1, 1, 1})), tausolve.Options{}))
	defer ones.Close()
	if _, err := ones.Solve(ctx, make([]float64, 4), x[4:]); !errors.Is(err, krylov.ErrSingularMatrix) {
		log.Fatalf("a singular matrix gave %v", err)
	}
}

func waves() {
	a := must(multilevel.NewComplexKronSum(1, multilevel.ComplexLevel{Col: []complex128{1, 1i}}))
	solver := must(tausolve.NewComplexSolver(a, tausolve.Options{}))
	defer solver.Close()
	x := make([]complex128, 2)
	if must(solver.SolveComplex(ctx, x, []complex128{3, 0})); !(cmplx.Abs(x[0]-2)+cmplx.Abs(x[1]+1i) < 1e-7) {
		log.Fatalf("got %v", x)
	}
}
