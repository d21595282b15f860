package integrator

import (
	"context"
	"errors"

	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/planner"
)

// Ringing is left alone unless it exceeds these parts of the size of u and of the step's largest change.
// The second spares a smooth start from rest, whose first step has a layer at the faces of about a tenth.
const (
	ringingBesideSolution = 1.0 / 128
	ringingBesideChange   = 1.0 / 8
)

// A Damper is an Integrator around Crank-Nicolson, which replaces a step that rings with two half steps of
// backward Euler.
//
// A mode that such a half step multiplies by q is multiplied by 2q - 1 in Crank-Nicolson's step, which rings
// if q < 1/2, and by q² in the damped one. The verdict rests on the difference of the two, (1 - q)². It needs
// nothing from earlier steps, so a resumed run reaches the same one; the past serves only to spare smooth
// steps the trial.
type Damper struct {
	// Damped tells that the last Try was.
	Damped bool

	plain  *Theta
	system System
	always int // the number of steps at the start that are damped whether or not they ring

	damped, b, work []float64
	outcome         planner.Outcome // of the solve for damped
	maxima          [3]float64
	surveyTask      grid.Task
}

// DamperVectors is the number of vectors that a Damper writes.
const DamperVectors = 3

// ringingDifference is the order of the difference in time that shows ringing, once the past allows.
const ringingDifference = 3

// peaks holds the largest magnitudes of u, and of its first and third differences in time.
type peaks struct{ solution, change, difference float64 }

// NewDamper wraps plain, and damps so many steps at the start whether or not they ring.
func NewDamper(plain *Theta, always int) *Damper {
	g := plain.system.Grid
	d := &Damper{plain: plain, system: plain.system, always: always, damped: g.Vector(), b: g.Vector(), work: g.Vector()}
	d.surveyTask = d.surveyChunk
	return d
}

// Restart implements Integrator.
func (d *Damper) Restart(u Fill) error { return d.plain.Restart(u) }

// Accept implements Integrator.
func (d *Damper) Accept() { d.plain.Accept() }

// Solution implements Integrator.
func (d *Damper) Solution() []float64 { return d.plain.Solution() }

// Try implements Integrator.
func (d *Damper) Try(ctx context.Context, step Step) (err error) {
	d.Damped = false
	if err := d.plain.Try(ctx, step); err != nil {
		return err
	}
	solved := false
	if step.at(0.5) < float64(d.always)*step.Length {
		d.guessHalfSteps()
	} else if rings, err := d.rings(ctx, step); err != nil || !rings {
		return err
	} else {
		solved = d.system.Nonlinear() // whose trial is never rough
	}
	if !solved {
		err = d.takeHalfSteps(ctx, step, 0)
	}
	if d.Damped = err == nil; d.Damped {
		d.damped, d.b = d.plain.replace(d.damped, d.b, d.outcome)
	}
	return err
}

// rings judges the step that was just tried. If it does ring, damped holds the half steps, perhaps roughly.
func (d *Damper) rings(ctx context.Context, step Step) (bool, error) {
	g, seen := d.system.Grid, d.survey()
	tolerated := max(ringingBesideSolution*seen.solution, ringingBesideChange*seen.change)
	// Where q < 1/2, each of the next three measures is over twice the ringing.
	if min(seen.change, seen.difference) <= 2*tolerated {
		return false, nil
	}
	if bound, err := d.ringingBound(); err != nil || bound <= 2*tolerated {
		return false, err
	}
	d.guessHalfSteps()
	if err := d.takeHalfSteps(ctx, step, d.roughly(d.work)); errors.Is(err, stage.ErrReaction) {
		return false, nil // fast growth defeats backward Euler first, and a trial must not end the run
	} else if err != nil {
		return false, err
	}
	g.Combine(d.work, 1, d.plain.history.next, -1, d.damped)
	// Ringing is at most half of the change. More comes from a switch that the whole step has not met yet.
	difference := g.Largest(d.work)
	if difference <= tolerated || difference > seen.change {
		return false, nil
	}
	stiff, err := d.stiffPart(ctx, step)
	return err == nil && stiff > difference/2, err
}

// survey is the one pass that every step pays.
func (d *Damper) survey() (seen peaks) {
	d.system.Grid.PassWithMaxima(nil, d.maxima[:], d.surveyTask)
	seen = peaks{solution: d.maxima[0], change: d.maxima[1], difference: d.maxima[2]}
	// Boundary values may hold u on a background, and kelvin should ring no more than degrees Celsius. The floor is
	// well above the errors of the solves.
	if d.system.HasBoundaryValues() {
		low, high := d.system.Range(d.Solution())
		seen.solution = min(seen.solution, max(high-low, 0x1p-16*seen.solution))
	}
	return seen
}

func (d *Damper) surveyChunk(maxima []float64, lo, hi int) {
	h, difference := d.plain.history, d.system.Grid.Scratch(maxima, hi-lo)
	size := max(simd.LargestMagnitude(h.next[lo:hi]), simd.LargestMagnitude(h.solution()[lo:hi]))
	h.difference(difference, 1, lo)
	change := simd.LargestMagnitude(difference)
	maxima[0], maxima[1] = max(maxima[0], size), max(maxima[1], change)
	// A change that is tolerated whatever its kind cannot be what calls for a trial.
	if change > 2*ringingBesideSolution*size || d.system.HasBoundaryValues() {
		h.difference(difference, min(h.known, ringingDifference), lo)
		change = simd.LargestMagnitude(difference)
	}
	maxima[2] = max(maxima[2], change)
}

// ringingBound returns the size of (A/σ - I)/2 times the change. That is (1 - q)²/q of a mode, so at most
// one product can rule out a trial. It leaves half of the change in work.
func (d *Damper) ringingBound() (float64, error) {
	g := d.system.Grid
	g.Combine(d.work, 0.5, d.plain.history.next, -0.5, d.Solution())
	if p := d.plain.projection; p != nil && p.followed {
		g.Combine(d.b, 0.5, p.products[len(p.products)-1], -0.5, p.products[0])
	} else if err := d.system.ApplyLinearised(d.b, d.work); err != nil {
		return 0, err
	}
	g.Combine(d.b, 1/d.plain.shift, d.b, -1, d.work)
	return g.Largest(d.b), nil
}

// roughly returns a residual that leaves an error of a small part of v, since A damps no mode by less than σ.
// Only the verdict rests on such solves.
func (d *Damper) roughly(v []float64) float64 {
	return d.plain.shift * d.system.Grid.Magnitude(v) / 256
}

// guessHalfSteps sets damped to Crank-Nicolson's step, or for a reaction to the midpoint, since ringing may lead
// where that is not defined.
func (d *Damper) guessHalfSteps() {
	if next := d.plain.history.next; d.system.Nonlinear() {
		d.system.Grid.Combine(d.damped, 0.5, d.Solution(), 0.5, next)
	} else {
		d.system.Grid.Copy(d.damped, next)
	}
}

// takeHalfSteps improves damped, to the tolerance unless a larger residual is sufficient. The first half step ends
// midway along Crank-Nicolson's step, so only the second needs a solve, and it has the same shift.
func (d *Damper) takeHalfSteps(ctx context.Context, step Step, sufficient float64) error {
	s, end := d.system, step.at(1-inset)
	err := s.Prepare(d.plain.shift, end)
	if err != nil {
		return err
	}
	var forcing []float64
	if switchesInside(s, step) {
		forcing, err = s.MeanForcing(d.b, d.work, step, 0.5) // so that both halves together deliver all of it
	} else {
		forcing, err = s.Forcing(d.b, end, end, end)
	}
	if err != nil {
		return err
	}
	s.Grid.Combine(d.work, 0.5, d.Solution(), 0.5, d.plain.history.next)
	s.Grid.Combine(d.b, 1, forcing, d.plain.shift, d.work)
	if sufficient > 0 && !s.Nonlinear() {
		return s.SolveLinearised(ctx, d.damped, d.b, sufficient)
	}
	q := planner.Request{X: d.damped, B: d.b, TargetResidual: d.plain.target}
	d.outcome, err = s.Solve(ctx, stage.Request{Request: q, Start: d.Solution()})
	return err
}

// stiffPart returns the size of 1 - q times the difference in work. It leaves out what the curvature of the source
// adds, since stiff modes follow that without ringing.
func (d *Damper) stiffPart(ctx context.Context, step Step) (float64, error) {
	s, g, end := d.system, d.system.Grid, step.at(1-inset)
	sufficient := d.roughly(d.work)
	g.Scale(d.b, d.plain.shift, d.work)
	if s.ForcingChanges() && !switchesInside(s, step) {
		weights := [...]float64{-0.5, 1, -0.5}
		for i, t := range [...]float64{step.at(inset), step.at(0.5), end} {
			forcing, err := s.Forcing(d.work, t, end, end)
			if err != nil {
				return 0, err
			}
			g.Combine(d.b, 1, d.b, weights[i], forcing)
		}
	}
	g.Clear(d.work)
	if err := s.SolveLinearised(ctx, d.work, d.b, sufficient); err != nil {
		return 0, err
	}
	g.Combine(d.work, -1, d.work, 1, d.plain.history.next)
	g.Combine(d.work, 1, d.work, -1, d.damped)
	return g.Largest(d.work), nil
}
