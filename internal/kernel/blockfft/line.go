package blockfft

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// linePlan gives one line all the vector lanes. As it lies in memory the line is a block of simd.Lanes
// interleaved lines, so a lanefft.Plan transforms those where they are, and a DFT across the lanes finishes the job.
type linePlan struct {
	lanes  *lanefft.Plan
	across []float64 // the twiddles between the two transforms, for each element
}

// newLinePlan plans for a multiple of simd.Lanes. turn(k) is Turn(k, n).
func newLinePlan(n int, turn func(k int) complex128) linePlan {
	p := linePlan{lanes: lanefft.NewPlan(n / simd.Lanes), across: memory.Floats(2 * n)}
	for k := range p.lanes.Length {
		at := p.across[element*p.lanes.Position(k):]
		for lane, point := range simd.UnzippedPoint {
			w := turn(k * point)
			at[lane], at[simd.Lanes+lane] = real(w), -imag(w)
		}
	}
	return p
}

// descend does a job on a line that is already dealt out among the lanes.
func (p linePlan) descend(job lanefft.Job, z []float64) {
	job.Across = p.across
	job.Descend(p.lanes.Passes, z[:len(p.across)], 0)
}

func (p linePlan) Forward(z []float64) {
	simd.Unzip(z[:len(p.across)])
	p.descend(lanefft.Job{Forward: true}, z)
	simd.Unzip(z[:len(p.across)])
}

func (p linePlan) Position(k int) int {
	lane := slices.Index(simd.AcrossFrequency[:], k/p.lanes.Length)
	return simd.Lanes*p.lanes.Position(k%p.lanes.Length) + simd.UnzippedPoint[lane]
}

func (p linePlan) Spectrum(kernel []complex128) []float64 {
	spectrum := scaledForSpectrum(kernel)
	simd.Unzip(spectrum)
	p.descend(lanefft.Job{Forward: true}, spectrum)
	return spectrum
}

func (p linePlan) Convolve(z, spectrum []float64) {
	simd.Unzip(z[:len(p.across)])
	p.descend(lanefft.Job{Forward: true, Inverse: true, Spectrum: spectrum}, z)
	simd.Unzip(z[:len(p.across)])
}

func (p linePlan) Close() {}

// scaledForSpectrum returns a kernel over its length, which the inverse transform will multiply by.
func scaledForSpectrum(kernel []complex128) []float64 {
	z := memory.Floats(2 * len(kernel))
	simd.Combine(z, 1/float64(len(kernel)), scalar.Floats(kernel), 0, scalar.Floats(kernel))
	return z
}
