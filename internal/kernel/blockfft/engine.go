// Package blockfft transforms the blocks of complex lines that a sweep holds.
//
// A block of lanes lines keeps the real parts of point j in row 2j and the imaginary parts in row
// 2j+1, so that a block of one lane is a []complex128. Spectra stay in whatever order is cheapest:
// a convolution never needs them sorted.
package blockfft

import (
	"math"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// element is the number of values in one point of a block of simd.Lanes complex lines.
const element = 2 * simd.Lanes

// A Plan transforms blocks in place. Unless its engine is Threaded, workers may share it.
type Plan interface {
	// Forward is the DFT, with a negative exponent.
	Forward(z []float64)
	// Position returns the element at which Forward leaves frequency k.
	Position(k int) int
	// Spectrum prepares a kernel of the plan's length for Convolve.
	Spectrum(kernel []complex128) []float64
	// Convolve replaces each line with its circular convolution with a kernel.
	Convolve(z, spectrum []float64)
	// Close frees what the plan holds outside Go's heap.
	Close()
}

// A BlockPlan is a Plan for simd.Lanes lines at once, which can also invert.
type BlockPlan interface {
	Plan
	// Inverse undoes Forward, but for a factor of the length.
	Inverse(z []float64)
}

// NewBlockPlan plans transforms on a grid's kernels, for a length with no prime factor above 5.
func NewBlockPlan(g *grid.Grid, n int) (BlockPlan, error) {
	if g.Precision == simd.Single {
		return lanefft.NewSinglePlan(n), nil
	}
	if g.FFTW {
		return newLibraryBlockPlan(n, g.Pool.Size())
	}
	return lanefft.NewPlan(n), nil
}

// An Engine is a way to run transforms.
type Engine int

const (
	// AcrossLines runs simd.Lanes lines at once, one in each lane.
	AcrossLines Engine = iota
	// WithinLine runs one line at a time in all the lanes, or like Library if its length is no multiple of them.
	WithinLine
	// Library runs one line at a time through package fftw.
	Library
	// Threaded runs one long line at a time on all workers.
	Threaded
	// LibraryBlocks runs the lines of a block through package fftw in turn. With vector kernels, blocks
	// are cheaper to gather along a strided axis than single lines.
	LibraryBlocks
	// SingleBlocks is AcrossLines for a grid of float32 values.
	SingleBlocks
)

const (
	// longLine is the length from which a block of simd.Lanes lines overflows a core's own caches.
	longLine = 1 << 15
	// shortestThreaded is the length from which one transform repays waking the workers three times.
	shortestThreaded = 4000
)

// Choose returns the fastest engine that a grid allows for a number of lines of about n points.
func Choose(g *grid.Grid, n, lines int) Engine {
	long := n >= longLine || n >= shortestThreaded && lines < simd.Lanes/2*g.Pool.Size()
	switch {
	case g.Precision == simd.Single:
		return SingleBlocks
	case long && !g.FFTW:
		return Threaded
	case lines < simd.Lanes/2 && !g.FFTW && simd.Vectorised():
		return WithinLine
	case long, lines < simd.Lanes/2, libraryIsFaster() && n > 32:
		return Library
	case g.FFTW:
		return LibraryBlocks
	}
	return AcrossLines
}

func libraryIsFaster() bool { return !simd.Vectorised() && fftw.Backend == "fftw" }

// Kernels names what runs the transforms of a grid: "avx512", "avx2", "neon", "fftw" or "go".
func Kernels(g *grid.Grid) string {
	if g.FFTW || libraryIsFaster() {
		return "fftw"
	}
	return simd.Name()
}

// Lanes returns the number of lines in the engine's blocks.
func (e Engine) Lanes() int {
	if e == AcrossLines || e == LibraryBlocks || e == SingleBlocks {
		return simd.Lanes
	}
	return 1
}

// Fit returns layout set up for the engine's blocks.
func (e Engine) Fit(layout sweep.Layout) sweep.Layout {
	layout.Lanes, layout.Shared = e.Lanes(), e == Threaded
	return layout
}

// Length returns the least length of at least n that the engine can transform.
func (e Engine) Length(n int) int {
	if e == Threaded {
		return SmoothMultiple(n, simd.Lanes*simd.Lanes)
	}
	return SmoothMultiple(n, 1)
}

// Padded returns a fast length of at least n. Radices 3 and 5 cost more for each point than 8,
// so it prefers a length with few of them to the very shortest.
func (e Engine) Padded(n int) int {
	if n <= 16 {
		return e.Length(n)
	}
	return e.Length(SmoothMultiple(n, 1<<max(2, math.Ilogb(float64(n))-4)))
}

// New plans transforms of a length that Length returned.
func (e Engine) New(n int, pool *workers.Pool) (Plan, error) {
	switch e {
	case WithinLine, Library:
		if e == WithinLine && n%simd.Lanes == 0 {
			return newLinePlan(n, lanefft.NewTurns(n).At), nil
		}
		plan, err := newLibraryPlan(n)
		if err != nil {
			return nil, err
		}
		return plan, nil
	case LibraryBlocks:
		return newLibraryBlockPlan(n, pool.Size())
	case SingleBlocks:
		return lanefft.NewSinglePlan(n), nil
	case Threaded:
		return newThreadedPlan(n, pool), nil
	}
	return lanefft.NewPlan(n), nil
}

// SmoothMultiple is lanefft.SmoothMultiple, for those who plan through this package.
func SmoothMultiple(n, unit int) int { return lanefft.SmoothMultiple(n, unit) }

// Turn is lanefft.Turn, likewise: exp(2πik/n).
func Turn(k, n int) complex128 { return lanefft.Turn(k, n) }

// Joining returns the plan as one whose outermost passes can take in the steps round them, or nil.
func Joining(plan Plan) *lanefft.Plan {
	if own, ok := plan.(*lanefft.Plan); ok && own.Joins() {
		return own
	}
	return nil
}
