package tausolve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/batch"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// A Batch is many Toeplitz matrices of one level and one size.
type Batch[T float64 | complex128] struct {
	// Cols holds the first columns end to end, and Rows the first rows, whose first entries are ignored.
	// Nil rows are the conjugates of the columns.
	Cols, Rows []T
	// Threads limits the workers. Zero means all cores.
	Threads int
}

// A BatchResult describes the solve with one matrix of a [Batch].
type BatchResult struct {
	Err            error   // what [Solver.Solve] would have returned for this matrix alone
	Residual       float64 // the largest true ‖b - Ax‖/‖b‖, or NaN if nothing was solved
	IllConditioned bool    // as in [Result]
}

// Solve solves to rounding with as many matrices as there are results. b holds one right-hand side for each matrix,
// or the same larger number of them for each, end to end, and x receives the solutions likewise.
//
// A matrix that is singular or not finite stops no other; the error then counts them and wraps the first.
// Up to 1024 unknowns, eight matrices are solved at once in the lanes of a vector register, which is many times
// faster than a [Solver] for each. The workspace is allocated anew by each call.
func (a Batch[T]) Solve(ctx context.Context, x, b []T, results []BatchResult) error {
	failures, err := a.solve(ctx, x, b, results)
	switch {
	case err != nil:
		for k := range results {
			results[k] = BatchResult{Err: err, Residual: math.NaN()}
		}
	case failures > 0:
		first := slices.IndexFunc(results, func(r BatchResult) bool { return r.Err != nil })
		err = fmt.Errorf("%d of %d systems failed, first at index %d: %w", failures, len(results), first, results[first].Err)
	}
	return err
}

// solve returns an error only if the whole batch is refused or cancelled.
func (a Batch[T]) solve(ctx context.Context, x, b []T, results []BatchResult) (failures int64, err error) {
	count, out := len(results), scalar.Floats(x)
	switch {
	case ctx == nil:
		return 0, errors.New("the context is nil")
	case count+len(a.Cols)+len(a.Rows)+len(x)+len(b) == 0:
		return 0, nil
	case count == 0 || len(a.Cols) == 0 || len(a.Cols)%count != 0 || a.Rows != nil && len(a.Rows) != len(a.Cols):
		return 0, fmt.Errorf("the columns have %d values and the rows %d, want the same number for each of %d results",
			len(a.Cols), len(a.Rows), count)
	case len(b) == 0 || len(b)%len(a.Cols) != 0 || len(x) != len(b):
		return 0, fmt.Errorf("x has %d values and b has %d, want the same multiple of %d", len(x), len(b), len(a.Cols))
	case memory.Overlap(out, scalar.Floats(b)) || memory.Overlap(out, scalar.Floats(a.Cols)) ||
		memory.Overlap(out, scalar.Floats(a.Rows)):
		return 0, errors.New("x overlaps b or the matrices")
	}
	n, length := len(a.Cols)/count, len(b)/count
	var failed atomic.Int64
	systems := batch.Systems{
		Count: count, N: n, Parts: scalar.Parts[T](),
		Cols: scalar.Floats(a.Cols), Rows: scalar.Floats(a.Rows), X: out, B: scalar.Floats(b),
		Solved: func(k int, residual float64) { results[k] = BatchResult{Residual: residual} },
		General: func(k, threads int) {
			one := Batch[T]{Cols: a.Cols[k*n:][:n], Threads: threads}
			if a.Rows != nil {
				one.Rows = slices.Concat(one.Cols[:1], a.Rows[k*n:][1:n])
			}
			if results[k] = one.solveAlone(ctx, x[k*length:][:length], b[k*length:][:length]); results[k].Err != nil {
				failed.Add(1)
			}
		},
	}
	err = systems.Solve(ctx, a.Threads)
	return failed.Load(), err
}

// solveAlone solves for a batch of one matrix with a Solver.
func (a Batch[T]) solveAlone(ctx context.Context, x, b []T) BatchResult {
	clear(x)
	solver, err := a.newSolver()
	if err != nil {
		return BatchResult{Err: err, Residual: math.NaN()}
	}
	defer solver.Close()
	var whole BatchResult
	for n := len(a.Cols); len(b) > 0; x, b = x[n:], b[n:] {
		var result Result
		if solver.complex {
			result, err = solver.SolveComplex(ctx, any(x[:n]).([]complex128), any(b[:n]).([]complex128))
		} else {
			result, err = solver.Solve(ctx, scalar.Floats(x[:n]), scalar.Floats(b[:n]))
		}
		whole = BatchResult{
			Err:            cmp.Or(whole.Err, err),
			Residual:       max(whole.Residual, result.Residual),
			IllConditioned: whole.IllConditioned || result.IllConditioned,
		}
	}
	return whole
}

func (a Batch[T]) newSolver() (*Solver, error) {
	options := Options{Settings: krylov.Settings{ToRounding: true}, Threads: a.Threads}
	if wide, ok := any(a).(Batch[complex128]); ok {
		matrix, err := multilevel.NewComplexKronSum(0, multilevel.ComplexLevel{Col: wide.Cols, Row: wide.Rows})
		if err != nil {
			return nil, err
		}
		return NewComplexSolver(matrix, options)
	}
	matrix, err := multilevel.NewKronSum(0, multilevel.Level{Col: scalar.Floats(a.Cols), Row: scalar.Floats(a.Rows)})
	if err != nil {
		return nil, err
	}
	return NewSolver(matrix, options)
}
