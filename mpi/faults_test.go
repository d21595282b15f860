//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/mpi"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func expect(t *testing.T, err error, says string, cause error) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), says) || cause != nil && !errors.Is(err, cause) {
		t.Errorf("got %v, want %q with cause %v", err, says, cause)
	}
}

// On this shape the last of four processes has no rows.
var faultShape = []int{5, 12}

func holdsLastRow(world *mpi.World) bool {
	lo, hi := world.Slab(faultShape[0])
	return lo < hi && hi == faultShape[0]
}

func isLast(world *mpi.World) bool { return world.Rank() == world.Size()-1 }

func checkSpoiledSolves(t *testing.T, world *mpi.World) {
	for _, method := range []krylov.Method{krylov.MINRES, krylov.GMRES} {
		ctx, cancel := context.WithCancel(background)
		options := tausolve.Options{Method: method, Preconditioner: precond.Tau, Cluster: world.Cluster()}
		options.Monitor = func(iteration int, _ float64) {
			if iteration == 2 && isLast(world) {
				cancel()
			}
		}
		solver, b := newSolver(newProblem(faultShape...), options), slab(world, faultShape, randomVector(faultShape))
		zeros := func() []float64 { return make([]float64, len(b)) }
		withNaN, tooLong, nilOnOne := slices.Clone(b), b, background
		if holdsLastRow(world) {
			withNaN[len(b)-2] = math.NaN()
		}
		if isLast(world) {
			tooLong, nilOnOne = make([]float64, 99), nil
		}
		_, err := solver.Solve(background, zeros(), withNaN)
		expect(t, err, "b[4 10] is NaN", krylov.ErrNotFinite)
		_, err = solver.Solve(background, withNaN, b)
		expect(t, err, "x[4 10] is NaN", krylov.ErrNotFinite)
		_, err = solver.Solve(background, zeros(), tooLong)
		expect(t, err, "b has 99 values", nil)
		_, err = solver.Solve(nilOnOne, zeros(), b)
		expect(t, err, "context is nil", nil)
		for _, iterations := range []int{2, 0} { // cancelled during the solve, and then before it
			result, err := solver.Solve(ctx, zeros(), b)
			if expect(t, err, "canceled", context.Canceled); result.Iterations != iterations {
				t.Errorf("cancelled after %d iterations, want %d", result.Iterations, iterations)
			}
		}
		testkit.Must(solver.Solve(background, zeros(), b))
		cancel()
		solver.Close()
	}
}

func checkSpoiledSteps(t *testing.T, world *mpi.World) {
	p := newProblem(faultShape...)
	var source fde.GridFunc
	p.Source = fde.GridFunc(func(dst []float64, t float64) error {
		if clear(dst); source == nil {
			return nil
		}
		return source(dst, t)
	})
	solver := testkit.Must(fde.NewSolver(p, tausolve.Options{Cluster: world.Cluster()}))
	defer solver.Close()
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	steps, u := 0, solver.Solution()
	if isLast(world) {
		source = func([]float64, float64) error { return fmt.Errorf("no data: %w", context.DeadlineExceeded) }
		steps, u = -1, make([]float64, 99)
		cancel()
	}
	expect(t, solver.Run(background, nil), "the source: no data", context.DeadlineExceeded)
	if source = nil; holdsLastRow(world) {
		source = func(dst []float64, _ float64) error {
			dst[len(dst)-1] = math.Inf(1)
			return nil
		}
	}
	expect(t, solver.Run(background, nil), "+Inf at index [4 11], where x = [0.833333 1.84615]", krylov.ErrNotFinite)
	source = nil
	expect(t, solver.Run(ctx, nil), "step 1 of 5", context.Canceled)
	expect(t, solver.Restore(0, u), "99 values", nil)
	expect(t, solver.Restore(steps, solver.Solution()), "step -1", nil)
	testkit.Must(0, solver.Run(background, nil))
}

func checkSpoiledProblems(t *testing.T, world *mpi.World) {
	for _, c := range []struct {
		spoil func(*fde.Problem, *tausolve.Options)
		says  string
	}{
		{func(p *fde.Problem, _ *tausolve.Options) { p.Axes[1].DPlus = fde.Constant(math.NaN()) }, "d+ is NaN"},
		{func(p *fde.Problem, _ *tausolve.Options) { p.Initial = fde.SpaceFunc(nil) }, "function is nil"},
		{func(p *fde.Problem, _ *tausolve.Options) { p.Domain = fde.Constant(1) }, "domain fde.Constant(1)"},
		{func(p *fde.Problem, _ *tausolve.Options) { p.Steps++ }, "same problem"},
		{func(p *fde.Problem, _ *tausolve.Options) { p.Source = nil }, "source <nil>"},
		{func(_ *fde.Problem, o *tausolve.Options) { o.Tolerance = 1e-3 }, "same options"},
		{func(_ *fde.Problem, o *tausolve.Options) { o.Tolerance = -1 }, "tolerance is -1"},
		{func(_ *fde.Problem, o *tausolve.Options) { o.Threads = -1 }, "threads is -1"},
	} {
		p, options := newProblem(faultShape...), tausolve.Options{Cluster: world.Cluster()}
		if isLast(world) {
			c.spoil(&p, &options)
		}
		_, err := fde.NewSolver(p, options)
		expect(t, err, c.says, nil)
	}
}

func checkSpoiledMatrices(t *testing.T, world *mpi.World) {
	good, other := newProblem(faultShape...), newProblem(faultShape...)
	other.Axes[1].DPlus = fde.Constant(123)
	a, identity := testkit.Must(good.Matrix()), krylov.Func(func(dst, x []float64) { copy(dst, x) })
	for _, c := range []struct {
		a       *multilevel.Matrix
		options tausolve.Options
		says    string
	}{
		{a, tausolve.Options{Method: "bicg"}, `unknown method "bicg"`},
		{a, tausolve.Options{Restart: -1}, "restart length is -1"},
		{a, tausolve.Options{Threads: -1}, "threads is -1"},
		{a, tausolve.Options{Method: krylov.GMRES}, "same options"},
		{a, tausolve.Options{Preconditioner: precond.Strang}, "same options"},
		{a, tausolve.Options{CustomPreconditioner: identity}, "same options"},
		{nil, tausolve.Options{}, "matrix is nil"},
		{new(multilevel.Matrix), tausolve.Options{}, "nil or empty"},
		{testkit.Must(other.Matrix()), tausolve.Options{}, "same problem"},
		{testkit.Must(multilevel.NewToeplitz([]float64{2, 1}, nil)), tausolve.Options{}, "same problem"},
	} {
		for _, culprit := range []int{0, world.Size() - 1} {
			matrix, options := a, tausolve.Options{CustomPreconditioner: krylov.Func(nil)} // which means none
			if world.Rank() == culprit {
				matrix, options = c.a, c.options
			}
			options.Cluster = world.Cluster()
			_, err := tausolve.NewSolver(matrix, options)
			expect(t, err, c.says, nil)
		}
	}
	p := newProblem(5, 4+world.Rank())
	_, err := tausolve.NewSolver(testkit.Must(p.Matrix()), tausolve.Options{Cluster: world.Cluster()})
	expect(t, err, "process 1 has a matrix of shape [5 5]", nil)
}

func checkRefusals(t *testing.T, world *mpi.World) {
	plain, varying := newProblem(faultShape...), newProblem(faultShape...)
	refusal := func(a *multilevel.Matrix, options tausolve.Options) error {
		options.Cluster = world.Cluster()
		_, err := tausolve.NewSolver(a, options)
		return err
	}
	for _, kind := range []precond.Kind{
		precond.Strang,
		precond.Chan,
		precond.SymmetricPart,
		precond.Modulus,
		precond.Multigrid,
		precond.MultigridModulus,
	} {
		expect(t, refusal(testkit.Must(plain.Matrix()), tausolve.Options{Preconditioner: kind}), string(kind), nil)
	}
	expect(t, refusal(testkit.Must(plain.Matrix()),
		tausolve.Options{CustomPreconditioner: krylov.Func(func(dst, x []float64) { copy(dst, x) })}), "custom", nil)
	expect(t, refusal(testkit.Must(multilevel.NewToeplitz([]float64{2, 1}, nil)), tausolve.Options{}), "two axes", nil)
	general := testkit.Must(multilevel.NewFromCoefficients([]int{3, 3}, []float64{1, 1, 1, 1, 9, 1, 1, 1, 1}))
	expect(t, refusal(general, tausolve.Options{}), "Kronecker sum", nil)
	varying.Axes[0].DPlus = slope
	_, err := fde.NewSolver(varying, tausolve.Options{Cluster: world.Cluster(), Preconditioner: precond.Strang})
	expect(t, err, "strang", nil)
	varying.Axes[0].Conservative = true
	_, err = fde.NewSolver(varying, tausolve.Options{Cluster: world.Cluster()})
	expect(t, err, "variable coefficients", nil)
}

func TestAnUnmadeWorldIsOneProcess(t *testing.T) {
	for _, world := range []*mpi.World{nil, {}} {
		lo, hi := world.Slab(7)
		if world.Rank() != 0 || world.Size() != 1 || lo != 0 || hi != 7 || world.Cluster() != (krylov.Cluster{}) ||
			world.Close() != nil {
			t.Errorf("%v is not one process", world)
		}
	}
}

// checkClosing closes the world before two of its solvers, which must then fail rather than crash.
func checkClosing(t *testing.T, world *mpi.World) {
	p, options := newProblem(faultShape...), tausolve.Options{Cluster: world.Cluster()}
	first, solver, stepper := newSolver(p, options), newSolver(p, options), testkit.Must(fde.NewSolver(p, options))
	testkit.Must(0, errors.Join(first.Close(), first.Close()))
	b := slab(world, faultShape, randomVector(faultShape))
	testkit.Must(solver.Solve(background, make([]float64, len(b)), b))
	if testkit.Must(0, errors.Join(world.Close(), world.Close())); world.Size() > 1 {
		_, err := solver.Solve(background, make([]float64, len(b)), b)
		expect(t, err, "", krylov.ErrClosed)
		expect(t, stepper.Run(background, nil), "", krylov.ErrClosed)
		expect(t, stepper.Restore(0, b), "", krylov.ErrClosed)
		_, err = tausolve.NewSolver(testkit.Must(p.Matrix()), options)
		expect(t, err, "", krylov.ErrClosed)
	}
	testkit.Must(0, errors.Join(solver.Close(), stepper.Close()))
}
