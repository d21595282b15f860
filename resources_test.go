package tausolve_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// A system is a matrix with a right-hand side. From 12000 points it can use two workers.
type system struct {
	a *multilevel.Matrix
	b []float64
}

func newSystem(kronSum bool, shape ...int) system {
	rng := solvetest.Seeded(1)
	return system{solvetest.FromDense(solvetest.Dominant(rng, shape, kronSum)), dense.Random(rng, dense.Points(shape))}
}

func TestRepeatedSolvesAllocateNothingAndGiveTheSameBits(t *testing.T) {
	check := func(p system, threads int, choices []tausolve.Options) {
		for _, options := range choices {
			p := system{solvetest.Suited(p.a, options), p.b}
			options.Threads, options.History, options.Tolerance = threads, true, 1e-3
			if options.Method == krylov.GMRES {
				options.Restart = 2
			}
			name := fmt.Sprintf("shape %v, %d threads, %s", p.a.Shape(), threads, solvetest.Describe(options))
			want, _, err := solvetest.Solve(t, p.a, p.b, options)
			s, x, ctx := solvetest.NewSolver(t, p.a, options), make([]float64, len(want)), t.Context()
			allocations := testkit.Allocations(func() {
				clear(x)
				if _, again := s.Solve(ctx, x, p.b); err != nil || again != nil || !slices.Equal(x, want) {
					t.Errorf("%s: the answers differ, or %v, %v", name, err, again)
				}
			})
			if s.Close(); allocations != 0 {
				t.Errorf("%s: %v allocations", name, allocations)
			}
		}
	}
	custom := []tausolve.Options{{CustomPreconditioner: solvetest.Diagonal(solvetest.Ones(150)...)}, {CustomPreconditioner: solvetest.Diagonal(solvetest.Ones(150)...), Side: krylov.Left}}
	check(newSystem(true, 150), 1, append(solvetest.EveryChoice(solvetest.QuickKinds...), custom...))
	check(newSystem(false, 10, 15), 1, append(solvetest.EveryChoice(solvetest.QuickKinds...), custom...))
	check(newSystem(true, 10, 15), 1, solvetest.EveryChoice(solvetest.Kinds...))
	threaded := solvetest.EveryChoice(append(solvetest.QuickKinds, precond.SymmetricPart, precond.Multigrid)...)
	if testing.Short() {
		threaded = []tausolve.Options{{}, {Method: krylov.GMRES, Preconditioner: precond.Chan}}
	}
	check(newSystem(true, 127, 150), 3, threaded)
	check(newSystem(true, 12799), 2, threaded)
	check(newSystem(false, 99, 127), 2, threaded)
}

func TestThreadCountChangesOnlyRounding(t *testing.T) {
	for _, p := range []system{newSystem(true, 30, 31, 33), newSystem(true, 3, 9001)} {
		want, _, _ := solvetest.Solve(t, p.a, p.b, tausolve.Options{Threads: 1})
		if x, _, err := solvetest.Solve(t, p.a, p.b, tausolve.Options{Threads: 4}); err != nil || !dense.Close(x, want, 1e-12) {
			t.Errorf("shape %v: the answers differ, or %v", p.a.Shape(), err)
		}
	}
}

func TestManyGoroutinesGetTheSerialAnswersAndLeaveNothing(t *testing.T) {
	const goroutines = 64
	cycles := 10_000
	if testing.Short() {
		cycles = 5 * goroutines
	}
	// Single lines hold plans outside Go's heap, and the last system has workers.
	systems := []system{newSystem(true, 100), newSystem(true, 1023), newSystem(true, 2, 61), newSystem(true, 15, 16),
		newSystem(false, 7, 9), {solvetest.Toeplitz([]float64{1, 1}, nil), []float64{1, 0}}}
	systems = append(slices.Repeat(systems, 4), newSystem(true, 95, 127))
	choices := []tausolve.Options{{Threads: 2}, {Threads: 2, Method: krylov.GMRES, Restart: 5}}
	type outcome struct {
		x      []float64
		solved bool
	}
	run := func(cycle int) outcome {
		p := systems[cycle/2%len(systems)]
		x, _, err := solvetest.Solve(t, p.a, p.b, choices[cycle%2])
		return outcome{x, err == nil}
	}
	var serial []outcome
	for cycle := range 2 * len(systems) {
		serial = append(serial, run(cycle))
	}
	round := func(cycles int) {
		var all sync.WaitGroup
		for first := range goroutines {
			all.Go(func() {
				for cycle := first; cycle < cycles; cycle += goroutines {
					if got, want := run(cycle), serial[cycle%len(serial)]; got.solved != want.solved || !slices.Equal(got.x, want.x) {
						t.Errorf("cycle %d differs from the serial answer", cycle)
						return
					}
				}
			})
		}
		all.Wait()
	}
	running := runtime.NumGoroutine()
	round(max(cycles/10, 2*goroutines))
	heap, resident := testkit.Heap(), testkit.Resident()
	round(cycles)
	if now := testkit.Goroutines(running); now > running {
		t.Errorf("the goroutines went from %d to %d", running, now)
	}
	grownHeap, grownResident := testkit.Heap()-heap, testkit.Resident()-resident
	t.Logf("the heap grew by %d KiB and resident memory by %d KiB", grownHeap>>10, grownResident>>10)
	// A short run is too short for resident memory to settle.
	if grownHeap > 1<<20 || grownResident > 24<<20 && !testing.Short() {
		t.Error("memory is not flat")
	}
}

func TestWorkspaceIsAsStated(t *testing.T) {
	if testing.Short() {
		t.Skip("scratch is small beside a vector only on a large grid")
	}
	const n = 511
	a, b, x := solvetest.Diffusion(1.2, n, n), solvetest.Ones(n*n), solvetest.Ones(n*n)
	for _, c := range []struct {
		options tausolve.Options
		held    float64
	}{
		{tausolve.Options{Method: krylov.MINRES}, 9},
		{tausolve.Options{Method: krylov.GMRES, Restart: 5}, 5 + 4},
	} {
		c.options.Preconditioner, c.options.Threads, c.options.MaxIterations = precond.Tau, 2, 12
		clear(x)
		heap := testkit.Heap()
		s := solvetest.NewSolver(t, a, c.options)
		if result, _ := s.Solve(t.Context(), x, b); result.Iterations != 12 {
			t.Errorf("%s: %+v", solvetest.Describe(c.options), result)
		}
		if held := float64(testkit.Heap()-heap) / (8 * n * n); held < c.held || held > c.held+1 {
			t.Errorf("%s holds %.2f vectors, want %v", solvetest.Describe(c.options), held, c.held)
		}
		if s.Close(); testkit.Heap()-heap > 1<<20 {
			t.Errorf("%s keeps memory after Close", solvetest.Describe(c.options))
		}
	}
}

func TestFFTWKernelsSolveOrAreRefused(t *testing.T) {
	rng := solvetest.Seeded(17)
	for _, kronSum := range []bool{true, false} {
		reference := solvetest.Dominant(rng, []int{15, 22}, kronSum)
		a, want := solvetest.FromDense(reference), dense.Random(rng, 15*22)
		for _, options := range solvetest.EveryChoice(precond.Tau) {
			a := solvetest.Suited(a, options)
			b := dense.Mul(want, a)
			options.Kernels = tausolve.FFTW
			solver, err := tausolve.NewSolver(a, options)
			if fftw.Backend != "fftw" {
				if err == nil || !strings.Contains(err.Error(), "without FFTW") {
					t.Errorf("a pure-Go build answered %v", err)
				}
				continue
			}
			testkit.Check(t, err)
			x := make([]float64, len(b))
			result := testkit.Must(solver.Solve(t.Context(), x, b))
			if result.Kernels != tausolve.FFTW || !dense.Close(x, want, 1e-6) {
				t.Errorf("%+v: the solution is wrong, or ran on %q", options, result.Kernels)
			}
			solver.Close()
		}
	}
}

func TestKernelsAreNamed(t *testing.T) {
	a := solvetest.Diffusion(1.5, 7, 7)
	solver := testkit.Must(tausolve.NewSolver(a, tausolve.Options{}))
	defer solver.Close()
	result := testkit.Must(solver.Solve(t.Context(), solvetest.Ones(49), solvetest.Ones(49)))
	if !slices.Contains([]tausolve.Kernels{"avx512", "avx2", "neon", "fftw", "go"}, result.Kernels) {
		t.Errorf("the solve ran on %q", result.Kernels)
	}
	if _, err := tausolve.NewSolver(a, tausolve.Options{Kernels: "cuda"}); err == nil {
		t.Error("unknown kernels were accepted")
	}
}
