package structured

import (
	"errors"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// Entries gives quick access to the entries of a scaled Hermitian matrix, as a Toeplitz part plus noise on the
// diagonal. A complex matrix appears as the real one that acts on its vectors' real and imaginary parts.
type Entries struct {
	Shape []int
	Parts int    // values for each point
	Kept  []bool // the points that take part, or nil for all
	// Table[len(Table)/2 + Places[i] - Places[j]] is the Toeplitz part's entry for the values i and j.
	Table  []float64
	Places []int
	// Noise is what WithDiagonal added: one value, or one for each point.
	Noise []float64
}

// Entries tabulates the matrix. It fails unless that is Hermitian.
func (a *Matrix) Entries() (*Entries, error) {
	if a.block > 1 {
		return nil, errors.New("the matrix has blocks, and only one with a number at each offset will do")
	}
	if !a.IsHermitian() {
		return nil, errors.New("the matrix is not symmetric or Hermitian, so it is not positive definite")
	}
	e := &Entries{Shape: a.shape, Parts: a.parts(), Kept: a.kept}
	shape := append(slices.Clone(a.shape), e.Parts)
	var err error
	if e.Table, err = newArray(Extents(shape), 1); err == nil {
		err = memory.Require(float64(a.points * (e.Parts + 1)))
	}
	if err != nil {
		return nil, err
	}
	steps, last := strides(Extents(shape)), len(a.shape)-1
	a.Signal().eachRun(func(offset []int, run []float64, unit complex128) {
		at := len(e.Table)/2 + distance(offset, steps)
		for _, t := range run {
			if e.Table[at] += t * real(unit); imag(unit) != 0 {
				e.Table[at+1] += t * imag(unit)
				e.Table[at-1] -= t * imag(unit)
			}
			at += steps[last]
		}
	})
	e.Places = make([]int, 0, a.points*e.Parts)
	for index, more := make([]int, len(shape)), true; more; more = grid.Advance(index, shape) {
		e.Places = append(e.Places, distance(index, steps))
	}
	e.Noise = make([]float64, max(len(a.diagonal), 1))
	copy(e.Noise, a.diagonal)
	for i, v := range e.Noise {
		e.Noise[i] = (v + (a.shift - a.signalShift)) * math.Ldexp(1, -a.exponent)
	}
	return e, nil
}

// Signal returns a without its noise: as it was before any WithDiagonal or WithMask, but with a's exponent.
func (a *Matrix) Signal() *Matrix {
	b := a.derive(a.exponent)
	for part := b; part != nil; part = part.imaginary {
		part.shift, part.diagonal, part.kept = part.signalShift, nil, nil
	}
	return b
}

// Keeps reports whether a point takes part.
func (e *Entries) Keeps(point int) bool { return e.Kept == nil || e.Kept[point] }

// NoiseAt returns the noise at a point.
func (e *Entries) NoiseAt(point int) float64 { return e.Noise[min(point, len(e.Noise)-1)] }

// Variance returns the diagonal entry for value i.
func (e *Entries) Variance(i int) float64 { return e.Table[len(e.Table)/2] + e.NoiseAt(i/e.Parts) }

// Column returns the Toeplitz part of column j. Its entry in row i is at Places[i].
func (e *Entries) Column(j int) []float64 { return e.Table[len(e.Table)/2-e.Places[j]:] }
