package structured

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// A Spectral term is diagonal in the basis of a box with no value at any end. It is Coefficient times a Power of the
// discrete Laplacian, plus Mean times the projection on constants, which removes a null space.
type Spectral struct {
	Coefficient, Power float64
	Spacings           []float64 // of the axes
	Mean               float64
}

// largest bounds the eigenvalues of s, which may be nil.
func (s *Spectral) largest() float64 {
	if s == nil {
		return 0
	}
	laplacian := 0.0
	for _, h := range s.Spacings {
		laplacian += 4 / (h * h)
	}
	return max(s.Mean, s.Coefficient*math.Pow(laplacian, s.Power))
}

// DiagonalSize returns about the size of the entries on the diagonal. a may be nil.
func (a *Matrix) DiagonalSize() float64 {
	if a == nil {
		return 0
	}
	return math.Abs(a.At(0, 0)) + a.spectral.largest()/2
}

// HasSpectral reports whether the matrix has a Spectral term.
func (a *Matrix) HasSpectral() bool { return a != nil && a.spectral != nil }

// SpectralValues returns the scaled eigenvalues of the Spectral term at this process's modes, or nil without one.
func (a *Matrix) SpectralValues(g *grid.Grid) []float64 {
	s := a.spectral
	if s == nil {
		return nil
	}
	values, unit := g.Vector(), math.Ldexp(1, -a.exponent)
	if s.Coefficient != 0 {
		along := make([][]float64, len(a.shape))
		for axis, n := range a.shape {
			for k := range n {
				root := 2 * math.Sin(math.Pi*float64(a.Ends(axis).angle(k))/float64(4*n)) / s.Spacings[axis]
				along[axis] = append(along[axis], root*root)
			}
		}
		g.Pool.Split(len(values), func(_, lo, hi int) {
			index := grid.Index(a.shape, g.Offset()+lo)
			for i := lo; i < hi; i++ {
				laplacian := 0.0
				for axis, k := range index {
					laplacian += along[axis][k]
				}
				values[i] = unit * s.Coefficient * math.Pow(laplacian, s.Power)
				grid.Advance(index, a.shape)
			}
		})
	}
	if g.Offset() == 0 && len(values) > 0 {
		values[0] = unit * s.Mean
	}
	return values
}

// A spectralProduct adds a Spectral term to the product with the rest of a matrix.
type spectralProduct struct {
	grid         *grid.Grid
	rest         Product    // or nil
	transform    *Transform // nil if the vectors are in its basis already
	values, work []float64
	shift        float64
}

func newSpectralProduct(g *grid.Grid, a *Matrix, inBasis bool) (_ Product, err error) {
	if err := g.Require(2); err != nil {
		return nil, err
	}
	s := &spectralProduct{grid: g, values: a.SpectralValues(g), work: g.Vector()}
	shift, rest := math.Ldexp(a.shift, -a.exponent), a.derive(a.exponent)
	for i := range s.values {
		s.values[i] += shift
	}
	rest.shift, rest.spectral = 0, nil
	switch {
	case rest.largest() == 0:
	case inBasis:
		s.rest, err = NewSineProduct(g, rest, false)
	default:
		s.rest, err = NewProduct(g, rest)
	}
	if err == nil && !inBasis {
		s.transform, err = NewTransform(g, a)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// SetShift implements operator.Shifter.
func (s *spectralProduct) SetShift(delta float64) { s.shift = delta }

func (s *spectralProduct) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	g := s.grid
	if s.transform == nil {
		g.Product(s.work, x, s.values)
	} else {
		s.transform.Forward(s.work, x, false)
		g.Product(s.work, s.work, s.values)
		s.transform.Inverse(s.work, s.work)
	}
	if s.shift != 0 {
		g.Combine(s.work, 1, s.work, s.shift, x)
	}
	if beta == 0 {
		g.Scale(dst, alpha, s.work)
	} else {
		g.Combine(dst, alpha, s.work, beta, dst)
	}
	if s.rest != nil {
		return s.rest.MulAdd(dst, x, alpha, 1, wantDot)
	}
	if wantDot {
		dot = g.LocalDot(dst, x)
	}
	return dot, nil
}

func (s *spectralProduct) Close() {
	if s.rest != nil {
		s.rest.Close()
	}
	if s.transform != nil {
		s.transform.Close()
	}
}
