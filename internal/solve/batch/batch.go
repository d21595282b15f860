// Package batch solves many Toeplitz systems of one level and one size, each with a matrix of its own.
//
// Small ones go eight at a time, one in each SIMD lane: Levinson's recursion finds a solution and two columns of
// each inverse. With those, Gohberg and Semencul's formula refines the true residual down to rounding.
// That fails if a leading minor is nearly singular, and proves nothing about a matrix that is nearly singular itself.
// Such systems, and all large ones, go to a general solver of the caller's.
package batch

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// largest is the size above which the general solver is faster.
const largest = 1024

// Systems lie end to end in each array. A complex entry is its real and then its imaginary part.
type Systems struct {
	Count, N   int
	Parts      int       // 1 for real entries and 2 for complex
	Cols, Rows []float64 // nil rows are the conjugates of the columns
	X, B       []float64 // the same number of vectors for each matrix

	// One of these is called for each system, on any worker: Solved with the largest relative residual of its
	// vectors, or General to solve it on at most the given number of threads.
	Solved  func(system int, residual float64)
	General func(system, threads int)
}

// Solve shares the systems among at most the given number of threads. It stops early only if ctx is cancelled.
func (s *Systems) Solve(ctx context.Context, threads int) error {
	// A product with a matrix costs about as much as a pass over a grid of its size.
	size, err := workers.Count(threads, len(s.B)*min(s.N, largest)/2)
	if err == nil && s.N <= largest {
		err = memory.Require(float64(size * laneVectors * s.Parts * (s.N + 2*margin)))
	}
	if err != nil {
		return err
	}
	piece := 1
	if s.N <= largest {
		piece = simd.Lanes * max(1, 256/s.N)
	}
	if size = min(size, (s.Count+piece-1)/piece); size > 1 {
		threads = 1
	}
	pool := workers.New(size)
	defer pool.Close()
	var taken atomic.Int64
	pool.Run(func(int) {
		var l *lanes
		for ctx.Err() == nil {
			lo := int(taken.Add(int64(piece))) - piece
			switch hi := min(lo+piece, s.Count); {
			case lo >= s.Count:
				return
			case s.N > largest:
				s.General(lo, threads)
			default:
				if l == nil {
					l = newLanes(s.N, s.Parts)
				}
				for ; lo < hi; lo += simd.Lanes {
					s.solveGroup(ctx, l, lo, min(simd.Lanes, hi-lo), threads)
				}
			}
		}
	})
	return ctx.Err()
}

// solveGroup solves count systems from the first on, one in each lane.
func (s *Systems) solveGroup(ctx context.Context, l *lanes, first, count, threads int) {
	length, stride := s.N*s.Parts, len(s.B)/s.Count
	rows := s.Rows
	if rows != nil {
		rows = rows[first*length:]
	}
	l.load(s.Cols[first*length:], rows, count)
	var worst perLane
	for at := first * stride; at < (first+1)*stride; at += length {
		if ctx.Err() != nil {
			return
		}
		gather(l.b.inner, s.B[at:], stride, count)
		if at == first*stride {
			l.factor()
		} else {
			l.start()
		}
		for lane, residual := range l.refine(count) {
			worst[lane] = max(worst[lane], residual) // which keeps a NaN
		}
		x := l.x.inner
		if count == simd.Lanes {
			simd.ScatterLines(s.X[at:], x, stride, ones[:], 0)
		}
		for lane := range count % simd.Lanes {
			simd.ScatterLane(s.X[at+lane*stride:], x[lane:], 1, length, simd.Lanes, 1, 0)
		}
	}
	for lane, residual := range worst[:count] {
		if math.IsNaN(residual) {
			s.General(first+lane, threads)
		} else {
			s.Solved(first+lane, residual)
		}
	}
}
