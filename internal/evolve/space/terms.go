package space

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/variable"
	"github.com/tausolve/tausolve/krylov"
)

// terms are those of B: for each, the weights of a difference and a coefficient.
type terms struct {
	equation        *Equation
	axes            []axisTerms
	decay, strength coefficient // the latter of the Laplacian
	laplacian       []float64   // see laplacianWeights; nil without one, or if the equation HasEnds
	meanRate        float64     // the μ of closeBox, or 0
}

type axisTerms struct {
	plus, minus, velocity coefficient
	weights               []float64                 // see leftDerivative
	unit                  structured.Flux           // see unitFlux; only where there are ends, or the axis is conservative
	medium                *structured.MediumProduct // if it is, and its coefficients are applied row by row

	scheme          Scheme
	central, upwind variable.Flow // the differences that the velocity may multiply
	isotropic       float64       // the weight of a neighbour on this axis in a Laplacian of constant strength
}

// A coefficient is a field that multiplies a term of B.
type coefficient struct {
	name   string
	field  Field
	least  float64
	values []float64 // if the term is applied row by row
}

func (c *coefficient) at(i int) float64 {
	if c.values == nil {
		return c.field.Value
	}
	return c.values[i]
}

// constantPart returns what c gives to every row alike.
func constantPart(c *coefficient) float64 {
	if c.values != nil {
		return 0
	}
	return c.field.Value
}

// only returns the numbers that keep one term, with a coefficient of 1.
func only(kept *coefficient) func(*coefficient) float64 {
	return func(c *coefficient) float64 {
		if c == kept {
			return 1
		}
		return 0
	}
}

// LaplacianName is how errors name the Strength.
const LaplacianName = "the coefficient of the Laplacian"

func newTerms(e *Equation) (t *terms, err error) {
	if e.Steady && e.isVoid() {
		return nil, variable.NoDiffusion(nil)
	}
	t = &terms{
		equation: e,
		decay:    coefficient{name: "the decay", field: e.Decay, least: AnyValue},
		strength: coefficient{name: LaplacianName, field: e.Strength},
	}
	if e.hasLaplacian() && !e.HasEnds() {
		if t.laplacian, err = laplacianWeights(e.Axes, e.LaplacianOrder); err != nil {
			return nil, err
		}
	}
	stride := len(t.laplacian)
	for i, axis := range e.Axes {
		if err := memory.Require(12 * float64(axis.Points)); err != nil {
			return nil, err
		}
		t.axes = append(t.axes, axisTerms{
			plus:     coefficient{name: fmt.Sprint("the coefficient d+ of axis ", i), field: axis.DPlus},
			minus:    coefficient{name: fmt.Sprint("the coefficient d- of axis ", i), field: axis.DMinus},
			velocity: coefficient{name: fmt.Sprint("the velocity of axis ", i), field: axis.Velocity, least: AnyValue},
			weights:  leftDerivative(axis, e.Scheme),
			scheme:   e.Scheme,
			central:  variable.Flow{Axis: i, Scale: 1 / axis.Spacing(), Ring: axis.Ends.IsRing()},
			upwind:   variable.Flow{Axis: i, Scale: 1 / axis.Spacing(), Ring: axis.Ends.IsRing(), Upwind: true},
		})
		if e.HasEnds() || axis.Conservative {
			if t.axes[i].unit, err = unitFlux(axis, e.Scheme, t.axes[i].weights); err != nil {
				return nil, err
			}
		}
		if stride /= axis.Points; stride > 0 && axis.Points > 1 {
			t.axes[i].isotropic = -e.Strength.Value * t.laplacian[stride]
		}
	}
	return t, nil
}

// centralPart returns how much of the velocity v takes central differences, beside the given diffusion. The rest
// takes upwind ones. For monotone weights it is the most that leaves no neighbour with a negative weight.
func (a *axisTerms) centralPart(v, plus, minus float64) float64 {
	switch a.scheme {
	case SecondOrder:
		return v
	case FirstOrder:
		return 0
	}
	if v < 0 {
		plus, minus = minus, plus
	}
	downwind := plus*a.weights[0] + minus*max(a.weights[2], 0) + a.isotropic
	return math.Copysign(min(math.Abs(v), 2*downwind/a.central.Scale), v)
}

// flowWeights returns those of the points behind and ahead in -v ∂u/∂x.
func (a *axisTerms) flowWeights(v, plus, minus float64) (behind, ahead float64) {
	central := a.centralPart(v, plus, minus)
	behind, ahead = a.central.Neighbours(central)
	upwindBehind, upwindAhead := a.upwind.Neighbours(v - central)
	return behind + upwindBehind, ahead + upwindAhead
}

// level returns -D₊ along an axis, with offset 0 at the centre.
func (t *terms) level(axis int) []float64 {
	if t.equation.Axes[axis].hasEnds() {
		return t.axes[axis].unit.Level()
	}
	n := t.equation.Axes[axis].Points
	level := make([]float64, 2*n-1)
	for k, w := range t.axes[axis].weights[:n+1] {
		if at := n - 2 + k; at >= 0 {
			level[at] = -w
		}
	}
	return level
}

// toeplitz returns shift + B on the whole box, with a number in place of each coefficient.
// The decay counts only if it is constant.
func (t *terms) toeplitz(shift float64, number func(*coefficient) float64) (*structured.Matrix, error) {
	if shift += constantPart(&t.decay); t.equation.HasEnds() {
		return t.withEnds(shift, t.meanRate, number)
	}
	levels := make([][]float64, len(t.axes))
	for i := range levels {
		a, centre := &t.axes[i], t.equation.Axes[i].Points-1
		plus, minus, left := number(&a.plus), number(&a.minus), t.level(i)
		level := make([]float64, len(left))
		for k := range level {
			level[k] = plus*left[k] + minus*left[len(left)-1-k]
		}
		behind, ahead := a.flowWeights(number(&a.velocity), plus, minus)
		level[centre] += behind + ahead
		if centre > 0 {
			level[centre+1] -= behind
			level[centre-1] -= ahead
		}
		if !grid.Finite(level[centre]) {
			return nil, fmt.Errorf("%w: the entries of the matrix overflow on axis %d", krylov.ErrNotFinite, i)
		}
		levels[i] = level
	}
	if strength := number(&t.strength); strength != 0 {
		return t.withLaplacian(strength, shift, levels)
	}
	return structured.NewKronSum(shift, levels)
}

// Toeplitz returns the matrix shift + weight·B of an equation that IsToeplitz.
func (e *Equation) Toeplitz(shift, weight float64) (*structured.Matrix, error) {
	t, err := newTerms(e)
	if err != nil {
		return nil, err
	}
	t.decay.field.Value *= weight
	for i := range t.axes {
		t.axes[i].isotropic *= weight
	}
	return t.toeplitz(shift, func(c *coefficient) float64 { return weight * c.field.Value })
}
