//go:build mpi

package mpi_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/mpi"
	"github.com/tausolve/tausolve/precond"
)

// shapes has uneven slabs, processes with no rows or no columns, unit axes, and slow lengths.
var shapes = [][]int{{13, 10}, {5, 63}, {50, 2}, {2, 17}, {1, 20}, {60, 1}, {1, 1}, {7, 5, 6}, {5, 1, 7}, {6, 5, 1}, {1, 4, 9}, {3, 2, 3, 4}}

func newProblem(shape ...int) fde.Problem {
	p := fde.Problem{EndTime: 0.01, Steps: 5,
		Initial: fde.SpaceFunc(func(x []float64) float64 { return math.Cos(floats.Sum(x)) }),
		Source:  fde.Func(func(x []float64, t float64) float64 { return math.Sin(3*x[0]+t) + x[len(x)-1] })}
	for i, n := range shape {
		k := float64(i)
		p.Axes = append(p.Axes, fde.Axis{High: 1 + k, Points: n, Alpha: 1.3 + 0.2*k, DPlus: fde.Constant(2), DMinus: fde.Constant(k)})
	}
	return p
}

// slab returns this process's part of a whole vector.
func slab(world *mpi.World, shape []int, whole []float64) []float64 {
	lo, hi := world.Slab(shape[0])
	return whole[lo*len(whole)/shape[0] : hi*len(whole)/shape[0]]
}

func matches(world *mpi.World, shape []int, part, whole []float64) bool {
	want := slab(world, shape, whole)
	return len(part) == len(want) && floats.Distance(part, want, 2) <= 1e-8*floats.Norm(whole, 2)
}

func randomVector(shape []int) []float64 {
	return dense.Random(rand.New(rand.NewPCG(7, 7)), dense.Points(shape))
}

func newSolver(p fde.Problem, options tausolve.Options) *tausolve.Solver {
	return testkit.Must(tausolve.NewSolver(testkit.Must(p.Matrix()), options))
}

func checkSolve(t *testing.T, world *mpi.World, shape []int, options tausolve.Options) {
	b := randomVector(shape)
	want, got := make([]float64, len(b)), slab(world, shape, make([]float64, len(b)))
	alone := newSolver(newProblem(shape...), options)
	defer alone.Close()
	options.Cluster = world.Cluster()
	shared := newSolver(newProblem(shape...), options)
	defer shared.Close()
	wantResult, result := testkit.Must(alone.Solve(background, want, b)), testkit.Must(shared.Solve(background, got, slab(world, shape, b)))
	if result.Iterations != wantResult.Iterations || !matches(world, shape, got, want) {
		t.Errorf("shape %v: %+v against %+v, or the answers differ", shape, result, wantResult)
	}
}

func checkSolves(t *testing.T, world *mpi.World) {
	for _, shape := range shapes {
		for _, method := range []krylov.Method{krylov.MINRES, krylov.GMRES} {
			for _, kind := range []precond.Kind{precond.Tau, precond.TauAbs, precond.None} {
				checkSolve(t, world, shape, tausolve.Options{Method: method, Preconditioner: kind})
			}
		}
	}
	for _, options := range []tausolve.Options{{Side: krylov.Left}, {Side: krylov.Split}, {Method: krylov.GMRES, Restart: 2}} {
		options.Preconditioner = precond.Tau
		checkSolve(t, world, []int{5, 63}, options)
	}
}

func checkSteps(t *testing.T, world *mpi.World) {
	for i, shape := range shapes {
		p := newProblem(shape...)
		if p.Scheme = fde.Scheme(i % 2); i%3 == 2 {
			p.Steps, p.EndTime = 0, 0
		}
		shared := testkit.Must(fde.NewSolver(p, tausolve.Options{Cluster: world.Cluster()}))
		step := testkit.Must(shared.Step(background))
		shared.Close()
		// One process has more methods to choose from, so both take the one that several chose.
		options := tausolve.Options{Method: step.Method, Preconditioner: step.Preconditioner}
		alone := testkit.Must(fde.NewSolver(p, options))
		options.Cluster = world.Cluster()
		shared = testkit.Must(fde.NewSolver(p, options))
		step = testkit.Must(shared.Step(background))
		for {
			if want := testkit.Must(alone.Step(background)); step.Iterations != want.Iterations || !matches(world, shape, shared.Solution(), alone.Solution()) {
				t.Errorf("shape %v: %+v against %+v, or the answers differ", shape, step, want)
			}
			if shared.Finished() {
				break
			}
			if step.Number == 3 {
				u := randomVector(shape)
				testkit.Must(0, alone.Restore(3, u))
				testkit.Must(0, shared.Restore(3, slab(world, shape, u)))
			}
			step = testkit.Must(shared.Step(background))
		}
		shared.Close()
		alone.Close()
	}
}

// The slabs are large enough for two workers, which only every second process is allowed.
func checkThreadsAndAllocations(t *testing.T, world *mpi.World) {
	for i, shape := range [][]int{{255, 191}, {31, 39, 47}} {
		if testing.Short() && i > 0 {
			break
		}
		options := tausolve.Options{Method: []krylov.Method{krylov.MINRES, krylov.GMRES}[i], Preconditioner: precond.Tau, Threads: 2 - world.Rank()%2}
		checkSolve(t, world, shape, options)

		options.Cluster = world.Cluster()
		solver, stepper := newSolver(newProblem(shape...), options), testkit.Must(fde.NewSolver(newProblem(shape...), options))
		b := slab(world, shape, randomVector(shape))
		x := make([]float64, len(b))
		runtime.GC() // the first collection allocates its workers
		if count := testkit.Allocations(func() {
			clear(x)
			testkit.Must(solver.Solve(background, x, b))
			testkit.Must(stepper.Step(background))
		}); count != 0 {
			t.Errorf("shape %v: %v allocations in a solve and a step", shape, count)
		}
		solver.Close()
		stepper.Close()
	}
}
