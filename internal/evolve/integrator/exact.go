package integrator

import (
	"context"
	"errors"
	"math"
	"sort"

	"github.com/tausolve/tausolve/internal/evolve/exponential"
)

// Exact is the Controller that takes no steps. It applies the exponential of B across each interval of constant
// forcing, and forms u only at the output times where that is read, which makes Solution and At collective.
// It hands over to steps if u is read so often that they are faster, or if it may overflow.
type Exact struct {
	system    System
	outputs   Outputs
	plan      ExactPlan
	evolution *exponential.Evolution // nil once it has handed over
	planSteps func() (Controller, error)
	steps     Controller

	number, first int // of the last output time, and of the last Restart
	reads         int // since that Restart

	// The forcing holds up to the time until, and bound is one on |u| until then but for growth.
	forcing      []float64
	until, bound float64
	buffers      [2][]float64 // for forcings, the first of which holds that of the last output time
	saved        []float64    // U before an Advance that may fail on the way
}

// An ExactPlan describes an equation that Exact can solve.
type ExactPlan struct {
	B      exponential.KroneckerSum
	Forced bool
	// Reads is how often u can be formed at the cost of taking steps to the end.
	Reads float64
}

// ExactVectors is the number of vectors that Exact may write.
const ExactVectors = 7

// NewExact returns an Exact, which plans steps only to hand over to them.
func NewExact(s System, plan ExactPlan, outputs Outputs, planSteps func() (Controller, error)) (*Exact, error) {
	g := s.Grid
	evolution, err := exponential.New(g, plan.B, g.Vector(), outputs.Step(1).Length, outputs.EndTime)
	return &Exact{system: s, outputs: outputs, plan: plan, evolution: evolution, planSteps: planSteps,
		buffers: [2][]float64{g.Vector(), g.Vector()}, saved: g.Vector()}, err
}

// IsExact reports whether it has not handed over.
func (e *Exact) IsExact() bool { return e.evolution != nil }

// Restart implements Controller.
func (e *Exact) Restart(number int, u Fill) error {
	if !e.IsExact() {
		return e.steps.Restart(number, u)
	}
	if err := u(e.saved); err != nil {
		return err
	}
	v := e.evolution
	v.U, e.saved = e.saved, v.U
	v.Restart(e.outputs.Time(number), nil)
	e.number, e.first, e.reads = number, number, 0
	e.forcing, e.until, e.bound = nil, v.Time, e.system.Grid.Largest(v.U)
	return nil
}

// Advance implements Controller.
func (e *Exact) Advance(ctx context.Context, number int) (Counts, error) {
	if e.IsExact() && ctx == nil {
		return Counts{}, errors.New("the context is nil")
	}
	if e.IsExact() && !e.isReadTooOften() {
		if safe, err := e.advance(ctx, number); err != nil || safe {
			return Counts{}, err
		}
	}
	if e.IsExact() {
		steps, err := e.planSteps()
		if err == nil {
			err = steps.Restart(e.number, func(dst []float64) error { copy(dst, e.Solution()); return nil })
		}
		if err != nil {
			return Counts{}, err
		}
		*e = Exact{steps: steps}
	}
	return e.steps.Advance(ctx, number)
}

func (e *Exact) isReadTooOften() bool {
	const leastReads = 3 // from which to extrapolate
	done, left := float64(e.number-e.first), float64(e.outputs.Count-e.number)
	return e.reads >= leastReads && float64(e.reads)*left/done > e.plan.Reads
}

// advance leaves u as it was after an error, or if it is not safe from overflow.
func (e *Exact) advance(ctx context.Context, number int) (safe bool, err error) {
	const mostGrowth = 0x1p200
	v, g, end := e.evolution, e.system.Grid, e.outputs.Time(number)
	before, start, moved := *e, v.Time, false
	for safe = true; e.until < end && safe && err == nil; {
		if !moved && e.until > start {
			g.Copy(e.saved, v.U)
			moved = true
		}
		if err = v.Advance(ctx, e.until); err == nil {
			err = e.takeForcing()
		}
		safe = max(1, e.bound)*math.Exp(max(0, -e.plan.B.Decay)*e.outputs.EndTime) < mostGrowth
	}
	if safe && err == nil && number == e.outputs.Count {
		err = v.Advance(ctx, end) // while it can be interrupted
	}
	switch {
	case !safe || err != nil:
		if *e = before; moved {
			g.Copy(v.U, e.saved)
		}
		v.Restart(start, e.forcing)
		return safe, err
	case e.until != before.until:
		e.buffers[0], e.buffers[1] = e.buffers[1], e.buffers[0]
	}
	e.number = number
	return true, nil
}

// takeForcing evaluates that from U's time to the next switch.
func (e *Exact) takeForcing() (err error) {
	start, switches := e.until, e.system.Switches
	e.until = e.outputs.EndTime
	if next := sort.Search(len(switches), func(i int) bool { return switches[i] > start }); next < len(switches) {
		e.until = min(e.until, switches[next])
	}
	if middle := (start + e.until) / 2; e.plan.Forced {
		if e.forcing, err = e.system.Forcing(e.buffers[1], middle, middle, middle); err != nil {
			return err
		}
		largest := e.system.Grid.Largest(e.forcing)
		if e.bound += largest * (e.until - start); largest == 0 {
			e.forcing = nil
		}
	}
	e.evolution.Restart(start, e.forcing)
	return nil
}

// Solution implements Controller.
func (e *Exact) Solution() []float64 {
	if !e.IsExact() {
		return e.steps.Solution()
	}
	if t := e.outputs.Time(e.number); e.evolution.Time != t {
		_ = e.evolution.Advance(context.Background(), t) // which fails only for the context
		e.reads++
	}
	return e.evolution.U
}

// At implements Controller.
func (e *Exact) At(i int) float64 {
	if !e.IsExact() {
		return e.steps.At(i)
	}
	return e.Solution()[i]
}

// Probe returns the sum of u with a Kronecker product of weights, while IsExact. It is collective.
func (e *Exact) Probe(weights [][]float64) float64 {
	before := e.evolution.Time
	value, _ := e.evolution.Probe(context.Background(), e.outputs.Time(e.number), weights)
	if e.evolution.Time != before {
		e.reads++
	}
	return value
}
