package tausolve_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

func TestSmallSystemByEveryChoice(t *testing.T) {
	for _, options := range solvetest.EveryChoice(solvetest.Kinds...) {
		a, b := solvetest.Suited(solvetest.Small, options), solvetest.SmallB
		if a != solvetest.Small {
			b = dense.Mul(solvetest.SmallX, a)
		}
		s, x := solvetest.NewSolver(t, a, options), make([]float64, 3)
		result, err := s.Solve(t.Context(), x, b)
		if err != nil || !dense.Close(x, solvetest.SmallX, 1e-7) {
			t.Errorf("%s: x = %v, %v", solvetest.Describe(options), x, err)
		}
		if options.Method != "" && (result.Method != options.Method || result.Preconditioner != options.Preconditioner) {
			t.Errorf("%s: reported %s with %s", solvetest.Describe(options), result.Method, result.Preconditioner)
		}
		copy(x, solvetest.SmallX)
		if result, err = s.Solve(t.Context(), x, b); err != nil || result.Iterations != 0 || !slices.Equal(x, solvetest.SmallX) || !(result.Residual < 1e-15) {
			t.Errorf("%s from the exact x: %v, %+v, %v", solvetest.Describe(options), x, result, err)
		}
		x, zero := []float64{1e300, -5, 1e-300}, make([]float64, 3)
		if result, err = s.Solve(t.Context(), x, zero); err != nil || !slices.Equal(x, zero) || result.Residual != 0 {
			t.Errorf("%s with b = 0: %v, %+v, %v", solvetest.Describe(options), x, result, err)
		}
	}
	if x, _, err := solvetest.Solve(t, solvetest.Small.Transpose(), solvetest.SmallB, tausolve.Options{}); err != nil || dense.Close(x, solvetest.SmallX, 0.1) {
		t.Errorf("the transpose gives %v, %v", x, err)
	}
}

func TestAwkwardSystemsWithDefaultOptions(t *testing.T) {
	for name, c := range map[string]struct{ col, row, b, x []float64 }{
		"the Krylov space ends early": {[]float64{2, -1, 0}, nil, []float64{1, 0, 1}, []float64{1, 1, 1}},
		"triangular":                  {[]float64{1, 0, 0, 0}, []float64{1, 2, 3, 4}, []float64{1, 2, 3, 4}, []float64{0, 0, -5, 4}},
		"indefinite":                  {[]float64{1, 2, 3, 4}, nil, []float64{1, 2, 3, 4}, []float64{1, 0, 0, 0}},
		"zero diagonal":               {[]float64{0, 1}, nil, []float64{1, 2}, []float64{2, 1}},
		"skew":                        {[]float64{0, 1}, []float64{0, -1}, []float64{1, 2}, []float64{2, -1}},
		"one negative entry":          {[]float64{-4}, nil, []float64{2}, []float64{-0.5}},
		"all circulants singular":     {[]float64{1, 3}, []float64{1, -1}, []float64{0, 4}, []float64{1, 1}},
	} {
		// Fixing only the method or the side must leave a preconditioner that can be planned.
		for _, options := range []tausolve.Options{{}, {Method: krylov.MINRES}, {Method: krylov.GMRES}, {Side: krylov.Left}, {Side: krylov.Split}} {
			if x, _, err := solvetest.Solve(t, solvetest.Toeplitz(c.col, c.row), c.b, options); err != nil || !dense.Close(x, c.x, 1e-7) {
				t.Errorf("%s, %s: x = %v, %v", name, solvetest.Describe(options), x, err)
			}
		}
	}
}

func TestNonFiniteVectorsAreLocated(t *testing.T) {
	s := solvetest.NewSolver(t, solvetest.Diffusion(1.5, 3, 4), tausolve.Options{})
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, where := range []string{"b[1 2]", "x[1 2]"} {
			x, b := solvetest.Ones(12), solvetest.Ones(12)
			map[byte][]float64{'b': b, 'x': x}[where[0]][6] = bad
			result, err := s.Solve(t.Context(), x, b)
			if !errors.Is(err, krylov.ErrNotFinite) || !strings.Contains(err.Error(), where) || !math.IsNaN(result.Residual) || x[0] != 1 {
				t.Errorf("%v in %s: %+v, %v", bad, where, result, err)
			}
		}
	}
	if _, err := s.Solve(t.Context(), solvetest.Ones(12), solvetest.Ones(12)); err != nil {
		t.Errorf("after the refusals: %v", err)
	}
}

func TestDefaultAgainstDenseLU(t *testing.T) {
	rng, solved := solvetest.Seeded(1), 0
	for _, shape := range dense.Shapes {
		for _, kronSum := range []bool{true, false} {
			for _, shift := range []float64{0, 0, 1, -3, 10} {
				reference := dense.RandomToeplitz(rng, shape, kronSum, shift)
				if shift == 1 {
					reference = reference.SymmetricPart()
				}
				matrix, b := reference.Matrix(), dense.Random(rng, dense.Points(shape))
				condition := mat.Cond(matrix, 1)
				if condition > 1e5 {
					continue
				}
				solved++
				if x, _, err := solvetest.Solve(t, solvetest.FromDense(reference), b, tausolve.Options{}); err != nil || !dense.Close(x, dense.Solve(matrix, b), 1e-7*condition) {
					t.Errorf("shape %v, shift %v, Kronecker sum %v: a wrong answer, or %v", shape, shift, kronSum, err)
				}
			}
		}
	}
	if solved < 8*len(dense.Shapes) {
		t.Errorf("only %d matrices were well conditioned", solved)
	}
}

func TestEveryChoiceAgainstDenseLU(t *testing.T) {
	rng := solvetest.Seeded(2)
	for _, shape := range dense.Shapes {
		for _, kronSum := range []bool{true, false} {
			reference, b := solvetest.Dominant(rng, shape, kronSum), dense.Random(rng, dense.Points(shape))
			a, want := solvetest.FromDense(reference), dense.Solve(reference.Matrix(), b)
			for _, options := range solvetest.EveryChoice(append(solvetest.QuickKinds, precond.SymmetricPart, precond.Multigrid)...) {
				a, want := a, want
				if options.Tolerance = 1e-12; options.Method == krylov.CG {
					a = solvetest.Suited(a, options)
					want = dense.Solve(reference.SymmetricPart().Matrix(), b)
				}
				if x, _, err := solvetest.Solve(t, a, b, options); err != nil || !dense.Close(x, want, 1e-11) {
					t.Errorf("shape %v, Kronecker sum %v, %s: a wrong answer, or %v", shape, kronSum, solvetest.Describe(options), err)
				}
			}
		}
	}
}

func TestScaleDoesNotMatter(t *testing.T) {
	rng := solvetest.Seeded(3)
	for _, kronSum := range []bool{true, false} {
		reference, b, guess := solvetest.Dominant(rng, []int{9, 4}, kronSum), dense.Random(rng, 36), dense.Random(rng, 36)
		for _, options := range solvetest.EveryChoice(append(solvetest.QuickKinds, precond.SymmetricPart, precond.Multigrid)...) {
			reference, want := reference, slices.Clone(guess)
			if options.Method == krylov.CG {
				reference = reference.SymmetricPart()
			}
			plain := testkit.Must(solvetest.NewSolver(t, solvetest.FromDense(reference), options).Solve(t.Context(), want, b))
			for _, scale := range [][2]float64{{1e300, 1e300}, {1e-300, 1e-300}, {1e300, 1}, {1e-300, 1}, {1, 1e300}, {1, 1e-300},
				{1e150, 1e-150}, {1e-150, 1e150}, {1e-100, 1e20}, {1e306, 1e307}} {
				scaled := reference
				scaled.Coefficients = dense.Scaled(scale[0], reference.Coefficients)
				x := dense.Scaled(scale[1]/scale[0], guess)
				result, err := solvetest.NewSolver(t, solvetest.FromDense(scaled), options).Solve(t.Context(), x, dense.Scaled(scale[1], b))
				if err != nil || result.Iterations != plain.Iterations || !dense.Close(dense.Scaled(scale[0]/scale[1], x), want, 1e-10) {
					t.Errorf("%s at scales %v: %+v, %v; unscaled %+v", solvetest.Describe(options), scale, result, err, plain)
				}
			}
		}
	}
}

func TestScaleOfACustomPreconditionerDoesNotMatter(t *testing.T) {
	a, b := solvetest.Diffusion(1.5, 9, 8), dense.Random(solvetest.Seeded(4), 72)
	tau := testkit.Must(precond.New(precond.Tau, a, precond.Options{}))
	defer tau.Close()
	for _, options := range []tausolve.Options{{Method: krylov.MINRES}, {Method: krylov.GMRES}, {Side: krylov.Left}} {
		options.Preconditioner = precond.Tau
		want, builtIn, _ := solvetest.Solve(t, a, b, options)
		for _, scale := range []float64{1e-300, 1e-200, 1e-19, 1, 1e19, 1e200, 1e300} {
			options.Preconditioner, options.CustomPreconditioner = "", krylov.Func(func(dst, x []float64) {
				_ = tau.Apply(dst, x) // a failure would show in the answer
				floats.Scale(scale, dst)
			})
			x, result, err := solvetest.Solve(t, a, b, options)
			if err != nil || result.Iterations != builtIn.Iterations || result.Preconditioner != precond.Custom || !dense.Close(x, want, 1e-8) {
				t.Errorf("%s at scale %g: %+v, %v; built in %+v", solvetest.Describe(options), scale, result, err, builtIn)
			}
		}
	}
}

func TestSolutionBeyondFloat64IsReported(t *testing.T) {
	x, _, err := solvetest.Solve(t, solvetest.Toeplitz([]float64{2e-300, 1e-300}, nil), []float64{1e300, 1e300}, tausolve.Options{})
	if !errors.Is(err, krylov.ErrNotFinite) || !slices.Equal(x, []float64{0, 0}) {
		t.Errorf("x = %v, %v", x, err)
	}
}

func TestWildGuessIsDropped(t *testing.T) {
	x := []float64{1e300, -1e308, 1}
	if _, err := solvetest.NewSolver(t, solvetest.Small, tausolve.Options{}).Solve(t.Context(), x, solvetest.SmallB); err != nil || !dense.Close(x, solvetest.SmallX, 1e-7) {
		t.Errorf("x = %v, %v", x, err)
	}
}

func TestMonitorAndHistoryStartAtStepZero(t *testing.T) {
	a, b := solvetest.Diffusion(1.5, 9, 8), dense.Random(solvetest.Seeded(5), 72)
	for _, options := range solvetest.EveryChoice(solvetest.QuickKinds...) {
		a := solvetest.Suited(a, options)
		var seen []float64
		options.History, options.Monitor = true, func(iteration int, residual float64) {
			if iteration != len(seen) {
				t.Errorf("%s: call %d is for iteration %d", solvetest.Describe(options), len(seen), iteration)
			}
			seen = append(seen, residual)
		}
		s := solvetest.NewSolver(t, a, options)
		for range 2 {
			x := dense.Scaled(0.01, b)
			start := solvetest.Residual(a, x, b)
			seen = nil
			result := testkit.Must(s.Solve(t.Context(), x, b))
			last := result.Iterations
			if len(seen) != last+1 || len(result.History) != last+1 || !slices.Equal(seen[:last], result.History[:last]) ||
				!solvetest.Agree(seen[0], start, 1e-12) || result.History[last] != result.Residual {
				t.Errorf("%s: saw %v from a residual of %g, and got %+v", solvetest.Describe(options), seen, start, result)
			}
		}
	}
}

func TestEitherToleranceSuffices(t *testing.T) {
	a, b := solvetest.Diffusion(1.5, 9, 8), dense.Scaled(1e5, dense.Random(solvetest.Seeded(6), 72))
	for _, c := range []struct{ relative, absolute, want float64 }{{0, 100, 100}, {0, 1e-6, 1e-6}, {1e-12, 1, 1}, {1e-3, 1e-9, 1e-3 * floats.Norm(b, 2)}} {
		x, _, err := solvetest.Solve(t, a, b, tausolve.Options{Method: krylov.MINRES, Preconditioner: precond.Tau,
			Settings: krylov.Settings{Tolerance: c.relative, AbsoluteTolerance: c.absolute}})
		if got := solvetest.Residual(a, x, b) * floats.Norm(b, 2); err != nil || got > c.want || got < c.want/100 {
			t.Errorf("%+v: the residual is %g, %v", c, got, err)
		}
	}
}

func TestIterationLimitKeepsTheBestIterate(t *testing.T) {
	a, b := solvetest.Diffusion(1.2, 12, 13), dense.Random(solvetest.Seeded(7), 156)
	for _, options := range solvetest.EveryChoice(solvetest.QuickKinds...) {
		a, previous := solvetest.Suited(a, options), 1.0
		for limit := 1; limit <= 7; limit++ {
			options.MaxIterations, options.Tolerance = limit, 1e-15
			x, result, err := solvetest.Solve(t, a, b, options)
			if !errors.Is(err, krylov.ErrIterationLimit) || result.Iterations != limit || math.Abs(result.Residual-solvetest.Residual(a, x, b)) > 1e-8*result.Residual+1e-15 || result.Residual > 1 {
				t.Errorf("%s, limit %d: %+v, %v", solvetest.Describe(options), limit, result, err)
			}
			// Only without a left factor does an iteration know its true residual.
			if options.Side == krylov.Right && result.Residual > 1.002*previous {
				t.Errorf("%s, limit %d: the residual rose from %g to %g", solvetest.Describe(options), limit, previous, result.Residual)
			}
			previous = result.Residual
		}
	}
}

func TestCancellation(t *testing.T) {
	a, b := solvetest.Diffusion(1.2, 12, 13), dense.Random(solvetest.Seeded(8), 156)
	for _, options := range solvetest.EveryChoice(precond.Tau) {
		a := solvetest.Suited(a, options)
		for _, at := range []int{0, 4} {
			ctx, cancel := context.WithCancel(t.Context())
			options.Monitor = func(iteration int, _ float64) {
				if iteration == at {
					cancel()
				}
			}
			s, x := solvetest.NewSolver(t, a, options), make([]float64, len(b))
			result, err := s.Solve(ctx, x, b)
			if !errors.Is(err, context.Canceled) || result.Iterations != at || !solvetest.Agree(result.Residual, solvetest.Residual(a, x, b), 1e-8) {
				t.Errorf("%s, cancelled at %d: %+v, %v", solvetest.Describe(options), at, result, err)
			}
			if _, err := s.Solve(t.Context(), x, b); err != nil {
				t.Errorf("%s, resumed: %v", solvetest.Describe(options), err)
			}
			cancel()
		}
	}
}
