package structured

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// generalProduct is the product with a matrix of two or more levels that is no Kronecker sum.
type generalProduct struct {
	*blockfft.Filter
	grid *grid.Grid
}

func newGeneralProduct(g *grid.Grid, a *Matrix) (Product, error) {
	if a.block > 1 {
		return newBlockProduct(g, a)
	}
	shape := slices.DeleteFunc(slices.Clone(a.shape), func(n int) bool { return n == 1 })
	last := len(shape) - 1
	lengths := make([]int, len(shape))
	for axis, n := range shape {
		lengths[axis] = blockfft.AcrossLines.Padded(2*n - 1)
	}
	if !a.IsComplex() {
		lengths[last] = blockfft.AcrossLines.Padded(shape[last]) // real lines are twisted, not padded
	}
	lengths[last] = blockfft.SmoothMultiple(lengths[last], simd.Lanes)
	f, err := blockfft.NewFilter(g, lengths, 3)
	if err != nil {
		return nil, err
	}
	var enter, leave func() sweep.Kernel
	before, after := rightAngle(shape[last], lengths[last])
	if a.IsComplex() {
		before = slices.Repeat([]complex128{1}, shape[last])
	} else {
		n, length, plan := shape[last], f.Stored[last], f.Plans[last]
		enter = (&twist{n: n, length: length, lanes: simd.Lanes, before: before, transform: plan.Forward}).newKernel
		leave = (&twist{n: n, length: length, lanes: simd.Lanes, after: after, transform: plan.Inverse}).newKernel
	}
	f.Connect(shape, generalSpectrum(g, a, f, lengths[last], before), enter, leave)
	return &generalProduct{Filter: f, grid: g}, nil
}

// generalSpectrum transforms the coefficients with the plans of the product, and returns the blocks
// that its sweep along the first axis will meet, in order.
func generalSpectrum(g *grid.Grid, a *Matrix, f *blockfft.Filter, lastLength int, before []complex128) []float64 {
	padded, count, last := f.Stored, f.Points, len(f.Stored)-1
	kernel, squeezed := scalar.View[complex128](memory.Floats(2*count)), make([]int, 0, len(padded))
	a.eachRun(func(offset []int, run []float64, unit complex128) {
		squeezed = squeezed[:0]
		for axis, k := range offset {
			if a.shape[axis] > 1 {
				squeezed = append(squeezed, k)
			}
		}
		row := kernel[wrap(squeezed, padded[:last])*padded[last]:]
		for i, t := range run {
			addTwisted(row, before, lastLength, squeezed[last]+i, complex(t, 0)*unit)
		}
	})
	values, spectrum := scalar.Floats(kernel), memory.Floats(2*count)
	scale := 1 / float64(count/padded[last]*lastLength)
	for axis := last; axis >= 0; axis-- {
		blockfft.NewSweep(g.Pool, sweep.Along(padded, axis), padded[axis], func(z []float64, index int) {
			if f.Plans[axis].Forward(z); axis == 0 {
				simd.Combine(spectrum[index*len(z):][:len(z)], scale, z, 0, z)
			}
		}).Run(values, values, sweep.Overwrite)
	}
	return spectrum
}

func (p *generalProduct) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	p.Run(dst, x, sweep.Blend{Alpha: alpha, Beta: beta})
	if wantDot {
		dot = p.grid.LocalDot(dst, x)
	}
	return dot, nil
}
