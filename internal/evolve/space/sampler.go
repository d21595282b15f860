package space

import (
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

// A Sampler evaluates fields on this process's points, and checks the values.
type Sampler struct {
	Grid *grid.Grid
	// Mask is 1 inside the domain and 0 outside, or nil for the whole box.
	Mask []float64

	shape       []int
	coordinates [][]float64
	steady      bool
	index       []int
	x           []float64

	// Arguments of the pass in progress.
	values []float64
	least  float64
	faults [1]float64

	screenTask grid.Task
}

// NewSampler returns a Sampler for the domain of e. It is collective.
func NewSampler(g *grid.Grid, e *Equation) (*Sampler, error) {
	s := newBoxSampler(g, e)
	if e.Domain == nil {
		return s, nil
	}
	return s, s.setDomain(*e.Domain)
}

func newBoxSampler(g *grid.Grid, e *Equation) *Sampler {
	s := &Sampler{Grid: g, shape: g.LocalShape(), steady: e.Steady}
	s.index, s.x = make([]int, len(e.Axes)), make([]float64, len(e.Axes))
	for i, axis := range e.Axes {
		coordinates := make([]float64, axis.Points)
		for k := range coordinates {
			coordinates[k] = axis.Coordinate(k)
		}
		if i == 0 {
			coordinates = coordinates[g.Lo:g.Hi]
		}
		s.coordinates = append(s.coordinates, coordinates)
	}
	s.screenTask = s.screenChunk
	return s
}

// AnyValue is the lower bound of a field that may be negative.
const AnyValue = -math.MaxFloat64

// Sample sets dst to the field at time t inside the domain, and to zero outside it.
func (s *Sampler) Sample(name string, f Field, dst []float64, t, least float64) error {
	if f.IsZero() {
		s.Grid.Clear(dst)
		return nil
	}
	if err := s.Grid.Agree(s.fill(f, dst, t)); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.values, s.least = dst, least
	if s.Grid.Pass(s.faults[:], s.screenTask); s.faults[0] == 0 {
		return nil
	}
	return s.Grid.Agree(s.firstFault(name, t))
}

func (s *Sampler) fill(f Field, dst []float64, t float64) error {
	switch {
	case f.Values != nil:
		copy(dst, f.Values)
		return s.Grid.CheckLength("the array", f.Values)
	case f.At != nil:
		clear(s.index)
		for i := range dst {
			if s.Mask == nil || s.Mask[i] != 0 {
				for axis, k := range s.index {
					s.x[axis] = s.coordinates[axis][k]
				}
				dst[i] = f.At(s.x, t)
			}
			grid.Advance(s.index, s.shape)
		}
	case f.Fill != nil:
		return f.Fill(dst, t)
	default:
		for i := range dst {
			dst[i] = f.Value
		}
	}
	return nil
}

func (s *Sampler) faulty(v float64) bool { return !(v >= s.least && v <= math.MaxFloat64) }

func (s *Sampler) screenChunk(sums []float64, lo, hi int) {
	values := s.values[lo:hi]
	if s.Mask != nil {
		for i, inside := range s.Mask[lo:hi] {
			if inside == 0 {
				values[i] = 0
			}
		}
	}
	if s.least == AnyValue && grid.Finite(simd.Dot(values, values)) {
		return
	}
	for _, v := range values {
		if s.faulty(v) {
			sums[0]++
		}
	}
}

func (s *Sampler) firstFault(name string, t float64) error {
	i := slices.IndexFunc(s.values, s.faulty)
	if i < 0 {
		return nil
	}
	where := fmt.Sprintf("%s is %v at %s", name, s.values[i], s.Place(i, t))
	if grid.Finite(s.values[i]) {
		return fmt.Errorf("%s; it must not be negative", where)
	}
	return fmt.Errorf("%w: %s", krylov.ErrNotFinite, where)
}

// position returns the coordinates of this process's point i, which are valid until the next call.
func (s *Sampler) position(i int) []float64 {
	for axis, n := range slices.Backward(s.shape) {
		s.x[axis] = s.coordinates[axis][i%n]
		i /= n
	}
	return s.x
}

// Place describes this process's point i at time t.
func (s *Sampler) Place(i int, t float64) string {
	place := fmt.Sprintf("index %v, where x = %.6g", grid.Index(s.Grid.Shape, s.Grid.Offset()+i), s.position(i))
	if s.steady {
		return place
	}
	return fmt.Sprintf("%s and t = %.6g", place, t)
}

// Confine zeroes v outside the domain, even where it is not finite.
func (s *Sampler) Confine(v []float64) {
	for i, inside := range s.Mask {
		if inside == 0 {
			v[i] = 0
		}
	}
}

// setDomain makes the sampler ignore the points where domain is zero.
func (s *Sampler) setDomain(domain Field) error {
	mask := s.Grid.Vector()
	if err := s.Sample("the domain", domain, mask, 0, AnyValue); err != nil {
		return err
	}
	if s.Grid.Largest(mask) == 0 {
		return fmt.Errorf("the domain is empty: it holds none of the grid's %d points", s.Grid.Points())
	}
	for i, v := range mask {
		if v != 0 {
			mask[i] = 1
		}
	}
	if s.Grid.Dot(mask, mask) < float64(s.Grid.Points()) {
		s.Mask = mask
	}
	return nil
}
