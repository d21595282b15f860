package sweep

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// panels returns how many rows of float32 values hold n of them.
func panels(n int) int { return (n + simd.SingleLanes - 1) / simd.SingleLanes }

// AlongPanels is Along for the vectors of a grid.Panels. Along all axes but the last, the rows of a block
// lie in a panel as they are. Along the last, a block takes a square from each panel, and transposes it.
func AlongPanels(shape []int, axis int) (l Layout) {
	last := len(shape) - 1
	if axis == last {
		l = Along(shape, axis)
	} else {
		l = Along(slices.Concat([]int{panels(shape[last])}, shape[:last], []int{simd.Lanes}), axis+1)
	}
	l.Precision, l.across = simd.Single, axis == last
	return l
}

// NewRows allocates n rows for a kernel, and after them the zeros that complete the last square of a panel.
func NewRows(n, lanes int) []float64 { return memory.Floats(panels(n) * simd.SingleLanes * lanes) }

// tileRows is the number of rows in a tile of a Single block.
const tileRows = TileValues / simd.Lanes

// squares are a block's part of a vector, in some panels.
type squares struct {
	values        []float64
	stride, pitch int // from one square to the next, and from one line to the next
	lines         int // which the last block may have fewer of
}

// squaresOf returns them from row lo on, for lines of n points.
func (s *Sweep) squaresOf(v []float64, rowMajor bool, n, block, lo int) squares {
	line := block * simd.SingleLanes
	q := squares{stride: s.Outer * simd.Lanes, pitch: simd.Lanes, lines: min(simd.SingleLanes, s.Outer-line)}
	if rowMajor {
		q.stride, q.pitch = simd.Lanes, panels(n)*simd.Lanes
	}
	q.values = v[panels(lo)*q.stride+line*q.pitch:]
	return q
}

// whole reports whether each square is contiguous and complete, so that it can be turned where it lies.
func (q squares) whole() bool { return q.lines == simd.SingleLanes && q.pitch == simd.Lanes }

// prefetchAfter asks for the squares that follow the first few, since each is on another page.
func (q squares) prefetchAfter(count int) {
	for at := count * q.stride; at < min(len(q.values), 2*count*q.stride); at += q.stride {
		simd.Prefetch(q.values[at:], q.pitch, q.lines)
	}
}

func (q squares) copyTo(tile []float64, count int) {
	if q.lines < simd.SingleLanes {
		clear(tile)
	}
	for k := range count {
		simd.CopyRows(tile[k*simd.Square:], q.values[k*q.stride:], simd.Lanes, q.pitch, q.lines, simd.Lanes)
	}
}

func (q squares) copyFrom(tile []float64, count int) {
	for k := range count {
		simd.CopyRows(q.values[k*q.stride:], tile[k*simd.Square:], q.pitch, simd.Lanes, q.lines, simd.Lanes)
	}
}

func (s *Sweep) loadAcross(kernel Kernel, own *scratch, block int) {
	rows, _ := kernel.Rows()
	for lo := 0; lo < s.In; lo += tileRows {
		hi := min(lo+tileRows, s.In)
		count, tile := panels(hi-lo), rows[lo*simd.Lanes:]
		if block == noBlock {
			clear(tile[:count*simd.Square])
			kernel.Load(lo, hi)
			continue
		}
		src := s.squaresOf(s.src, s.RowMajorIn, s.In, block, lo)
		if src.prefetchAfter(count); !src.whole() {
			src.copyTo(own.tile, count)
			src.values, src.stride = own.tile, simd.Square
		}
		simd.TurnSquares(tile, src.values, simd.Square, src.stride, count, 1, 0)
		kernel.Load(lo, hi)
	}
}

func (s *Sweep) storeAcross(kernel Kernel, own *scratch, block int) {
	_, rows := kernel.Rows()
	for lo := 0; lo < s.Out; lo += tileRows {
		hi := min(lo+tileRows, s.Out)
		if kernel.Store(lo, hi); block == noBlock {
			continue
		}
		count, tile := panels(hi-lo), rows[lo*simd.Lanes:]
		dst := s.squaresOf(s.dst, s.RowMajorOut, s.Out, block, lo)
		if dst.prefetchAfter(count); dst.whole() {
			simd.TurnSquares(dst.values, tile, dst.stride, simd.Square, count, s.blend.Alpha, s.blend.Beta)
			continue
		}
		if s.blend.Beta != 0 {
			dst.copyTo(own.tile, count)
		}
		simd.TurnSquares(own.tile, tile, simd.Square, simd.Square, count, s.blend.Alpha, s.blend.Beta)
		dst.copyFrom(own.tile, count)
	}
}
