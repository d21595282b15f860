package space

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// margins returns how far each end lies beyond its nearest point, in spacings.
func (a Axis) margins() (low, high float64) {
	beyond := [...]float64{structured.Value: 1, structured.Wall: 0.5, structured.Open: 0.5}
	if a.Ends.IsRing() {
		return 0, 1
	}
	return beyond[a.Ends[0]], beyond[a.Ends[1]]
}

// cells returns the length of the axis in spacings.
func (a Axis) cells() float64 {
	low, high := a.margins()
	return float64(a.Points-1) + low + high
}

func (a Axis) hasEnds() bool { return a.Ends != structured.Ends{} }

// IsConservative reports whether the axis has the flux form, which a wall or an open end implies.
func (a Axis) IsConservative() bool { return a.Conservative || a.hasEnds() && !a.Ends.IsRing() }

// takesValue reports whether the boundary value matters at the low end, side 0, or at the high one.
func (a Axis) takesValue(side int) bool {
	return a.Ends[side] == structured.Value || a.Ends[side] == structured.Open
}

// HasEnds reports whether any end is other than a value.
func (e *Equation) HasEnds() bool { return slices.ContainsFunc(e.Axes, Axis.hasEnds) }

// unitFlux returns -D₊ as the divergence of a flux. Its weights are those of D₊, summed twice.
func unitFlux(axis Axis, scheme Scheme, weights []float64) (structured.Flux, error) {
	n := axis.Points
	f := structured.Flux{Ends: axis.Ends, Diffusion: make([]float64, 2*n+1)}
	if !axis.Ends.IsRing() || axis.Alpha == 0 || n == 1 {
		copy(f.Diffusion[n:], runningSums(0, 1, runningSums(0, 1, weights)))
		return f, nil
	}
	// On a ring each weight is a sum over all the turns, which converges slowly. Its DFT is the generating function.
	w, spectrum := newGenerator(axis, scheme), make([]complex128, n/2+1)
	for k := 1; k < len(spectrum); k++ {
		half := math.Pi * float64(k) / float64(n)
		gap := cmplx.Rect(2*math.Sin(half), math.Pi/2-half) // 1 - z
		spectrum[k] = w.at(gap) / (gap * gap * complex(float64(n), 0))
	}
	spectrum[0] = complex(real(spectrum[1]), 0) // any value will do, since differences round a ring add up to zero
	plan, err := fftw.NewReal([]int{n}, fftw.Estimate)
	if err != nil {
		return f, err
	}
	defer plan.Close()
	err = plan.Backward(f.Diffusion[:n], spectrum)
	for k := n; k <= 2*n; k++ {
		f.Diffusion[k] = f.Diffusion[k-n]
	}
	return f, err
}

// flux returns the axis's part of B, with a number in place of each coefficient.
func (a *axisTerms) flux(number func(*coefficient) float64) structured.Flux {
	plus, minus, unit := number(&a.plus), number(&a.minus), a.unit.Diffusion
	behind, ahead := a.flowWeights(number(&a.velocity), plus, minus)
	f := structured.Flux{Ends: a.unit.Ends, Diffusion: make([]float64, len(unit)), Velocity: behind - ahead}
	for k := range unit {
		f.Diffusion[k] = plus*unit[k] + minus*unit[len(unit)-1-k]
	}
	f.Diffusion[len(unit)/2] += (behind + ahead) / 2 // upwinding
	return f
}

// withEnds is toeplitz for an equation that HasEnds, with the decay in the shift. mean is as in structured.Spectral.
func (t *terms) withEnds(shift, mean float64, number func(*coefficient) float64) (*structured.Matrix, error) {
	var fluxes []structured.Flux
	spectral := &structured.Spectral{Coefficient: number(&t.strength), Power: t.equation.LaplacianOrder / 2, Mean: mean}
	for i, axis := range t.equation.Axes {
		fluxes, spectral.Spacings = append(fluxes, t.axes[i].flux(number)), append(spectral.Spacings, axis.Spacing())
	}
	if spectral.Coefficient == 0 && mean == 0 {
		spectral = nil
	}
	return structured.NewWithEnds(shift, fluxes, spectral)
}

// planMedium returns the product with a conservative axis whose coefficients have been sampled.
func (s *Space) planMedium(axis int) (_ structured.Product, err error) {
	a := &s.terms.axes[axis]
	unlessZero := func(c *coefficient) []float64 {
		if c.field.IsZero() {
			return nil
		}
		return c.values
	}
	a.medium, err = structured.NewMediumProduct(s.Grid, structured.Medium{
		Axis: axis, Ends: a.unit.Ends, Diffusion: a.unit.Diffusion, Neighbours: a.flowWeights, Mask: s.Mask,
		Plus: unlessZero(&a.plus), Minus: unlessZero(&a.minus), Velocity: a.velocity.values,
	})
	if err != nil {
		return nil, err
	}
	return a.medium, nil
}
