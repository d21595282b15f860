package planner_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// The iteration counts in this file come from an independent implementation, for these pairs in turn.
var comparedPairs = []tausolve.Options{
	{Method: krylov.MINRES, Preconditioner: precond.Tau},
	{Method: krylov.MINRES, Preconditioner: precond.TauAbs},
	{Method: krylov.MINRES, Preconditioner: precond.Strang},
	{Method: krylov.GMRES, Preconditioner: precond.Tau},
	{Method: krylov.GMRES, Preconditioner: precond.Strang},
}

// singular stands in place of a count for a preconditioner that must be refused.
const singular = 0

func checkCounts(t *testing.T, name string, a *multilevel.Matrix, b []float64, want []int) (counts []int, byDefault tausolve.Result) {
	t.Helper()
	for i, options := range comparedPairs {
		_, result, err := solvetest.Solve(t, a, b, options)
		counts = append(counts, result.Iterations)
		// A long run of MINRES loses orthogonality, and so depends on the rounding in its products.
		slack := 1 + want[i]/50
		if options.Method == krylov.MINRES && options.Preconditioner == precond.Strang {
			slack = want[i] / 10
		}
		if want[i] == singular && !errors.Is(err, krylov.ErrSingular) ||
			want[i] != singular && (err != nil || max(result.Iterations-want[i], want[i]-result.Iterations) > slack) {
			t.Errorf("%s, %s: %d iterations, want %d: %v", name, solvetest.Describe(options), result.Iterations, want[i], err)
		}
	}
	_, result, err := solvetest.Solve(t, a, b, tausolve.Options{})
	if err != nil {
		t.Errorf("%s by default: %v", name, err)
	}
	t.Logf("%s: %v, and by default %+v", name, counts, result)
	return counts, result
}

func TestIterationCountsWhereTauIsWeak(t *testing.T) {
	if testing.Short() {
		t.Skip("thirty solves of 65025 unknowns")
	}
	for _, row := range solvetest.WeakRows {
		a, b := row.System(255)
		_, got := checkCounts(t, row.Name, a, b, row.Counts)
		if want := row.Default; simd.HasSingle() && got.Kernels != tausolve.FFTW && (got.Method != krylov.GMRES ||
			got.Preconditioner != want.Kind || !solvetest.Agree(float64(got.Iterations), float64(want.Iterations), 0.08)) {
			t.Errorf("%s by default: %+v, want GMRES with %v", row.Name, got, want)
		}
	}
}

// symbolWithAJump returns the matrix of f = (2 - 2 cos θ)(1 + iθ). iθ has the coefficients -(-1)ᵏ/k.
func symbolWithAJump(n int) *multilevel.Matrix {
	factor := func(k int) float64 {
		if k == 0 {
			return 1
		}
		return float64(2*(k&1)-1) / float64(k)
	}
	exact := make([]float64, 2*n-1)
	for i := range exact {
		k := i - (n - 1)
		exact[i] = 2*factor(k) - factor(k-1) - factor(k+1)
	}
	return testkit.Must(multilevel.NewFromCoefficients([]int{2*n - 1}, exact))
}

func TestIterationCountsForASymbolWithAJump(t *testing.T) {
	const n = 8191
	integrated, _, err := multilevel.NewFromSymbol([]int{n}, func(theta []float64) complex128 {
		return complex(2-2*math.Cos(theta[0]), 0) * complex(1, theta[0])
	})
	if err != nil {
		t.Fatal(err)
	}
	b := dense.Random(solvetest.Seeded(1), n)
	for name, a := range map[string]*multilevel.Matrix{"exact": symbolWithAJump(n), "integrated": integrated} {
		counts, byDefault := checkCounts(t, name, a, b, []int{62, 21, singular, 61, singular})
		if byDefault.Method != krylov.Direct || byDefault.Iterations > 2 {
			t.Errorf("%s by default: %+v", name, byDefault)
		}
		if counts[1] > 22 {
			t.Errorf("%s: tau-abs takes %d iterations, want at most 22", name, counts[1])
		}
	}
}

// BenchmarkChoice solves with the default and with each of comparedPairs in turn, and reports the
// default's best time over the fastest pair's. Planning is not timed.
func BenchmarkChoice(b *testing.B) {
	for _, n := range []int{255, 1023} {
		for _, row := range solvetest.WeakRows {
			b.Run(fmt.Sprint(row.Name, "/", n), func(b *testing.B) {
				a, rhs := row.System(n)
				compareChoices(b, a, rhs)
			})
		}
	}
	b.Run("jump", func(b *testing.B) { compareChoices(b, symbolWithAJump(8191), dense.Random(solvetest.Seeded(1), 8191)) })
}

func compareChoices(b *testing.B, a *multilevel.Matrix, rhs []float64) {
	var solvers []*tausolve.Solver
	for _, options := range append([]tausolve.Options{{}}, comparedPairs...) {
		if solver, err := tausolve.NewSolver(a, options); err == nil {
			defer solver.Close()
			solvers = append(solvers, solver)
		}
	}
	x, results := make([]float64, len(rhs)), make([]tausolve.Result, len(solvers))
	best := slices.Repeat([]float64{math.Inf(1)}, len(solvers))
	for b.Loop() {
		for i, solver := range solvers {
			clear(x)
			start := time.Now()
			result, err := solver.Solve(context.Background(), x, rhs)
			if results[i] = result; err == nil {
				best[i] = min(best[i], time.Since(start).Seconds())
			}
		}
	}
	report := ""
	for i, r := range results {
		report += fmt.Sprintf("%s-%s %d in %.1f ms; ", r.Method, r.Preconditioner, r.Iterations, 1000*best[i])
	}
	b.Log(report)
	b.ReportMetric(best[0]/slices.Min(best[1:]), "default/fastest")
}
