package covariance

import (
	"math"
	"math/rand/v2"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// An embedding filters white noise on a periodic grid of twice the size, and keeps a corner.
type embedding struct {
	matrix
	periodic []int
	roots    []float64 // of the circulant's eigenvalues
	nugget   float64   // the part of the noise that those include
	field    []float64
	spectrum []complex128

	forward, backward, free func() error
}

// embeddings returns nil if the circulant that holds the Toeplitz part and the nugget has a negative eigenvalue.
func embeddings(a matrix, nugget float64) (samplers, error) {
	spectrum, err := a.core.Signal().Sample(func(n int) int { return blockfft.SmoothMultiple(2*n-1, 2) }, nil)
	if err != nil {
		return nil, err
	}
	points, _ := memory.Points(spectrum.Shape) // they have been allocated
	roots, least, largest := make([]float64, len(spectrum.Values)), math.Inf(1), 0.0
	for i, eigenvalue := range spectrum.Values {
		least, largest = min(least, real(eigenvalue)+nugget), max(largest, real(eigenvalue))
		roots[i] = a.deviation(max(real(eigenvalue)+nugget, 0)) / float64(points)
	}
	if least < -0x1p-51*largest { // which is the transform's own rounding
		return nil, nil
	}
	return func() (sampler, error) { return newEmbedding(a, spectrum.Shape, roots, nugget) }, nil
}

func newEmbedding(a matrix, periodic []int, roots []float64, nugget float64) (sampler, error) {
	points, _ := memory.Points(periodic)
	if err := memory.Require(float64(4 * points * a.Parts)); err != nil {
		return nil, err
	}
	e := &embedding{matrix: a, periodic: periodic, roots: roots, nugget: nugget, field: memory.Floats(points * a.Parts)}
	if a.Parts == 2 {
		e.spectrum = scalar.View[complex128](e.field)
		plan, err := fftw.NewComplex(periodic, fftw.Estimate)
		e.forward = func() error { return plan.Forward(e.spectrum, e.spectrum) }
		e.backward, e.free = func() error { return plan.Backward(e.spectrum, e.spectrum) }, plan.Close
		return e, err
	}
	e.spectrum = scalar.View[complex128](memory.Floats(2 * len(roots)))
	plan, err := fftw.NewReal(periodic, fftw.Estimate)
	e.forward = func() error { return plan.Forward(e.spectrum, e.field) }
	e.backward, e.free = func() error { return plan.Backward(e.field, e.spectrum) }, plan.Close
	return e, err
}

func (e *embedding) close() { _ = e.free() }

func (e *embedding) draw(dst []float64, random *rand.Rand) error {
	for i := range e.field {
		e.field[i] = random.NormFloat64()
	}
	if err := e.forward(); err != nil {
		return err
	}
	for i, root := range e.roots {
		e.spectrum[i] *= complex(root, 0)
	}
	if err := e.backward(); err != nil {
		return err
	}
	last := len(e.Shape) - 1
	index, width := make([]int, last), e.Shape[last]*e.Parts
	for row := dst; len(row) > 0; row = row[width:] {
		start := 0
		for axis, k := range index {
			start = (start + k) * e.periodic[axis+1]
		}
		copy(row[:width], e.field[start*e.Parts:])
		grid.Advance(index, e.Shape)
	}
	e.addNoise(dst, e.nugget, random)
	return nil
}
