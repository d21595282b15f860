package batch_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/batch"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

func random[T scalar.Number](rng *rand.Rand, n int) []T {
	return scalar.View[T](dense.Random(rng, n*scalar.Parts[T]()))
}

// backwardError returns ‖b - Tx‖/(‖T‖‖x‖ + ‖b‖) in the ∞-norm, from the definition of T.
func backwardError[T scalar.Number](col, row, x, b []T) float64 {
	var residual, matrix, solution, side float64
	for i := range b {
		r, sum := scalar.Widen(b[i]), 0.0
		for j := range x {
			entry := scalar.Widen(col[max(i-j, j-i)])
			if j > i && row != nil {
				entry = scalar.Widen(row[j-i])
			} else if j > i {
				entry = cmplx.Conj(entry)
			}
			r, sum = r-entry*scalar.Widen(x[j]), sum+math.Abs(real(entry))+math.Abs(imag(entry))
		}
		residual, matrix = max(residual, cmplx.Abs(r)), max(matrix, sum)
		solution, side = max(solution, scalar.Abs(x[i])), max(side, scalar.Abs(b[i]))
	}
	return residual / (matrix*solution + side)
}

func TestRandomSystemsAreSolvedInLanes(t *testing.T) {
	t.Run("real", testRandomSystems[float64])
	t.Run("complex", testRandomSystems[complex128])
}

func testRandomSystems[T scalar.Number](t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial, n := range []int{1, 2, 3, 4, 5, 7, 8, 13, 16, 31, 64, 65} {
		count, sides := 1+rng.IntN(40), 1+trial%3
		cols, rows, b := random[T](rng, count*n), random[T](rng, count*n), random[T](rng, count*sides*n)
		if trial%2 == 0 {
			rows = nil
		}
		x, solved := make([]T, len(b)), atomic.Int64{}
		s := batch.Systems{
			Count: count, N: n, Parts: scalar.Parts[T](),
			Cols: scalar.Floats(cols), Rows: scalar.Floats(rows), X: scalar.Floats(x), B: scalar.Floats(b),
			General: func(int, int) {},
			Solved: func(k int, residual float64) {
				solved.Add(1)
				var row []T
				if rows != nil {
					row = rows[k*n:][:n]
				}
				for at := k * sides * n; at < (k+1)*sides*n; at += n {
					if e := backwardError(cols[k*n:][:n], row, x[at:][:n], b[at:][:n]); !(e < 2e-15 && residual < 1e-9) {
						t.Errorf("n = %d, system %d: backward error %g, residual %g", n, k, e, residual)
					}
				}
			},
		}
		if testkit.Check(t, s.Solve(t.Context(), 0)); int(solved.Load()) < count-1 {
			t.Errorf("n = %d: the lanes solved only %d of %d", n, solved.Load(), count)
		}
	}
}

func TestEachMemberHasItsOwnOutcome(t *testing.T) {
	const n = 6
	good, b := []float64{4, 1, 0.5, 0, 0, -1}, []float64{1, 2, 3, 4, 5, 7}
	members := []struct {
		col, b []float64
		err    error
		ill    bool
	}{
		{col: good, b: b},
		{col: []float64{1, 1, 1, 1, 1, 1}, b: b, err: krylov.ErrSingularMatrix},
		{col: []float64{0, 1, 0, 0, 0, 0}, b: b},     // a singular leading minor
		{col: []float64{1e-13, 1, 0, 0, 0, 0}, b: b}, // and nearly
		{col: []float64{1, math.NaN(), 0, 0, 0, 0}, b: b, err: krylov.ErrNotFinite},
		{col: good, b: []float64{1, 2, math.Inf(1), 4, 5, 6}, err: krylov.ErrNotFinite},
		{col: dense.Scaled(1e300, good), b: b},
		{col: dense.Scaled(1e-170, good), b: dense.Scaled(1e-170, b)},
		{col: good, b: dense.Scaled(1e-200, b)},
		{col: []float64{1 + 4e-15, 1, 1, 1, 1, 1}, b: []float64{1, 1, 1, 1, 1, 1}, ill: true},
		{col: good, b: b},
	}
	var a tausolve.Batch[float64]
	var sides []float64
	for _, m := range members {
		a.Cols, sides = append(a.Cols, m.col...), append(sides, m.b...)
	}
	x, results := make([]float64, len(sides)), make([]tausolve.BatchResult, len(members))
	if err := a.Solve(t.Context(), x, sides, results); !errors.Is(err, krylov.ErrSingularMatrix) {
		t.Errorf("got %v", err)
	}
	for k, m := range members {
		got, e := results[k], backwardError(m.col, nil, x[k*n:][:n], m.b)
		if !errors.Is(got.Err, m.err) || m.err == nil && (got.IllConditioned != m.ill || !(e < 1e-14) || !(got.Residual < 1e-13)) {
			t.Errorf("member %d: got %+v with backward error %g", k, got, e)
		}
	}
	if !slices.Equal(x[:n], x[len(x)-n:]) {
		t.Errorf("the same system gave %v and %v among different neighbours", x[:n], x[len(x)-n:])
	}
}

func TestLargeMembersAndIgnoredDiagonals(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{9, 1025} {
		a := tausolve.Batch[complex128]{Cols: random[complex128](rng, 2*n), Rows: random[complex128](rng, 2*n)}
		a.Rows[0], a.Rows[n], a.Cols[n] = cmplx.NaN(), cmplx.NaN(), 0
		b, x := random[complex128](rng, 2*n), make([]complex128, 2*n)
		testkit.Check(t, a.Solve(t.Context(), x, b, make([]tausolve.BatchResult, 2)))
		for at := 0; at < 2*n; at += n {
			if e := backwardError(a.Cols[at:][:n], a.Rows[at:][:n], x[at:][:n], b[at:][:n]); !(e < 1e-14) {
				t.Errorf("n = %d: backward error %g", n, e)
			}
		}
	}
}

func TestBadBatchesAreRefused(t *testing.T) {
	v := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	shared, results := v(2), make([]tausolve.BatchResult, 2)
	for name, err := range map[string]error{
		"ragged":    tausolve.Batch[float64]{Cols: v(3)}.Solve(t.Context(), v(3), v(3), results),
		"rows":      tausolve.Batch[float64]{Cols: v(2), Rows: v(4)}.Solve(t.Context(), v(2), v(2), results),
		"sides":     tausolve.Batch[float64]{Cols: v(2)}.Solve(t.Context(), v(3), v(3), results),
		"overlap":   tausolve.Batch[float64]{Cols: shared}.Solve(t.Context(), shared, v(2), results),
		"threads":   tausolve.Batch[float64]{Cols: v(2), Threads: -1}.Solve(t.Context(), v(2), v(2), results),
		"cancelled": tausolve.Batch[float64]{Cols: v(2)}.Solve(cancelled, v(2), v(2), results),
	} {
		if err == nil || results[1].Err == nil {
			t.Errorf("%s: got %v and %v", name, err, results)
		}
	}
}

func BenchmarkBatch(b *testing.B) {
	for _, n := range []int{4, 16, 64, 1024, 1025} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			rng, count := rand.New(rand.NewPCG(5, 6)), min(20_000, 1_280_000/n)
			a := tausolve.Batch[float64]{Cols: dense.Random(rng, count*n), Rows: dense.Random(rng, count*n)}
			for k := range count {
				a.Cols[k*n] = 3 * math.Sqrt(float64(n))
			}
			x, sides, results := make([]float64, count*n), dense.Random(rng, count*n), make([]tausolve.BatchResult, count)
			for b.Loop() {
				testkit.Check(b, a.Solve(b.Context(), x, sides, results))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*count), "ns/system")
		})
	}
}
