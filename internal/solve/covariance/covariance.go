// Package covariance treats a positive definite matrix as the covariance of a Gaussian field: it finds the
// log-determinant, draws fields, and conditions them on data. A complex matrix is handled as the real one that acts on
// real and imaginary parts.
//
// Each probe or draw has its own random stream and runs on one worker, so no result depends on the number of workers.
package covariance

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// Options are gaussian.Options, where they are documented.
type Options struct {
	Seed          uint64
	Threads       int
	StandardError float64
	Draws         int
}

// A job is one call's context, options and workers.
type job struct {
	Options
	ctx  context.Context
	pool *workers.Pool
}

// A matrix has its entries at hand. They are scaled, as its products are.
type matrix struct {
	*structured.Entries
	core *structured.Matrix
}

// start checks the arguments. The caller must close the job's pool.
func start(ctx context.Context, core *structured.Matrix, options Options) (*job, matrix, error) {
	switch err := core.Check(); {
	case err != nil:
		return nil, matrix{}, err
	case ctx == nil:
		return nil, matrix{}, errors.New("the context is nil")
	case !(options.StandardError >= 0):
		return nil, matrix{}, fmt.Errorf("the standard error is %v, want a positive number", options.StandardError)
	}
	// A worker takes a whole draw, which is worth some dozens of passes over the grid.
	size, err := workers.Count(options.Threads, 64*core.Points())
	if err != nil {
		return nil, matrix{}, err
	}
	a, err := newMatrix(core)
	if err != nil {
		return nil, a, err
	}
	return &job{Options: options, ctx: ctx, pool: workers.New(size)}, a, nil
}

func newMatrix(core *structured.Matrix) (a matrix, err error) {
	a.core = core
	a.Entries, err = core.Entries()
	return a, err
}

// values lists the places in a vector of the points that are kept, or of those that are not.
func (a matrix) values(kept bool) (values []int) {
	for i := range a.Places {
		if a.Keeps(i/a.Parts) == kept {
			values = append(values, i)
		}
	}
	return values
}

// signal returns the entry of the Toeplitz part for two values.
func (a matrix) signal(i, j int) float64 { return a.Column(j)[a.Places[i]] }

// leastNoise returns the least noise at a kept point, and that point.
func (a matrix) leastNoise() (least float64, point int) {
	least = math.Inf(1)
	for i := range a.core.Points() {
		if a.Keeps(i) && a.NoiseAt(i) < least {
			least, point = a.NoiseAt(i), i
		}
	}
	return least, point
}

// scale is the factor from the scaled matrix to the true one.
func (a matrix) scale() float64 { return math.Ldexp(1, a.core.Exponent()) }

// newGrid returns a grid of one worker, which needs no Close.
func (a matrix) newGrid() *grid.Grid {
	g, _ := grid.New(a.Shape, 1, nil) // the matrix has passed the same checks
	g.Complex = a.Parts == 2
	return g
}

// A purpose keeps apart the random streams of one seed, so that kriging a draw with the same seed is sound.
type purpose uint64

const (
	forProbes purpose = iota
	forDraws
	forFreeDraws
	forNoise
)

func (j *job) random(p purpose, index int) *rand.Rand {
	var key [32]byte
	for i, word := range []uint64{j.Seed, uint64(p), uint64(index)} {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	mixed := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(mixed.Uint64(), mixed.Uint64()))
}

// each runs the tasks from first to end-1 on the workers that open prepares: fewer, if memory is short.
func each[W interface{ close() }](j *job, first, end int, open func() (W, error), task func(W, int) error) error {
	var team []W
	for range min(j.pool.Size(), end-first) {
		w, err := open()
		if errors.Is(err, krylov.ErrMemory) && team != nil {
			break
		} else if err != nil {
			return err
		}
		defer w.close()
		team = append(team, w)
	}
	var taken atomic.Int64
	failures := make([]error, len(team))
	j.pool.Run(func(worker int) {
		for worker < len(team) {
			index := first + int(taken.Add(1)) - 1
			if index >= end {
				return
			}
			if failures[worker] = j.ctx.Err(); failures[worker] == nil {
				failures[worker] = task(team[worker], index)
			}
			if failures[worker] != nil {
				taken.Store(int64(end - first))
			}
		}
	})
	return cmp.Or(failures...)
}

var errIndefinite = fmt.Errorf("%w, or so nearly singular that rounding makes it seem so", krylov.ErrIndefiniteMatrix)
