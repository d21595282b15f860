//go:build mpi

package mpi

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// exchange implements grid.Exchange. Each direction is one all-to-all.
type exchange struct {
	ranks             *ranks
	near, far         buffer
	forward, backward func()
}

func (r *ranks) NewExchange(block int) (grid.Exchange, error) {
	if block > math.MaxInt32 {
		return nil, fmt.Errorf("%w: a message of %d values is more than MPI can count; use more processes",
			memory.ErrInsufficient, block)
	}
	values := block * r.size
	if err := r.Agree(memory.Require(2 * float64(values))); err != nil {
		return nil, err
	}
	e := &exchange{ranks: r}
	r.call(func() {
		e.near.reserve(values)
		e.far.reserve(values)
	})
	e.forward = func() { allToAll(e.far.values, e.near.values, block) }
	e.backward = func() { allToAll(e.near.values, e.far.values, block) }
	return e, nil
}

func (e *exchange) Buffers() (near, far []float64) { return e.near.values, e.far.values }
func (e *exchange) Forward()                       { e.ranks.call(e.forward) }
func (e *exchange) Backward()                      { e.ranks.call(e.backward) }

func (e *exchange) Close() {
	e.ranks.call(e.near.free)
	e.ranks.call(e.far.free)
}
