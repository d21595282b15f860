package structured

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// A Term is the part of a scaled Kronecker sum that acts along one axis.
type Term struct {
	Axis         int
	Coefficients []float64 // offset 0 at the centre
	// Symbol[k] = Σ t[j] exp(-iπjk/(n+1)) for k = 0..n+1, the conjugate of the symbol at θ_k.
	// With other ends than two values, Symbol[k+1] is at the angle of the basis's mode k instead.
	Symbol []complex128

	flux  *Flux   // scaled, or nil with values at both ends
	shift float64 // the part of the central coefficient that is not the flux's
}

// Terms returns one term for each axis of more than one point, and always at least one.
// The last takes in the shift and the axes of one point, so the terms add up to the matrix.
func (a *Matrix) Terms() ([]Term, error) { return a.terms() }

func (a *Matrix) newTerms() (terms []Term, err error) {
	shift := math.Ldexp(a.shift, -a.exponent)
	for axis, level := range a.levels {
		if err := memory.Require(4 * float64(len(level))); err != nil {
			return nil, err
		}
		scaled := make([]float64, len(level))
		for i, t := range level {
			scaled[i] = math.Ldexp(t, -a.exponent)
		}
		if len(level) > 1 || len(terms) == 0 && axis == len(a.levels)-1 {
			terms = append(terms, Term{Axis: axis, Coefficients: scaled})
		} else {
			shift += scaled[0]
		}
	}
	last := terms[len(terms)-1].Coefficients
	last[len(last)/2] += shift
	terms[len(terms)-1].shift = shift
	for i := range terms {
		term := &terms[i]
		if term.Symbol, err = a.Ends(term.Axis).Symbol(term.Coefficients); err != nil {
			return nil, err
		}
		a.followEnds(term)
	}
	return terms, nil
}

// sampleLevel returns the conjugate of a level's symbol at the angles 2πk/size up to π. The level must be shorter.
func sampleLevel(level []float64, size int) ([]complex128, error) {
	wrapped, centre := make([]float64, size), len(level)/2
	copy(wrapped, level[centre:])
	copy(wrapped[size-centre:], level[:centre])
	return transform([]int{size}, wrapped)
}

func transform(shape []int, values []float64) ([]complex128, error) {
	plan, err := fftw.NewReal(shape, fftw.Estimate)
	if err != nil {
		return nil, err
	}
	defer plan.Close()
	last := shape[len(shape)-1]
	spectrum := make([]complex128, len(values)/last*(last/2+1))
	return spectrum, plan.Forward(spectrum, values)
}

// A Sampling is the conjugate of a real matrix's scaled symbol at the angles 2πk/Shape on each axis. Like
// any spectrum of real data, it keeps only the first half of the last axis. For a complex matrix it is
// the whole DFT of the coefficients.
type Sampling struct {
	Shape   []int
	Values  []complex128
	complex bool
}

// Sample evaluates the symbol at size(n) angles on an axis of n points, and one on an axis of one.
// If weight is not nil, the coefficient at offset k is first multiplied by weight(k, n) for each axis.
func (a *Matrix) Sample(size func(n int) int, weight func(k, n int) float64) (s Sampling, err error) {
	s = Sampling{Shape: slices.Clone(a.shape), complex: a.IsComplex()}
	weights := make([][]float64, len(a.shape))
	for axis, n := range a.shape {
		if n > 1 {
			s.Shape[axis] = size(n)
		}
		weights[axis] = slices.Repeat([]float64{1}, 2*n-1)
		for k := 1 - n; weight != nil && k < n; k++ {
			weights[axis][k+n-1] = weight(k, n)
		}
	}
	parts, last := a.parts(), len(a.shape)-1
	wrapped, err := newArray(append([]int{parts}, s.Shape...), 5)
	if err != nil {
		return s, err
	}
	a.eachRun(func(offset []int, run []float64, unit complex128) {
		row, factor := wrapped[parts*wrap(offset[:last], s.Shape[:last])*s.Shape[last]:], real(unit)
		if factor == 0 {
			row, factor = row[1:], imag(unit)
		}
		for axis, k := range offset[:last] {
			factor *= weights[axis][k+a.shape[axis]-1]
		}
		at, along := wrap(offset[last:], s.Shape[last:]), weights[last][offset[last]+a.shape[last]-1:]
		for i, t := range run {
			row[parts*at] += t * factor * along[i]
			if at++; at == s.Shape[last] {
				at = 0
			}
		}
	})
	if s.complex {
		s.Values = scalar.View[complex128](wrapped)
		return s, transformComplex(s.Shape, s.Values, (*fftw.Complex).Forward)
	}
	s.Values, err = transform(s.Shape, wrapped)
	return s, err
}

func transformComplex(shape []int, z []complex128, way func(*fftw.Complex, []complex128, []complex128) error) error {
	plan, err := fftw.NewComplex(shape, fftw.Estimate)
	if err != nil {
		return err
	}
	defer plan.Close()
	return way(plan, z, z)
}

// wrap returns the index of offset in a periodic array.
func wrap(offset, shape []int) (at int) {
	for axis, n := range shape {
		at = at*n + (offset[axis]%n+n)%n
	}
	return at
}

// Matrix returns the matrix on shape whose symbol takes the sampled values, which it destroys. If the
// two shapes are equal it is the circulant with those eigenvalues.
func (s Sampling) Matrix(shape []int) (*Matrix, error) {
	if s.complex {
		if err := transformComplex(s.Shape, s.Values, (*fftw.Complex).Backward); err != nil {
			return nil, err
		}
		return FromParts(2, func(k int) (*Matrix, error) { return s.unwrap(shape, scalar.Floats(s.Values)[k:], 2) })
	}
	plan, err := fftw.NewReal(s.Shape, fftw.Estimate)
	if err != nil {
		return nil, err
	}
	defer plan.Close()
	periodic, err := newArray(s.Shape, 1)
	if err == nil {
		err = plan.Backward(periodic, s.Values)
	}
	if err != nil {
		return nil, err
	}
	return s.unwrap(shape, periodic, 1)
}

// unwrap returns the matrix whose coefficients lie stride apart in an inverse transform of the sampling.
func (s Sampling) unwrap(shape []int, periodic []float64, stride int) (*Matrix, error) {
	coefficients, err := newArray(Extents(shape), 1)
	if err != nil {
		return nil, err
	}
	last := len(shape) - 1
	count, _ := memory.Points(s.Shape) // it has been allocated
	scale := 1 / float64(count)
	eachRow(shape, func(offset []int, lo, hi int) {
		row, at := wrap(offset[:last], s.Shape[:last])*s.Shape[last], wrap(offset[last:], s.Shape[last:])
		for i := lo; i < hi; i++ {
			coefficients[i] = scale * periodic[stride*(row+at)]
			if at++; at == s.Shape[last] {
				at = 0
			}
		}
	})
	return New(Extents(shape), coefficients)
}

// SineMeans returns, for each sine frequency θ in row-major order, the means of Re f and of |f|² over
// the sign changes of θ's components, f being the scaled symbol.
func (a *Matrix) SineMeans() (realPart, squares []float64, err error) {
	s, err := a.Sample(func(n int) int { return 2 * (n + 1) }, nil)
	if err != nil {
		return nil, nil, err
	}
	realPart, squares = memory.Floats(a.points), memory.Floats(a.points)
	last := len(a.shape) - 1
	stored := append(slices.Clone(s.Shape[:last]), s.Shape[last]/2+1)
	// Only one sign of the last axis is stored; the other gives conjugates, so the same means.
	share := 1.0
	for _, n := range a.shape[:last] {
		if n > 1 {
			share /= 2
		}
	}
	index := make([]int, len(stored))
	for _, f := range s.Values {
		if at, interior := sineIndex(index, a.shape); interior {
			realPart[at] += share * real(f)
			squares[at] += share * (real(f)*real(f) + imag(f)*imag(f))
		}
		grid.Advance(index, stored)
	}
	return realPart, squares, nil
}

// sineIndex maps the angles ±πk/(n+1) to their sine frequency. The angles 0 and π have none.
func sineIndex(index, shape []int) (at int, interior bool) {
	for axis, n := range shape {
		if n == 1 {
			continue
		}
		k := min(index[axis], 2*(n+1)-index[axis])
		if k == 0 || k == n+1 {
			return 0, false
		}
		at = at*n + k - 1
	}
	return at, true
}

// Modulus returns the matrix whose symbol is the modulus of the scaled symbol. The modulus has kinks,
// so its coefficients come from as many samples as can be afforded, and at least 4n on each axis.
func (a *Matrix) Modulus() (*Matrix, error) {
	affordable := min(1<<21, max(1<<17, 4096*float64(a.points)))
	refinement := max(4, math.Pow(affordable/float64(a.points), 1/float64(len(a.shape))))
	s, err := a.Sample(func(n int) int { return blockfft.SmoothMultiple(int(refinement*float64(n)), 2) }, nil)
	if err != nil {
		return nil, err
	}
	for i, f := range s.Values {
		s.Values[i] = complex(math.Hypot(real(f), imag(f)), 0)
	}
	return s.Matrix(a.shape)
}
