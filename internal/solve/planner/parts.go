package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/krylov"
)

// parts holds the real and imaginary parts of complex vectors, for a real matrix to solve for in turn.
type parts struct {
	x, b    [2][]float64
	history []float64
}

var partNames = [2]string{"the real part", "the imaginary part"}

// SolveComplex is Do for vectors of real and imaginary parts in turn, whatever the matrix.
func (s *Solver) SolveComplex(ctx context.Context, x, b []float64) (Result, error) {
	if s.grid.Complex {
		outcome, err := s.Do(ctx, Request{X: x, B: b})
		return outcome.Result, err
	}
	if err := s.split(x, b); err != nil {
		return s.Idle(), err
	}
	p, settings := s.parts, &s.settings
	var whole Result
	var failure error
	var residual, size float64
	p.history = p.history[:0]
	for k, name := range partNames {
		// The parts share the absolute tolerance.
		part, err := s.Do(ctx, Request{X: p.x[k], B: p.b[k], TargetResidual: settings.AbsoluteTolerance / math.Sqrt2})
		if err != nil {
			failure = cmp.Or(failure, fmt.Errorf("%s: %w", name, err))
		}
		if math.IsNaN(part.Residual) {
			return part.Result, failure
		}
		norm := part.NormOfB
		residual, size = math.Hypot(residual, part.Residual*norm), math.Hypot(size, norm)
		p.history = append(p.history, part.History[min(k, len(part.History)):]...)
		part.Iterations += whole.Iterations
		part.IllConditioned = part.IllConditioned || whole.IllConditioned
		whole = part.Result
	}
	for i := range p.x[0] {
		x[2*i], x[2*i+1] = p.x[0][i], p.x[1][i]
	}
	if size > 0 {
		whole.Residual = residual / size
	}
	if settings.History {
		p.history[len(p.history)-1], whole.History = whole.Residual, p.history
	}
	// The tolerance is for the whole vector, which a small part can miss on its own, or two meet apart.
	switch met := whole.Residual <= settings.Tolerance || residual <= settings.AbsoluteTolerance; {
	case met && errors.Is(failure, krylov.ErrNotConverged):
		failure = nil
	case !met && failure == nil && settings.AbsoluteTolerance > 0 && !settings.ToRounding:
		failure = fmt.Errorf("%w: the residual of the two parts together is %.4g", krylov.ErrStagnation, residual)
	}
	whole.Converged = failure == nil
	return whole, failure
}

func (s *Solver) split(x, b []float64) error {
	g := s.grid
	var err error
	switch {
	case len(x) != 2*g.Len() || len(b) != len(x):
		err = fmt.Errorf("x has %d values and b has %d, want %d for shape %v", len(x)/2, len(b)/2, g.Len(), g.LocalShape())
	case memory.Overlap(x, b):
		err = errors.New("x and b overlap")
	}
	if err = g.Agree(err); err == nil && s.parts == nil {
		if err = g.Require(4); err == nil {
			s.parts = &parts{x: [2][]float64{g.Vector(), g.Vector()}, b: [2][]float64{g.Vector(), g.Vector()}}
		}
	}
	for i := 0; err == nil && i < len(x); i++ {
		s.parts.x[i%2][i/2], s.parts.b[i%2][i/2] = x[i], b[i]
	}
	return err
}
