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
	Coefficients []T // offset 0 at the centre
	Ring         blockfft.Ring[T]

	spectrum, scratch []float64
	product           []T
	diagonal          T // before any SetShift
}

// NewLine plans the product with the Toeplitz part of a, which must have one level.
func NewLine[T scalar.Number](g *grid.Grid, a *Matrix) (*Line[T], error) {
	const vectors = 20 // with the ring's tables, at its most padded
	if err := memory.Require(vectors * float64(scalar.Parts[T]()*a.points)); err != nil {
		return nil, err
	}
	ring, err := blockfft.NewRing[T](g, blockfft.RingLength(2*a.points))
	if err != nil {
		return nil, err
	}
	l := Line[T]{Coefficients: make([]T, 2*a.points-1), Ring: ring}
	a.eachRun(func(offset []int, run []float64, unit complex128) {
		at := a.points - 1
		for _, k := range offset { // at most one is not 0
			at += k
		}
		factor, dst := scalar.Narrow[T](unit), l.Coefficients[at:]
		for i, t := range run {
			dst[i] += factor * scalar.Real[T](t)
		}
	})
	l.spectrum, l.diagonal = l.Ring.Spectrum(), l.Coefficients[a.points-1]
	l.Ring.Forward(l.spectrum, l.Coefficients)
	return l.Fork(), nil
}

// SetShift implements operator.Shifter, for the forks too.
func (l *Line[T]) SetShift(delta float64) {
	l.Coefficients[len(l.Coefficients)/2] = l.diagonal + scalar.Real[T](delta)
	l.Ring.Forward(l.spectrum, l.Coefficients)
}

// Fork returns a Line that shares the plan, for another worker.
func (l Line[T]) Fork() *Line[T] {
	l.scratch, l.product = l.Ring.Spectrum(), make([]T, (len(l.Coefficients)+1)/2)
	return &l
}

// Multiply sets dst = Ax. dst may be x.
func (l *Line[T]) Multiply(dst, x []T) {
	l.Ring.Multiply(dst, x, l.spectrum, l.scratch, len(x)-1)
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

// Norm returns the largest modulus of the symbol. That bounds ‖A‖₂, and is seldom twice as large.
func (l *Line[T]) Norm() float64 {
	largest := 0.0
	for z := l.spectrum; len(z) > 0; z = z[2*simd.Lanes:] {
		for lane, re := range z[:simd.Lanes] {
			if square := re*re + z[simd.Lanes+lane]*z[simd.Lanes+lane]; square > largest {
				largest = square
			}
		}
	}
	return math.Sqrt(largest)
}

// Close implements Product, and ends the forks too.
func (l *Line[T]) Close() { l.Ring.Close() }
