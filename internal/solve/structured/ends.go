package structured

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// An End is the boundary condition at one end of an axis.
type End int

// The kinds of end.
const (
	Value    End = iota // u is given a step beyond the last point, and is zero in a product
	Wall                // nothing crosses the face beyond the last point
	Open                // only the flow crosses it, with the value upstream
	Periodic            // the two ends are joined
)

// Ends are the low and the high end of an axis. Both are Periodic or neither is.
type Ends [2]End

// IsRing reports whether the axis is periodic.
func (e Ends) IsRing() bool { return e[0] == Periodic }

// HasValue reports whether u is given at either end.
func (e Ends) HasValue() bool { return e[0] == Value || e[1] == Value }

// diffusiveFaces returns the faces at which differences are taken and diffusion has a flux. Face k lies between
// points k-1 and k. On a ring, face n is face 0 again.
func (e Ends) diffusiveFaces(n int) (first, end int) {
	if e[0] == Wall || e[0] == Open {
		first = 1
	}
	if e[1] == Value {
		return first, n + 1
	}
	return first, n
}

// carried returns the weights of the points behind and ahead in what a velocity carries across face k of n+1.
func (e Ends) carried(k, n int, velocity float64) (behind, ahead float64) {
	switch {
	case k == 0 && e[0] == Wall, k == n && e[1] == Wall:
		return 0, 0
	case k == 0 && e[0] == Open, k == n && e[1] == Open:
		return max(velocity, 0), min(velocity, 0)
	}
	return velocity / 2, velocity / 2
}

// A Flux is the divergence of a flux along one axis, with constant coefficients. Row i of its matrix is
// F[i+1] - F[i], so whatever leaves one cell enters the next. At face k,
//
//	F[k] = Σ Diffusion[k-j]·(u[j-1] - u[j]) + Velocity·(u[k-1] + u[k])/2,
//
// as far as the ends allow. With values at both ends the matrix is Toeplitz, and on a ring it is circulant.
type Flux struct {
	Ends Ends
	// Diffusion has the offsets from -n to n for n points. On a ring its period is n.
	Diffusion []float64
	Velocity  float64
}

func (f *Flux) points() int { return len(f.Diffusion) / 2 }

// At returns the entry in row i and column j. The columns -1 and n are those of the values beyond the ends.
func (f *Flux) At(i, j int) float64 { return f.across(i+1, j) - f.across(i, j) }

// across returns F[k] for a u that is 1 at point j and 0 elsewhere.
func (f *Flux) across(k, j int) (flux float64) {
	n := f.points()
	before, after := k-1, k // the points beside face k
	next := j + 1           // the face after point j
	if f.Ends.IsRing() {
		k, before, after, next = k%n, (k+n-1)%n, k%n, next%n
	}
	first, end := f.Ends.diffusiveFaces(n)
	diffuses := func(face int) bool { return face >= first && face < end }
	if diffuses(k) && diffuses(next) {
		flux += f.Diffusion[n+k-next]
	}
	if diffuses(k) && diffuses(j) {
		flux -= f.Diffusion[n+k-j]
	}
	behind, ahead := f.Ends.carried(k, n, f.Velocity)
	if j == before {
		flux += behind
	}
	if j == after {
		flux += ahead
	}
	return flux
}

// Level returns the diagonals of the matrix away from its ends, with offset 0 at the centre.
// On a ring that is the whole matrix.
func (f *Flux) Level() []float64 {
	n := f.points()
	if n == 1 {
		return []float64{f.At(0, 0)}
	}
	level, d := make([]float64, 2*n-1), f.Diffusion
	for i := range level {
		if k := i - (n - 1); f.Ends.IsRing() {
			level[i] = f.At(max(k, 0), max(-k, 0))
		} else {
			level[i] = (d[i+1] - d[i]) + (d[i+1] - d[i+2])
		}
	}
	if !f.Ends.IsRing() {
		level[n-2] += f.Velocity / 2
		level[n] -= f.Velocity / 2
	}
	return level
}

// NewWithEnds returns shift·I, plus a flux along each axis, plus a spectral term unless that is nil.
//
// The result is a Kronecker sum but for the spectral term, and is no longer Toeplitz. Terms, NewProduct,
// NewSineProduct and NewTransform follow the ends, and so does At, which leaves out the spectral term. Everything
// else sees the Toeplitz matrix of the levels, which is near enough for a preconditioner.
func NewWithEnds(shift float64, fluxes []Flux, spectral *Spectral) (*Matrix, error) {
	levels := make([][]float64, len(fluxes))
	for axis := range fluxes {
		levels[axis] = fluxes[axis].Level()
		if n := fluxes[axis].points(); fluxes[axis].Ends.IsRing() { // the far diagonals of a circulant repeat the near ones
			clear(levels[axis][:(n-1)/2])
			clear(levels[axis][n+n/2:])
		}
	}
	a, err := NewKronSum(shift, levels)
	if err != nil {
		return nil, err
	}
	a.fluxes, a.spectral = fluxes, spectral
	a.exponent = exponentOf(a.largest())
	return a, nil
}

// HasEnds reports whether the matrix came from NewWithEnds.
func (a *Matrix) HasEnds() bool { return a.fluxes != nil }

// IsRing reports whether every axis is periodic, which makes Strang's circulant the matrix itself.
func (a *Matrix) IsRing() bool {
	return a.HasEnds() && !slices.ContainsFunc(a.fluxes, func(f Flux) bool { return !f.Ends.IsRing() })
}

// Ends returns those of an axis. An axis of one point needs no transform, and counts as having values.
func (a *Matrix) Ends(axis int) Ends {
	if a == nil || a.fluxes == nil || a.shape[axis] == 1 {
		return Ends{}
	}
	return a.fluxes[axis].Ends
}

// followEnds gives a term the scaled flux of its axis, unless that has values at both ends.
func (a *Matrix) followEnds(term *Term) {
	ends, n := a.Ends(term.Axis), a.shape[term.Axis]
	if ends == (Ends{}) {
		return
	}
	flux, unit := a.fluxes[term.Axis], math.Ldexp(1, -a.exponent)
	flux.Velocity, flux.Diffusion = unit*flux.Velocity, slices.Clone(flux.Diffusion)
	simd.Combine(flux.Diffusion, unit, flux.Diffusion, 0, flux.Diffusion)
	if term.flux = &flux; !ends.HasValue() { // The constant mode loses only what the flow carries out.
		_, entering := ends.carried(0, n, flux.Velocity)
		leaving, _ := ends.carried(n, n, flux.Velocity)
		term.Symbol[1] = complex(term.shift+(leaving-entering)/float64(n), 0)
	}
}

// Symbol returns Term.Symbol for a level. Where the first mode is constant, its value is that of diffusion, zero.
func (e Ends) Symbol(level []float64) ([]complex128, error) {
	n := (len(level) + 1) / 2
	if e == (Ends{}) {
		return sampleLevel(level, 2*(n+1))
	}
	if err := memory.Require(14 * float64(n)); err != nil {
		return nil, err
	}
	if e.IsRing() { // each diagonal once
		level = slices.Clone(level)
		clear(level[:n/2])
		clear(level[n+n/2:])
	}
	samples, err := sampleLevel(level, 4*n)
	symbol := make([]complex128, n+2)
	for k := 0; k < n && err == nil; k++ {
		switch angle := e.angle(k); {
		case angle > 2*n:
			symbol[k+1] = cmplx.Conj(samples[4*n-angle])
		case angle > 0:
			symbol[k+1] = samples[angle]
		}
	}
	return symbol, err
}

// angle returns the frequency of the basis's mode k, in units of π/2n. It is not for values at both ends.
func (e Ends) angle(k int) int {
	switch {
	case e.IsRing():
		return 4 * k
	case e.HasValue():
		return 2*k + 1
	}
	return 2 * k
}
