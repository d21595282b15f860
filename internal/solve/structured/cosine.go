package structured

import (
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// NewHalfTurnSum plans, along one axis of n points, the sum
//
//	y[k] = Re( after(k) · Σ before(j) · x[j] · exp(iπjk/n) ).
//
// Cosine transforms and their transposes have this form. With c[j] = exp(iπj²/2n) the exponential is
// c[j]·c[k]·conj(c[k-j]), so the sum is a convolution, at any n. It may work in place.
func NewHalfTurnSum(g *grid.Grid, axis int, before, after func(j int) complex128) (Product, error) {
	k := new(kronProduct)
	return k, k.add(g, axis, func(p *axisPass) error {
		n := p.layout.In
		t := &twist{n: n, length: p.engine.Padded(2*n - 1), lanes: p.layout.Lanes}
		if err := p.planFFT(t.length); err != nil {
			return err
		}
		t.before, t.after = make([]complex128, n), make([]complex128, n)
		kernel := make([]complex128, t.length)
		for j := range n {
			chirp := blockfft.Turn(j*j, 4*n)
			t.before[j], t.after[j] = chirp*before(j), chirp*after(j)
			kernel[j], kernel[(t.length-j)%t.length] = cmplx.Conj(chirp), cmplx.Conj(chirp)
		}
		p.planTwist(t, kernel)
		return nil
	})
}

// NewCosineTransform plans the orthonormal DCT-II along one axis, or its inverse.
func NewCosineTransform(g *grid.Grid, axis int, inverse bool) (Product, error) {
	k := new(kronProduct)
	return k, k.add(g, axis, func(p *axisPass) error { return p.planModes(Ends{Wall, Wall}, inverse) })
}
