package fde

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

const (
	// mostTempering bounds λh, beyond which the weights have nothing to do with the derivative.
	mostTempering = 30
	// finestAccuracy is about what the rounding errors of some thousands of steps add up to.
	finestAccuracy = 1e-11
)

// Check returns the error that [NewSolver] would give before it evaluates any field: for a bad setting, for what
// an MPI run cannot do, or for too little memory. It reads no array and calls no function, so these can be
// left empty until they are known to fit. In an MPI run every process must call it.
func (p *Problem) Check(options tausolve.Options) error {
	g, err := p.newGrid(options)
	if err == nil {
		g.Close()
	}
	return err
}

func (p *Problem) newGrid(options tausolve.Options) (*grid.Grid, error) {
	if err := p.checkWith(options); err != nil {
		return nil, err
	}
	return planner.NewGrid(p.Shape(), options, p.vectors())
}

// checkDistributable names the first term that an MPI run cannot have.
func (p *Problem) checkDistributable() error {
	var unsupported string
	switch {
	case len(p.Axes) == 1:
		unsupported = "one axis; it needs at least two axes"
	case p.hasLaplacian() && !p.equation().HasEnds():
		unsupported = "the fractional Laplacian with values at the ends"
	case p.equation().HasMedium():
		unsupported = "variable coefficients beside a conservative axis, a wall or an open end"
	default:
		return nil
	}
	return errors.New("an MPI run does not support " + unsupported)
}

func (p *Problem) checkWith(options tausolve.Options) error {
	err := p.check()
	if err == nil && options.Cluster != (krylov.Cluster{}) {
		err = p.checkDistributable()
	}
	return planner.Admit(options, err, p.describe)
}

// describe returns what the processes of an MPI run must agree on. Each has its own values of a field that varies.
func (p *Problem) describe() string {
	kind := func(f Field) string { return fmt.Sprintf("%T(%v)", f, lower(f).Value) }
	text := fmt.Sprintf("scheme %d, damping %d, %d steps to %v, accuracy %v, time derivatives %v, reaction %t, "+
		"source %s, initial value %s, boundary %s, domain %s, decay %s, Laplacian %s of order %v",
		p.Scheme, p.Damping, p.Steps, p.EndTime, p.Accuracy, p.TimeDerivatives, p.Reaction != nil, kind(p.Source),
		kind(p.Initial), kind(p.Boundary), kind(p.Domain), kind(p.Decay), kind(p.Laplacian.Coefficient), p.Laplacian.Order)
	for _, a := range p.Axes {
		text += fmt.Sprintf(", an axis of %d points from %v to %v with ends %v, alpha %v, tempering %v, conservative %t, "+
			"d+ %s, d- %s and velocity %s", a.Points, a.Low, a.High, a.Ends, a.Alpha, a.Tempering, a.Conservative,
			kind(a.DPlus), kind(a.DMinus), kind(a.Velocity))
	}
	return text
}

func (p *Problem) check() error {
	switch {
	case p == nil:
		return errors.New("the problem is nil")
	case p.Scheme < SecondOrder || p.Scheme > Monotone:
		return fmt.Errorf("unknown scheme %d, want FirstOrder, SecondOrder or Monotone", p.Scheme)
	case p.Damping < DampingAuto || p.Damping > DampingOff:
		return fmt.Errorf("unknown damping %d, want DampingAuto, DampingOn or DampingOff", p.Damping)
	case p.hasLaplacian() && !(p.Laplacian.Order > 0 && p.Laplacian.Order <= 2):
		return fmt.Errorf("the order of the Laplacian is %v, want more than 0 and at most 2", p.Laplacian.Order)
	case p.Laplacian.Order != 0 && !p.hasLaplacian():
		return errors.New("the Laplacian has an order but no coefficient")
	case len(p.Axes) == 0 || len(p.Axes) > structured.MaxLevels:
		return fmt.Errorf("there are %d axes, want 1 to %d", len(p.Axes), structured.MaxLevels)
	case p.checkDerivatives() != nil:
		return p.checkDerivatives()
	case (p.Steps != 0 || p.EndTime != 0) &&
		!(p.Steps > 0 && p.EndTime > 0 && grid.Finite(p.EndTime) && grid.Finite(p.shift())):
		return fmt.Errorf("%d steps to time %v: want both positive and finite, or both zero for the steady problem",
			p.Steps, p.EndTime)
	case p.Accuracy != 0 && !(p.Accuracy > 0 && p.Accuracy < 1):
		return fmt.Errorf("the accuracy is %v, want a number between 0 and 1", p.Accuracy)
	case p.Accuracy != 0 && p.Accuracy < finestAccuracy:
		return fmt.Errorf("rounding forbids an accuracy of %v; ask for %v or more", p.Accuracy, finestAccuracy)
	case p.Accuracy != 0 && p.steady():
		return errors.New("an accuracy is for the steps in time, and a steady problem has none")
	case p.Accuracy != 0 && p.Damping != DampingAuto:
		return errors.New("damping is for equal steps, and would be ignored beside an accuracy")
	}
	for i, axis := range p.Axes {
		if err := axis.check(p.Laplacian.Order); err != nil {
			return fmt.Errorf("axis %d: %w", i, err)
		}
		leaks := slices.Contains(axis.Ends[:], ValueEnd) || slices.Contains(axis.Ends[:], OpenEnd)
		if p.hasLaplacian() && leaks && p.equation().HasEnds() {
			return fmt.Errorf("axis %d: the Laplacian needs values at all the ends of the box, "+
				"or else only walls and periodic ends", i)
		}
	}
	if switches := p.equation().Switches(); slices.ContainsFunc(switches, math.IsNaN) {
		return fmt.Errorf("%w: a field switches at time NaN", krylov.ErrNotFinite)
	}
	_, err := memory.Points(p.Shape())
	return cmp.Or(err, checkConstant("the decay", p.Decay, space.AnyValue),
		checkConstant("the boundary value", p.Boundary, space.AnyValue),
		checkConstant(space.LaplacianName, p.Laplacian.Coefficient, 0))
}

func (a Axis) check(laplacianOrder float64) error {
	plain := laplacianOrder > 0 && a.Alpha == 0 && a.DPlus == nil && a.DMinus == nil
	switch {
	case a.Points < 1:
		return fmt.Errorf("there are %d points, want at least 1", a.Points)
	case min(a.Ends[0], a.Ends[1]) < ValueEnd || max(a.Ends[0], a.Ends[1]) > PeriodicEnd:
		return fmt.Errorf("unknown ends %d, want ValueEnd, WallEnd, OpenEnd or PeriodicEnd", a.Ends)
	case (a.Ends[0] == PeriodicEnd) != (a.Ends[1] == PeriodicEnd):
		return errors.New("one end is periodic, want both or neither")
	case !plain && a.Alpha > 0 && a.Alpha <= 1:
		return fmt.Errorf("alpha is %v, want more than 1 and at most 2; for a symmetric order that low, use the Laplacian",
			a.Alpha)
	case !plain && !(a.Alpha > 1 && a.Alpha <= 2):
		return fmt.Errorf("alpha is %v, want more than 1 and at most 2", a.Alpha)
	case !(a.Low < a.High) || !grid.Finite(a.High-a.Low):
		return fmt.Errorf("the range is %v to %v, want finite ends with the lower first", a.Low, a.High)
	case math.Abs(max(a.Alpha, laplacianOrder)*math.Log2(a.Spacing())) > 1000:
		return fmt.Errorf("the spacing %v to the power alpha is out of the range of float64", a.Spacing())
	case !(a.Tempering >= 0) || !grid.Finite(a.Tempering):
		return fmt.Errorf("the tempering is %v, want a finite number of at least 0", a.Tempering)
	case a.Tempering*a.Spacing() > mostTempering:
		return fmt.Errorf("the tempering %v cuts off jumps far shorter than the spacing %v; use at least %.0f points",
			a.Tempering, a.Spacing(), a.pointsForTempering())
	}
	return cmp.Or(checkConstant("the coefficient d+", a.DPlus, 0), checkConstant("the coefficient d-", a.DMinus, 0),
		checkConstant("the velocity", a.Velocity, space.AnyValue))
}

// checkConstant passes any field that is not a Constant, since those are checked as they are sampled.
func checkConstant(name string, f Field, least float64) error {
	switch value := lower(f).Value; {
	case !grid.Finite(value):
		return fmt.Errorf("%s is %v: %w", name, value, krylov.ErrNotFinite)
	case value < least:
		return fmt.Errorf("%s is %v; it must not be negative", name, value)
	}
	return nil
}
