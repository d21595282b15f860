// Package once plans a solve, uses it and closes it, for the examples. A program with many
// vectors would keep the plan.
package once

import (
	"context"
	"fmt"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/multilevel"
)

// Solve returns A⁻¹b, and prints the method that the solver chose.
func Solve(a *multilevel.Matrix, b []float64) ([]float64, error) {
	solver, err := tausolve.NewSolver(a, tausolve.Options{})
	if err != nil {
		return nil, err
	}
	defer solver.Close()
	x := make([]float64, len(b))
	result, err := solver.Solve(context.Background(), x, b)
	if err != nil {
		return nil, err
	}
	fmt.Printf("%d iterations of %s-%s\n", result.Iterations, result.Method, result.Preconditioner)
	return x, nil
}
