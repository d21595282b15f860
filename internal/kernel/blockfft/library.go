package blockfft

import (
	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// Effort is how package fftw is asked to plan. It does not time candidates, so that results are the same
// in every run. FFTW still takes a better plan from any wisdom that was imported.
const Effort = fftw.Estimate

// Must takes the outcome of a transform of package fftw. That can fail only on a closed plan or a wrong
// length, which would be a fault of ours.
func Must(err error) {
	if err != nil {
		panic(err)
	}
}

// libraryPlan transforms one line through package fftw.
type libraryPlan struct {
	n    int
	plan *fftw.Complex
}

func newLibraryPlan(n int) (*libraryPlan, error) {
	plan, err := fftw.NewComplex([]int{n}, Effort)
	if err != nil {
		return nil, err
	}
	return &libraryPlan{n: n, plan: plan}, nil
}

func (p *libraryPlan) Forward(z []float64) {
	line := scalar.View[complex128](z[:2*p.n])
	Must(p.plan.Forward(line, line))
}

func (p *libraryPlan) Inverse(z []float64) {
	line := scalar.View[complex128](z[:2*p.n])
	Must(p.plan.Backward(line, line))
}

func (p *libraryPlan) Position(k int) int { return k }

func (p *libraryPlan) Spectrum(kernel []complex128) []float64 {
	spectrum := scaledForSpectrum(kernel)
	p.Forward(spectrum)
	return spectrum
}

func (p *libraryPlan) Convolve(z, spectrum []float64) {
	p.Forward(z)
	line, factors := scalar.View[complex128](z[:2*p.n]), scalar.View[complex128](spectrum)
	for k := range line {
		line[k] *= factors[k]
	}
	p.Inverse(z)
}

func (p *libraryPlan) Close() { Must(p.plan.Close()) }

// Lines holds the lines of a block one after another, each aligned, as FFTW wants them.
type Lines struct {
	values []float64
	stride int
}

// NewLines makes room for lanes lines of n values.
func NewLines(n, lanes int) Lines {
	// An odd number of cache lines keeps the lines out of each other's cache sets.
	stride := ((n+simd.Lanes-1)/simd.Lanes | 1) * simd.Lanes
	return Lines{values: memory.Floats(lanes * stride), stride: stride}
}

var unitWeights = [simd.Lanes]float64{1, 1, 1, 1, 1, 1, 1, 1}

// Each replaces every line of a block with what transform leaves there. The line that transform is given
// has the length that NewLines was given or a little more, and starts with the block's values.
func (l Lines) Each(block []float64, transform func(line []float64)) {
	if len(l.values) == l.stride {
		copy(l.values, block)
		transform(l.values)
		copy(block, l.values)
		return
	}
	simd.ScatterLines(l.values, block, l.stride, unitWeights[:], 0)
	for lane := range simd.Lanes {
		transform(l.values[lane*l.stride:][:l.stride])
	}
	simd.GatherLines(block, l.values, l.stride)
}

// libraryBlockPlan takes the lines of a block through a libraryPlan.
type libraryBlockPlan struct {
	*libraryPlan
	spare chan Lines // one for each worker
}

func newLibraryBlockPlan(n, size int) (BlockPlan, error) {
	line, err := newLibraryPlan(n)
	if err != nil {
		return nil, err
	}
	p := &libraryBlockPlan{libraryPlan: line, spare: make(chan Lines, size)}
	for range size {
		p.spare <- NewLines(2*n, simd.Lanes)
	}
	return p, nil
}

func (p *libraryBlockPlan) each(z []float64, transform func(line []float64)) {
	lines := <-p.spare
	lines.Each(z[:element*p.n], transform)
	p.spare <- lines
}

func (p *libraryBlockPlan) Forward(z []float64) { p.each(z, p.libraryPlan.Forward) }

func (p *libraryBlockPlan) Inverse(z []float64) { p.each(z, p.libraryPlan.Inverse) }

func (p *libraryBlockPlan) Convolve(z, spectrum []float64) {
	p.each(z, func(line []float64) { p.libraryPlan.Convolve(line, spectrum) })
}
