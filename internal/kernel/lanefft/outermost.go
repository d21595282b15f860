package lanefft

import (
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// Joins reports whether the plan's outermost passes can take in the steps round them, as the convolutions in this
// file need.
func (p *Plan) Joins() bool {
	return simd.Vectorised() && len(p.Passes) > 1 && p.Passes[0].Radix == simd.WidestRadix()
}

// convolveWithin is Convolve without the outermost passes.
func (p *Plan) convolveWithin(z, spectrum []float64) {
	job := Job{Forward: true, Inverse: true, Precision: p.precision, Spectrum: spectrum}
	job.descendParts(p.Passes, z, 0)
}

// ConvolveFolded is Convolve of the z that simd.Precision.FoldForward makes of even and odd.
func (p *Plan) ConvolveFolded(z, even, odd, spectrum []float64) {
	outer := &p.Passes[0]
	p.precision.FoldForward(z, even, odd, outer.Twiddles, outer.Radix)
	p.convolveWithin(z, spectrum)
	p.precision.Inverse(z, outer.Twiddles, outer.Radix, outer.Span)
}

// TwistTable prepares factors for ConvolveTwisted, one for each point or fewer, in which case zeros follow.
func (p *Plan) TwistTable(factors []complex128) []float64 {
	outer := &p.Passes[0]
	table := make([]float64, 0, 2*(2*outer.Radix-1)*outer.Span)
	padded := make([]complex128, p.Length)
	copy(padded, factors)
	for j := range outer.Span {
		for k := range outer.Radix {
			factor := padded[j+k*outer.Span]
			table = append(table, p.precision.Pack(real(factor)), p.precision.Pack(imag(factor)))
		}
		table = append(table, outer.Twiddles[2*(outer.Radix-1)*j:][:2*(outer.Radix-1)]...)
	}
	return table
}

// ConvolveTwisted multiplies the real block x by a table's factors, convolves it in z, and keeps in x the real
// part of its product with their conjugates.
func (p *Plan) ConvolveTwisted(x, z, table, spectrum []float64) {
	p.precision.TwistForward(z, x, table, p.Passes[0].Radix)
	p.convolveWithin(z, spectrum)
	p.precision.InverseUntwist(z, x, table, p.Passes[0].Radix)
}

// ConvolveTwistedTwice is ConvolveTwisted of x[0] with two spectra, into x[0] and x[1], for one forward transform.
func (p *Plan) ConvolveTwistedTwice(x, z, spectra *[2][]float64, table []float64) {
	p.precision.TwistForward(z[0], x[0], table, p.Passes[0].Radix)
	job := Job{Forward: true, Inverse: true, Precision: p.precision, Spectrum: spectra[0]}
	job.Twin, job.TwinSpectrum = z[1], spectra[1]
	job.descendParts(p.Passes, z[0], 0)
	for i := range x {
		p.precision.InverseUntwist(z[i], x[i], table, p.Passes[0].Radix)
	}
}
