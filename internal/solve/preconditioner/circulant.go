package preconditioner

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// strangWeight keeps the central diagonals. For an even n the two that meet are averaged, which keeps
// a symmetric matrix's circulant symmetric.
func strangWeight(k, n int) float64 {
	switch distance := 2 * max(k, -k); {
	case distance < n:
		return 1
	case distance == n:
		return 0.5
	}
	return 0
}

// newCirculant applies the circulant's inverse as the Toeplitz matrix that it is. A product can be
// padded to a fast length, which a transform of length n cannot, and a good n for Tau is a bad one here.
func newCirculant(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (Inverse, error) {
	weight := strangWeight
	if name == Chan {
		weight = structured.ChanWeight
	}
	if a.Block() > 1 {
		return newBlockCirculant(g, a, name, use, weight)
	}
	eigenvalues, err := a.Sample(func(n int) int { return n }, weight)
	if err != nil {
		return nil, err
	}
	return invertCirculant(g, eigenvalues, name, use)
}

func invertCirculant(g *grid.Grid, eigenvalues structured.Sampling, name Kind, use Use) (Inverse, error) {
	least, largest := math.Inf(1), 0.0
	for i, eigenvalue := range eigenvalues.Values {
		modulus := cmplx.Abs(eigenvalue)
		least, largest = min(least, modulus), max(largest, modulus)
		if use.Definite {
			eigenvalue = complex(modulus, 0)
		}
		if use.Root {
			if !g.Complex && real(eigenvalue) < 0 && math.Abs(imag(eigenvalue)) <= 1e-8*modulus && modulus > 8*negligible {
				return nil, fmt.Errorf("%w: %s has a negative eigenvalue, and so no real square root", krylov.ErrIndefinite, name)
			}
			eigenvalue = cmplx.Sqrt(eigenvalue)
		}
		eigenvalues.Values[i] = 1 / eigenvalue
	}
	// Coefficients from a generating function carry errors of several units, which add up in a sum.
	if err := checkSpectrum(name, least, least, 16*max(largest, 1), false); err != nil {
		return nil, err
	}
	return newFromEigenvalues(g, eigenvalues)
}

func newFromEigenvalues(g *grid.Grid, eigenvalues structured.Sampling) (Inverse, error) {
	inverse, err := eigenvalues.Matrix(g.Shape)
	if err != nil {
		return nil, err
	}
	product, err := newProduct(g, inverse)
	if err != nil {
		return nil, err
	}
	return product, nil
}

// product is the product with a matrix at its own scale.
type product struct {
	operator.System
	plan structured.Product
}

func newProduct(g *grid.Grid, a *structured.Matrix) (*product, error) {
	plan, err := structured.NewProduct(g, a)
	if err != nil {
		return nil, err
	}
	return &product{System: operator.System{Matrix: plan, Exponent: a.Exponent()}, plan: plan}, nil
}

func (p *product) Close() { p.plan.Close() }

// newBlockCirculant is newCirculant for blocks, where each frequency has a p×p matrix in place of an eigenvalue.
func newBlockCirculant(
	g *grid.Grid, a *structured.Matrix, name Kind, use Use, weight func(k, n int) float64,
) (_ Inverse, err error) {
	if use.Root {
		return nil, fmt.Errorf("%s has no square root to put on both sides of a matrix of blocks", name)
	}
	p := a.Block()
	entries := make([]structured.Sampling, p*p)
	for k := range entries {
		if entries[k], err = a.Entry(k).Sample(func(n int) int { return n }, weight); err != nil {
			return nil, err
		}
	}
	block, inverse := make([]complex128, p*p), make([]complex128, p*p)
	leastPivot, least, largest := math.Inf(1), math.Inf(1), 1.0
	for frequency := range entries[0].Values {
		for k, entry := range entries {
			block[k] = entry.Values[frequency]
		}
		largest = max(largest, simd.LargestMagnitude(scalar.Floats(block)))
		linalg.Invert(inverse, block, p, !use.Definite)
		for k, entry := range entries {
			if entry.Values[frequency] = inverse[k]; k%(p+1) == 0 && real(block[k]) < leastPivot {
				leastPivot = real(block[k])
			}
		}
		if size := simd.LargestMagnitude(scalar.Floats(inverse)); grid.Finite(size) {
			least = min(least, 1/size)
		} else {
			least = 0
		}
	}
	if err := checkSpectrum(name, leastPivot, least, 16*largest, use.Definite); err != nil {
		return nil, err
	}
	shape := a.GridShape()
	a, err = structured.FromEntries(shape, p, func(k int) (*structured.Matrix, error) { return entries[k].Matrix(shape) })
	if err != nil {
		return nil, err
	}
	product, err := newProduct(g, a)
	if err != nil {
		return nil, err
	}
	return product, nil
}
