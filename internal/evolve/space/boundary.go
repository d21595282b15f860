package space

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

// A boundary turns the values of u on the faces and outside the domain into a term of the right-hand
// side.
type boundary struct {
	space     *Space
	function  func(x []float64, t float64) float64 // or nil, for a field that has values only on the grid
	array     []float64                            // those values at arrayTime
	arrayTime float64
	box       *Sampler // which, unlike the space's, knows no domain

	faces   []facePair // by axis
	outside []float64  // the values at the points outside the domain, and 0 inside; nil without one
	product []float64
	beyond  []float64 // the Laplacian's weight on all that is beyond the box, if not by axis

	dst     []float64 // of the pass in progress
	addTask grid.Task
}

func newBoundary(s *Space) (*boundary, error) {
	g := s.Grid
	b := &boundary{space: s, function: s.Boundary.At, arrayTime: math.NaN()}
	if !s.Boundary.Varies() {
		b.function = func([]float64, float64) float64 { return s.Boundary.Value }
	}
	b.addTask = b.addChunk
	if b.function == nil {
		b.array, b.box = g.Vector(), newBoxSampler(g, s.Equation)
	}
	if s.Mask != nil {
		b.outside, b.product = g.Vector(), g.Vector()
	}
	return b, b.planFaces()
}

// loadArray evaluates a field that has values only on the grid. It is collective.
func (b *boundary) loadArray(t float64) error {
	if b.function != nil || t == b.arrayTime || !math.IsNaN(b.arrayTime) && !b.space.Boundary.Changes {
		return nil
	}
	b.arrayTime = math.NaN()
	err := b.box.Sample("the boundary value", b.space.Boundary, b.array, t, AnyValue)
	if err == nil {
		b.arrayTime = t
	}
	return err
}

func (b *boundary) evaluate(x []float64, t float64) (float64, error) {
	v := b.function(x, t)
	if !grid.Finite(v) {
		return 0, fmt.Errorf("%w: the boundary value is %v at x = %.6g and t = %.6g", krylov.ErrNotFinite, v, x, t)
	}
	return v, nil
}

func (b *boundary) gatherOutside(t, weight float64) (err error) {
	for i, inside := range b.space.Mask {
		var v float64
		switch {
		case inside != 0:
		case b.function == nil:
			v = b.array[i]
		default:
			if v, err = b.evaluate(b.space.position(i), t); err != nil {
				return err
			}
		}
		b.outside[i] += weight * v
	}
	return nil
}

// gather adds a multiple of the values at time t to the faces and to outside. It is collective.
func (b *boundary) gather(t, weight float64) error {
	if err := b.loadArray(t); err != nil {
		return err
	}
	err := b.gatherOutside(t, weight)
	for axis := 0; axis < len(b.faces) && err == nil; axis++ {
		if b.function == nil {
			b.gatherNearest(axis, weight)
		} else {
			err = b.gatherFaces(axis, t, weight)
		}
	}
	return b.space.Grid.Agree(err)
}

func (b *boundary) gatherFaces(axis int, t, weight float64) error {
	s, f, ends := b.space, &b.faces[axis], b.space.Axes[axis]
	for line := range f.low {
		rest := line
		for other, n := range slices.Backward(s.shape) {
			if other != axis {
				s.x[other] = s.coordinates[other][rest%n]
				rest /= n
			}
		}
		for side, values := range [...][]float64{f.low, f.high} {
			if s.x[axis] = [...]float64{ends.Low, ends.High}[side]; !ends.takesValue(side) {
				continue
			}
			v, err := b.evaluate(s.x, t)
			if err != nil {
				return err
			}
			values[line] += weight * v
		}
	}
	return nil
}

// gatherNearest takes the ends of the lines from the array, as far as this process holds them.
func (b *boundary) gatherNearest(axis int, weight float64) {
	g, f, n := b.space.Grid, &b.faces[axis], b.space.shape[axis]
	if g.Len() == 0 {
		return
	}
	for line := range f.low {
		first := line/f.stride*n*f.stride + line%f.stride
		if axis > 0 || g.Lo == 0 {
			f.low[line] += weight * b.array[first]
		}
		if axis > 0 || g.Hi == g.Shape[0] {
			f.high[line] += weight * b.array[first+(n-1)*f.stride]
		}
	}
}

// addTo adds to dst what the mean of the values at two times gives to -Bu. It is collective.
func (b *boundary) addTo(dst []float64, start, end float64) (err error) {
	g := b.space.Grid
	clear(b.outside)
	for _, f := range b.faces {
		clear(f.low)
		clear(f.high)
	}
	if start == end {
		err = b.gather(end, 1)
	} else if err = b.gather(start, 0.5); err == nil {
		err = b.gather(end, 0.5)
	}
	if err != nil {
		return err
	}
	if b.function == nil {
		g.Sum(b.faces[0].low)
		g.Sum(b.faces[0].high)
	}
	if b.beyond != nil && !b.isUniform() {
		return errors.New("with the fractional Laplacian on several axes, the boundary value must be the same on all " +
			"the faces of the box; to give other values nearby, enlarge the box around a domain")
	}
	b.dst = dst
	g.Pass(nil, b.addTask)
	b.dst = nil
	for axis, f := range b.faces {
		if medium := b.space.terms.axes[axis].medium; medium != nil {
			medium.AddEnds(dst, f.low, f.high)
		}
	}
	if b.outside != nil {
		if err := b.space.Apply(b.product, b.outside); err != nil {
			return err
		}
		g.Combine(dst, 1, dst, -1, b.product)
		b.space.Confine(dst)
	}
	return nil
}

// isUniform reports whether all the faces have one value, to within a small part of the largest one.
func (b *boundary) isUniform() bool {
	first := b.faces[0].low[0]
	slack := 1e-12 * max(math.Abs(first), simd.LargestMagnitude(b.outside))
	differs := func(v float64) bool { return math.Abs(v-first) > slack }
	for _, f := range b.faces {
		if slices.ContainsFunc(f.low, differs) || slices.ContainsFunc(f.high, differs) {
			return false
		}
	}
	return true
}
