package run

import (
	"fmt"
	"iter"
	"math"

	"github.com/tausolve/tausolve/internal/files/formula"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// A movingFormula switches at times that depend on the position, so the steps cannot end on them. It records where
// the solver evaluated it, which shows afterwards whether the steps passed over a pulse.
type movingFormula struct {
	problemfile.Value
	times     []float64 // in increasing order
	positions []float64 // the coordinates of each in turn, unless it is evaluated on the grid
	complete  bool      // all the positions are known, since they are the same at every time
}

// track returns nil unless a formula may have pulses that the steps can miss.
func (f *fields) track(v problemfile.Value) *movingFormula {
	if f.fine != nil || !v.Formula.HasMovingSwitches() {
		return nil
	}
	f.moving = append(f.moving, &movingFormula{Value: v})
	return f.moving[len(f.moving)-1]
}

// record notes that a step evaluated m at position x, or on the whole grid if x is nil.
func (f *fields) record(m *movingFormula, t float64, x []float64) {
	if m == nil || !f.stepping {
		return
	}
	m.complete = m.complete || len(m.times) > 0 && t != m.times[0]
	if !m.complete {
		m.positions = append(m.positions, x...)
	}
	for len(m.times) > 0 && m.times[len(m.times)-1] >= t { // later times were those of a rejected step
		m.times = m.times[:len(m.times)-1]
	}
	m.times = append(m.times, t)
}

// checkPulses warns of each formula whose pulses the steps passed over. It is collective.
func (r *Runner) checkPulses() {
	const tolerated, stepsInPulse = 0.02, 4
	f, end := r.fields, r.file.EndTime
	typicalU := float64(r.summary.Min+r.summary.Max) / 2 // for a reaction
	for _, m := range f.moving {
		var pulses formula.Pulses
		var err error
		if len(m.times) > 0 {
			pulses, err = m.Formula.MissedPulses(f.positionsOf(m, typicalU), m.times, r.startTime, end)
		}
		if err = f.layout.Agree(err); err == nil && f.layout.Sum(pulses.Missed) > tolerated*f.layout.Sum(pulses.Total) {
			duration := f.layout.Max(pulses.Duration)
			err = fmt.Errorf("%.60q has switches only %.2g apart, at times that depend on the position; "+
				"use about %.0f steps, with no accuracy", m.Formula, duration, math.Ceil(stepsInPulse*end/duration))
		}
		f.warnOfSwitches(m.Value, err)
	}
}

// positionsOf yields the positions at which this process evaluated m, each followed by u. The golden ratio orders
// them so that the first few are already spread evenly.
func (f *fields) positionsOf(m *movingFormula, u float64) iter.Seq[[]float64] {
	axes, count := len(f.whole), f.layout.Len()
	if m.positions != nil {
		count = len(m.positions) / axes
	}
	return func(yield func([]float64) bool) {
		for k := range 2 * count { // which leaves none out
			_, fraction := math.Modf(float64(k) * math.Phi)
			var x []float64
			switch i := int(fraction * float64(count)); {
			case m.positions != nil:
				x = append(x, m.positions[i*axes:][:axes]...)
			case f.mask == nil || f.mask[i]:
				_, x = f.place(i)
			default:
				continue
			}
			if !yield(append(x, u)) {
				return
			}
		}
	}
}

// place returns the index in the whole grid, and the position, of a point of the slab.
func (f *fields) place(i int) (index []int, position []float64) {
	index = grid.Index(f.layout.Shape, f.layout.Offset()+i)
	for axis, k := range index {
		position = append(position, f.whole[axis][k])
	}
	return index, position
}

func (f *fields) warnOfSwitches(v problemfile.Value, cause error) {
	if cause != nil && f.fine == nil {
		f.warn(v.Wrap(fmt.Errorf("u may be inaccurate, since steps can pass over a switch: %w", cause)))
	}
}
