package structured

import (
	"io"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// An axisPass is a sweep along one axis of a grid, with the FFT that its kernels use.
// If the axis is split between processes, it brings whole lines to each of them and back.
type axisPass struct {
	grid      *grid.Grid
	axis      int
	shape     []int // of the array that the sweep sees
	origin    int   // the sum of the indices of that array's first point
	layout    sweep.Layout
	engine    blockfft.Engine
	plan      blockfft.Plan
	closers   []io.Closer // plans of package fftw
	sweep     *sweep.Sweep
	transpose *grid.Transpose
	signs     []int8
	shift     float64 // see SetShift

	inner     axisPasses          // the passes that run inside this one's kernels; see nest
	nested    bool                // this pass runs inside another, and has no sweep of its own
	newKernel func() sweep.Kernel // if it is nested
}

func newAxisPass(g *grid.Grid, axis int) (p *axisPass, err error) {
	p = &axisPass{grid: g, axis: axis, shape: g.LocalShape(), origin: g.Lo}
	if g.Ranks != nil && axis == 0 {
		if p.transpose, err = g.Transpose(); err != nil {
			return nil, err
		}
		p.shape[0] = g.Shape[0]
		p.shape[1] = p.transpose.Width
		p.origin = g.Ranks.Rank() * p.transpose.Width
	}
	layout := sweep.Along(p.shape, axis)
	if g.Precision == simd.Single && p.transpose != nil {
		layout = sweep.Along([]int{p.shape[0], p.transpose.Run}, 0)
		layout.Precision = simd.Single
	} else if g.Precision == simd.Single {
		layout = sweep.AlongPanels(p.shape, axis)
	}
	p.engine = blockfft.Choose(g, layout.In, layout.Lines())
	p.layout = p.engine.Fit(layout)
	return p, nil
}

// require fails unless the tables and blocks of a complex transform of that length will fit.
func (p *axisPass) require(length int) error {
	tables, block := 14, 5 // values for each point of the transform, at most
	if p.engine == blockfft.LibraryBlocks {
		block += 2
	}
	return memory.Require(float64(length) * float64(tables+block*p.layout.Lanes*p.layout.Kernels(p.grid.Pool)))
}

// planFFT plans the pass's transform.
func (p *axisPass) planFFT(length int) (err error) {
	if err = p.require(length); err == nil {
		p.plan, err = p.engine.New(length, p.grid.Pool)
	}
	return p.grid.Agree(err)
}

func (p *axisPass) planSweep(newKernel func() sweep.Kernel) {
	if p.nested {
		p.newKernel = newKernel
		return
	}
	p.sweep = sweep.New(p.grid.Pool, p.layout, newKernel)
}

// nest plans a pass on lines of n points, and returns the maker of its kernels for use inside p's own.
func (p *axisPass) nest(n int, plan func(*axisPass) error) (func() sweep.Kernel, error) {
	q := &axisPass{grid: p.grid, axis: p.axis, layout: p.layout, engine: p.engine, nested: true}
	q.layout.In, q.layout.Out = n, n
	p.inner = append(p.inner, q)
	err := plan(q)
	return q.newKernel, err
}

// alternate makes the pass negate every line whose indices on the other axes have an odd sum.
func (p *axisPass) alternate() {
	p.signs = make([]int8, p.layout.Lines())
	others := append([]int(nil), p.shape...)
	others[p.axis] = 1
	index := make([]int, len(others))
	for line := range p.signs {
		sum := p.origin
		for _, i := range index {
			sum += i
		}
		p.signs[line] = int8(1 - 2*(sum&1))
		grid.Advance(index, others)
	}
}

// run sets dst = alpha·(the sweep of src) + beta·dst, and returns this process's dst·src if asked.
// It can be asked only along the last axis of more than one point.
func (p *axisPass) run(dst, src []float64, alpha, beta float64, wantDot bool) (dot float64) {
	if p.transpose == nil {
		return p.sweep.Run(dst, src, sweep.Blend{Alpha: alpha, Beta: beta, Signs: p.signs, Dot: wantDot})
	}
	lines := p.transpose.Gather(src)
	p.sweep.Run(lines, lines, sweep.Blend{Alpha: alpha, Signs: p.signs})
	p.transpose.Scatter(dst, beta)
	if wantDot {
		return p.grid.LocalDot(dst, src)
	}
	return 0
}

type axisPasses []*axisPass

// add appends a pass that setUp completes. After an error the passes are closed.
func (passes *axisPasses) add(g *grid.Grid, axis int, setUp func(*axisPass) error) error {
	p, err := newAxisPass(g, axis)
	if err == nil {
		*passes = append(*passes, p)
		err = setUp(p)
	}
	if err != nil {
		passes.Close()
	}
	return err
}

// Close frees the passes' transforms.
func (passes axisPasses) Close() {
	for _, p := range passes {
		if p.inner.Close(); p.plan != nil {
			p.plan.Close()
		}
		for _, plan := range p.closers {
			blockfft.Must(plan.Close())
		}
	}
}
