package preconditioner

import (
	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// singlePadded is padded for the float32 panels of a grid of two axes. Between its sweeps along the last axis,
// the panels of work hold in turn the real and the imaginary parts of simd.SingleLanes frequencies.
type singlePadded struct {
	pool              *workers.Pool
	forward, backward *sweep.Sweep
	work, spectrum    []float64
	wide              *paddedSpectrum
	rows              int           // in a panel
	plan              *lanefft.Plan // along them
	blocks            [][]float64   // by worker
	filterPart        func(worker, piece, first, end int)
}

// NewSinglePadded is NewPadded for panels with two axes, each of several points.
func NewSinglePadded(g *grid.Panels, a *structured.Matrix) (Inverse, error) {
	terms, err := a.Terms()
	if err != nil {
		return nil, err
	}
	_, lengths := paddedLengths(terms, simd.SingleLanes)
	points := lengths[0] * lengths[1]
	if err := memory.Require(4 * float64(points)); err != nil {
		return nil, err
	}
	plans := []blockfft.BlockPlan{lanefft.NewPlan(lengths[0]), lanefft.NewPlan(lengths[1])}
	lanes := make([]int, simd.SingleLanes)
	for i := range lanes {
		lanes[i] = i
	}
	wide, err := newPaddedSpectrum(terms, plans, lengths, lengths, lanes)
	if err != nil {
		return nil, err
	}
	p := &singlePadded{
		pool:     g.Pool,
		wide:     wide,
		work:     memory.Floats(g.Shape[0] * lengths[1]),
		spectrum: memory.Floats(points),
		rows:     g.Shape[0],
		plan:     lanefft.NewSinglePlan(lengths[0]),
	}
	simd.Narrow(p.spectrum, wide.values, simd.SingleLanes, simd.SingleLanes, 1)
	for range g.Pool.Size() {
		p.blocks = append(p.blocks, memory.Floats(2*simd.Lanes*lengths[0]))
	}
	p.filterPart = p.filterPanels
	p.planSweeps(g.Shape, lengths[1])
	return p, nil
}

func (p *singlePadded) SetShift(delta float64) {
	p.wide.invert(delta)
	simd.Narrow(p.spectrum, p.wide.values, simd.SingleLanes, simd.SingleLanes, 1)
}

func (p *singlePadded) planSweeps(shape []int, half int) {
	there, plan := sweep.AlongPanels(shape, 1), lanefft.NewSinglePlan(half)
	there.Out, there.Lanes = 2*half, simd.Lanes
	back := there
	back.In, back.Out = there.Out, there.In
	kernels := func(direction int) func() sweep.Kernel {
		newFold := blockfft.Folds(plan, simd.Single, half, half, direction)
		return func() sweep.Kernel {
			f := &panelFold{Kernel: newFold(), inverse: direction < 0, points: shape[1]}
			if f.x, f.z = f.Kernel.Rows(); f.inverse {
				f.x, f.z = f.z, f.x
			}
			f.sorted = memory.Floats(len(f.z))
			return f
		}
	}
	p.forward, p.backward = sweep.New(p.pool, there, kernels(1)), sweep.New(p.pool, back, kernels(-1))
}

func (p *singlePadded) Apply(dst, x []float64) error {
	p.forward.Run(p.work, x, sweep.Overwrite)
	pairs := len(p.work) / (2 * p.rows * simd.Lanes)
	p.pool.Deal(pairs, p.pool.Pieces(pairs, workers.PieceValues/len(p.blocks[0])), p.filterPart)
	p.backward.Run(dst, p.work, sweep.Overwrite)
	return nil
}

// filterPanels transforms, multiplies and inverts some pairs of panels along the first axis.
func (p *singlePadded) filterPanels(worker, _, first, end int) {
	z, size := p.blocks[worker], 2*p.rows*simd.Lanes
	for pair := first; pair < end; pair++ {
		panels := p.work[pair*size:][:size]
		blockfft.Interleave(z, panels)
		clear(z[size:])
		p.plan.Forward(z)
		simd.Single.Multiply(z, p.spectrum[pair*len(z):])
		p.plan.Inverse(z)
		blockfft.Separate(panels, z)
	}
}

func (*singlePadded) Close() {}

// A panelFold is a fold whose frequencies are sorted into panels of real and of imaginary parts.
type panelFold struct {
	sweep.Kernel
	inverse      bool
	points       int // of a real line
	x, z, sorted []float64
}

func (f *panelFold) Rows() (in, out []float64) {
	if f.inverse {
		return f.sorted, f.x
	}
	return f.x, f.sorted
}

func (f *panelFold) Transform(index int) {
	const pair = 2 * simd.Square
	for at := 0; f.inverse && at < len(f.z); at += pair {
		blockfft.Interleave(f.z[at:], f.sorted[at:at+pair])
	}
	f.Kernel.Transform(index)
	if f.inverse {
		clear(f.x[f.points*simd.Lanes:]) // the last panel is padded with zeros
		return
	}
	for at := 0; at < len(f.z); at += pair {
		blockfft.Separate(f.sorted[at:at+pair], f.z[at:])
	}
}
