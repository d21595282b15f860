package run

import (
	"fmt"
	"iter"
	"math"

	"github.com/tausolve/tausolve/internal/files/formula"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A timedFormula depends on time. It records when and where the solver evaluated it, which shows afterwards whether
// the steps passed over a pulse.
type timedFormula struct {
	problemfile.Value
	times     []float64 // in increasing order
	positions []float64 // the coordinates of each in turn, unless it is evaluated on the grid
	complete  bool      // all the positions are known, since they are the same at every time
}

// track returns nil unless a formula of the run itself depends on time.
func (f *fields) track(v problemfile.Value) *timedFormula {
	if f.fine != nil || !v.DependsOnTime() {
		return nil
	}
	f.timed = append(f.timed, &timedFormula{Value: v})
	return f.timed[len(f.timed)-1]
}

// record notes that a step evaluated m at position x, or on the whole grid if x is nil.
func (f *fields) record(m *timedFormula, t float64, x []float64) {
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
	f, end := r.fields, r.summary.Time
	if f.timed == nil {
		return
	}
	typicalU := f.layout.Max(simd.LargestMagnitude(r.Solution())) / 2 // for a reaction
	for _, m := range f.timed {
		var rate float64 // 1 over the duration of the shortest pulse that matters
		var err error
		if len(m.times) > 1 && end > r.startTime {
			var found []formula.Pulses
			found, err = m.Formula.MissedPulses(f.positionsOf(m, typicalU), m.times, r.startTime, end)
			for _, pulses := range found {
				if pulses.Missed > tolerated*pulses.Total {
					rate = max(rate, 1/pulses.Duration)
				}
			}
		}
		f.warnOfSwitches(m.Value, f.layout.Agree(err))
		if rate = f.layout.Max(rate); rate > 0 {
			f.warn(m.Wrap(fmt.Errorf("u may be inaccurate, since the steps pass over a pulse in %.60q that lasts about "+
				"%.2g; use about %.0f steps, with no accuracy", m.Formula, 1/rate, math.Ceil(stepsInPulse*r.file.EndTime*rate))))
		}
	}
}

// positionsOf yields the positions at which this process evaluated m, each followed by u. The golden ratio orders
// them so that the first few are already spread evenly.
func (f *fields) positionsOf(m *timedFormula, u float64) iter.Seq[[]float64] {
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
