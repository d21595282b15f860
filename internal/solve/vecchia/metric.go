package vecchia

import (
	"cmp"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A metric shears and stretches the grid so that the kernel's contours are about round. Its numbers are coarsely
// rounded, so that a small change of the kernel seldom changes the order or the neighbours.
type metric struct {
	axes   []int       // in the order in which they are sheared
	shear  [][]float64 // coordinate a loses shear[a][b] times the sheared coordinate b
	widths []float64   // of a step along each sheared axis
}

// coreOffsets is the number of coefficients, one from each symmetric pair, that outline the kernel.
const coreOffsets = 300

// core returns the offsets within a contour of the kernel. It is found by rank and not by height, so a kernel's
// variance, length and nugget do not change it.
func core(e *structured.Entries) (offsets [][]int) {
	type coefficient struct {
		at   int
		size float64
	}
	var largest []coefficient
	contour, step := 0.0, 2*e.Parts-1
	prune := func() {
		slices.SortFunc(largest, func(a, b coefficient) int { return cmp.Compare(b.size, a.size) })
		if len(largest) > coreOffsets {
			contour, largest = largest[coreOffsets].size, largest[:coreOffsets]
		}
	}
	for at := len(e.Table)/2 + step; at < len(e.Table); at += step {
		size := math.Abs(e.Table[at])
		if e.Parts == 2 {
			size = math.Hypot(size, e.Table[at+1])
		}
		if size > contour {
			if largest = append(largest, coefficient{at: at / step, size: size}); len(largest) > 2*coreOffsets {
				prune()
			}
		}
	}
	prune()
	extents, sizes := structured.Extents(e.Shape), []float64{}
	for _, c := range largest {
		offset := grid.Index(extents, c.at)
		for axis, n := range e.Shape {
			// A contour that the box cuts off would have the box's shape.
			if offset[axis] -= n - 1; n > 1 && max(offset[axis], -offset[axis]) == n-1 {
				contour = max(contour, c.size)
			}
		}
		offsets, sizes = append(offsets, offset), append(sizes, c.size)
	}
	// Offsets that tie with the contour, to rounding, all stay out.
	if inside := slices.IndexFunc(sizes, func(size float64) bool { return size <= contour*(1+1e-12) }); inside >= 0 {
		return offsets[:inside]
	}
	return offsets
}

// newMetric takes a pivoted Cholesky factorisation of the second moments of some offsets.
func newMetric(d int, offsets [][]int, sheared bool) metric {
	m, moments := metric{widths: make([]float64, d)}, make([][]float64, d)
	for a := range d {
		m.axes, m.shear, moments[a] = append(m.axes, a), append(m.shear, make([]float64, d)), make([]float64, d)
		moments[a][a] = float64(2*len(offsets)+1) / 12
		for _, offset := range offsets {
			for b, k := range offset {
				if sheared || a == b {
					moments[a][b] += 2 * float64(offset[a]*k)
				}
			}
		}
	}
	for k := range d {
		slices.SortStableFunc(m.axes[k:], func(a, b int) int { return cmp.Compare(moments[b][b], moments[a][a]) })
		pivot, longest := m.axes[k], m.axes[0]
		m.widths[pivot] = math.Exp2(math.Round(math.Log2(moments[longest][longest]/moments[pivot][pivot])) / 2)
		for _, a := range m.axes[k+1:] {
			slope := moments[a][pivot] / moments[pivot][pivot]
			m.shear[a][pivot] = math.Round(16*slope) / 16
			for _, b := range m.axes[k+1:] {
				moments[a][b] -= slope * moments[pivot][b]
			}
		}
	}
	return m
}

// each visits the points of a grid with their sheared coordinates. No two points get the same ones.
func (m metric) each(shape []int, visit func(point int, sheared []int)) {
	index, sheared := make([]int, len(shape)), make([]int, len(shape))
	for point, more := 0, true; more; point, more = point+1, grid.Advance(index, shape) {
		for k, a := range m.axes {
			shift := 0.5
			for _, b := range m.axes[:k] {
				shift += m.shear[a][b] * float64(sheared[b])
			}
			sheared[a] = index[a] - int(math.Floor(shift))
		}
		visit(point, sheared)
	}
}

// box returns the least sheared coordinates of a grid's points, and their extents.
func (m metric) box(shape []int) (origin, extents []int) {
	origin, extents = make([]int, len(shape)), make([]int, len(shape))
	m.each(shape, func(_ int, sheared []int) {
		for a, k := range sheared {
			origin[a], extents[a] = min(origin[a], k), max(extents[a], k)
		}
	})
	for a := range extents {
		extents[a] += 1 - origin[a]
	}
	return origin, extents
}
