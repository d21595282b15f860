//go:build mpi

package mpi

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/krylov"
)

// A World is all the processes of the job. One goroutine at a time may use it and its solvers.
// A nil or zero World is this process alone, without MPI.
type World struct {
	ranks *ranks
	once  sync.Once
}

var started atomic.Bool

// Init starts MPI, which a process can do only once. Without mpirun the world is one process.
// From then on the check of memory counts every process on this machine.
func Init() (*World, error) {
	if started.Swap(true) {
		return nil, errors.New("MPI can be started only once in a process")
	}
	r := &ranks{calls: make(chan func()), done: make(chan struct{})}
	go func() {
		// MPI must end on the thread that started it, and may want every call from it,
		// and goroutines change threads.
		runtime.LockOSThread()
		for call := range r.calls {
			call()
			r.done <- struct{}{}
		}
	}()
	var err error
	if r.onThread(func() { r.rank, r.size, r.anyThread, err = start() }); err != nil {
		close(r.calls)
		return nil, err
	}
	r.gatherCall = r.gatherOwn
	return &World{ranks: r}, nil
}

func (w *World) alone() bool { return w == nil || w.ranks == nil }

// Rank returns this process's number, from 0.
func (w *World) Rank() int {
	if w.alone() {
		return 0
	}
	return w.ranks.rank
}

// Size returns the number of processes.
func (w *World) Size() int {
	if w.alone() {
		return 1
	}
	return w.ranks.size
}

// Slab returns the range of an axis 0 of n points that this process holds.
func (w *World) Slab(n int) (lo, hi int) { return grid.Share(grid.Handle(w.Cluster()).Ranks(), n) }

// Cluster returns the value for a solver's options. A world of one process gives the zero Cluster,
// to which none of the limits of MPI runs apply.
func (w *World) Cluster() krylov.Cluster {
	if w.Size() == 1 {
		return krylov.Cluster{}
	}
	return krylov.Cluster(grid.NewHandle(w.ranks))
}

// Close ends MPI. It is collective, may be called again, and returns nil.
// A solver that is still open then fails with krylov.ErrClosed.
func (w *World) Close() error {
	if w.alone() {
		return nil
	}
	w.once.Do(func() {
		w.ranks.onThread(w.ranks.buffer.free)
		w.ranks.onThread(finish)
		w.ranks.closed = true
		close(w.ranks.calls)
	})
	return nil
}
