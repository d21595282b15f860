// Package solvetest holds the matrices and the calls that tests of whole solves share. Unlike the rest of the
// test kit it uses the module's public packages, so it is no oracle.
package solvetest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// SolveComplex is Solve for a complex matrix.
func SolveComplex(
	t *testing.T, a *multilevel.Complex, b []complex128, options tausolve.Options,
) ([]complex128, tausolve.Result, error) {
	x := make([]complex128, len(b))
	s, err := tausolve.NewComplexSolver(a, options)
	if err != nil {
		return x, tausolve.Result{}, err
	}
	defer s.Close()
	result, err := s.SolveComplex(t.Context(), x, b)
	return x, result, err
}

// CloseComplex is dense.Close for complex vectors.
func CloseComplex(got, want []complex128, tolerance float64) bool {
	return cmplxs.Distance(got, want, 2) <= tolerance*cmplxs.Norm(want, 2)
}

// SymmetricKinds are the preconditioners that are meant for symmetric matrices.
var SymmetricKinds = []precond.Kind{precond.Cosine, precond.Eigenbasis, precond.Embedding}

// ToRounding are the settings of a solve to rounding.
var ToRounding = krylov.Settings{ToRounding: true}

// Kinds are the preconditioners that take any real matrix.
var Kinds = []precond.Kind{precond.None, precond.Tau, precond.TauAbs, precond.TauLocal, precond.Strang, precond.Chan,
	precond.SymmetricPart, precond.Modulus, precond.Multigrid, precond.MultigridModulus}

// EveryChoice returns the default, and each method with each of the given preconditioners on each side.
// Conjugate gradients need the matrix to go through Suited.
func EveryChoice(kinds ...precond.Kind) []tausolve.Options {
	choices := []tausolve.Options{{}}
	for _, kind := range kinds {
		choices = append(choices, tausolve.Options{Method: krylov.MINRES, Preconditioner: kind},
			tausolve.Options{Method: krylov.CG, Preconditioner: kind},
			tausolve.Options{Method: krylov.GMRES, Preconditioner: kind},
			tausolve.Options{Method: krylov.GMRES, Preconditioner: kind, Side: krylov.Left})
		if slices.Contains(QuickKinds, kind) {
			choices = append(choices, tausolve.Options{Method: krylov.GMRES, Preconditioner: kind, Side: krylov.Split})
		}
	}
	return choices
}

// QuickKinds are those that need no inner solve or hierarchy.
var QuickKinds = []precond.Kind{precond.None, precond.Tau, precond.TauAbs, precond.Strang, precond.Chan}

// Describe names the choice in some options.
func Describe(o tausolve.Options) string {
	return fmt.Sprintf("%q with %q on side %d", o.Method, o.Preconditioner, o.Side)
}

// NewSolver returns a solver that the end of the test closes.
func NewSolver(t *testing.T, a *multilevel.Matrix, options tausolve.Options) *tausolve.Solver {
	t.Helper()
	s, err := tausolve.NewSolver(a, options)
	if err != nil {
		t.Fatalf("%s: %v", Describe(options), err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// Solve plans and solves once from zero. The error may be the planner's.
func Solve(
	t *testing.T, a *multilevel.Matrix, b []float64, options tausolve.Options,
) ([]float64, tausolve.Result, error) {
	x := make([]float64, len(b))
	s, err := tausolve.NewSolver(a, options)
	if err != nil {
		return x, tausolve.Result{}, err
	}
	defer s.Close()
	result, err := s.Solve(t.Context(), x, b)
	return x, result, err
}

// Residual returns ‖b - Ax‖₂/‖b‖₂, from the entries of A unless there are too many.
func Residual(a *multilevel.Matrix, x, b []float64) float64 {
	if len(x) <= 300 {
		return dense.RelativeResidual(a, x, b)
	}
	product, ax := testkit.Must(multilevel.NewProduct(a, multilevel.Options{})), make([]float64, len(x))
	defer product.Close()
	if product.Apply(ax, x) != nil {
		return math.NaN()
	}
	return floats.Distance(ax, b, 2) / floats.Norm(b, 2)
}

// Agree reports whether two numbers agree to a relative tolerance.
func Agree(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

// Mentions reports whether an error has some words in it.
func Mentions(err error, words string) bool {
	return err != nil && strings.Contains(err.Error(), words)
}
