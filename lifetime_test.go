package tausolve_test

import (
	"errors"
	"io"
	"runtime"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/bench"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/gmres"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/minres"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// checkUnusable holds a nil, a zero and a closed T to the rules that every package shares.
func checkUnusable[T any, P interface {
	*T
	io.Closer
}](t *testing.T, made P, use func(P) error) {
	t.Helper()
	for name, p := range map[string]P{"nil": nil, "zero": new(T), "closed": made} {
		if err := errors.Join(p.Close(), p.Close()); err != nil {
			t.Errorf("closing a %s %T: %v", name, p, err)
		}
		if err := use(p); !errors.Is(err, krylov.ErrClosed) {
			t.Errorf("using a %s %T: got %v, want ErrClosed", name, p, err)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestEveryPackageClosesAlike(t *testing.T) {
	ctx, a, op, shape := t.Context(), newSystem(true, 4).a, solvetest.Diagonal(solvetest.Ones(4)...), []int{4}
	checkUnusable(t, testkit.Must(tausolve.NewSolver(a, tausolve.Options{})), func(s *tausolve.Solver) error { return errorOf(s.Solve(ctx, nil, nil)) })
	checkUnusable(t, testkit.Must(minres.NewSolver(op, 4, minres.Options{})), func(s *minres.Solver) error { return errorOf(s.Solve(ctx, nil, nil)) })
	checkUnusable(t, testkit.Must(gmres.NewSolver(op, 4, gmres.Options{})), func(s *gmres.Solver) error { return errorOf(s.Solve(ctx, nil, nil)) })
	checkUnusable(t, testkit.Must(multilevel.NewProduct(a, multilevel.Options{})), func(p *multilevel.Product) error { return p.Apply(nil, nil) })
	checkUnusable(t, testkit.Must(precond.New(precond.Tau, a, precond.Options{})), func(p *precond.Preconditioner) error { return p.Apply(nil, nil) })
	checkUnusable(t, testkit.Must(fftw.NewDST(shape, fftw.Estimate)), func(p *fftw.Trig) error { return p.Transform(nil, nil) })
	checkUnusable(t, testkit.Must(fftw.NewComplex(shape, fftw.Estimate)), func(p *fftw.Complex) error { return p.Forward(nil, nil) })
	checkUnusable(t, testkit.Must(fftw.NewReal(shape, fftw.Estimate)), func(p *fftw.Real) error { return p.Backward(nil, nil) })

	finished := testkit.Must(fde.NewSolver(bench.Example1(3, [2]float64{1.5, 1.5}), tausolve.Options{}))
	testkit.Must(0, finished.Run(ctx, nil))
	checkUnusable(t, finished, func(s *fde.Solver) error { return errorOf(s.Step(ctx)) })
	checkUnusable(t, finished, func(s *fde.Solver) error { return s.Run(ctx, nil) })
	checkUnusable(t, finished, func(s *fde.Solver) error { return s.Restore(0, s.Solution()) })
}

func TestMissingArgumentsAreErrors(t *testing.T) {
	var problem *fde.Problem
	_, exact := bench.Example2(3, [2]float64{1.5, 1.5})
	for i, err := range []error{
		krylov.Func(nil).Apply(nil, nil),
		errorOf(problem.Matrix()), errorOf(problem.Epsilon()), errorOf(problem.IterationBound(0.1)),
		fftw.ExportWisdom(nil), fftw.ImportWisdom(nil),
		bench.Run(t.Context(), 1, bench.Options{}, nil), exact(solvetest.Ones(8), 0),
	} {
		if err == nil {
			t.Errorf("call %d succeeded", i)
		}
	}
}

func TestWhatIsNeverClosedIsCollected(t *testing.T) {
	ctx, running, heap := t.Context(), runtime.NumGoroutine(), testkit.Heap()
	func() {
		// So many points take workers.
		p, options := newSystem(true, 3, 4095), tausolve.Options{Threads: 2}
		n := len(p.b)
		op := solvetest.Diagonal(solvetest.Ones(n)...)
		testkit.Must(testkit.Must(tausolve.NewSolver(p.a, options)).Solve(ctx, make([]float64, n), p.b))
		testkit.Must(testkit.Must(minres.NewSolver(op, n, minres.Options{Threads: 2})).Solve(ctx, make([]float64, n), p.b))
		testkit.Must(testkit.Must(gmres.NewSolver(op, n, gmres.Options{Threads: 2})).Solve(ctx, make([]float64, n), p.b))
		testkit.Must(0, testkit.Must(multilevel.NewProduct(p.a, multilevel.Options{Threads: 2})).Apply(make([]float64, n), p.b))
		testkit.Must(0, testkit.Must(precond.New(precond.Tau, p.a, precond.Options{Threads: 2})).Apply(make([]float64, n), p.b))
		testkit.Must(testkit.Must(fde.NewSolver(bench.Example1(127, [2]float64{1.5, 1.5}), options)).Step(ctx))
	}()
	testkit.Heap()
	if now := testkit.Goroutines(running); now > running {
		t.Errorf("the goroutines went from %d to %d", running, now)
	}
	if grown := testkit.Heap() - heap; grown > 1<<18 {
		t.Errorf("the heap grew by %d KiB", grown>>10)
	}
}
