package blockfft

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A Periodic is the Fourier transform on a periodic grid, real or complex, of any number of axes. Unlike a
// Filter it keeps the spectrum, so a convolution may mix channels, and its result may have another shape.
// A real array changes sign with each period along its last axis, as in a fold or a Ring.
type Periodic struct {
	Period []int

	grid    *grid.Grid
	axes    []int   // those that are transformed
	filter  *Filter // for two or more of them
	real    Ring[float64]
	complex Ring[complex128]
	values  int // in a spectrum
	points  int // in a period
}

// NewPeriodic plans for a period of at least the given one, on the workers of g and for its type of entry.
// It fails unless so many spectra fit in memory.
func NewPeriodic(g *grid.Grid, least []int, spectra int) (_ *Periodic, err error) {
	p := &Periodic{Period: slices.Clone(least), grid: g}
	for axis, n := range least {
		if n > 1 || p.axes == nil && axis == len(least)-1 {
			p.axes, p.Period[axis] = append(p.axes, axis), AcrossLines.Padded(n)
		}
	}
	last := p.axes[len(p.axes)-1]
	if len(p.axes) == 1 {
		p.Period[last] = RingLength(least[last])
		p.points, p.values = p.Period[last], g.Parts()*p.Period[last]
		if err = memory.Require(float64(spectra+4) * float64(p.values)); err == nil && g.Complex {
			p.complex, err = NewRing[complex128](g, p.Period[last])
		} else if err == nil {
			p.real, err = NewRing[float64](g, p.Period[last])
		}
		return p, err
	}
	p.Period[last] = SmoothMultiple(p.Period[last], 2*simd.Lanes/g.Parts())
	lengths := p.squeezed(p.Period)
	lengths[len(lengths)-1] = p.Period[last] * g.Parts() / 2
	if p.filter, err = NewFilter(g, lengths, spectra+2*len(lengths)); err == nil {
		p.points, _ = memory.Points(p.Period) // no more than a spectrum has
		p.values = 2 * p.filter.Points
	}
	return p, err
}

func (p *Periodic) squeezed(shape []int) (lengths []int) {
	for _, axis := range p.axes {
		lengths = append(lengths, shape[axis])
	}
	return lengths
}

// Spectrum returns room for one spectrum, which is a run of complex blocks in an order of its own.
func (p *Periodic) Spectrum() []float64 { return memory.Floats(p.values) }

// Close frees the plans, and ends the Boxes too.
func (p *Periodic) Close() {
	if p.filter != nil {
		p.filter.Close()
	}
	p.real.Close()
	p.complex.Close()
}

// A Box transforms the arrays that fill a corner of the period, which is zero elsewhere.
type Box struct {
	*Periodic
	inner       Filter
	there, back *sweep.Sweep // along the first axis
	sum, array  []float64

	// Arguments of the sweep in progress.
	spectrum         []float64
	spectra, factors [][]float64
}

// Box plans for arrays of a shape.
func (p *Periodic) Box(shape []int) *Box {
	b := &Box{Periodic: p}
	if shape = p.squeezed(shape); p.filter == nil {
		b.sum, b.array = p.Spectrum(), memory.Floats(p.grid.Parts()*shape[0])
		return b
	}
	b.inner = *p.filter
	f, last := &b.inner, len(shape)-1
	var enter, leave func() sweep.Kernel
	if half := p.Period[p.axes[last]] / 2; !p.grid.Complex {
		enter = folds(f.Plans[last], simd.Double, half, f.Stored[last], 1)
		leave = folds(f.Plans[last], simd.Double, half, f.Stored[last], -1)
	}
	f.Connect(shape, nil, enter, leave)
	// The spectrum passes through the kernels, so each sweep moves only a token row on that side.
	layout := sweep.Layout{Outer: 1, In: shape[0], Out: 1, Inner: f.Points / f.Stored[0]}
	b.there = NewSweep(f.pool, layout, f.Stored[0], func(z []float64, index int) {
		f.Plans[0].Forward(z)
		copy(b.spectrum[index*len(z):], z)
	})
	layout.In, layout.Out = layout.Out, layout.In
	b.back = NewSweep(f.pool, layout, f.Stored[0], func(z []float64, index int) {
		SumProducts(z, b.spectra, b.factors, 1, index*len(z))
		f.Plans[0].Inverse(z)
	})
	return b
}

// Forward sets spectrum to that of x.
func (b *Box) Forward(spectrum, x []float64) {
	switch {
	case b.filter != nil:
		b.spectrum = spectrum
		b.there.Run(b.inner.work[1], b.inner.forwardInner(x), sweep.Overwrite)
	case b.grid.Complex:
		b.complex.Forward(spectrum, scalar.View[complex128](x))
	default:
		b.real.Forward(spectrum, x)
	}
}

// Inverse blends into dst the array whose spectrum is the sum of spectra[k] times factors[k].
func (b *Box) Inverse(dst []float64, blend sweep.Blend, spectra, factors [][]float64) {
	if b.filter != nil {
		b.spectra, b.factors = spectra, factors
		b.back.Run(b.inner.work[1], b.inner.work[1], sweep.Overwrite)
	} else if SumProducts(b.sum, spectra, factors, 1, 0); b.grid.Complex {
		b.complex.Inverse(scalar.View[complex128](b.array), b.sum, 0)
	} else {
		b.real.Inverse(b.array, b.sum, 0)
	}
	b.finish(dst, blend)
}

// Convolution returns the convolution with the given eigenvalues, from arrays of b to those of another Box.
// Like a Filter it never stores the spectrum.
func (b *Box) Convolution(to *Box, eigenvalues []float64) func(dst, x []float64, blend sweep.Blend) {
	var first *sweep.Sweep
	if f := b.filter; f != nil {
		layout := sweep.Layout{Outer: 1, In: b.there.In, Out: to.there.In, Inner: f.Points / f.Stored[0]}
		first = f.newFirstSweep(layout, eigenvalues)
	}
	return func(dst, x []float64, blend sweep.Blend) {
		switch {
		case first != nil:
			first.Run(to.inner.work[1], b.inner.forwardInner(x), sweep.Overwrite)
		case b.grid.Complex:
			b.complex.Multiply(scalar.View[complex128](to.array), scalar.View[complex128](x), eigenvalues, b.sum, 0)
		default:
			b.real.Multiply(to.array, x, eigenvalues, b.sum, 0)
		}
		to.finish(dst, blend)
	}
}

// finish follows the inverse transform along the first axis.
func (b *Box) finish(dst []float64, blend sweep.Blend) {
	switch {
	case b.filter != nil:
		blend.Alpha /= float64(b.points * b.grid.Parts() / 2)
		b.inner.inverseInner(dst, blend)
	case blend.Beta == 0:
		simd.Combine(dst, blend.Alpha, b.array, 0, b.array)
	default:
		simd.Combine(dst, blend.Alpha, b.array, blend.Beta, dst)
	}
}

// Runs visits the coefficients of a kernel, in runs of consecutive offsets along the last axis that start at
// offset. Each run counts unit times, which is real or imaginary.
type Runs func(visit func(offset []int, run []float64, unit complex128))

// Eigenvalues returns those of the periodic convolution with each kernel, whose offsets are less than a period.
func (p *Periodic) Eigenvalues(kernels ...Runs) (spectra [][]float64) {
	whole, parts := p.Box(p.Period), p.grid.Parts()
	wrapped, last := memory.Floats(parts*p.points), len(p.Period)-1
	wrap := func(axis, k int) (at int, sign float64) {
		switch {
		case k >= 0:
			return k, 1
		case parts == 1 && axis == p.axes[len(p.axes)-1]:
			return k + p.Period[axis], -1
		}
		return k + p.Period[axis], 1
	}
	for _, each := range kernels {
		clear(wrapped)
		each(func(offset []int, run []float64, unit complex128) {
			start, factor, values := 0, real(unit), wrapped
			if factor == 0 {
				factor, values = imag(unit), wrapped[1:]
			}
			for axis, k := range offset[:last] {
				at, sign := wrap(axis, k)
				start, factor = (start+at)*p.Period[axis+1], sign*factor
			}
			for i, t := range run {
				at, sign := wrap(last, offset[last]+i)
				values[parts*(start+at)] += sign * factor * t
			}
		})
		spectra = append(spectra, p.Spectrum())
		whole.Forward(spectra[len(spectra)-1], wrapped)
	}
	return spectra
}
