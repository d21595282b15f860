// Package sweep applies an operation to every line of a grid along one axis.
//
// The driver gathers a few lines into a block, one line in each SIMD lane, lets a Kernel do all
// that those lines need while they are in cache, and scatters the result. Every transform and
// product in tausolve is a short list of such sweeps.
package sweep

import (
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// TileValues bounds the values in one call of Load or Store, so that a tile passes between the
// driver and the kernel in the first-level cache.
const TileValues = 1024

// A Kernel transforms the lines in its block. Row j of the block holds point j of each line.
type Kernel interface {
	// Rows returns the rows that the driver fills with input, and those it takes output from.
	Rows() (in, out []float64)
	// Load says that input rows lo to hi-1 are in place.
	Load(lo, hi int)
	// Transform runs once all rows of the index'th block of lines are loaded.
	Transform(index int)
	// Store must put output rows lo to hi-1 in place.
	Store(lo, hi int)
}

// A Delayed kernel is a pipeline: it stores the result of the block before the one just loaded.
// The driver follows the last block of a run with one of zeros.
type Delayed interface {
	Kernel
	// Reset forgets the previous block.
	Reset()
}

// Layout describes the lines of a row-major array of shape (Outer, In, Inner), which a sweep turns
// into one of shape (Outer, Out, Inner).
type Layout struct {
	Outer, In, Out, Inner int
	// Lanes is the number of lines in a block: 1, simd.Lanes, or twice that for the real and
	// imaginary parts of complex lines, in which case a Blend has no Signs.
	Lanes int
	// Shared makes the workers share the rows of one line at a time, for lines too few or too long
	// to deal out. There is then one kernel, whose Transform may use the pool, and Lanes is 1.
	Shared bool
	// Precision is that of the values. In simd.Single, Lanes is simd.Lanes, and a Blend has no Signs or Dot.
	Precision simd.Precision
	// across says that the lines run across the panels of a Single grid. There are then Outer of them.
	across bool
	// RowMajorIn and RowMajorOut say that such lines lie whole, one after another, in the source or the destination.
	RowMajorIn, RowMajorOut bool
}

// Along returns the layout of the lines along one axis of shape, without its Lanes.
func Along(shape []int, axis int) Layout {
	l := Layout{Outer: 1, In: shape[axis], Out: shape[axis], Inner: 1}
	for _, n := range shape[:axis] {
		l.Outer *= n
	}
	for _, n := range shape[axis+1:] {
		l.Inner *= n
	}
	return l
}

// Lines returns the number of lines.
func (l Layout) Lines() int { return l.Outer * l.Inner }

// Blocks returns the number of blocks that the lines make.
func (l Layout) Blocks() int {
	if l.across {
		return panels(l.Outer)
	}
	return (l.Lines() + l.Lanes - 1) / l.Lanes
}

// Kernels returns how many kernels a sweep on pool holds.
func (l Layout) Kernels(pool *workers.Pool) int {
	if l.Shared {
		return 1
	}
	return min(pool.Size(), l.Blocks())
}

// Blend says how a sweep's result y reaches its destination: dst = Alpha·sign·y + Beta·dst.
type Blend struct {
	Alpha, Beta float64 // dst is not read if Beta is 0
	Signs       []int8  // one for each line, or nil for none
	Dot         bool    // return dst·src, which needs Inner = 1 and In = Out
}

// Overwrite is the Blend that sets dst to the result.
var Overwrite = Blend{Alpha: 1}

// A Sweep is a planned pass over all lines. One goroutine at a time may use it.
type Sweep struct {
	Layout
	pool    *workers.Pool
	kernels []Kernel
	scratch []scratch // for each piece, or in a shared sweep for each worker

	// Arguments of the run in progress.
	dst, src []float64
	blend    Blend
	block    int // in a shared sweep, the line being loaded or stored

	runBlocks             func(worker, piece, first, end int)
	loadShare, storeShare func(worker, lo, hi int)
}

// scratch fills three cache lines, so that workers do not write to the same one.
type scratch struct {
	weights [2 * simd.Lanes]float64
	dot     float64
	tile    []float64 // what the destination held, for complex lines; or a square that lacks some lines
	_       [4]float64
}

// New plans a sweep, calling newKernel once for each worker that needs its own.
func New(pool *workers.Pool, layout Layout, newKernel func() Kernel) *Sweep {
	s := &Sweep{Layout: layout, pool: pool}
	for range layout.Kernels(pool) {
		s.kernels = append(s.kernels, newKernel())
	}
	s.scratch = make([]scratch, s.pieces())
	for i := 0; (layout.Lanes > simd.Lanes || layout.across) && i < len(s.scratch); i++ {
		s.scratch[i].tile = make([]float64, TileValues)
	}
	s.runBlocks = s.runOwnBlocks
	s.loadShare = s.loadSharedRows
	s.storeShare = s.storeSharedRows
	return s
}

// shortestRun is the fewest blocks that repay draining a Delayed kernel once more.
const shortestRun = 64

// pieces returns into how many pieces the work is cut. The cuts are fixed, since the blocks that share
// a Delayed kernel's transform share its rounding errors too.
func (s *Sweep) pieces() int {
	if s.Shared || s.Blocks() == 0 {
		return s.pool.Size()
	}
	if _, delayed := s.kernels[0].(Delayed); delayed {
		return s.pool.Pieces(s.Blocks(), shortestRun)
	}
	return s.pool.Pieces(s.Blocks(), workers.PieceValues/(s.Lanes*s.In))
}

// Run sweeps src into dst, which may be src if In equals Out. If dst is nil, nothing is stored.
func (s *Sweep) Run(dst, src []float64, blend Blend) (dot float64) {
	if s.Lines() == 0 {
		return 0
	}
	s.dst, s.src, s.blend = dst, src, blend
	if s.Shared {
		clear(s.scratch)
		s.runOwnBlocks(0, 0, 0, s.Blocks())
	} else {
		s.pool.Deal(s.Blocks(), len(s.scratch), s.runBlocks)
	}
	s.dst, s.src = nil, nil
	for i := 0; blend.Dot && i < len(s.scratch); i++ {
		dot += s.scratch[i].dot
	}
	return dot
}

// noBlock stands for the zeros that drain a Delayed kernel, and for the result that precedes its first.
const noBlock = -1

func (s *Sweep) runOwnBlocks(worker, piece, first, end int) {
	kernel, own := s.kernels[worker], &s.scratch[piece]
	own.dot = 0
	pipeline, delayed := kernel.(Delayed)
	if !delayed {
		for block := first; block < end; block++ {
			s.step(kernel, own, block, block)
		}
		return
	}
	pipeline.Reset()
	previous := noBlock
	for block := first; block < end; block++ {
		s.step(kernel, own, block, previous)
		previous = block
	}
	s.step(kernel, own, noBlock, previous)
}

// step loads block in, transforms it, and stores the kernel's output as block out.
func (s *Sweep) step(kernel Kernel, own *scratch, in, out int) {
	if s.across {
		s.loadAcross(kernel, own, in)
		if kernel.Transform(in); s.dst != nil {
			s.storeAcross(kernel, own, out)
		}
		return
	}
	if !s.Shared {
		s.load(kernel, in, 0, s.In)
		if kernel.Transform(in); s.dst != nil {
			s.store(kernel, own, out, 0, s.Out)
		}
		return
	}
	s.block = in
	s.pool.Split(s.In, s.loadShare)
	if kernel.Transform(in); s.dst != nil {
		s.block = out
		s.pool.Split(s.Out, s.storeShare)
	}
}

func (s *Sweep) loadSharedRows(_, lo, hi int) { s.load(s.kernels[0], s.block, lo, hi) }

func (s *Sweep) storeSharedRows(worker, lo, hi int) {
	s.store(s.kernels[0], &s.scratch[worker], s.block, lo, hi)
}
