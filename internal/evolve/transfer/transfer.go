// Package transfer takes values from one grid of a box to another, with any numbers of points.
package transfer

import (
	"math"
	"sort"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// A Rule says how the value at a new point comes from those around it.
type Rule int

// The rules. Each keeps a constant.
const (
	Linear  Rule = iota // interpolation
	Average             // full weighting, which keeps the integral even of a single point's value
	Nearest             // the nearest point's value
	// Faces is Nearest, except that the ends of each line take the old ends' values, which stand for the faces.
	Faces
)

// A Transfer applies a rule along each axis. Both grids are shared out by [grid.Share].
type Transfer struct {
	ranks grid.Ranks
	axes  []axis
}

// An axis is a sparse matrix: row i has weights[starts[i]:starts[i+1]] in the columns from first[i] on.
type axis struct {
	first, starts      []int
	weights            []float64
	columns            int
	fromPlane, toPlane int // the strides of the two grids
}

// New plans a transfer between grids with the given increasing coordinates along each axis.
func New(from, to [][]float64, rule Rule, ranks grid.Ranks) *Transfer {
	t := &Transfer{ranks: ranks, axes: make([]axis, len(from))}
	fromPlane, toPlane := 1, 1
	for i := len(from) - 1; i >= 0; i-- {
		t.axes[i] = newAxis(from[i], to[i], rule)
		t.axes[i].fromPlane, t.axes[i].toPlane = fromPlane, toPlane
		fromPlane, toPlane = fromPlane*len(from[i]), toPlane*len(to[i])
	}
	return t
}

func newAxis(from, to []float64, rule Rule) axis {
	a, last := axis{starts: []int{0}, columns: len(from)}, len(from)-1
	spacing := func(x []float64) float64 { return (x[len(x)-1] - x[0]) / float64(len(x)-1) }
	width := spacing(from) // of the hat function that gives the weights
	if rule == Average {
		width = from[last] - from[0] + width
		if len(to) > 1 {
			width = spacing(to)
		}
	}
	const slack = 1 - 1e-9 // so that rounding neither adds a neighbour nor breaks a tie
	for i, x := range to {
		lo := sort.SearchFloat64s(from, x-width*slack)
		hi := sort.SearchFloat64s(from, x+width*slack)
		switch {
		case rule == Faces && i == 0:
			lo, hi = 0, 0
		case rule == Faces && i == len(to)-1:
			lo, hi = last, last
		case rule >= Nearest || last == 0:
			lo, hi = sort.SearchFloat64s(from, x-width/2*slack), 0
		}
		a.first = append(a.first, min(lo, last))
		if hi <= lo+1 {
			a.weights = append(a.weights, 1)
		} else {
			a.addHat(from[lo:hi], x, width)
		}
		a.starts = append(a.starts, len(a.weights))
	}
	return a
}

func (a *axis) addHat(points []float64, centre, width float64) {
	total := 0.0
	for _, x := range points {
		total += width - math.Abs(x-centre)
	}
	for _, x := range points {
		a.weights = append(a.weights, (width-math.Abs(x-centre))/total)
	}
}

// Vector returns room for this process's part of the new grid.
func (t *Transfer) Vector() []float64 {
	lo, hi := grid.Share(t.ranks, len(t.axes[0].first))
	return memory.Floats((hi - lo) * t.axes[0].toPlane)
}

// Apply sets dst from src, and returns it. It is collective.
func (t *Transfer) Apply(dst, src []float64) []float64 {
	a := &t.axes[0]
	clear(dst)
	if t.ranks == nil {
		t.add(0, dst, src, 1)
		return dst
	}
	// The slabs of the two grids do not line up, so each new plane is summed over the processes.
	fromLo, fromHi := grid.Share(t.ranks, a.columns)
	toLo, toHi := grid.Share(t.ranks, len(a.first))
	plane := make([]float64, a.toPlane)
	for i, first := range a.first {
		clear(plane)
		for k, weight := range a.weights[a.starts[i]:a.starts[i+1]] {
			if column := first + k; fromLo <= column && column < fromHi {
				t.add(1, plane, src[(column-fromLo)*a.fromPlane:], weight)
			}
		}
		if t.ranks.Sum(plane); toLo <= i && i < toHi {
			copy(dst[(i-toLo)*a.toPlane:], plane)
		}
	}
	return dst
}

// add adds to dst a multiple of the transfer of src along the axes from level on.
func (t *Transfer) add(level int, dst, src []float64, scale float64) {
	a := &t.axes[level]
	for i, first := range a.first {
		for k, weight := range a.weights[a.starts[i]:a.starts[i+1]] {
			if level == len(t.axes)-1 {
				dst[i] += scale * weight * src[first+k]
			} else {
				t.add(level+1, dst[i*a.toPlane:], src[(first+k)*a.fromPlane:], scale*weight)
			}
		}
	}
}

// Within returns an Apply that uses only the old points where mask is 1, and gives 0 far from them.
// A nil mask has all the points. It is collective.
func (t *Transfer) Within(mask []float64) func(dst, src []float64) []float64 {
	if mask == nil {
		return t.Apply
	}
	shares, inside := t.Apply(t.Vector(), mask), memory.Floats(len(mask))
	return func(dst, src []float64) []float64 {
		for i, m := range mask {
			if m != 0 {
				inside[i] = src[i]
			}
		}
		t.Apply(dst, inside)
		for i, share := range shares {
			if share > 0 {
				dst[i] /= share
			}
		}
		return dst
	}
}

// CellSamples returns the number of points over which a function is averaged in a cell. A line can afford more.
func CellSamples(axes int) int {
	if axes == 1 {
		return 32
	}
	return 8
}

// CellOffset returns how far sample k of so many lies from the centre of its cell along an axis, in spacings.
// The samples are a lattice that is evenly spaced along every axis.
func CellOffset(k, samples, axis int) float64 {
	return (float64(k*(2*axis+1)%samples)+0.5)/float64(samples) - 0.5
}
