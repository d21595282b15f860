package structured

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A Line is the Product with a scaled matrix of one level, on one worker. It is far quicker to plan
// than a sweep, and a direct solve shares its Ring.
type Line[T scalar.Number] struct {
	// Coefficients has those of each entry of the blocks, row by row, with offset 0 at the centre.
	Coefficients [][]T
	Ring         blockfft.Ring[T]
	Block        int

	spectra, scratch [][]float64 // for each entry, and for each channel
	sum              []float64
	product, channel []T
	diagonal         T // before any SetShift
}

// NewLine plans the product with the Toeplitz part of a, which must have one level.
func NewLine[T scalar.Number](g *grid.Grid, a *Matrix) (*Line[T], error) {
	const vectors = 20 // with the ring's tables, at its most padded
	p := a.Block()
	if err := memory.Require(vectors * float64(scalar.Parts[T]()*a.points*p)); err != nil {
		return nil, err
	}
	n := a.points / p
	ring, err := blockfft.NewRing[T](g, blockfft.RingLength(2*n))
	if err != nil {
		return nil, err
	}
	l := Line[T]{Coefficients: make([][]T, p*p), Ring: ring, Block: p, spectra: ring.Spectra(p * p)}
	for entry, spectrum := range l.spectra {
		l.Coefficients[entry] = make([]T, 2*n-1)
		a.Entry(entry).eachRun(func(offset []int, run []float64, unit complex128) {
			at := n - 1
			for _, k := range offset { // at most one is not 0
				at += k
			}
			factor, dst := scalar.Narrow[T](unit), l.Coefficients[entry][at:]
			for i, t := range run {
				dst[i] += factor * scalar.Real[T](t)
			}
		})
		ring.Forward(spectrum, l.Coefficients[entry])
	}
	l.diagonal = l.Coefficients[0][n-1]
	return l.Fork(), nil
}

// SetShift implements operator.Shifter for a matrix without blocks, and for the forks too.
func (l *Line[T]) SetShift(delta float64) {
	t := l.Coefficients[0]
	t[len(t)/2] = l.diagonal + scalar.Real[T](delta)
	l.Ring.Forward(l.spectra[0], t)
}

// Fork returns a Line that shares the plan, for another worker.
func (l Line[T]) Fork() *Line[T] {
	n := (len(l.Coefficients[0]) + 1) / 2
	if l.scratch, l.product = l.Ring.Spectra(l.Block), make([]T, n*l.Block); l.Block > 1 {
		l.sum, l.channel = l.Ring.Spectrum(), make([]T, n)
	}
	return &l
}

// TransposeBlocks returns a fork for the matrix with each block transposed where it stands.
func (l Line[T]) TransposeBlocks() *Line[T] {
	p, t, spectra := l.Block, l.Coefficients, l.spectra
	l.Coefficients, l.spectra = nil, nil
	for entry := range spectra {
		from := entry%p*p + entry/p
		l.Coefficients, l.spectra = append(l.Coefficients, t[from]), append(l.spectra, spectra[from])
	}
	return l.Fork()
}

// Multiply sets dst = Ax. dst may be x.
func (l *Line[T]) Multiply(dst, x []T) {
	p := l.Block
	if p == 1 {
		l.Ring.Multiply(dst, x, l.spectra[0], l.scratch[0], len(x)-1)
		return
	}
	l.Ring.ForwardChannels(l.scratch, x, l.channel)
	for c := range p {
		blockfft.SumProducts(l.sum, l.scratch, l.spectra[c*p:], 1, 0)
		l.Ring.Inverse(l.channel, l.sum, len(l.channel)-1)
		blockfft.SetChannel(dst, l.channel, c, p)
	}
}

// MulAdd implements operator.Matrix.
func (l *Line[T]) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	l.Multiply(l.product, scalar.View[T](x))
	product := scalar.Floats(l.product)
	if beta == 0 {
		simd.Combine(dst, alpha, product, 0, product)
	} else {
		simd.Combine(dst, alpha, product, beta, dst)
	}
	if wantDot {
		dot = simd.Dot(dst, x)
	}
	return dot, nil
}

// Norm returns the largest modulus of the symbol, or for blocks the root of the sum of the squares of each
// entry's. That bounds ‖A‖₂, and is seldom larger by twice the order of a block.
func (l *Line[T]) Norm() float64 {
	sum := 0.0
	for _, z := range l.spectra {
		sum += blockfft.LargestSquare(z)
	}
	return math.Sqrt(sum)
}

// Close implements Product, and ends the forks too.
func (l *Line[T]) Close() { l.Ring.Close() }
