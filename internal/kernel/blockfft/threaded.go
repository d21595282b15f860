package blockfft

import (
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// threadedPlan is a linePlan on all the workers. They share each of the outermost passes, until there are
// enough independent parts to deal out.
type threadedPlan struct {
	linePlan
	pool     *workers.Pool
	shared   int     // how many passes the workers share
	part     int     // the elements in each part that they leave
	position []int32 // of each frequency of the lanes
	sorted   []float64

	// Arguments of the step in progress.
	z       []float64
	job     lanefft.Job
	depth   int
	inverse bool

	passTask, partsTask, sortTask, copyTask func(worker, lo, hi int)
}

func newThreadedPlan(n int, pool *workers.Pool) Plan {
	p := &threadedPlan{linePlan: newLinePlan(n, lanefft.NewTurns(n).At), pool: pool,
		position: make([]int32, n/simd.Lanes), sorted: memory.Floats(2 * n)}
	for i, pass := range p.lanes.Passes {
		p.shared, p.part = i+1, pass.Span
		if parts := p.lanes.Length / p.part; parts%pool.Size() == 0 || parts >= 8*pool.Size() {
			break
		}
	}
	for k := range p.position {
		p.position[k] = int32(p.lanes.Position(k))
	}
	p.passTask, p.partsTask, p.sortTask = p.sharePass, p.ownParts, p.sort
	p.copyTask = func(_, lo, hi int) { copy(p.z[lo:hi], p.sorted[lo:hi]) }
	return p
}

// run transforms z, and with a spectrum multiplies by it and inverts.
func (p *threadedPlan) run(z, spectrum []float64) {
	p.z, p.inverse = z, false
	p.job = lanefft.Job{Forward: true, Inverse: spectrum != nil, Across: p.across, Spectrum: spectrum}
	for p.depth = 0; p.depth < p.shared; p.depth++ {
		p.pool.Split(p.lanes.Length/p.lanes.Passes[p.depth].Radix, p.passTask)
	}
	p.pool.Split(p.lanes.Length/p.part, p.partsTask)
	for p.depth, p.inverse = p.shared-1, true; p.job.Inverse && p.depth >= 0; p.depth-- {
		p.pool.Split(p.lanes.Length/p.lanes.Passes[p.depth].Radix, p.passTask)
	}
}

// sharePass does butterflies lo to hi-1 of a pass. The outermost pass also deals the line out among
// the lanes, or collects it, a few elements at a time while they are in cache.
func (p *threadedPlan) sharePass(_, lo, hi int) {
	const batch = 16
	pass := &p.lanes.Passes[p.depth]
	for count := 0; lo < hi; lo += count {
		j := lo % pass.Span
		count = min(batch, hi-lo, pass.Span-j)
		z := p.z[element*(lo/pass.Span*pass.Radix*pass.Span+j):]
		twiddles := pass.Twiddles[2*(pass.Radix-1)*j:]
		if p.inverse {
			simd.PartOfPass(z, twiddles, pass.Radix, pass.Span, count, true)
		}
		for k := 0; p.depth == 0 && k < pass.Radix; k++ {
			simd.Unzip(z[element*k*pass.Span:][:element*count])
		}
		if !p.inverse {
			simd.PartOfPass(z, twiddles, pass.Radix, pass.Span, count, false)
		}
	}
}

func (p *threadedPlan) ownParts(_, lo, hi int) {
	for start := element * p.part * lo; lo < hi; lo, start = lo+1, start+element*p.part {
		p.job.Descend(p.lanes.Passes[p.shared:], p.z[start:start+element*p.part], start)
	}
}

// Forward sorts its output, since looking each frequency up in so long a line would miss the cache.
func (p *threadedPlan) Forward(z []float64) {
	p.run(z, nil)
	p.pool.Split(p.lanes.Length, p.sortTask)
	p.pool.Split(len(p.sorted), p.copyTask)
}

func (p *threadedPlan) sort(_, lo, hi int) {
	const ahead = 8
	sorted := scalar.View[complex128](p.sorted)
	for k := lo; k < hi; k++ {
		simd.Prefetch(p.z[element*int(p.position[min(k+ahead, hi-1)]):], simd.Lanes, 2)
		v := (*[element]float64)(p.z[element*int(p.position[k]):])
		for lane, frequency := range &simd.AcrossFrequency {
			sorted[frequency*p.lanes.Length+k] = complex(v[lane], v[simd.Lanes+lane])
		}
	}
}

func (p *threadedPlan) Position(k int) int { return k }

func (p *threadedPlan) Spectrum(kernel []complex128) []float64 {
	spectrum := scaledForSpectrum(kernel)
	p.run(spectrum, nil)
	return spectrum
}

func (p *threadedPlan) Convolve(z, spectrum []float64) { p.run(z, spectrum) }
