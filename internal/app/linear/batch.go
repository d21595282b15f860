package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/krylov"
)

// blockValues bounds the right-hand sides that are solved in one call, and so the memory that they take
// and the time between reports.
const blockValues = 1 << 22

// A batch solves for every right-hand side of a system, with entries T.
type batch[T scalar.Number] struct {
	*System
	solveOne  func(ctx context.Context, x, b []T) (tausolve.Result, error)
	solveMany func(ctx context.Context, x, b []T, results []tausolve.Result) error

	n, m    int // the lengths of x and b
	x, b    []T // room for a block
	results []tausolve.Result
	direct  bool // the last solve succeeded by factors, which the threads can share
	doubts  report.Doubts

	firstFailure error
	failures     int
}

// run finds the solution for each right-hand side. Iterations keep every thread busy on one, and only a
// solve on its own has a history, so blocks are for a direct method with no residuals to plot.
func (r *batch[T]) run(ctx context.Context) error {
	r.n, r.m = size(r.matrix.grid), r.vectors.Len()/r.vectors.count
	r.doubts.Fit = r.LeastSquares
	block := max(1, min(r.vectors.count-1, blockValues/r.n))
	floats := scalar.Parts[T]() * max(r.n, r.m)
	if memory.Require(float64(2*block*floats)) != nil || r.PlotResiduals != "" || r.LeastSquares {
		block = 1
	}
	if err := memory.Require(float64(2 * block * floats)); err != nil {
		return err
	}
	r.x = scalar.View[T](memory.Floats(block * floats))
	r.b = scalar.View[T](memory.Floats(block * floats))
	r.results = make([]tausolve.Result, block)
	for k := 0; k < r.vectors.count; {
		var err error
		if count := min(block, r.vectors.count-k); r.direct && count > 1 {
			err = r.solveBlock(ctx, k, count)
			k += count
		} else {
			err = r.solveMember(ctx, k)
			k++
		}
		if err != nil {
			return err
		}
	}
	if r.failures > 0 && r.Batch != Single {
		return fmt.Errorf("%d of %d solves failed, first at %w", r.failures, r.vectors.count, r.firstFailure)
	}
	return r.firstFailure
}

// prepare puts right-hand side k and its guess at a place in the block.
func (r *batch[T]) prepare(k, place int) (x, b []T) {
	x, b = r.x[place*r.n:][:r.n], r.b[place*r.m:][:r.m]
	load(b, r.vectors, k)
	if clear(x); r.guesses.count > 0 {
		load(x, r.guesses, k%r.guesses.count)
	}
	return x, b
}

// solveMember returns an error only if the batch has to stop.
func (r *batch[T]) solveMember(ctx context.Context, k int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	x, b := r.prepare(k, 0)
	r.startBar()
	start := time.Now()
	result, err := r.solveOne(ctx, x, b)
	seconds := time.Since(start).Seconds()
	r.bar.Finish()
	if err != nil && r.Batch != Single {
		err = fmt.Errorf("index %d: %w", k, err)
	}
	if err != nil && !errors.Is(err, krylov.ErrNotConverged) {
		return err
	}
	if err != nil {
		r.firstFailure = cmp.Or(r.firstFailure, err)
		r.failures++
	}
	return r.finish(k, x, result, seconds)
}

// solveBlock gives each member an equal share of the time.
func (r *batch[T]) solveBlock(ctx context.Context, first, count int) error {
	for place := range count {
		r.prepare(first+place, place)
	}
	start := time.Now()
	// A member that fails is solved again on its own, which gives the error under its own index.
	_ = r.solveMany(ctx, r.x[:count*r.n], r.b[:count*r.n], r.results[:count])
	seconds := time.Since(start).Seconds() / float64(count)
	for place, result := range r.results[:count] {
		var err error
		if result.Converged {
			err = r.finish(first+place, r.x[place*r.n:][:r.n], result, seconds)
		} else {
			err = r.solveMember(ctx, first+place)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finish keeps solution k, and reports on it.
func (r *batch[T]) finish(k int, x []T, result tausolve.Result, seconds float64) error {
	store(r.solutions, k, x)
	r.direct = result.Converged && result.Method == krylov.Direct
	line := r.blank
	line.Add(result, result.Converged, seconds)
	if result.Condition > 0 {
		line.Condition = new(report.Number(result.Condition))
	}
	label := filepath.Base(r.RHS)
	if r.Batch != Single {
		line.Index, label = &k, fmt.Sprintf("%s, index %d", label, k)
	}
	r.history.Offer(result, func() string { return label })
	if r.warn(r.doubts.New(result)); r.Text != nil {
		return nil
	}
	return r.print(line)
}
