package tausolve

import (
	"context"

	"github.com/tausolve/tausolve/internal/guard"
	"github.com/tausolve/tausolve/internal/iterate"
	"github.com/tausolve/tausolve/internal/planner"
	"github.com/tausolve/tausolve/internal/toeplitz"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// Options configure a [Solver]. The zero value gives sound defaults.
type Options struct {
	krylov.Settings
	// Method and Preconditioner are obeyed if set, and otherwise chosen from the matrix's symbol.
	Method         krylov.Method
	Preconditioner precond.Kind
	// CustomPreconditioner applies the inverse of a preconditioner of your own, in place of
	// Preconditioner. For MINRES it must be symmetric positive definite.
	CustomPreconditioner krylov.Operator
	// Side is where GMRES applies the preconditioner. Any but the right implies GMRES.
	Side krylov.Side
	// Restart is the number of GMRES iterations between restarts. Zero means 30.
	Restart int
	// Threads limits the workers. Zero means all cores. A small system uses fewer.
	Threads int
	// Cluster spreads the solve over MPI processes; see package mpi.
	Cluster krylov.Cluster
}

// Result describes a solve, and names the method and preconditioner that it ended with.
type Result struct {
	krylov.Result
	Method         krylov.Method
	Preconditioner precond.Kind
}

// A Solver holds the plans, workers and workspace for any number of solves with one matrix.
//
// One goroutine at a time may use it; a second that tries gets an error. To solve in parallel, give
// each goroutine its own Solver. They may all share the matrix.
type Solver struct {
	guard  guard.Guard
	solver *planner.Solver
}

// NewSolver plans solves with a. With Tau on a Kronecker sum of several long axes, MINRES holds 9
// vectors and GMRES Restart+4, of which one or two usually stay unwritten, and scratch for a few
// dozen lines. If they would not fit, the error wraps krylov.ErrMemory.
func NewSolver(a *multilevel.Matrix, options Options) (*Solver, error) {
	matrix := (*toeplitz.Matrix)(a)
	if err := planner.Options(options).Admit(matrix.Check(), matrix.Fingerprint); err != nil {
		return nil, err
	}
	g, err := planner.NewGrid(matrix.Shape(), planner.Options(options), 0)
	if err != nil {
		return nil, err
	}
	s := new(Solver)
	problem, err := planner.NewToeplitz(g, matrix)
	if err == nil {
		s.solver, err = planner.New(g, problem, planner.Options(options))
	}
	if err != nil {
		g.Close()
		return nil, err
	}
	s.guard.Open(func() {
		s.solver.Close()
		g.Close()
	})
	return s, nil
}

// Solve replaces the guess x with the solution of Ax = b, on the terms of package [krylov]: a nil
// error means that the true residual met the tolerance, and otherwise x is the best iterate.
//
// It allocates only if an automatic choice fails and another has to be planned. The new choice is
// then kept for later solves.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	if s == nil {
		return Result{Result: iterate.Refused}, krylov.ErrClosed
	}
	if err := s.guard.Enter(); err != nil {
		return Result{Result: iterate.Refused}, err
	}
	defer s.guard.Leave()
	result, err := s.solver.Solve(ctx, x, b, 0)
	return Result(result), err
}

// Close stops the workers and frees the plans. It may be called again, and returns nil.
func (s *Solver) Close() error {
	if s == nil {
		return nil
	}
	return s.guard.Close()
}
