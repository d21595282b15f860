package tausolve

import (
	"context"
	"errors"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/guard"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// Options configure a [Solver]. The zero value gives sound defaults. The fields are:
//
//   - [krylov.Settings], embedded: the tolerance, the iteration limit and the reports.
//   - Method [krylov.Method] and Preconditioner [precond.Kind] are obeyed if set, and otherwise chosen
//     from the matrix.
//   - CustomPreconditioner [krylov.Operator] applies the inverse of a preconditioner of your own, in
//     place of Preconditioner. For MINRES it must be symmetric positive definite.
//   - Side [krylov.Side] is where GMRES applies the preconditioner. Any but the right implies GMRES.
//   - Restart int is the number of GMRES iterations between restarts. Zero means 30, or up to 400
//     where an automatic choice needs it.
//   - Threads int limits the workers. Zero means all cores. A small system uses fewer.
//   - Cluster [krylov.Cluster] spreads the solve over MPI processes; see package mpi.
//   - Kernels [Kernels] is [FFTW], or empty for the fastest that the processor runs.
//   - Progress func(done float64), unless nil, is told what fraction of a factorisation is done. It starts
//     again from 0 if the matrix has to be factored in another way.
type Options = planner.Options

// Kernels names the code that runs a solve's transforms: "avx512", "avx2", "neon", "fftw" or "go".
type Kernels = planner.Kernels

// FFTW runs every transform on FFTW's plans, and the iterations' dots and updates on OpenBLAS.
// A pure-Go build refuses it.
const FFTW = planner.FFTW

// Result describes a solve. The fields are:
//
//   - [krylov.Result], embedded: the iterations and the true residual.
//   - Method [krylov.Method] and Preconditioner [precond.Kind] are what the solve ended with.
//   - Kernels [Kernels] is what it ran on.
//   - Converged bool is whether the error was nil.
//   - Condition float64 estimates ‖A‖₂‖A⁻¹‖₂, mostly from below, or is 0 if the solve has shown nothing.
//     For an iteration on a matrix that is not definite it can be thousands of times too small.
//   - IllConditioned bool warns that, although the residual is as reported, x may have fewer than
//     about two right digits.
//   - ShortOfMemory bool says that the automatic choice passed over a better method that did not fit.
type Result = planner.Result

// A Solver holds the plans, workers and workspace for any number of solves with one matrix.
//
// One goroutine at a time may use it; a second that tries gets an error. To solve in parallel, give
// each goroutine its own Solver. They may all share the matrix.
type Solver struct {
	guard   guard.Guard
	solver  *planner.Solver
	complex bool
}

// NewSolver plans solves with a. With Tau on a Kronecker sum of several long axes, MINRES holds 9
// vectors and GMRES Restart+4, of which one or two usually stay unwritten, and scratch for a few
// dozen lines. If they would not fit, the error wraps krylov.ErrMemory.
func NewSolver(a *multilevel.Matrix, options Options) (*Solver, error) {
	return newSolver((*structured.Matrix)(a), options)
}

// NewComplexSolver plans solves with a complex matrix, by [Solver.SolveComplex]. MINRES and CG need it
// Hermitian, and its preconditioners are None, Strang, Chan, Embedding, Vecchia and Jacobi.
func NewComplexSolver(a *multilevel.Complex, options Options) (*Solver, error) {
	return newSolver((*structured.Matrix)(a), options)
}

func newSolver(matrix *structured.Matrix, options Options) (*Solver, error) {
	if err := planner.Admit(options, matrix.Check(), matrix.Fingerprint); err != nil {
		return nil, err
	}
	g, err := planner.NewGrid(matrix.Shape(), options, 0)
	if err != nil {
		return nil, err
	}
	g.Complex = matrix.IsComplex()
	s := &Solver{complex: g.Complex}
	problem, err := planner.NewToeplitz(g, matrix)
	if err == nil {
		s.solver, err = planner.New(g, problem, options)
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
// It allocates only if an automatic choice or a fast factorisation fails and another has to be planned.
// The new choice is then kept for later solves. A direct method factors in the first solve, so that
// the context can cancel it.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	if err := s.enterReal(); err != nil {
		return Result{Result: iterative.Refused}, err
	}
	defer s.guard.Leave()
	outcome, err := s.solver.Do(ctx, planner.Request{X: x, B: b})
	return outcome.Result, err
}

// SolveComplex is Solve for complex vectors. A real matrix solves for their two parts in turn, with four
// more vectors that the first call allocates.
func (s *Solver) SolveComplex(ctx context.Context, x, b []complex128) (Result, error) {
	if err := s.enter(); err != nil {
		return Result{Result: iterative.Refused}, err
	}
	defer s.guard.Leave()
	return s.solver.SolveComplex(ctx, scalar.Floats(x), scalar.Floats(b))
}

// SolveMany is Solve for as many right-hand sides as there are results. They lie end to end in b, and
// their guesses and solutions likewise in x. One that does not converge stops no other; the error then
// counts them and wraps the first. The results have no History.
//
// After a direct method has factored, the workers take a right-hand side each and do not call the
// Monitor. The first such call allocates their workspace.
func (s *Solver) SolveMany(ctx context.Context, x, b []float64, results []Result) error {
	if err := s.enterReal(); err != nil {
		return err
	}
	defer s.guard.Leave()
	return s.solver.SolveMany(ctx, x, b, false, results)
}

// SolveManyComplex is SolveMany for complex vectors.
func (s *Solver) SolveManyComplex(ctx context.Context, x, b []complex128, results []Result) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.guard.Leave()
	return s.solver.SolveMany(ctx, scalar.Floats(x), scalar.Floats(b), true, results)
}

// A Determinant is exp(LogAbs + i·Phase).
type Determinant struct {
	LogAbs float64
	Phase  float64 // in radians from -π to π, and for a real matrix exactly 0 or π
}

// Sign returns the sign of the real part, which for a real matrix is that of the determinant.
func (d Determinant) Sign() float64 { return math.Copysign(1, math.Cos(d.Phase)) }

// LogDet returns the determinant of a Toeplitz matrix of one level, from the same factors that direct
// solves use. With a solve it gives a Gaussian likelihood. For other covariances, see package gaussian.
//
// It is never an estimate. The error wraps krylov.ErrSingularMatrix if it is lost in rounding. An indefinite
// matrix often needs elimination with pivoting, which takes O(n²) time and at most 131072 unknowns.
func (s *Solver) LogDet(ctx context.Context) (Determinant, error) {
	refused := Determinant{LogAbs: math.NaN(), Phase: math.NaN()}
	if err := s.enter(); err != nil {
		return refused, err
	}
	defer s.guard.Leave()
	log, err := s.solver.LogDet(ctx)
	if err != nil {
		return refused, err
	}
	d := Determinant{LogAbs: real(log), Phase: imag(log)}
	if !s.complex {
		d.Phase = math.Pi * (1 - d.Sign()) / 2
	}
	return d, nil
}

func (s *Solver) enter() error {
	if s == nil {
		return krylov.ErrClosed
	}
	return s.guard.Enter()
}

func (s *Solver) enterReal() error {
	if s != nil && s.complex {
		return errors.New("the matrix is complex, so it needs SolveComplex or SolveManyComplex")
	}
	return s.enter()
}

// Close stops the workers and frees the plans. It may be called again, and returns nil.
func (s *Solver) Close() error {
	if s == nil {
		return nil
	}
	return s.guard.Close()
}
