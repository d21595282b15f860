//go:build mpi

package mpi

import (
	"context"
	"errors"
	"slices"

	"github.com/tausolve/tausolve/internal/files/atomicfile"
	"github.com/tausolve/tausolve/krylov"
)

// ranks implements grid.Ranks. Every reduction gathers all the parts and combines them in the order
// of the ranks, so that each process takes the same decisions, run after run.
type ranks struct {
	rank, size int
	closed     bool
	anyThread  bool // may call MPI, which saves waking another for each message
	calls      chan func()
	done       chan struct{}
	own        []float64 // the argument of gatherCall
	buffer     buffer    // for all but the exchanges
	gatherCall func()
}

func (r *ranks) onThread(call func()) {
	if !r.closed {
		r.calls <- call
		<-r.done
	}
}

// call makes a call of MPI other than its first and last.
func (r *ranks) call(call func()) {
	if r.anyThread && !r.closed {
		call()
	} else {
		r.onThread(call)
	}
}

func (r *ranks) Rank() int { return r.rank }
func (r *ranks) Size() int { return r.size }

// gather returns the values of every process, rank by rank.
func (r *ranks) gather(values ...float64) []float64 {
	if r.own = append(r.own[:0], values...); r.closed {
		return r.own
	}
	r.call(r.gatherCall)
	return r.buffer.values[len(values):][:r.size*len(values)]
}

func (r *ranks) gatherOwn() {
	n := len(r.own)
	r.buffer.reserve((r.size + 1) * n)
	copy(r.buffer.values, r.own)
	allGather(r.buffer.values[n:], r.buffer.values[:n])
}

func (r *ranks) Sum(values []float64) {
	all := r.gather(values...)
	clear(values)
	for i, v := range all {
		values[i%len(values)] += v
	}
}

func (r *ranks) Max(value float64) float64 { return slices.Max(r.gather(value)) }

// causes are the errors that callers test for, and so the ones that must survive the journey.
var causes = []error{
	krylov.ErrNotConverged, krylov.ErrIterationLimit, krylov.ErrStagnation, krylov.ErrIndefinite, krylov.ErrSingular,
	krylov.ErrSingularMatrix, krylov.ErrIndefiniteMatrix, krylov.ErrNotFinite, krylov.ErrMemory, krylov.ErrClosed,
	atomicfile.ErrWrite, context.Canceled, context.DeadlineExceeded,
}

// A remoteError is another process's error.
type remoteError struct {
	message string
	causes  int // a bit for each of causes
}

func (e remoteError) Error() string { return e.message }

func (e remoteError) Is(target error) bool {
	i := slices.Index(causes, target)
	return i >= 0 && e.causes>>i&1 == 1
}

func (r *ranks) Agree(err error) error {
	if r.closed {
		return krylov.ErrClosed
	}
	code, message := -1, ""
	if err != nil {
		code, message = 0, err.Error()
		for i, cause := range causes {
			if errors.Is(err, cause) {
				code |= 1 << i
			}
		}
	}
	for rank, code := range r.gather(float64(code)) {
		if code < 0 {
			continue
		}
		if message = r.broadcast(rank, message); rank == r.rank {
			return err
		}
		return remoteError{message: message, causes: int(code)}
	}
	return nil
}

func (r *ranks) Broadcast(text string) string { return r.broadcast(0, text) }

func (r *ranks) broadcast(root int, text string) string {
	if r.closed {
		return text
	}
	n := int(r.gather(float64(len(text)))[root])
	if n == 0 {
		return ""
	}
	r.call(func() {
		r.buffer.reserve(n/8 + 1)
		copy(r.buffer.bytes(), text)
		broadcast(r.buffer.bytes()[:n], root)
	})
	return string(r.buffer.bytes()[:n])
}
