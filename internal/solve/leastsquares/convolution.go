package leastsquares

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A Convolution K takes an array of the shape X to the central part, of the shape Y, of its full convolution
// with a kernel. A complex kernel has real and imaginary parts in turn.
type Convolution struct {
	Kernel            []float64
	KernelShape, X, Y []int
	Complex           bool
}

func (k Convolution) check() error {
	for _, shape := range [][]int{k.KernelShape, k.X, k.Y} {
		if _, err := memory.Points(shape); err != nil {
			return err
		}
	}
	fits := len(k.X) == len(k.KernelShape) && len(k.Y) == len(k.X) && len(k.X) <= structured.MaxLevels
	for axis := 0; fits && axis < len(k.X); axis++ {
		fits = k.Y[axis] < k.X[axis]+k.KernelShape[axis]
	}
	if !fits {
		return fmt.Errorf("y has shape %v, which is no part of the convolution of an x of shape %v with a kernel of "+
			"shape %v", k.Y, k.X, k.KernelShape)
	}
	return nil
}

// A product is a planned Convolution, as a corner of a periodic one. Direction 0 is K, and direction 1 is Kᴴ.
type product struct {
	*blockfft.Periodic
	boxes    [2]*blockfft.Box // of each direction's input
	symbol   []float64        // the periodic convolution's eigenvalues
	multiply [2]func(dst, x []float64, blend sweep.Blend)
}

// newProduct plans the product with K·2^-exponent, in a period of at least the given one.
func newProduct(g *grid.Grid, k Convolution, exponent int, least []int) (*product, error) {
	// The kernel's entry i lies at the offset i - centre. Only the offsets from 1 - X to Y - 1 matter, and
	// none of those may wrap round.
	centre, period, last := slices.Clone(k.X), slices.Clone(k.X), len(k.X)-1
	for axis, extent := range k.KernelShape {
		n, m := k.X[axis], k.Y[axis]
		centre[axis] = (n + extent - 1 - m) / 2
		period[axis] = max(n+min(extent-1-centre[axis], m-1), m+min(centre[axis], n-1), least[axis])
	}
	periodic, err := blockfft.NewPeriodic(g, period, 6)
	if err != nil {
		return nil, err
	}
	p := &product{Periodic: periodic}
	p.boxes = [2]*blockfft.Box{periodic.Box(k.X), periodic.Box(k.Y)}
	p.symbol = periodic.Eigenvalues(func(visit func([]int, []float64, complex128)) {
		index, offset, parts := make([]int, last+1), make([]int, last+1), g.Parts()
		first, end := max(centre[last]+1-k.X[last], 0), min(centre[last]+k.Y[last], k.KernelShape[last])
		run := make([]float64, end-first)
		for row := range slices.Chunk(k.Kernel, parts*k.KernelShape[last]) {
			matters := true
			index[last] = first
			for axis, i := range index {
				offset[axis] = i - centre[axis]
				matters = matters && -k.X[axis] < offset[axis] && offset[axis] < k.Y[axis]
			}
			for part := 0; matters && part < parts; part++ {
				values := blockfft.Channel(run, row[parts*first:parts*end], part, parts)
				visit(offset, values, [2]complex128{1, 1i}[part]*complex(math.Ldexp(1, -exponent), 0))
			}
			grid.Advance(index[:last], k.KernelShape[:last])
		}
	})[0]
	p.multiply[0] = p.boxes[0].Convolution(p.boxes[1], p.symbol)
	p.multiply[1] = p.boxes[1].Convolution(p.boxes[0], p.mapSymbol(cmplx.Conj))
	return p, nil
}

// mapSymbol returns a function of the eigenvalues of the periodic convolution.
func (p *product) mapSymbol(f func(complex128) complex128) []float64 {
	symbol, mapped := p.symbol, p.Spectrum()
	for row := 0; row < len(mapped); row += 2 * simd.Lanes {
		for i := row; i < row+simd.Lanes; i++ {
			z := f(complex(symbol[i], symbol[i+simd.Lanes]))
			mapped[i], mapped[i+simd.Lanes] = real(z), imag(z)
		}
	}
	return mapped
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// autocorrelation returns the Toeplitz matrix of the scaled kernel's periodic autocorrelation, on the shape of g.
// That is KᴴK for a full convolution, and KKᴴ for a valid one. The period must hold all its coefficients.
func (p *product) autocorrelation(g *grid.Grid) (*structured.Matrix, error) {
	extents := structured.Extents(g.Shape)
	box, lags := p.Box(extents), g.Reshaped(extents).Vector()
	lags[(len(lags)-g.Parts())/2] = 1
	power := p.mapSymbol(func(z complex128) complex128 { return complex(square(z), 0) })
	box.Convolution(box, power)(lags, lags, sweep.Overwrite)
	return structured.FromParts(g.Parts(), func(k int) (*structured.Matrix, error) {
		return structured.New(extents, blockfft.Channel(make([]float64, len(lags)/2), lags, k, g.Parts()))
	})
}
