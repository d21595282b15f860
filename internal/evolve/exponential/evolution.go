package exponential

import (
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// An Evolution takes u from one time to a later one. Its methods are collective.
type Evolution struct {
	// U is the solution at Time.
	U    []float64
	Time float64

	*operator
	forcing       []float64 // nil for none
	interval, end float64
	step, leap    *propagator // over the interval, and over the last other duration
	probes        []*probe
	contraction
}

// New starts from u at time 0, without forcing, and changes u in place. Probes are read an interval apart,
// up to the time end.
func New(g *grid.Grid, b KroneckerSum, u []float64, interval, end float64) (*Evolution, error) {
	o, err := newOperator(g, b)
	if err != nil {
		return nil, err
	}
	e := &Evolution{U: u, operator: o, interval: interval, end: end,
		step: newPropagator(o), leap: newPropagator(o)}
	e.bind(g)
	return e, nil
}

// Restart says that U is the solution at time t, and that the forcing is f from then on, or none if f is nil.
// f must not change until the next Restart.
func (e *Evolution) Restart(t float64, f []float64) {
	if f != nil || e.forcing != nil {
		e.step.duration, e.leap.duration = 0, 0
	}
	e.forcing = f
	e.moveTo(t)
}

func (e *Evolution) moveTo(t float64) {
	e.Time = t
	for _, p := range e.probes {
		p.restart(t)
	}
}

// Advance brings U to time t. It fails only for the context, and then leaves U as it was.
func (e *Evolution) Advance(ctx context.Context, t float64) error {
	if spans(0, e.Time, t) { // as a switch and an output time may be
		e.moveTo(t)
		return nil
	}
	p, err := e.propagatorFor(ctx, e.Time, t)
	if err == nil {
		p.apply(e.U)
		e.moveTo(t)
	}
	return err
}

func (e *Evolution) propagatorFor(ctx context.Context, from, to float64) (*propagator, error) {
	p := e.leap
	if spans(e.interval, from, to) {
		p = e.step
	}
	if p.duration > 0 && spans(p.duration, from, to) {
		return p, nil
	}
	return p, p.prepare(ctx, to-from, tolerance*(to-from)/e.end, e.forcing)
}

// spans reports whether two times are a duration apart, but for their rounding errors.
func spans(duration, from, to float64) bool { return math.Abs(to-from-duration) <= 0x1p-48*to }
