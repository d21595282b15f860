package fde

import (
	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/evolve/space"
)

// outside completes a controller's u, which is zero outside the domain, with the boundary values there.
// The zero value serves where there are none.
type outside struct {
	mask        []float64
	whole, next []float64 // the boundary values at the last output time and at the next
	merged      bool      // whole also has u inside
}

// prepare evaluates the boundary values for the output time t, so that they cannot fail once u is there.
func (o *outside) prepare(s *space.Space, t float64) error {
	if o.whole != nil && !s.Boundary.Changes {
		o.next = o.whole
		return nil
	}
	values, err := s.Outside(t)
	if values != nil {
		o.mask, o.next = s.Mask, append(o.next[:0], values...)
	}
	return err
}

// accept follows u to that time.
func (o *outside) accept() { o.whole, o.next, o.merged = o.next, o.whole, false }

func (o *outside) around(u integrator.Controller) []float64 {
	if o.whole == nil {
		return u.Solution()
	}
	if !o.merged {
		for i, v := range u.Solution() {
			if o.mask[i] != 0 {
				o.whole[i] = v
			}
		}
	}
	o.merged = true
	return o.whole
}

func (o *outside) at(u integrator.Controller, i int) float64 {
	if o.whole != nil && o.mask[i] == 0 {
		return o.whole[i]
	}
	return u.At(i)
}
