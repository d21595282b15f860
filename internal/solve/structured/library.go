package structured

import (
	"math"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// This file holds the passes of a grid that asks for FFTW, on its sine and real transforms. The product
// in the sine basis is not among them: as a complex convolution it takes FFTW a fifth of the time of the
// two sine and two cosine transforms that it stands for.

// newLineKernel returns a kernel that hands the real lines of its block to a transform, one at a time and each with
// room for length values.
func (p *axisPass) newLineKernel(length int, transform func(line []float64)) sweep.Kernel {
	block, lines := memory.Floats(p.layout.In*p.layout.Lanes), blockfft.NewLines(length, p.layout.Lanes)
	return &wholeKernel{x: block, transform: func() { lines.Each(block, transform) }}
}

// planLibrary is FFTW's own DST-I.
func (t *Transform) planLibrary(p *axisPass) error {
	n := p.layout.In
	var plan *fftw.Trig
	err := p.require(n)
	if err == nil {
		plan, err = fftw.NewDST([]int{n}, blockfft.Effort)
		p.closers = append(p.closers, plan)
	}
	if err = p.grid.Agree(err); err != nil {
		return err
	}
	var weights []float64
	plain, flipped := make([]float64, n), make([]float64, n)
	for j := range n {
		plain[j] = 1 / math.Sqrt(float64(2*(n+1)))
		flipped[j] = plain[j] * float64(1-2*(j&1))
	}
	t.flip = append(t.flip, selector(&weights, plain, flipped))
	p.planSweep(func() sweep.Kernel {
		return p.newLineKernel(n, func(line []float64) {
			line = line[:n]
			blockfft.Must(plan.Transform(line, line))
			simd.Product(line, line, weights)
		})
	})
	return nil
}

// planRealConvolution embeds a level in a circulant of twice its size, for FFTW's real transforms.
func (p *axisPass) planRealConvolution(level []float64) error {
	n := p.layout.In
	length := 2 * p.engine.Padded(n)
	// Each worker has its own plan, since backward transforms on one would take turns.
	plans := make([]*fftw.Real, max(1, p.layout.Kernels(p.grid.Pool)))
	err := p.require(length / 2)
	for i := 0; i < len(plans) && err == nil; i++ {
		plans[i], err = fftw.NewReal([]int{length}, blockfft.Effort)
		p.closers = append(p.closers, plans[i])
	}
	if err = p.grid.Agree(err); err != nil {
		return err
	}
	newSpectrum := func() []complex128 { return scalar.View[complex128](memory.Floats(length + 2)) }
	column, factors := memory.Floats(length), newSpectrum()
	for i, coefficient := range level {
		column[(length+i-(n-1))%length] = coefficient / float64(length)
	}
	blockfft.Must(plans[0].Forward(factors, column))
	p.planSweep(func() sweep.Kernel {
		plan, spectrum := plans[0], newSpectrum()
		plans = plans[1:]
		return p.newLineKernel(length, func(line []float64) {
			line = line[:length]
			clear(line[n:])
			blockfft.Must(plan.Forward(spectrum, line))
			for k, factor := range factors {
				spectrum[k] *= factor
			}
			blockfft.Must(plan.Backward(line, spectrum))
		})
	})
	return nil
}
