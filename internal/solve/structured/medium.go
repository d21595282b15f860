package structured

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// A Medium is a Flux along one axis whose coefficients vary. They are given at the points.
type Medium struct {
	Axis int
	Ends Ends
	// Diffusion is that of a Flux for a unit coefficient. Plus weights it, and Minus its mirror image.
	Diffusion   []float64
	Plus, Minus []float64 // at least 0; nil for zeros
	Velocity    []float64 // or nil
	// Neighbours gives the weights in a face's flux of the point behind and, negated, of the point ahead, for
	// the coefficients there. They differ by the velocity over the spacing.
	Neighbours func(velocity, plus, minus float64) (behind, ahead float64)
	Mask       []float64 // 0 at the points whose coefficients are to be ignored, or nil
}

// A MediumProduct is the product with the unscaled matrix of a Medium, in one process.
type MediumProduct struct {
	kronProduct
	medium      Medium
	flux        *fluxPass
	plus, minus []float64 // the coefficients at the faces, as tables of the fluxPass, or nil
	size        float64   // a power of two that multiplies those and divides Diffusion
	zeros       []float64 // never written, and so taking no memory
	fillTask    func(worker, lo, hi int)
}

// NewMediumProduct plans the product. It keeps the coefficients: after changing their values, call Update.
func NewMediumProduct(g *grid.Grid, medium Medium) (*MediumProduct, error) {
	m := &MediumProduct{medium: medium, zeros: g.Vector()}
	m.fillTask = m.fillBlocks
	if err := m.add(g, medium.Axis, m.plan); err != nil {
		return nil, err
	}
	m.Update()
	return m, nil
}

func (m *MediumProduct) plan(p *axisPass) error {
	f := p.newFluxPass(m.medium.Ends)
	m.flux, f.blockStride = f, (f.n+1)*f.lanes
	values := m.blocks() * f.blockStride
	if err := memory.Require(4 * float64(values)); err != nil {
		return err
	}
	diffusion := slices.Clone(m.medium.Diffusion)
	m.size = math.Ldexp(1, exponentOf(math.Abs(diffusion[f.n])))
	for i := range diffusion {
		diffusion[i] /= m.size
	}
	for i, table := range []*[]float64{&m.plus, &m.minus} {
		if [...][]float64{m.medium.Plus, m.medium.Minus}[i] != nil {
			*table = memory.Floats(values)
			if err := f.addConvolution(p, diffusion, *table); err != nil {
				return err
			}
		}
		slices.Reverse(diffusion)
	}
	if m.medium.Velocity != nil {
		f.behind, f.ahead = memory.Floats(values), memory.Floats(values)
	}
	p.planSweep(f.newKernel)
	return nil
}

// Close frees the plans. m may be nil.
func (m *MediumProduct) Close() {
	if m != nil {
		m.axisPasses.Close()
	}
}

func (m *MediumProduct) blocks() int {
	layout := &m.axisPasses[0].layout
	return (layout.Lines() + layout.Lanes - 1) / layout.Lanes
}

// Update takes the coefficients to the faces, without allocating.
func (m *MediumProduct) Update() { m.axisPasses[0].grid.Pool.Split(m.blocks(), m.fillTask) }

func (m *MediumProduct) fillBlocks(_, lo, hi int) {
	f, layout := m.flux, &m.axisPasses[0].layout
	for line := lo * f.lanes; line < min(hi*f.lanes, layout.Lines()); line++ {
		start, at := line/layout.Inner*f.n*layout.Inner+line%layout.Inner, line/f.lanes*f.blockStride+line%f.lanes
		for k := 0; k <= f.n; k, at = k+1, at+f.lanes {
			plus, minus, velocity := m.medium.atFace(k, f.n, start, layout.Inner)
			if m.plus != nil {
				m.plus[at] = m.size * plus
			}
			if m.minus != nil {
				m.minus[at] = m.size * minus
			}
			if f.behind == nil {
				continue
			}
			behind, ahead := m.medium.Neighbours(velocity, plus, minus)
			f.behind[at], f.ahead[at] = behind, -ahead
			if first, end := f.ends.diffusiveFaces(f.n); k < first || k >= end {
				f.behind[at], f.ahead[at] = f.ends.carried(k, f.n, behind-ahead)
			}
		}
	}
}

// atFace returns the coefficients at face k of a line, to second order.
func (m *Medium) atFace(k, n, start, stride int) (plus, minus, velocity float64) {
	near, far, outer := k-1, k, true
	switch {
	case m.Ends.IsRing() && k%n == 0:
		near, far, outer = n-1, 0, false
	case k == 0:
		near, far = 0, min(1, n-1)
	case k == n:
		far = max(n-2, 0)
	default:
		outer = false
	}
	near, far = start+near*stride, start+far*stride
	switch {
	case m.Mask == nil:
	case m.Mask[far] == 0:
		far = near
	case m.Mask[near] == 0:
		near = far
	}
	pair := func(values []float64) (a, b float64) {
		if values == nil {
			return 0, 0
		}
		return values[near], values[far]
	}
	p, nextP := pair(m.Plus)
	q, nextQ := pair(m.Minus)
	v, nextV := pair(m.Velocity)
	if outer {
		return extrapolate(p, nextP, 0.25), extrapolate(q, nextQ, 0.25), extrapolate(v, nextV, 0)
	}
	// The sum of the two coefficients takes its harmonic mean, as resistances in series do, which is exact for
	// a jump at the face. Their shares of it take the plain mean.
	if total := p + q + nextP + nextQ; total > 0 {
		factor := 2 * ((p + q) / total) * ((nextP + nextQ) / total)
		plus, minus = factor*(p+nextP), factor*(q+nextQ)
	}
	return plus, minus, (v + nextV) / 2
}

// extrapolate goes linearly half a step beyond the value near. In case of a jump, the result is kept between
// least·near and 2·near.
func extrapolate(near, far, least float64) float64 {
	if near == 0 {
		return 0
	}
	return near * min(max(1.5-0.5*far/near, least), 2)
}

// AddEnds adds to dst what the values beyond the two ends of each line give to the product, negated.
func (m *MediumProduct) AddEnds(dst, low, high []float64) {
	m.flux.low, m.flux.high = low, high
	m.axisPasses[0].run(dst, m.zeros, -1, 1, false)
	m.flux.low, m.flux.high = nil, nil
}
