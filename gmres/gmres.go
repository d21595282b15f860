package gmres

import (
	"context"

	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/krylov"
)

// Options configure a [Solver]. The zero value is ready to use.
type Options struct {
	krylov.Settings
	// Left and Right apply inverse preconditioners, so that the method iterates on Left·A·Right.
	// Either may be nil. Right alone is the usual choice, since the true residual is then minimised.
	Left, Right krylov.Operator
	// Restart is the number of iterations between restarts, at most 2000. Zero means 30.
	Restart int
	// Threads limits the workers that share the vector operations. Zero means all cores.
	Threads int
}

// A Solver is the workspace for any number of solves with one operator: at most Restart+10 vectors,
// which take memory only as iterations reach them. One goroutine at a time may use it.
type Solver struct{ solver *iterative.Standalone }

// NewSolver prepares to solve systems with the operator a on n unknowns.
func NewSolver(a krylov.Operator, n int, options Options) (*Solver, error) {
	solver, err := iterative.NewStandaloneGMRES(n, options.Threads, options.Restart, options.Settings,
		a, options.Left, options.Right)
	if err != nil {
		return nil, err
	}
	return &Solver{solver: solver}, nil
}

// Solve replaces the guess x with the solution of Ax = b, on the terms of package [krylov].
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
