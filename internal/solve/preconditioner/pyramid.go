package preconditioner

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A pyramid is a linear map E that fills each missing point of a grid with a mean of the known ones, from
// the finest of ever coarser grids that has any near it.
type pyramid []coarsening

// A coarsening joins a grid to one with half the points on every axis.
type coarsening struct {
	missing  []int // on the fine grid
	halvings []halving
	coarse   []float64
	weight   []float64 // turns a coarse sum of known values into their mean, and is 0 where there are none
}

// newPyramid coarsens until no point is missing. known is 1 or 0 for each value, and some are 1.
func newPyramid(g *grid.Grid, known []float64, periodic bool) (p pyramid) {
	// The parts of a number make one more axis, which is never halved.
	for shape := append(slices.Clone(g.Shape), g.Parts()); slices.Contains(known, 0); {
		var s coarsening
		for i, is := range known {
			if is == 0 {
				s.missing = append(s.missing, i)
			}
		}
		for axis, n := range shape[:len(shape)-1] {
			if lines := sweep.Along(shape, axis); n > 1 {
				shape[axis] = (n + 1) / 2
				s.coarse = memory.Floats(lines.Lines() * shape[axis])
				s.halvings = append(s.halvings, halving{fine: lines, coarse: s.coarse, periodic: periodic})
			}
		}
		s.coarsen(known)
		known, s.weight = make([]float64, len(s.coarse)), make([]float64, len(s.coarse))
		for i, sum := range s.coarse {
			if sum > 0 {
				known[i], s.weight[i] = 1, 1/sum
			}
		}
		p = append(p, s)
	}
	return p
}

// extend applies E to an x that is zero at the missing points.
func (p pyramid) extend(x, scratch []float64) {
	if len(p) == 0 {
		return
	}
	s := &p[0]
	s.coarsen(x)
	s.average()
	p[1:].extend(s.coarse, scratch)
	s.interpolate(scratch)
	for _, i := range s.missing {
		x[i] = scratch[i]
	}
}

// gather applies Eᵀ, by the transposes of extend's steps in reverse. The missing points end up meaningless.
func (p pyramid) gather(x, scratch []float64) {
	if len(p) == 0 {
		return
	}
	s, scratch := &p[0], scratch[:len(x)]
	clear(scratch)
	for _, i := range s.missing {
		scratch[i] = x[i]
	}
	s.coarsen(scratch)
	p[1:].gather(s.coarse, scratch)
	s.average()
	s.interpolate(scratch)
	simd.Combine(x, 1, x, 1, scratch)
}

func (s *coarsening) coarsen(fine []float64) {
	for _, h := range s.halvings {
		h.coarsen(fine)
		fine = h.coarse
	}
}

// interpolate is the transpose of coarsen.
func (s *coarsening) interpolate(fine []float64) {
	for i := len(s.halvings) - 1; i > 0; i-- {
		s.halvings[i].interpolate(s.halvings[i-1].coarse)
	}
	s.halvings[0].interpolate(fine)
}

func (s *coarsening) average() {
	for i, weight := range s.weight {
		s.coarse[i] *= weight
	}
}

// A halving joins a grid to one with half the points along one axis.
type halving struct {
	fine     sweep.Layout
	coarse   []float64
	periodic bool
}

// Each fine point lies between two coarse ones, a quarter of the way from the nearer.
const nearShare, farShare = 0.75, 0.25

// parents returns the coarse neighbours of point j on a line that has half coarse points.
func (h *halving) parents(j, half int) (near, far int) {
	near, far = j>>1, j>>1+2*(j&1)-1
	switch {
	case uint(far) < uint(half):
		return near, far
	case h.periodic:
		return near, half - 1 - near
	}
	return near, near
}

func (h *halving) coarsen(fine []float64) {
	clear(h.coarse)
	n, half, width := h.fine.In, (h.fine.In+1)/2, h.fine.Inner
	for outer := range h.fine.Outer {
		fine, coarse := fine[outer*n*width:], h.coarse[outer*half*width:]
		for j := range n {
			near, far := h.parents(j, half)
			if width == 1 {
				coarse[near] += nearShare * fine[j]
				coarse[far] += farShare * fine[j]
				continue
			}
			row := fine[j*width:][:width]
			nearRow, farRow := coarse[near*width:][:width], coarse[far*width:][:width]
			simd.Combine(nearRow, 1, nearRow, nearShare, row)
			simd.Combine(farRow, 1, farRow, farShare, row)
		}
	}
}

func (h *halving) interpolate(fine []float64) {
	n, half, width := h.fine.In, (h.fine.In+1)/2, h.fine.Inner
	for outer := range h.fine.Outer {
		fine, coarse := fine[outer*n*width:], h.coarse[outer*half*width:]
		for j := range n {
			near, far := h.parents(j, half)
			if width == 1 {
				fine[j] = nearShare*coarse[near] + farShare*coarse[far]
				continue
			}
			nearRow, farRow := coarse[near*width:][:width], coarse[far*width:][:width]
			simd.Combine(fine[j*width:][:width], nearShare, nearRow, farShare, farRow)
		}
	}
}
