package iterative_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/gmres"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/minres"
)

// Packages minres and gmres keep one contract through this package, so one suite serves both.
type solver interface {
	Solve(ctx context.Context, x, b []float64) (krylov.Result, error)
	Close() error
}

type setup struct {
	krylov.Settings
	a, inverse krylov.Operator
	n, threads int
}

var methods = map[string]func(setup) (solver, error){
	"minres": func(s setup) (solver, error) {
		return minres.NewSolver(s.a, s.n, minres.Options{Settings: s.Settings, Preconditioner: s.inverse, Threads: s.threads})
	},
	"right": func(s setup) (solver, error) {
		return gmres.NewSolver(s.a, s.n, gmres.Options{Settings: s.Settings, Right: s.inverse, Threads: s.threads})
	},
	"left": func(s setup) (solver, error) {
		return gmres.NewSolver(s.a, s.n, gmres.Options{Settings: s.Settings, Left: s.inverse, Threads: s.threads})
	},
	"both": func(s setup) (solver, error) {
		return gmres.NewSolver(s.a, s.n, gmres.Options{Settings: s.Settings, Left: s.inverse, Right: s.inverse, Threads: s.threads})
	},
}

// byEveryMethod plans s for each method in a subtest.
func byEveryMethod(t *testing.T, s setup, test func(t *testing.T, s solver)) {
	t.Helper()
	for name, plan := range methods {
		t.Run(name, func(t *testing.T) {
			planned, err := plan(s)
			if err != nil {
				t.Fatal(err)
			}
			defer planned.Close()
			test(t, planned)
		})
	}
}

func operator(a mat.Matrix) krylov.Func {
	return func(dst, x []float64) { copy(dst, dense.Mul(x, a)) }
}

func diagonal(entries ...float64) krylov.Func {
	return func(dst, x []float64) { floats.MulTo(dst, entries, x) }
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// A Toeplitz system with its rows reversed, which makes it symmetric and indefinite.
var (
	flipped  = mat.NewDense(3, 3, []float64{0, 1, 4, 1, 4, 2, 4, 2, 1})
	flippedB = []float64{14, 15, 11}
	flippedX = []float64{1, 2, 3}
)

func TestSmallSystem(t *testing.T) {
	byEveryMethod(t, setup{a: operator(flipped), n: 3}, func(t *testing.T, s solver) {
		x, zero := make([]float64, 3), make([]float64, 3)
		if _, err := s.Solve(t.Context(), x, flippedB); err != nil || !dense.Close(x, flippedX, 1e-12) {
			t.Errorf("x = %v, %v", x, err)
		}
		copy(x, flippedX)
		if result, err := s.Solve(t.Context(), x, flippedB); err != nil || result.Iterations != 0 || result.Residual != 0 {
			t.Errorf("from the exact x: %+v, %v", result, err)
		}
		if result, err := s.Solve(t.Context(), x, zero); err != nil || result.Residual != 0 || !slices.Equal(x, zero) {
			t.Errorf("with b = 0: x = %v, %+v, %v", x, result, err)
		}
	})
	byEveryMethod(t, setup{a: operator(flipped), inverse: diagonal(1, 1, 1e12), n: 3}, func(t *testing.T, s solver) {
		x := make([]float64, 3)
		_, err := s.Solve(t.Context(), x, flippedB)
		if !errors.Is(err, krylov.ErrNotConverged) && (err != nil || dense.RelativeResidual(flipped, x, flippedB) > 1e-8) {
			t.Errorf("with a lopsided preconditioner: x = %v, %v", x, err)
		}
	})
}

func TestKrylovSpaceThatEndsEarly(t *testing.T) {
	a, b := operator(mat.NewDense(3, 3, []float64{2, -1, 0, -1, 2, -1, 0, -1, 2})), []float64{1, 0, 1}
	byEveryMethod(t, setup{a: a, n: 3}, func(t *testing.T, s solver) {
		x := make([]float64, 3)
		if result, err := s.Solve(t.Context(), x, b); err != nil || result.Iterations != 2 || !dense.Close(x, ones(3), 1e-14) {
			t.Errorf("x = %v, %+v, %v", x, result, err)
		}
	})
	for _, inverse := range []krylov.Func{diagonal(-1, -1, -1), diagonal(1, -1, 1), diagonal(0, 0, 0)} {
		byEveryMethod(t, setup{a: a, inverse: inverse, n: 3}, func(t *testing.T, s solver) {
			_, isMINRES := s.(*minres.Solver)
			x, probe := make([]float64, 3), make([]float64, 3)
			inverse(probe, b)
			if _, err := s.Solve(t.Context(), x, b); isMINRES != errors.Is(err, krylov.ErrIndefinite) || !isMINRES && (err != nil) != (probe[0] == 0) {
				t.Errorf("x = %v, %v", x, err)
			}
		})
	}
}

func TestInconsistentSystem(t *testing.T) {
	byEveryMethod(t, setup{a: operator(mat.NewDense(2, 2, ones(4))), n: 2}, func(t *testing.T, s solver) {
		if result, err := s.Solve(t.Context(), make([]float64, 2), []float64{1, 0}); !errors.Is(err, krylov.ErrStagnation) || math.Abs(result.Residual-math.Sqrt(0.5)) > 1e-12 {
			t.Errorf("%+v, %v", result, err)
		}
	})
}

// A huge solution is no sign of a singular matrix if the products with it are accurate.
func TestBadlyScaledSystemIsSolved(t *testing.T) {
	for _, least := range []float64{1e-7, 1e-10, 1e-13} {
		entries := []float64{1, -2, 3, least}
		byEveryMethod(t, setup{a: diagonal(entries...), n: 4}, func(t *testing.T, s solver) {
			if result, err := s.Solve(t.Context(), make([]float64, 4), ones(4)); err != nil {
				t.Errorf("least entry %g: %+v, %v", least, result, err)
			}
		})
	}
	byEveryMethod(t, setup{a: diagonal(1, 2, 1e-20), inverse: diagonal(1, 1, 1e10), n: 3}, func(t *testing.T, s solver) {
		if result, err := s.Solve(t.Context(), make([]float64, 3), ones(3)); err != nil {
			t.Errorf("preconditioned: %+v, %v", result, err)
		}
	})
}

func TestScaleDoesNotMatter(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(1, 1))
	a, b, weights := dense.RandomToeplitz(rng, []int{n}, true, 5).SymmetricPart().Matrix(), dense.Random(rng, n), floats.Span(make([]float64, n), 1, 2)
	want, counts := dense.Solve(a, b), map[string]int{}
	for _, scale := range [][3]float64{{1, 1, 1}, {1e300, 1e300, 1e300}, {1e-300, 1e-300, 1e-300}, {1e300, 1, 1e-300}, {1e-300, 1, 1e300},
		{1, 1e300, 1e200}, {1, 1e-300, 1e-200}, {1e18, 1, 1e18}, {1e-19, 1e100, 1e-19}, {1e200, 1e-100, 1}, {1e200, 3e307, 1}, {1e-200, 1e-304, 1}} {
		var scaled mat.Dense
		scaled.Scale(scale[0], a)
		for name, plan := range methods {
			s, err := plan(setup{a: operator(&scaled), inverse: diagonal(dense.Scaled(scale[2], weights)...), n: n})
			if err != nil {
				t.Fatal(err)
			}
			x := dense.Scaled(scale[1]/scale[0], b)
			result, err := s.Solve(t.Context(), x, dense.Scaled(scale[1], b))
			if s.Close(); counts[name] == 0 {
				counts[name] = result.Iterations
			}
			if err != nil || result.Iterations != counts[name] || !dense.Close(dense.Scaled(scale[0]/scale[1], x), want, 1e-7) {
				t.Errorf("%s at scales %v: %+v, %v; unscaled it takes %d", name, scale, result, err, counts[name])
			}
		}
	}
}

// After k steps GMRES must have the least-squares residual over the Krylov space, on whichever side.
func TestGMRESMinimisesOverTheKrylovSpace(t *testing.T) {
	const n, steps = 30, 5
	rng := rand.New(rand.NewPCG(2, 2))
	draw := func() *mat.Dense { return dense.RandomToeplitz(rng, []int{n}, true, 6).Matrix() }
	a, left, right, b := draw(), draw(), draw(), dense.Random(rng, n)
	space, images, v := mat.NewDense(n, steps, nil), mat.NewDense(n, steps, nil), dense.Mul(b, left)
	for j := range steps {
		space.SetCol(j, v)
		v = dense.Mul(v, left, a, right)
		images.SetCol(j, v)
		v = dense.Scaled(1/floats.Norm(v, 2), v)
	}
	s, err := gmres.NewSolver(operator(a), n, gmres.Options{Settings: krylov.Settings{MaxIterations: steps}, Left: operator(left), Right: operator(right)})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	x, want := make([]float64, n), dense.Mul(dense.Solve(images, dense.Mul(b, left)), right, space)
	result, err := s.Solve(t.Context(), x, b)
	if !errors.Is(err, krylov.ErrIterationLimit) || !dense.Close(x, want, 1e-9) || math.Abs(result.Residual-dense.RelativeResidual(a, x, b)) > 1e-14 {
		t.Errorf("a wrong iterate, or %+v, %v", result, err)
	}
}

func TestMINRESCannotSucceedFalselyWithoutSymmetry(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, shift := range []float64{0, 2, 20} {
		a, b, x := dense.RandomToeplitz(rng, []int{30}, true, shift).Matrix(), dense.Random(rng, 30), make([]float64, 30)
		s, _ := methods["minres"](setup{a: operator(a), n: 30})
		result, err := s.Solve(t.Context(), x, b)
		if s.Close(); (err == nil) != (result.Residual <= 1e-8) || result.Residual > 1 || math.Abs(result.Residual-dense.RelativeResidual(a, x, b)) > 1e-13 {
			t.Errorf("shift %v: %+v, %v", shift, result, err)
		}
	}
}

// failing is an operator that goes wrong from a given call on, with an error or, if that is nil, a NaN.
type failing struct {
	krylov.Operator
	callsLeft int
	err       error
}

func (f *failing) Apply(dst, x []float64) error {
	if f.callsLeft--; f.callsLeft >= 0 {
		return f.Operator.Apply(dst, x)
	}
	dst[1] = math.NaN()
	return f.err
}

func TestOperatorThatFailsMidway(t *testing.T) {
	broken := errors.New("broken")
	for name, plan := range methods {
		for failure, want := range map[error]error{broken: broken, nil: krylov.ErrNotFinite} {
			for calls := range 5 {
				for _, c := range []setup{
					{a: &failing{operator(flipped), calls, failure}, n: 3},
					{a: operator(flipped), inverse: &failing{diagonal(1, 2, 3), min(calls, 3), failure}, n: 3},
				} {
					s, _ := plan(c)
					x := ones(3)
					_, err := s.Solve(t.Context(), x, flippedB)
					if s.Close(); !errors.Is(err, want) || !(dense.RelativeResidual(flipped, x, flippedB) <= dense.RelativeResidual(flipped, ones(3), flippedB)) {
						t.Errorf("%s after %d calls: x = %v, %v; want %v", name, calls, x, err, want)
					}
				}
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	a := operator(flipped)
	for name, plan := range methods {
		for words, s := range map[string]setup{
			"size is 0": {a: a}, "matrix is nil": {n: 3}, "the matrix is nil": {a: krylov.Func(nil), n: 3}, "threads is -1": {a: a, n: 3, threads: -1},
			"too large": {a: a, n: math.MaxInt}, "not enough memory": {a: a, n: math.MaxInt >> 20},
			"tolerance is 2": {a: a, n: 3, Settings: krylov.Settings{Tolerance: 2}},
		} {
			if _, err := plan(s); !strings.Contains(fmt.Sprint(err), words) {
				t.Errorf("%s: got %v, want a mention of %q", name, err, words)
			}
		}
	}
	byEveryMethod(t, setup{a: a, n: 3}, func(t *testing.T, s solver) {
		shared := ones(3)
		for words, v := range map[string][2][]float64{
			"x has 2 values": {ones(2), flippedB}, "overlap": {shared, shared},
			"b[2] is NaN": {ones(3), {1, 1, math.NaN()}}, "x[0] is -Inf": {{math.Inf(-1), 1, 1}, flippedB},
		} {
			if result, err := s.Solve(t.Context(), v[0], v[1]); !strings.Contains(fmt.Sprint(err), words) || !math.IsNaN(result.Residual) {
				t.Errorf("got %+v and %v, want a mention of %q", result, err, words)
			}
		}
		for _, s := range []solver{s, new(minres.Solver), new(gmres.Solver), (*minres.Solver)(nil), (*gmres.Solver)(nil)} {
			closing := errors.Join(s.Close(), s.Close())
			if _, err := s.Solve(t.Context(), ones(3), flippedB); closing != nil || !errors.Is(err, krylov.ErrClosed) {
				t.Errorf("Close gave %v, and then Solve %v", closing, err)
			}
		}
	})
}

func TestWorkspaceIsAsStatedAndEnough(t *testing.T) {
	const n = 16_376 // with its alignment a vector fills whole pages
	a, inverse, b, x := diagonal(floats.Span(make([]float64, n), 1, 2)...), diagonal(ones(n)...), ones(n), ones(n)
	for name, vectors := range map[string]float64{"minres": 13, "right": 30 + 8, "left": 30 + 8, "both": 30 + 10} {
		for threads := 1; threads <= 2; threads++ {
			heap := testkit.Heap()
			s, err := methods[name](setup{krylov.Settings{History: true, Tolerance: 1e-3}, a, inverse, n, threads})
			if held := float64(testkit.Heap()-heap) / (8 * n); math.Abs(held-vectors) > 0.5 {
				t.Errorf("%s holds %.2f vectors, want %v", name, held, vectors)
			}
			ctx := t.Context()
			allocations := testkit.Allocations(func() {
				clear(x)
				_, err = s.Solve(ctx, x, b)
			})
			if s.Close(); allocations != 0 || err != nil {
				t.Errorf("%s on %d threads: %v allocations, %v", name, threads, allocations, err)
			}
		}
	}
}
