// Package lanefft is the project's own FFT, on the butterflies of package simd. It serves the sweeps through
// package blockfft, which describes the blocks, and package fftw in a build without C.
package lanefft

import (
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// element is the number of values in one point of a block of simd.Lanes complex lines.
const element = 2 * simd.Lanes

// cachedElements is the most elements that stay in the first-level cache beside their twiddles.
const cachedElements = 192

// A Plan transforms simd.Lanes lines at once by decimation in frequency, and inverts by decimation
// in time, so no pass reorders anything. It recurses until a part fits in the first-level cache.
type Plan struct {
	Length int
	Passes []Pass // outermost first; the last has a span of 1

	precision simd.Precision
}

// A Pass holds the arguments of simd.Precision's Forward and Inverse.
type Pass struct {
	Radix, Span int
	Twiddles    []float64
}

// NewPlan plans for a length with no prime factor above 5.
func NewPlan(n int) *Plan {
	p := &Plan{Length: n}
	size := n
	for _, radix := range radices(n) {
		span := size / radix
		twiddles := make([]complex128, 0, span*(radix-1))
		for j := range span {
			for k := 1; k < radix; k++ {
				twiddles = append(twiddles, Turn(-j*k, size))
			}
		}
		p.Passes = append(p.Passes, Pass{Radix: radix, Span: span, Twiddles: scalar.Floats(twiddles)})
		size = span
	}
	return p
}

// NewSinglePlan is NewPlan for blocks of simd.Single, and a length above 1.
func NewSinglePlan(n int) *Plan {
	p := NewPlan(n)
	p.precision = simd.Single
	for _, pass := range p.Passes {
		p.precision.PackAll(pass.Twiddles)
	}
	return p
}

// radices factors n. The widest butterflies go outermost, where a pass leaves the cache, and
// innermost, where there are no twiddles to apply.
func radices(n int) []int {
	var wide, narrow []int
	widest := simd.WidestRadix()
	// Leaving 16 as 4·4 avoids a pass of radix 2.
	for ; n%widest == 0 && (widest == 4 || n&-n != 16); n /= widest {
		wide = append(wide, widest)
	}
	for _, radix := range []int{5, 3, 4, 2} {
		for ; n%radix == 0; n /= radix {
			narrow = append(narrow, radix)
		}
	}
	// Beside radix 4, a pass of radix 2 is cheapest innermost, where a convolution joins it with its inverse.
	if last := len(narrow) - 1; widest == 4 && len(wide) > 0 && last >= 0 && narrow[last] == 2 {
		narrow, wide = narrow[:last], append(wide, 2)
	}
	outer := len(wide) / 2
	return append(append(wide[:outer:outer], narrow...), wide[outer:]...)
}

// A Job says what a transform does to each part of a block.
type Job struct {
	Forward, Inverse bool
	Precision        simd.Precision
	// Spectrum, unless nil, multiplies between the two. It has one value for each element, or if there
	// are twiddles for a transform across the lanes, one for each lane.
	Spectrum, Across []float64
	// Twin, unless nil, is a block that receives the convolution with TwinSpectrum, from the same forward transform.
	Twin, TwinSpectrum []float64
}

// Forward is the DFT, with a negative exponent.
func (p *Plan) Forward(z []float64) { p.run(Job{Forward: true}, z) }

// Inverse undoes Forward, but for a factor of the length.
func (p *Plan) Inverse(z []float64) { p.run(Job{Inverse: true}, z) }

// Convolve replaces each line with its circular convolution with a kernel.
func (p *Plan) Convolve(z, spectrum []float64) {
	if p.Length == 1 {
		for l := range simd.Lanes {
			v := complex(z[l], z[simd.Lanes+l]) * complex(spectrum[0], spectrum[1])
			z[l], z[simd.Lanes+l] = real(v), imag(v)
		}
		return
	}
	p.run(Job{Forward: true, Inverse: true, Spectrum: spectrum}, z)
}

func (p *Plan) run(job Job, z []float64) {
	job.Precision = p.precision
	job.Descend(p.Passes, z[:element*p.Length], 0)
}

// Descend runs the passes on z, which starts at the given offset in its block.
func (j *Job) Descend(passes []Pass, z []float64, offset int) {
	if len(passes) == 0 {
		switch {
		case j.Across == nil:
		case j.Spectrum != nil:
			simd.FilterAcross(z, j.Across[offset:], j.Spectrum[offset:])
		case j.Forward:
			simd.ForwardAcross(z, j.Across[offset:])
		default:
			simd.InverseAcross(z, j.Across[offset:])
		}
		return
	}
	p := &passes[0]
	if p.Span == 1 && j.Spectrum != nil && j.Across == nil {
		if j.Twin != nil {
			twin := j.Twin[offset:][:len(z)]
			copy(twin, z)
			j.Precision.Filter(twin, j.TwinSpectrum[offset/simd.Lanes:], p.Radix)
		}
		j.Precision.Filter(z, j.Spectrum[offset/simd.Lanes:], p.Radix)
		return
	}
	if j.Forward {
		j.Precision.Forward(z, p.Twiddles, p.Radix, p.Span)
	}
	j.descendParts(passes, z, offset)
	if j.Inverse {
		j.Precision.Inverse(z, p.Twiddles, p.Radix, p.Span)
	}
	if j.Twin != nil {
		j.Precision.Inverse(j.Twin[offset:][:len(z)], p.Twiddles, p.Radix, p.Span)
	}
}

// descendParts runs all passes but the first, on parts of z that are small enough.
func (j *Job) descendParts(passes []Pass, z []float64, offset int) {
	part, span := len(z), passes[0].Span
	if part > element*cachedElements {
		part = element * span * max(1, cachedElements/2/span)
	}
	for lo := 0; lo < len(z); lo += part {
		j.Descend(passes[1:], z[lo:min(lo+part, len(z))], offset+lo)
	}
}

// Position returns the element at which Forward leaves frequency k.
func (p *Plan) Position(k int) (position int) {
	for _, pass := range p.Passes {
		position += k % pass.Radix * pass.Span
		k /= pass.Radix
	}
	return position
}

// Spectrum prepares a kernel of the plan's length for Convolve.
func (p *Plan) Spectrum(kernel []complex128) []float64 {
	if p.precision == simd.Single {
		spectrum := NewPlan(p.Length).Spectrum(kernel)
		p.precision.PackAll(spectrum)
		return spectrum
	}
	z := memory.Floats(element * p.Length)
	simd.CopyRows(z, scalar.Floats(kernel), simd.Lanes, 1, 2*p.Length, 1)
	p.Forward(z)
	spectrum := make([]float64, 2*p.Length)
	simd.ScatterLane(spectrum, z, 1, 2*p.Length, simd.Lanes, 1/float64(p.Length), 0)
	return spectrum
}

// Close does nothing, since a Plan is all on the heap.
func (p *Plan) Close() {}
