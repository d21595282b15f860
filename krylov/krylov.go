package krylov

import (
	"errors"
	"fmt"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/guard"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// An Operator is a square linear map: a matrix, or the inverse of a preconditioner.
type Operator interface {
	// Apply sets dst to the map of x. The two do not overlap, and x must be left as it is.
	// An error ends the solve, which returns it wrapped.
	Apply(dst, x []float64) error
}

// Func is a plain function that serves as an [Operator].
type Func func(dst, x []float64)

// Apply calls f, and fails only if f is nil.
func (f Func) Apply(dst, x []float64) error {
	if f == nil {
		return errors.New("the function is nil")
	}
	f(dst, x)
	return nil
}

// The values that zero stands for in [Settings].
const (
	DefaultTolerance     = 1e-8
	DefaultMaxIterations = 1000
)

// Settings say when a solve stops and what it reports on the way. The zero value is ready to use.
type Settings struct {
	// Tolerance bounds ‖b - Ax‖₂/‖b‖₂. Zero means DefaultTolerance, unless AbsoluteTolerance is set.
	Tolerance float64
	// AbsoluteTolerance bounds ‖b - Ax‖₂. Meeting either tolerance is success.
	AbsoluteTolerance float64
	// ToRounding goes on until rounding stops progress, and has no default tolerance. Success is then
	// also a backward error ‖b - Ax‖₂/(‖A‖₂‖x‖₂ + ‖b‖₂) of at most 1.5e-14, with ‖b - Ax‖₂ ≤ ‖b‖₂/100.
	// A triangular system needs only that backward error in each row, and is then marked as ill-conditioned.
	ToRounding bool
	// MaxIterations limits one solve, over all its restarts. Zero means about DefaultMaxIterations: a solve goes on
	// while its rate predicts an end within twenty times that, and stops at half of it if the residual has not fallen.
	MaxIterations int
	// Monitor is called for the initial guess, as iteration 0, and after each iteration. residual is
	// ‖b - Ax‖₂/‖b‖₂ as a recurrence gives it; with a left preconditioner, GMRES can only scale the
	// last true residual by the fall in the preconditioned one.
	Monitor func(iteration int, residual float64)
	// History keeps what Monitor would be given, in Result.History.
	History bool
}

// Result describes the x that a solve left, whether or not it succeeded.
type Result struct {
	Iterations int
	// Residual is the true ‖b - Ax‖₂/‖b‖₂, computed from x. It is NaN if the input was refused.
	Residual float64
	// History has Iterations+1 residuals if Settings.History is set. The next solve overwrites it.
	History []float64
}

// A Method names a way to solve. The zero value leaves the choice to the solver.
type Method string

// The methods.
const (
	MINRES Method = "minres" // on the system with its rows reversed, which is symmetric
	GMRES  Method = "gmres"
	// CG is conjugate gradients, for a symmetric or Hermitian positive definite matrix.
	CG Method = "cg"
	// Direct factors a matrix of one level once, and refines each solution against the true residual.
	Direct Method = "direct"
	// DenseLU is the last resort of an automatic choice on a small system, and cannot be asked for.
	DenseLU Method = "dense-lu"
)

// A Side says where GMRES applies a preconditioner P.
type Side int

// The sides.
const (
	Right Side = iota // AP⁻¹, which minimises the true residual
	Left              // P⁻¹A
	Split             // P^-½ A P^-½
)

// A Cluster is a set of processes that share a solve, from package mpi. The zero value is one process.
type Cluster grid.Handle

// Each error from a solve wraps one of these, the context's error, or an Operator's; any other
// error is a refusal of the arguments. Test with [errors.Is].
var (
	// ErrNotConverged is wrapped in turn by ErrIterationLimit and ErrStagnation.
	ErrNotConverged = errors.New("not converged")
	// ErrIterationLimit means that Settings.MaxIterations ran out.
	ErrIterationLimit = fmt.Errorf("%w: the iteration limit was reached", ErrNotConverged)
	// ErrStagnation means that more iterations would not help: rounding puts the tolerance out of
	// reach, the system has no solution, or restarts make no progress.
	ErrStagnation = fmt.Errorf("%w: the residual stopped falling", ErrNotConverged)
	// ErrSingularMatrix is the ErrStagnation of a matrix that has been shown to be singular, or so
	// nearly that rounding hides the answer.
	ErrSingularMatrix error = diagnosis{text: "the matrix is singular to working precision", kind: ErrStagnation}
	// ErrIndefiniteMatrix is the ErrStagnation of conjugate gradients, or of package gaussian, on a matrix that
	// is not positive definite.
	ErrIndefiniteMatrix error = diagnosis{text: "the matrix is not positive definite", kind: ErrStagnation}
	// ErrIndefinite means that the method needs a positive definite preconditioner.
	ErrIndefinite = errors.New("the preconditioner is not positive definite")
	// ErrSingular means that the preconditioner has no inverse.
	ErrSingular = errors.New("the preconditioner is singular")
	// ErrNotFinite means that there is a NaN or an infinity in the input, in an operator's output,
	// or in a solution too large for float64.
	ErrNotFinite = errors.New("a value is not finite")
	// ErrMemory means that the problem does not fit in the memory available.
	ErrMemory = memory.ErrInsufficient
	// ErrClosed means that a solver, operator or plan has been closed, is nil, or did not come from its
	// constructor.
	ErrClosed = guard.ErrClosed
)

// A diagnosis names the cause of a kind of error, and so has no need of that kind's own words.
type diagnosis struct {
	text string
	kind error
}

func (d diagnosis) Error() string { return d.text }
func (d diagnosis) Unwrap() error { return d.kind }
