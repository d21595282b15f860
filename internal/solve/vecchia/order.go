package vecchia

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A level is a grid of cells with at most one point in each. The next coarser level joins the cells in pairs along
// one axis, and takes the less noisy point of each pair. The other point is this level's own.
//
// The order of the points goes from the coarsest level to the finest, and within a level from tile to tile.
type level struct {
	shape  []int
	widths []float64 // of a cell
	// cells holds 1 + a point that a coarser level takes, minus that for the level's own, or 0 for none.
	cells     []int32
	axis      int   // along which the cells are joined
	tile      []int // the shape of a block of cells whose own points make a group
	tileCount int

	neighbours int // of each group
	near       []nearCell
}

// A nearCell is a cell in or near a tile.
type nearCell struct {
	offset   []int // from the tile's first cell
	step     int   // the same, in level.cells
	order    int   // the sign of its tile's place in the order, relative to this one
	distance float64
}

const (
	// largestShear bounds the cells for each point. Only a very thin grid would exceed it, and is not sheared.
	largestShear = 16
	// searched is the number of cells that are searched for each neighbour wanted, where most are empty.
	searched = 32
)

// newLevels returns the levels from the finest to the coarsest, which has one cell.
func newLevels(e *structured.Entries) ([]*level, error) {
	offsets, points := core(e), len(e.Places)/e.Parts
	m := newMetric(len(e.Shape), offsets, true)
	origin, shape := m.box(e.Shape)
	cells, err := memory.Points(shape)
	if err != nil || cells/largestShear > points {
		m = newMetric(len(e.Shape), offsets, false)
		origin, shape = m.box(e.Shape)
		cells = points
	}
	if len(e.Places) >= math.MaxInt32 {
		return nil, fmt.Errorf("vecchia takes fewer than 2³¹ values, and there are %d", len(e.Places))
	}
	if err := memory.Require(2 * float64(cells)); err != nil {
		return nil, err
	}
	l := &level{shape: shape, widths: m.widths, cells: make([]int32, cells)}
	m.each(e.Shape, func(point int, sheared []int) {
		at := 0
		for a, n := range shape {
			at = at*n + sheared[a] - origin[a]
		}
		if e.Keeps(point) {
			l.cells[at] = int32(point + 1)
		}
	})
	levels := []*level{l}
	for len(l.cells) > 1 {
		l = l.coarsen(e)
		levels = append(levels, l)
	}
	l.cells[0] = -l.cells[0]
	for i, l := range levels {
		l.tile = slices.Repeat([]int{1}, len(shape))
		for k, own := i, 1; k < len(levels)-1 && own*e.Parts <= simd.Lanes; k, own = k+1, 2*own {
			l.tile[levels[k].axis] *= 2
		}
		l.tileCount = 1
		for a := range shape {
			l.tileCount *= l.tilesAlong(a)
		}
	}
	return levels, nil
}

// coarsen joins the cells along the axis on which they are narrowest.
func (l *level) coarsen(e *structured.Entries) *level {
	l.axis = leastAxis(len(l.shape), func(a int) (float64, bool) { return l.widths[a], l.shape[a] > 1 })
	next, lines := &level{shape: slices.Clone(l.shape), widths: slices.Clone(l.widths)}, sweep.Along(l.shape, l.axis)
	next.shape[l.axis], next.widths[l.axis] = (lines.In+1)/2, 2*l.widths[l.axis]
	next.cells = make([]int32, 0, lines.Lines()*next.shape[l.axis])
	for outer := range lines.Outer {
		for k := 0; k < lines.In; k += 2 {
			pair := l.cells[(outer*lines.In+k)*lines.Inner:]
			for i := range lines.Inner {
				taken, left := &pair[i], new(int32)
				if k+1 < lines.In {
					left = &pair[i+lines.Inner]
				}
				if *taken == 0 || *left != 0 && e.NoiseAt(int(*left-1)) < e.NoiseAt(int(*taken-1)) {
					taken, left = left, taken
				}
				next.cells, *left = append(next.cells, *taken), -*left
			}
		}
	}
	return next
}

// leastAxis returns the last of the eligible axes with the least value, or -1.
func leastAxis(axes int, value func(axis int) (v float64, eligible bool)) int {
	best, least := -1, math.Inf(1)
	for a := range axes {
		if v, eligible := value(a); eligible && v <= least {
			best, least = a, v
		}
	}
	return best
}

func (l *level) tilesAlong(axis int) int { return (l.shape[axis] + l.tile[axis] - 1) / l.tile[axis] }

// listNearCells lists the cells of a tile, and then those round it by their distance from its edge and its centre.
func (l *level) listNearCells(neighbours int) {
	d, volume := len(l.shape), 1
	margins, box := make([]int, d), slices.Clone(l.tile)
	for _, n := range box {
		volume *= n
	}
	for volume < searched*neighbours {
		a := leastAxis(d, func(a int) (float64, bool) {
			return float64(margins[a]+1) * l.widths[a], margins[a]+1 < l.shape[a]
		})
		if a < 0 {
			break
		}
		margins[a], box[a], volume = margins[a]+1, box[a]+2, volume/box[a]*(box[a]+2)
	}
	l.neighbours, l.near = neighbours, make([]nearCell, volume)
	index, offsets := make([]int, d), make([]int, volume*d)
	for i := range l.near {
		c := &l.near[i]
		c.offset = offsets[i*d:][:d]
		for a, n := range l.shape {
			k := index[a] - margins[a]
			outside := k - min(max(k, 0), l.tile[a]-1)
			c.offset[a], c.step, c.order = k, c.step*n+k, cmp.Or(c.order, cmp.Compare(outside, 0))
			gap, radius := float64(outside)*l.widths[a], (float64(k)-float64(l.tile[a]-1)/2)*l.widths[a]
			c.distance += gap*gap + radius*radius/2
		}
		if c.order == 0 {
			c.distance = 0
		}
		grid.Advance(index, box)
	}
	slices.SortFunc(l.near, func(a, b nearCell) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.step, b.step))
	})
}

// search appends to own and to earlier the tile's own points and their nearest predecessors, as many as earlier has
// room for.
func (l *level) search(own, earlier []int32, tile int) (_, _ []int32) {
	var corner [structured.MaxLevels]int
	for a := range slices.Backward(l.shape) {
		corner[a], tile = tile%l.tilesAlong(a)*l.tile[a], tile/l.tilesAlong(a)
	}
	first := 0
	for a, n := range l.shape {
		first = first*n + corner[a]
	}
cells:
	for i := range l.near {
		c := &l.near[i]
		if c.order != 0 && (len(own) == 0 || len(earlier) == cap(earlier)) {
			break
		}
		for a, k := range c.offset {
			if uint(corner[a]+k) >= uint(l.shape[a]) {
				continue cells
			}
		}
		switch cell := l.cells[first+c.step]; {
		case cell > 0:
			earlier = append(earlier, cell-1)
		case cell < 0 && c.order < 0:
			earlier = append(earlier, -cell-1)
		case cell < 0 && c.order == 0:
			own = append(own, -cell-1)
		}
	}
	return own, earlier
}
