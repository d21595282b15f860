package blockfft

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// A Filter is a convolution on two or more axes. It transforms the last axis first and works outwards.
// Each axis is padded only as it is transformed, and cut back as it is inverted, so no line of zeros is
// ever touched. The first axis is transformed, multiplied and inverted in cache.
type Filter struct {
	Plans []BlockPlan // by axis
	// Stored is the shape of the spectrum: the lengths of the transforms, and perhaps spare columns.
	Stored []int
	Points int // in that shape

	pool              *workers.Pool
	forward, backward []*sweep.Sweep // by axis; the first axis has only a forward sweep, which does it all
	work              [][]float64    // by axis: its forward sweep's output
}

// NewFilter plans transforms of the given lengths, the last a multiple of simd.Lanes. It fails unless so many
// complex arrays of the spectrum's shape fit in memory. Connect completes it.
func NewFilter(g *grid.Grid, lengths []int, arrays int) (f *Filter, err error) {
	f = &Filter{Stored: slices.Clone(lengths), pool: g.Pool}
	// A spare block of columns keeps the stride off a power of two, where rows would share cache sets.
	if last := len(lengths) - 1; lengths[last]%64 == 0 {
		f.Stored[last] += simd.Lanes
	}
	if f.Points, err = memory.Points(f.Stored); err != nil {
		return nil, err
	}
	blocks := 8 * simd.Lanes * float64(slices.Max(f.Stored)*g.Pool.Size())
	if err := memory.Require(float64(2*arrays)*float64(f.Points) + blocks); err != nil {
		return nil, err
	}
	for _, length := range lengths {
		plan, err := NewBlockPlan(g, length)
		if err != nil {
			f.Close()
			return nil, err
		}
		f.Plans = append(f.Plans, plan)
	}
	return f, nil
}

// Connect plans the sweeps for an array of a shape. spectrum has the blocks that the sweep along the first axis
// will meet, in order. For a real array, enter and leave make the kernels that take lines of the last axis to
// their transforms and back. For a complex one they are nil.
func (f *Filter) Connect(shape []int, spectrum []float64, enter, leave func() sweep.Kernel) {
	shape, last := slices.Clone(shape), len(shape)-1
	f.forward, f.backward = make([]*sweep.Sweep, len(shape)), make([]*sweep.Sweep, len(shape))
	f.work = make([][]float64, len(shape))
	for axis := last; axis > 0; axis-- {
		there, plan, length := sweep.Along(shape, axis), f.Plans[axis], f.Stored[axis]
		shape[axis], there.Out = length, length
		f.work[axis] = memory.Floats(2 * there.Lines() * length)
		realLines := axis == last && enter != nil
		if realLines {
			there.Out, there.Lanes = 2*length, simd.Lanes
		}
		back := there
		back.In, back.Out = there.Out, there.In
		if realLines {
			f.forward[axis], f.backward[axis] = sweep.New(f.pool, there, enter), sweep.New(f.pool, back, leave)
		} else {
			f.forward[axis] = NewSweep(f.pool, there, length, func(z []float64, _ int) { plan.Forward(z) })
			f.backward[axis] = NewSweep(f.pool, back, length, func(z []float64, _ int) { plan.Inverse(z) })
		}
	}
	f.forward[0] = f.newFirstSweep(sweep.Along(shape, 0), spectrum)
}

func (f *Filter) newFirstSweep(layout sweep.Layout, spectrum []float64) *sweep.Sweep {
	return NewSweep(f.pool, layout, f.Stored[0], func(z []float64, index int) {
		f.Plans[0].Forward(z)
		simd.Multiply(z, spectrum[index*len(z):])
		f.Plans[0].Inverse(z)
	})
}

// Run blends the convolution of x into dst.
func (f *Filter) Run(dst, x []float64, blend sweep.Blend) {
	f.forward[0].Run(f.work[1], f.forwardInner(x), sweep.Overwrite)
	f.inverseInner(dst, blend)
}

// forwardInner transforms x along every axis but the first.
func (f *Filter) forwardInner(x []float64) []float64 {
	for axis := len(f.work) - 1; axis > 0; axis-- {
		f.forward[axis].Run(f.work[axis], x, sweep.Overwrite)
		x = f.work[axis]
	}
	return x
}

// inverseInner undoes forwardInner.
func (f *Filter) inverseInner(dst []float64, blend sweep.Blend) {
	last := len(f.work) - 1
	for axis := 1; axis < last; axis++ {
		f.backward[axis].Run(f.work[axis+1], f.work[axis], sweep.Overwrite)
	}
	f.backward[last].Run(dst, f.work[last], blend)
}

// Close frees the plans.
func (f *Filter) Close() {
	for _, plan := range f.Plans {
		plan.Close()
	}
}
