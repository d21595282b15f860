package preconditioner

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// padded inverts a Kronecker sum on a periodic box a little larger than the grid, and restricts the result.
//
// Unlike Tau it matches the symbol's phase, which a flow makes large. Unlike in Strang's circulant, what
// leaves by one face fades in the margin before it enters by the other, and the lengths are fast ones.
type padded struct {
	*blockfft.Deconvolution
	symbols [][]complex128
	shift   float64
}

// newPadded plans that inverse in either precision.
func newPadded(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (Inverse, error) {
	switch {
	case !a.IsKronSum() || a.Levels() < 2 || a.HasSpectral():
		return nil, fmt.Errorf("%s needs a Kronecker sum of at least two levels", name)
	case use.Definite:
		return nil, fmt.Errorf("%w: %s is not symmetric; use GMRES", krylov.ErrIndefinite, name)
	}
	terms, err := a.Terms()
	if err = g.Agree(err); err != nil {
		return nil, err
	}
	d, err := blockfft.NewDeconvolution(g)
	if err != nil {
		return nil, err
	}
	p := &padded{Deconvolution: d}
	least, largest := 0.0, 0.0
	for axis, term := range terms {
		symbol, low, high := d.Symbol(axis, term.Coefficients), math.Inf(1), 0.0
		for _, f := range symbol {
			low, high = min(low, real(f)), max(high, cmplx.Abs(f))
		}
		p.symbols, least, largest = append(p.symbols, symbol), least+low, largest+high
	}
	if least <= negligible*largest {
		least = leastModulus(p.symbols)
	}
	if err := checkSpectrum("the padded circulant", 0, least, largest, false); err != nil {
		d.Close()
		return nil, err
	}
	return p, nil
}

// leastModulus returns that of the sums of one value from each symbol.
func leastModulus(symbols [][]complex128) float64 {
	sizes, index, least := make([]int, len(symbols)), make([]int, len(symbols)), math.Inf(1)
	for axis, symbol := range symbols {
		sizes[axis] = len(symbol)
	}
	for more := true; more; more = grid.Advance(index, sizes) {
		var f complex128
		for axis, k := range index {
			f += symbols[axis][k]
		}
		least = min(least, real(f)*real(f)+imag(f)*imag(f))
	}
	return math.Sqrt(least)
}

func (p *padded) SetShift(delta float64) { p.shift = delta }

func (p *padded) Apply(dst, x []float64) error {
	p.Add(dst, x, p.symbols, p.shift)
	return nil
}
