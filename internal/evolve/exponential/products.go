package exponential

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// blockLines is how many lines of the grid meet a matrix at once: enough that reading the matrix costs little.
const blockLines = 256

// products shares dense products among the workers of a grid.
type products struct {
	grid        *grid.Grid
	transpose   *grid.Transpose // under MPI
	shape       []int           // of this process's slab
	multipliers []linalg.Multiplier
	blocks      [][]float64 // for each worker

	// Arguments of the product in progress.
	c, a, b       linalg.Matrix
	transposed    bool
	dst, src      []float64
	outer, inner  int // the lines lie in an array of shape (outer, a.Rows, inner)
	scale, retain float64

	columnsPart, linesPart func(worker, lo, hi int)
}

func newProducts(g *grid.Grid) (p *products, err error) {
	p = &products{grid: g, shape: g.LocalShape()}
	p.columnsPart, p.linesPart = p.multiplyColumns, p.multiplyLines
	longest := slices.Max(g.Shape)
	for range g.Pool.Size() {
		p.multipliers = append(p.multipliers, linalg.NewMultiplier(longest))
		p.blocks = append(p.blocks, memory.Floats(longest*blockLines))
	}
	if g.Ranks != nil {
		p.transpose, err = g.Transpose()
	}
	return p, err
}

// multiply sets c = ab, or abᵀ.
func (p *products) multiply(c, a, b linalg.Matrix, transposed bool) {
	p.c, p.a, p.b, p.transposed = c, a, b, transposed
	p.grid.Pool.Split(c.Cols, p.columnsPart)
}

func (p *products) multiplyColumns(worker, lo, hi int) {
	if m, c := p.multipliers[worker], p.c.Part(0, lo, p.c.Rows, hi-lo); p.transposed {
		m.MultiplyTransposed(c, p.a, p.b.Part(lo, 0, hi-lo, p.b.Cols))
	} else {
		m.Multiply(c, p.a, p.b.Part(0, lo, p.b.Rows, hi-lo))
	}
}

// along sets dst = scale·a·src + retain·dst for every line along an axis. dst may be src. It is collective.
func (p *products) along(axis int, a linalg.Matrix, dst, src []float64, scale, retain float64) {
	p.a, p.dst, p.src, p.scale, p.retain = a, dst, src, scale, retain
	p.outer, p.inner = product(p.shape[:axis]), product(p.shape[axis+1:])
	if axis == 0 && p.transpose != nil {
		p.src, p.inner, p.retain = p.transpose.Gather(src), p.transpose.Width*product(p.shape[2:]), 0
		p.dst = p.src
		defer p.transpose.Scatter(dst, retain)
	}
	p.grid.Pool.Split(p.outer*p.inner, p.linesPart)
}

func (p *products) multiplyLines(worker, lo, hi int) {
	n, m := p.a.Rows, p.multipliers[worker]
	for count := 0; lo < hi; lo += count {
		count = min(blockLines, hi-lo)
		first, lines := lo*n, linalg.Matrix{Rows: count, Cols: n, Stride: n}
		if p.inner > 1 { // the lines are columns
			count = min(count, p.inner-lo%p.inner)
			first, lines = lo/p.inner*p.inner*n+lo%p.inner, linalg.Matrix{Rows: n, Cols: count, Stride: p.inner}
		}
		block := linalg.Matrix{Rows: lines.Rows, Cols: lines.Cols, Stride: lines.Cols, Data: p.blocks[worker]}
		if lines.Data = p.src[first:]; p.inner > 1 {
			m.Multiply(block, p.a, lines)
		} else {
			m.MultiplyTransposed(block, lines, p.a)
		}
		lines.Data = p.dst[first:]
		for i := range lines.Rows {
			if row := lines.Row(i); p.scale == 1 && p.retain == 0 {
				copy(row, block.Row(i))
			} else {
				simd.Combine(row, p.scale, block.Row(i), p.retain, row)
			}
		}
	}
}

func product(extents []int) int {
	points := 1
	for _, n := range extents {
		points *= n
	}
	return points
}
