package space

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/solve/structured"
)

// Values gives u at this process's points, one at a time.
type Values interface{ At(i int) float64 }

// Interpolate returns u at a point x of the box, faces included, linearly along each axis. It is collective.
func (s *Space) Interpolate(u Values, x []float64, t float64) (float64, error) {
	if err := s.Grid.Agree(s.checkPoint(x)); err != nil {
		return 0, err
	}
	if b := s.forcing.boundary; b != nil {
		if err := b.loadArray(t); err != nil {
			return 0, err
		}
	}
	copy(s.x, x)
	value, err := s.interpolate(u, 0, 0, t)
	if err = s.Grid.Agree(err); err != nil {
		return 0, err
	}
	return s.Grid.Total(value), nil
}

func (e *Equation) checkPoint(x []float64) error {
	if len(x) != len(e.Axes) {
		return fmt.Errorf("the point has %d coordinates, want %d", len(x), len(e.Axes))
	}
	for i, axis := range e.Axes {
		if !(axis.Low <= x[i] && x[i] <= axis.High) {
			return fmt.Errorf("the point is outside the box: %v is not between %v and %v on axis %d",
				x[i], axis.Low, axis.High, i)
		}
	}
	return nil
}

// locate returns the point or face at or before x, and how far x is on the way to the next.
func (a Axis) locate(x float64) (k int, fraction float64) {
	low, _ := a.margins()
	place := a.cells()*((x-a.Low)/(a.High-a.Low)) + (1 - low)
	if nearest := math.Round(place); math.Abs(place-nearest) < 1e-9 {
		place = nearest
	}
	return int(place) - 1, place - math.Floor(place)
}

// standIn returns the point or face that gives u at index k. Only an end with a value has its own.
func (a Axis) standIn(k int) int {
	switch {
	case a.Ends.IsRing():
		return k % a.Points
	case k < 0 && a.Ends[0] != structured.Value:
		return 0
	case k == a.Points && a.Ends[1] != structured.Value:
		return k - 1
	}
	return k
}

// interpolate returns this process's part of u at the sampler's x, whose coordinates before axis are
// those of a grid point. index is that point's row-major index over those axes.
func (s *Space) interpolate(u Values, axis, index int, t float64) (value float64, err error) {
	axes, x := s.Axes, s.x
	if axis == len(axes) {
		if i, held := s.localIndex(index); held {
			return u.At(i), nil
		}
		return 0, nil
	}
	a, given := axes[axis], x[axis]
	before, fraction := a.locate(given)
	for side, weight := range [...]float64{1 - fraction, fraction} {
		k, part := a.standIn(before+side), 0.0
		x[axis] = a.Coordinate(k)
		switch {
		case weight == 0:
		case k < 0 || k == a.Points:
			part, err = s.onFace(t)
		default:
			part, err = s.interpolate(u, axis+1, index*a.Points+k, t)
		}
		if err != nil {
			return 0, err
		}
		value += weight * part
	}
	x[axis] = given
	return value, nil
}

// onFace returns the boundary value at the sampler's x in the process that holds the nearest point,
// and 0 in the others.
func (s *Space) onFace(t float64) (float64, error) {
	b, nearest := s.forcing.boundary, 0
	for axis, a := range s.Axes {
		k, fraction := a.locate(s.x[axis])
		nearest = nearest*a.Points + max(0, min(k+int(math.Round(fraction)), a.Points-1))
	}
	switch i, held := s.localIndex(nearest); {
	case b == nil || !held:
		return 0, nil
	case b.function == nil:
		return b.array[i], nil
	}
	return b.evaluate(s.x, t)
}

func (s *Space) localIndex(index int) (i int, held bool) {
	i = index - s.Grid.Offset()
	return i, i >= 0 && i < s.Grid.Len()
}
