package solvetest

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/multilevel"
)

// A SolveFunc plans and solves one system from zero. The error may be the planner's.
type SolveFunc func(ctx context.Context, options tausolve.Options) ([]complex128, tausolve.Result, error)

// Prepare builds the matrix of a system, real if it can be, and returns what solves it to its tolerance.
func Prepare(s dense.System) SolveFunc {
	if s.IsComplex() {
		a := modify(FromDenseComplex(s.ComplexToeplitz), s.Kept, s.Diagonal)
		return func(ctx context.Context, options tausolve.Options) ([]complex128, tausolve.Result, error) {
			options.Tolerance = s.Tolerance
			solver, err := tausolve.NewComplexSolver(a, options)
			if err != nil {
				return nil, tausolve.Result{}, err
			}
			defer solver.Close()
			x := make([]complex128, len(s.B))
			result, err := solver.SolveComplex(ctx, x, s.B)
			return x, result, err
		}
	}
	reals := func(z []complex128) []float64 { return cmplxs.Real(make([]float64, len(z)), z) }
	a := modify(testkit.Must(multilevel.NewFromCoefficients(s.Extents, reals(s.Coefficients))), s.Kept, reals(s.Diagonal))
	b, zeros := reals(s.B), make([]float64, len(s.B))
	return func(ctx context.Context, options tausolve.Options) ([]complex128, tausolve.Result, error) {
		options.Tolerance = s.Tolerance
		solver, err := tausolve.NewSolver(a, options)
		if err != nil {
			return nil, tausolve.Result{}, err
		}
		defer solver.Close()
		x := slices.Clone(zeros)
		result, err := solver.Solve(ctx, x, b)
		return cmplxs.Complex(make([]complex128, len(x)), x, zeros), result, err
	}
}

func modify[T any, M interface {
	WithMask([]bool) (M, error)
	WithDiagonal(...T) (M, error)
}](a M, kept []bool, diagonal []T) M {
	if kept != nil {
		a = testkit.Must(a.WithMask(kept))
	}
	if len(diagonal) > 0 {
		a = testkit.Must(a.WithDiagonal(diagonal...))
	}
	return a
}
