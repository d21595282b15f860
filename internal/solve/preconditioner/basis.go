package preconditioner

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// An axisBasis is an orthogonal matrix U along one axis of a grid. Its methods work in place.
type axisBasis interface {
	// analyse sets dst = Uᵀx.
	analyse(dst, x []float64)
	// synthesise replaces x with Ux.
	synthesise(x []float64)
	// correlate replaces the folded lags τ with Σ τ[k]·ρ[k], for the autocorrelation ρ of each column of U.
	correlate(lags []float64) error
	Close()
}

// inBasis is U·Λ⁻¹·Uᵀ, where U is one orthogonal matrix for each axis and Λ the diagonal of UᵀAU. Of the
// matrices that U diagonalises, UΛUᵀ is the nearest to A in the Frobenius norm, and is positive definite if A is.
type inBasis struct {
	grid        *grid.Grid
	axes        []axisBasis
	inverse     []float64
	use         Use
	eigenvalues []float64 // the same array as inverse, unless the shift will change
}

func newInBasis(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (_ Inverse, err error) {
	if err := g.Require(2); err != nil {
		return nil, err
	}
	b := &inBasis{grid: g, use: use}
	defer func() {
		if err != nil {
			b.Close()
		}
	}()
	if b.inverse, _, err = a.FoldedLags(); err != nil {
		return nil, err
	}
	var known []*eigenvectors
	for axis, n := range g.Shape {
		var basis axisBasis
		switch {
		case n == 1:
			continue
		case name == Eigenbasis && AffordsEigenvectors(g.Shape, axis):
			basis, err = newEigenAxis(g, axis, b.inverse, &known)
		default:
			basis, err = newCosineAxis(g, axis)
		}
		if err != nil {
			return nil, err
		}
		b.axes = append(b.axes, basis)
	}
	for _, basis := range b.axes {
		if err := basis.correlate(b.inverse); err != nil {
			return nil, err
		}
	}
	largest := g.Largest(b.inverse)
	if err := checkSpectrum(name, slices.Min(b.inverse), largest, largest, use.Root); err != nil {
		return nil, err
	}
	if b.eigenvalues = b.inverse; use.Shift != 0 {
		b.inverse = g.Vector()
	}
	b.SetShift(0)
	return b, nil
}

// SetShift inverts the eigenvalues. Rounding may have hidden the least of a matrix that is definite all the
// same, so they are kept from zero rather than refused.
func (b *inBasis) SetShift(delta float64) {
	floor := negligible * b.grid.Largest(b.eigenvalues)
	for i, eigenvalue := range b.eigenvalues {
		modulus := max(math.Abs(eigenvalue+delta), floor)
		switch {
		case b.use.Root:
			modulus = math.Sqrt(modulus)
		case !b.use.Definite:
			modulus = math.Copysign(modulus, eigenvalue+delta)
		}
		b.inverse[i] = 1 / modulus
	}
}

func (b *inBasis) Apply(dst, x []float64) error {
	for _, basis := range b.axes {
		basis.analyse(dst, x)
		x = dst
	}
	b.grid.Product(dst, x, b.inverse)
	for _, basis := range slices.Backward(b.axes) {
		basis.synthesise(dst)
	}
	return nil
}

func (b *inBasis) Close() {
	for _, basis := range b.axes {
		basis.Close()
	}
}

// A cosineAxis has the vectors of the DCT-II.
type cosineAxis struct {
	grid              *grid.Grid
	axis              int
	forward, backward structured.Product
}

func newCosineAxis(g *grid.Grid, axis int) (_ axisBasis, err error) {
	c := &cosineAxis{grid: g, axis: axis}
	if c.forward, err = structured.NewCosineTransform(g, axis, false); err != nil {
		return nil, err
	}
	if c.backward, err = structured.NewCosineTransform(g, axis, true); err != nil {
		c.forward.Close()
		return nil, err
	}
	return c, nil
}

// A sweep cannot fail, so these two drop its error.
func (c *cosineAxis) analyse(dst, x []float64) { _, _ = c.forward.MulAdd(dst, x, 1, 0, false) }
func (c *cosineAxis) synthesise(x []float64)   { _, _ = c.backward.MulAdd(x, x, 1, 0, false) }

// correlate uses n·ρ[k] = (n-k)·cos kθ - sin kθ/sin θ at the frequency θ, whose last term is absent at θ = 0.
func (c *cosineAxis) correlate(lags []float64) error {
	n, source := float64(c.grid.Shape[c.axis]), slices.Clone(lags)
	one := func(int) complex128 { return 1 }
	taper := func(k int) complex128 { return complex(1-float64(k)/n, 0) }
	cosecant := func(m int) complex128 {
		if m == 0 {
			return 0
		}
		return complex(0, 1/(n*math.Sin(math.Pi*float64(m)/n)))
	}
	for beta, factors := range [][2]func(int) complex128{{taper, one}, {one, cosecant}} {
		sum, err := structured.NewHalfTurnSum(c.grid, c.axis, factors[0], factors[1])
		if err != nil {
			return err
		}
		_, err = sum.MulAdd(lags, source, 1, float64(beta), false)
		if sum.Close(); err != nil {
			return err
		}
	}
	return nil
}

func (c *cosineAxis) Close() {
	c.forward.Close()
	c.backward.Close()
}
