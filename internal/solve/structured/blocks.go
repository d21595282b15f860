package structured

import (
	"fmt"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A matrix with a p×p block at each offset has the shape (n₁, .., n_d, p), so that masks, diagonals and methods
// see each unknown as a point. A channel is the unknowns with one index on that last axis. Code that reads the symbol
// or the lags takes one Entry at a time.

// BlockShape returns the shape of a vector, for an array of blocks with the extents (2n₁-1, .., 2n_d-1, p, p).
func BlockShape(extents []int) ([]int, error) {
	d := len(extents) - 2
	switch {
	case d < 1:
		return nil, fmt.Errorf("the array of blocks has shape %v, want (2n-1, .., p, p) for blocks of p×p", extents)
	case extents[d] != extents[d+1]:
		return nil, fmt.Errorf("the blocks are %d×%d in an array of shape %v, want square ones such as %[1]d×%[1]d "+
			"along its last two axes", extents[d], extents[d+1], extents)
	}
	if _, err := memory.Points(extents); err != nil {
		return nil, err
	}
	shape, err := shapeOf(extents[:d])
	return append(shape, extents[d]), err
}

// NewBlocks returns the matrix with an array of blocks as BlockShape describes, which it keeps.
func NewBlocks(extents []int, coefficients []float64) (*Matrix, error) {
	shape, err := BlockShape(extents)
	if err == nil {
		err = checkField("the array of blocks", extents, coefficients, nil)
	}
	if err != nil {
		return nil, err
	}
	d := len(shape) - 1
	if extents[d] == 1 {
		return New(extents[:d+1], coefficients)
	}
	a, err := newMatrix(shape)
	if err != nil {
		return nil, err
	}
	a.block, a.coefficients = extents[d], coefficients
	a.exponent = exponentOf(a.largest())
	return a, nil
}

// Block returns the order of the blocks, which is 1 for a matrix of numbers.
func (a *Matrix) Block() int { return max(a.block, 1) }

// GridShape is Shape without the axis that runs across a block.
func (a *Matrix) GridShape() []int { return a.shape[:len(a.shape)-min(a.block, 1)] }

// Entry returns the Toeplitz matrix of one entry of the blocks, counting row by row, at the same exponent.
func (a *Matrix) Entry(k int) *Matrix {
	if a == nil || a.block == 0 {
		return a
	}
	p := a.block
	e := &Matrix{shape: a.GridShape(), points: a.points / p, exponent: a.exponent, imaginary: a.imaginary.Entry(k)}
	e.coefficients = blockfft.Channel(make([]float64, len(a.coefficients)/(p*p)), a.coefficients, k, p*p)
	if k/p == k%p {
		e.shift = a.shift
	}
	return e
}

// FromEntries undoes Entry, for all p² of them. It takes each at its own scale.
func FromEntries(shape []int, p int, entry func(k int) (*Matrix, error)) (*Matrix, error) {
	extents, steps := append(Extents(shape), p, p), strides(Extents(shape))
	var arrays [][]float64
	for k := range p * p {
		e, err := entry(k)
		for err == nil && len(arrays) < e.parts() {
			var array []float64
			array, err = newArray(extents, 1)
			arrays = append(arrays, array)
		}
		if err != nil {
			return nil, err
		}
		e.derive(0).eachRun(func(offset []int, run []float64, unit complex128) {
			array := arrays[int(imag(unit))]
			at := len(array)/(p*p)/2 + distance(offset, steps)
			for i, t := range run {
				array[(at+i)*p*p+k] += t
			}
		})
	}
	return FromParts(len(arrays), func(k int) (*Matrix, error) { return NewBlocks(extents, arrays[k]) })
}

// mirrored returns the coefficient that transposing the matrix brings to place i of one of its arrays.
func (a *Matrix) mirrored(t []float64, i int) float64 {
	if p := a.block; p > 1 && len(t) > 1 {
		return t[len(t)-(i/(p*p)+1)*p*p+i%p*p+i/p%p]
	}
	return t[len(t)-1-i]
}

// addToCentre adds one value, or one for each channel, to the diagonal.
func (a *Matrix) addToCentre(values []float64) {
	if slices.Min(values) == slices.Max(values) {
		a.shift += values[0]
		return
	}
	a.coefficients = slices.Clone(a.coefficients)
	for c, value := range values {
		a.coefficients[(len(a.coefficients)-a.block*a.block)/2+c*(a.block+1)] += value
	}
}

// forEachUnknown repeats values that are given for each point of the grid, and returns any others as they are.
func forEachUnknown[T any](a *Matrix, values []T) []T {
	if a.block == 0 || len(values)*a.block != a.points {
		return values
	}
	return RepeatEach(values, a.block)
}

// RepeatEach returns p copies of each value in turn.
func RepeatEach[T any](values []T, p int) (repeated []T) {
	for i := range p * len(values) {
		repeated = append(repeated, values[i/p])
	}
	return repeated
}

// blockProduct transforms each channel, multiplies by a p×p matrix at each frequency, and inverts.
type blockProduct struct {
	*blockfft.Box
	grid            *grid.Grid
	symbol, spectra [][]float64 // for each entry, and for each channel
	channel, out    []float64
}

func newBlockProduct(g *grid.Grid, a *Matrix) (Product, error) {
	p := a.block
	periodic, err := blockfft.NewPeriodic(g, Extents(a.GridShape()), p*p+p)
	if err != nil {
		return nil, err
	}
	b := &blockProduct{Box: periodic.Box(a.GridShape()), grid: g, channel: memory.Floats(g.Len() / p), out: g.Vector()}
	kernels := make([]blockfft.Runs, p*p)
	for k := range kernels {
		kernels[k] = func(visit func([]int, []float64, complex128)) { a.Entry(k).eachRun(visit) }
	}
	b.symbol = periodic.Eigenvalues(kernels...)
	for range p {
		b.spectra = append(b.spectra, periodic.Spectrum())
	}
	return b, nil
}

func (b *blockProduct) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	if b.grid.Complex {
		multiplyChannels[complex128](b, x)
	} else {
		multiplyChannels[float64](b, x)
	}
	if beta == 0 {
		b.grid.Scale(dst, alpha, b.out)
	} else {
		b.grid.Combine(dst, alpha, b.out, beta, dst)
	}
	if wantDot {
		dot = b.grid.LocalDot(dst, x)
	}
	return dot, nil
}

func multiplyChannels[T scalar.Number](b *blockProduct, x []float64) {
	p, channel := len(b.spectra), scalar.View[T](b.channel)
	for c, spectrum := range b.spectra {
		b.Forward(spectrum, scalar.Floats(blockfft.Channel(channel, scalar.View[T](x), c, p)))
	}
	for c := range p {
		b.Inverse(b.channel, sweep.Overwrite, b.spectra, b.symbol[c*p:])
		blockfft.SetChannel(scalar.View[T](b.out), channel, c, p)
	}
}
