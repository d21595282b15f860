package preconditioner

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// leastShare is the floor on the eigenvalues of an embedding, relative to the largest.
const leastShare = 1e-12

// newEmbedding inverts the circulant of twice the size that holds the matrix, and keeps the leading block.
//
// Truncating the coefficients makes the eigenvalues oscillate, and some of a definite matrix negative. The most
// negative shows the size of that error, so smaller moduli are raised to it.
func newEmbedding(g *grid.Grid, a *structured.Matrix, _ Kind, use Use) (Inverse, error) {
	if use.Definite && reachesFar(a) {
		return newExtendedEmbedding(g, a)
	}
	eigenvalues, err := a.Sample(func(n int) int { return blockfft.SmoothMultiple(2*n-1, 2) }, nil)
	if err != nil {
		return nil, err
	}
	least, greatest, largest := 0.0, 0.0, 0.0
	for _, v := range eigenvalues.Values {
		least, greatest = min(least, real(v)), max(greatest, real(v))
		largest = max(largest, math.Abs(real(v))+math.Abs(imag(v)))
	}
	if err := checkSpectrum(Embedding, largest, largest, largest, false); err != nil {
		return nil, err
	}
	floor := leastShare * largest
	if ripple := min(-least, greatest); use.Definite && ripple < largest/10 {
		floor = max(floor, ripple)
	}
	for i, v := range eigenvalues.Values {
		if modulus := math.Sqrt(real(v)*real(v) + imag(v)*imag(v)); use.Definite || modulus < floor {
			v = complex(max(modulus, floor), 0)
		}
		eigenvalues.Values[i] = 1 / v
	}
	return newFromEigenvalues(g, eigenvalues)
}

// reachesFar reports whether the coefficients add up to over a hundred times the central one. The jump to
// zero at the faces of the box is then what costs most of the iterations.
func reachesFar(a *structured.Matrix) bool {
	sum, err := a.Sample(func(int) int { return 1 }, structured.JacksonWeight)
	return err == nil && real(sum.Values[0]) > 100*math.Abs(math.Ldexp(a.At(0, 0), -a.Exponent()))
}

// extendedEmbedding treats the box as a mask on a periodic grid a quarter wider, and so applies EᵀC⁻¹E
// for a circulant C and a smooth extension E, for the reason given at type restricted.
type extendedEmbedding struct {
	Inverse // of C
	pyramid pyramid
	rows    []int // where each row of the box starts in the periodic grid
	in, out []float64
}

func newExtendedEmbedding(g *grid.Grid, a *structured.Matrix) (Inverse, error) {
	eigenvalues, err := a.Sample(func(n int) int { return blockfft.SmoothMultiple(n+n/4, 2) }, structured.JacksonWeight)
	if err != nil {
		return nil, err
	}
	floor := leastShare * real(eigenvalues.Values[0])
	for i, v := range eigenvalues.Values {
		if math.Abs(real(v))+math.Abs(imag(v)) < floor {
			eigenvalues.Values[i] = complex(floor, 0)
		}
	}
	periodic := g.Reshaped(eigenvalues.Shape)
	if err := periodic.Require(5); err != nil {
		return nil, err
	}
	e := &extendedEmbedding{in: periodic.Vector(), out: periodic.Vector()}
	last := len(g.Shape) - 1
	for index := make([]int, last); len(e.rows) < g.Points()/g.Shape[last]; grid.Advance(index, g.Shape[:last]) {
		start := 0
		for axis, i := range index {
			start = (start + i) * periodic.Shape[axis+1]
		}
		e.rows = append(e.rows, g.Parts()*start)
	}
	e.place(slices.Repeat([]float64{1}, g.Len()))
	e.pyramid = newPyramid(periodic, e.in, true)
	if e.Inverse, err = invertCirculant(periodic, eigenvalues, Embedding, Use{Definite: true}); err != nil {
		return nil, err
	}
	return e, nil
}

// place sets the input of the circulant to x in the box and zero round it.
func (e *extendedEmbedding) place(x []float64) {
	clear(e.in)
	width := len(x) / len(e.rows)
	for i, start := range e.rows {
		copy(e.in[start:], x[i*width:][:width])
	}
}

func (e *extendedEmbedding) Apply(dst, x []float64) error {
	e.place(x)
	e.pyramid.extend(e.in, e.out)
	err := e.Inverse.Apply(e.out, e.in)
	e.pyramid.gather(e.out, e.in)
	width := len(x) / len(e.rows)
	for i, start := range e.rows {
		copy(dst[i*width:][:width], e.out[start:])
	}
	return err
}
