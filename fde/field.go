package fde

import (
	"errors"

	"github.com/tausolve/tausolve/internal/evolve/space"
)

// A Field has a value at each interior point, perhaps changing with time. It is a [Constant],
// [Values], [SpaceFunc], [Func], [GridFunc] or [Piecewise]. A nil Field is zero.
//
// Functions are called from the goroutine that called the solver, and must not keep their arguments.
type Field interface{ lower() space.Field }

type (
	// Constant is the same everywhere and always.
	Constant float64
	// Values holds a value for each point, row-major. NewSolver copies it.
	Values []float64
	// SpaceFunc is a function of position, evaluated once.
	SpaceFunc func(x []float64) float64
	// Func is a function of position and time, evaluated at every point in every step.
	Func func(x []float64, t float64) float64
	// GridFunc fills all the points at once, row-major. It can share work between points, and so be far
	// cheaper than a Func, which on a large grid may cost more than the solve.
	GridFunc func(dst []float64, t float64) error
)

// Piecewise is a field that jumps in time, such as a source that is switched off. An equal step integrates a
// source or a boundary value separately on each side of its Switches. Steps chosen for an accuracy end on the
// Switches of every field.
type Piecewise struct {
	Field
	Switches []float64
	// Constant tells that the field changes at no other times.
	Constant bool
}

// lower returns f as package space takes it.
func lower(f Field) space.Field {
	if f == nil {
		return space.Field{}
	}
	return f.lower()
}

func (c Constant) lower() space.Field { return space.Field{Value: float64(c)} }

func (v Values) lower() space.Field {
	if v == nil {
		v = Values{} // which has the wrong length, and is not taken for zero
	}
	return space.Field{Values: v}
}

var nilFunction = space.Field{Fill: func([]float64, float64) error { return errors.New("the function is nil") }}

func (f SpaceFunc) lower() space.Field {
	if f == nil {
		return nilFunction
	}
	return space.Field{At: func(x []float64, _ float64) float64 { return f(x) }}
}

func (f Func) lower() space.Field {
	if f == nil {
		return nilFunction
	}
	return space.Field{At: f, Changes: true}
}

func (f GridFunc) lower() space.Field {
	if f == nil {
		return nilFunction
	}
	return space.Field{Fill: f, Changes: true}
}

func (p Piecewise) lower() space.Field {
	f := lower(p.Field)
	f.Switches, f.Stepwise = p.Switches, p.Constant
	return f
}
