package cg

import (
	"context"

	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/krylov"
)

// Options configure a [Solver]. The zero value is ready to use.
type Options struct {
	krylov.Settings
	// Preconditioner applies P⁻¹ for a symmetric positive definite P. Nil means none.
	Preconditioner krylov.Operator
	// Threads limits the workers that share the vector operations. Zero means all cores.
	Threads int
}

// A Solver is the workspace for any number of solves with one operator: 11 vectors, of which a
// solve usually touches 10, or 7 with no preconditioner. One goroutine at a time may use it.
type Solver struct{ solver *iterative.Standalone }

// NewSolver prepares to solve systems with the positive definite operator a on n unknowns.
func NewSolver(a krylov.Operator, n int, options Options) (*Solver, error) {
	solver, err := iterative.NewStandaloneCG(n, options.Threads, options.Settings, a, options.Preconditioner)
	if err != nil {
		return nil, err
	}
	return &Solver{solver: solver}, nil
}

// Solve replaces the guess x with the solution of Ax = b, on the terms of package [krylov].
// If a proves not to be positive definite, the error wraps [krylov.ErrIndefiniteMatrix].
func (s *Solver) Solve(ctx context.Context, x, b []float64) (krylov.Result, error) {
	if s == nil || s.solver == nil {
		return iterative.Refused, krylov.ErrClosed
	}
	return s.solver.Solve(ctx, x, b)
}

// Close stops the solver's workers. It may be called again, and returns nil.
func (s *Solver) Close() error {
	if s == nil || s.solver == nil {
		return nil
	}
	return s.solver.Close()
}
