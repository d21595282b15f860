package fft

import (
	"github.com/tausolve/tausolve/internal/memory"
	"github.com/tausolve/tausolve/internal/simd"
	"github.com/tausolve/tausolve/internal/sweep"
	"github.com/tausolve/tausolve/internal/workers"
)

// threadedPlan is the four-step FFT. It views one long line as a matrix, transforms the columns,
// applies twiddles and transforms the rows. Each is an ordinary sweep, so a single line gains both
// the vector lanes and the workers.
type threadedPlan struct {
	height, width int
	down, across  Plan
	columns, rows *sweep.Sweep
	twiddles      []float64 // one block for each block of columns

	// Arguments of the sweep in progress.
	do       stages
	spectrum []float64 // one block for each block of rows
	capture  bool      // fill spectrum instead of applying it
}

// unzippedLane[l] is the column that simd.Unzip leaves in lane l.
var unzippedLane = [simd.Lanes]int{0, 4, 1, 5, 2, 6, 3, 7}

func newThreadedPlan(n int, pool *workers.Pool) Plan {
	// Columns are kept short: their stride is a multiple of a large power of two, so that their
	// points compete for a few cache sets.
	height := simd.Lanes
	for h := height; 16*h*h <= n; h += simd.Lanes {
		if n%(h*simd.Lanes) == 0 {
			height = h
		}
	}
	p := &threadedPlan{height: height, width: n / height, twiddles: memory.Floats(2 * n)}
	p.down, p.across = NewLanePlan(p.height), NewLanePlan(p.width)
	pool.Split(p.width/simd.Lanes, func(_, lo, hi int) {
		for block := lo; block < hi; block++ {
			for k := range height {
				at := p.twiddles[element*(block*height+p.down.Position(k)):]
				for lane, column := range unzippedLane {
					w := Turn(-k*(block*simd.Lanes+column), n)
					at[lane], at[simd.Lanes+lane] = real(w), imag(w)
				}
			}
		}
	})
	p.columns = NewSweep(pool, sweep.Layout{Outer: 1, In: height, Out: height, Inner: p.width}, height, p.transformColumns)
	p.rows = NewSweep(pool, sweep.Layout{Outer: height, In: p.width, Out: p.width, Inner: 1}, p.width, p.transformRows)
	return p
}

func (p *threadedPlan) run(z, spectrum []float64, do stages) {
	p.spectrum = spectrum
	if do.forward {
		p.do = stages{forward: true}
		p.columns.Run(z, z, sweep.Overwrite)
	}
	p.do = do
	p.rows.Run(z, z, sweep.Overwrite)
	if do.inverse {
		p.do = stages{inverse: true}
		p.columns.Run(z, z, sweep.Overwrite)
	}
}

func (p *threadedPlan) Forward(z []float64) { p.run(z, nil, stages{forward: true}) }

func (p *threadedPlan) Inverse(z []float64) { p.run(z, nil, stages{inverse: true}) }

func (p *threadedPlan) Convolve(z, spectrum []float64) {
	p.run(z, spectrum, stages{forward: true, inverse: true})
}

func (p *threadedPlan) Position(k int) int {
	return p.down.Position(k%p.height)*p.width + p.across.Position(k/p.height)
}

func (p *threadedPlan) Spectrum(kernel []complex128) []float64 {
	spectrum := memory.Floats(2 * len(kernel))
	p.capture = true
	p.run(Floats(kernel), spectrum, stages{forward: true})
	p.capture = false
	return spectrum
}

func (p *threadedPlan) Close() {}

func (p *threadedPlan) transformColumns(z []float64, index int) {
	twiddles := p.twiddles[index*len(z):]
	if p.do.forward {
		p.down.Forward(z)
		simd.Multiply(z, twiddles, simd.Lanes)
	} else {
		simd.MultiplyConjugate(z, twiddles)
		p.down.Inverse(z)
	}
}

func (p *threadedPlan) transformRows(z []float64, index int) {
	if p.do.forward {
		p.across.Forward(z)
	}
	switch {
	case p.capture:
		simd.Combine(p.spectrum[index*len(z):][:len(z)], 1/float64(p.height*p.width), z, 0, z)
	case p.spectrum != nil:
		simd.Multiply(z, p.spectrum[index*len(z):], simd.Lanes)
	}
	if p.do.inverse {
		p.across.Inverse(z)
	}
}
