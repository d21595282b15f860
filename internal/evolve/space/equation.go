// Package space discretises a transport equation in space: u′ = f - Bu + r(u) on the points of a grid.
package space

import (
	"slices"

	"github.com/tausolve/tausolve/internal/solve/structured"
)

// An Equation is an fde.Problem without its time steps. It has been checked.
type Equation struct {
	Axes   []Axis
	Scheme Scheme
	Steady bool // every field is taken at time 0
	// Balanced has the mean of the source removed in a closed box, however far the grid has taken it from zero.
	Balanced bool

	Source, Boundary, Decay Field
	Domain                  *Field
	Reaction                func(dst, u []float64, t float64) error
	// LaplacianOrder is 0 without a fractional Laplacian, and Strength is its coefficient.
	LaplacianOrder float64
	Strength       Field
}

// A Scheme is a choice of weights. The values are those of fde.Scheme.
type Scheme int

// The schemes.
const (
	SecondOrder Scheme = iota
	FirstOrder
	Monotone
)

// An Axis is an fde.Axis, where the fields are documented.
type Axis struct {
	Low, High               float64
	Points                  int
	Alpha, Tempering        float64
	DPlus, DMinus, Velocity Field
	Ends                    structured.Ends
	Conservative            bool
}

// Spacing returns the distance between points.
func (a Axis) Spacing() float64 { return (a.High - a.Low) / a.cells() }

// Coordinate returns the position of interior point i. The points -1 and Points are the faces.
func (a Axis) Coordinate(i int) float64 {
	low, _ := a.margins()
	switch i {
	case -1:
		return a.Low
	case a.Points:
		return a.High
	}
	// Rounding the product forbids a fused multiply-add, so that every processor has the same grid.
	return a.Low + float64((float64(i)+low)*a.Spacing())
}

// A Field has a value at each point: by the first of Values, At and Fill that is not nil, or else Value.
type Field struct {
	Value  float64
	Values []float64
	At     func(x []float64, t float64) float64 // which can be taken on the faces too
	Fill   func(dst []float64, t float64) error
	// Changes tells that it depends on time.
	Changes bool
	// Switches are the times at which it jumps, and Stepwise tells that it changes at no others.
	Switches []float64
	Stepwise bool
}

// Varies reports whether f is more than its Value.
func (f Field) Varies() bool { return f.Values != nil || f.At != nil || f.Fill != nil }

// IsZero reports whether f is the constant zero.
func (f Field) IsZero() bool { return !f.Varies() && f.Value == 0 }

// Shape returns the number of points on each axis.
func (e *Equation) Shape() []int {
	shape := make([]int, len(e.Axes))
	for i, axis := range e.Axes {
		shape[i] = axis.Points
	}
	return shape
}

// Switches returns the times at which any field jumps, in increasing order.
func (e *Equation) Switches() []float64 {
	times := slices.Concat(e.Source.Switches, e.Boundary.Switches, e.Decay.Switches, e.Strength.Switches)
	for _, a := range e.Axes {
		times = slices.Concat(times, a.DPlus.Switches, a.DMinus.Switches, a.Velocity.Switches)
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// HasBoundaryValues reports whether any may differ from zero.
func (e *Equation) HasBoundaryValues() bool { return !e.Boundary.IsZero() }

func (e *Equation) hasLaplacian() bool { return e.LaplacianOrder > 0 }

// diffusionVaries reports whether some axis has a d+ or d- that is not constant, or a flux that such a velocity is in.
func (e *Equation) diffusionVaries() bool {
	return slices.ContainsFunc(e.Axes, func(a Axis) bool {
		return a.DPlus.Varies() || a.DMinus.Varies() || a.IsConservative() && a.Velocity.Varies()
	})
}

// isVoid reports whether every term of B is the constant zero.
func (e *Equation) isVoid() bool {
	acts := func(a Axis) bool { return !a.DPlus.IsZero() || !a.DMinus.IsZero() || !a.Velocity.IsZero() }
	return e.Decay.IsZero() && e.Strength.IsZero() && !slices.ContainsFunc(e.Axes, acts)
}

// HasMedium reports whether some axis is conservative while the coefficients vary.
func (e *Equation) HasMedium() bool {
	return e.diffusionVaries() && slices.ContainsFunc(e.Axes, Axis.IsConservative)
}

// IsToeplitz reports whether the matrix of every solve is multilevel Toeplitz, but for its ends.
func (e *Equation) IsToeplitz() bool { return e.Domain == nil && e.isToeplitzOnBox() }

func (e *Equation) isToeplitzOnBox() bool {
	return e.Reaction == nil && !e.diffusionVaries() && !e.Decay.Varies() && !e.Strength.Varies() &&
		!slices.ContainsFunc(e.Axes, func(a Axis) bool { return a.Velocity.Varies() })
}

// Vectors returns how many vectors a Space of e writes.
func (e *Equation) Vectors() (count int) {
	if e.HasEnds() && (e.hasLaplacian() || e.Steady) {
		count = 6 // for a structured.Spectral term
	}
	if e.IsToeplitz() {
		return count
	}
	count += 2 + 2*len(e.Axes)
	for _, axis := range e.Axes {
		if axis.IsConservative() && e.diffusionVaries() {
			count += 4 // the coefficients at the faces
		} else if e.diffusionVaries() {
			count += 3 // in the order of a sweep, in both precisions
		}
		if axis.Velocity.Varies() {
			count += 4
		}
	}
	if !e.Boundary.IsZero() {
		count += 3
	}
	return count
}
