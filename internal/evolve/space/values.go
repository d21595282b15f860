package space

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// extremes returns the least and the greatest of the values that a mask keeps, or of all if it is nil.
func extremes(values, mask []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if (v < low || v > high) && (mask == nil || mask[i] != 0) {
			low, high = min(low, v), max(high, v)
		}
	}
	return low, high
}

// Range returns the least and the greatest value of u in the domain. It is collective.
func (s *Space) Range(u []float64) (low, high float64) {
	low, high = extremes(u, s.Mask)
	return -s.Grid.Max(-low), s.Grid.Max(high)
}

// dipsBelowZero reports whether any value does, by more than a formula may miss zero.
func dipsBelowZero(sets ...[]float64) bool {
	low, high := 0.0, 0.0
	for _, values := range sets {
		least, greatest := extremes(values, nil)
		low, high = min(low, least), max(high, greatest)
	}
	return low < -0x1p-40*high
}

// DipsBelowZero reports whether u does in the domain, by more than a formula may miss zero. It is collective.
func (s *Space) DipsBelowZero(u []float64) bool {
	low, high := s.Range(u)
	return dipsBelowZero([]float64{low, high})
}

// Locate gives u and the place of the first point at which v has the given value. It is collective.
func (s *Space) Locate(v []float64, value float64, u []float64) string {
	var found error // which is how one process tells the others a text
	if i := slices.IndexFunc(v, func(w float64) bool { return w == value || math.IsNaN(w) }); i >= 0 {
		found = errors.New(fmt.Sprintf("u = %.6g at ", u[i]) + s.Place(i, s.time))
	}
	return fmt.Sprint(s.Grid.Agree(found))
}

// LocateLargest is Locate for the point at which |v| is largest.
func (s *Space) LocateLargest(v, u []float64) string {
	low, high := s.Range(v)
	if -low > high {
		high = low
	}
	return s.Locate(v, high, u)
}
