package structured

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// IsModified reports whether the matrix is no longer Toeplitz, because it has a diagonal that varies
// or leaves out some points. Only At, IsHermitian, Transpose and NewProduct see those changes.
func (a *Matrix) IsModified() bool { return a.diagonal != nil || a.kept != nil }

// Kept returns the points that take part, or nil for all. The caller must not change it.
func (a *Matrix) Kept() []bool { return a.kept }

// checkField returns an error unless values has a finite number for each point that is kept.
func checkField(name string, shape []int, values []float64, kept []bool) error {
	if points, _ := memory.Points(shape); len(values) != points {
		return fmt.Errorf("%s has %d values, want %d for shape %v", name, len(values), points, shape)
	}
	for i, v := range values {
		if !grid.Finite(v) && (kept == nil || kept[i]) {
			return fmt.Errorf("%w: %s is %v at %v", krylov.ErrNotFinite, name, v, grid.Index(shape, i))
		}
	}
	return nil
}

// WithMask returns a without the rows and columns of the points that are not kept.
func (a *Matrix) WithMask(kept []bool) (*Matrix, error) {
	if kept = forEachUnknown(a, kept); len(kept) != a.points {
		return nil, fmt.Errorf("the mask has %d values, want %d for shape %v", len(kept), a.points, a.shape)
	}
	kept = slices.Clone(kept)
	for i, before := range a.kept {
		kept[i] = kept[i] && before
	}
	if !slices.Contains(kept, true) {
		return nil, fmt.Errorf("the mask is empty: it keeps none of the %d points", a.points)
	}
	b := a.derive(a.exponent)
	for part := b; part != nil && slices.Contains(kept, false); part = part.imaginary {
		part.kept = kept
	}
	return b, nil
}

// WithDiagonal returns a plus a diagonal, given by its real part and for a complex matrix its imaginary
// part too. Each has one value, or one for each point. Those at points that are left out are ignored.
func (a *Matrix) WithDiagonal(parts ...[]float64) (*Matrix, error) {
	b, largest, varies := a.derive(a.exponent), 0.0, a.diagonal != nil
	for i, values := range parts {
		if len(values) > 1 {
			values = forEachUnknown(a, values)
			parts[i] = values
		}
		if len(values) == 1 && !grid.Finite(values[0]) {
			return nil, fmt.Errorf("%w: the diagonal is %v", krylov.ErrNotFinite, values[0])
		}
		if len(values) != 1 {
			if err := checkField("the diagonal", a.shape, values, a.kept); err != nil {
				return nil, err
			}
		}
		period := min(a.Block(), len(values))
		varies = varies || !slices.Equal(values[period:], values[:len(values)-period])
	}
	if err := memory.Require(float64(len(parts) * len(parts[0]))); err != nil {
		return nil, err
	}
	for i, part := 0, b; part != nil; i, part = i+1, part.imaginary {
		part.addDiagonal(parts[i], varies)
		largest = max(largest, part.largest(), simd.LargestMagnitude(part.diagonal))
	}
	if !grid.Finite(largest) {
		return nil, fmt.Errorf("%w: the entries of the matrix overflow", krylov.ErrNotFinite)
	}
	return b.derive(exponentOf(largest)), nil
}

func (a *Matrix) addDiagonal(values []float64, varies bool) {
	if !varies {
		a.addToCentre(values[:min(a.Block(), len(values))])
		return
	}
	sum := make([]float64, a.points)
	copy(sum, a.diagonal)
	for i := range sum {
		if a.kept == nil || a.kept[i] {
			sum[i] += values[min(i, len(values)-1)]
		}
	}
	a.diagonal = sum
}

// Box returns the Toeplitz matrix from which a's preconditioners are made: all the points, with a
// typical value of the diagonal. That is the median, which a few very noisy points do not move.
func (a *Matrix) Box() *Matrix {
	if !a.IsModified() {
		return a
	}
	box := a.derive(a.exponent)
	for part := box; part != nil; part = part.imaginary {
		medians := make([]float64, a.Block())
		for channel := range medians {
			var values []float64
			for i := channel; i < len(part.diagonal); i += len(medians) {
				if a.kept == nil || a.kept[i] {
					values = append(values, part.diagonal[i])
				}
			}
			medians[channel] = roughMedian(values)
		}
		part.addToCentre(medians)
		part.diagonal, part.kept = nil, nil
	}
	return box
}

// roughMedian returns the median of a thousand of the values, or 0 if there are none.
func roughMedian(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	stride := 7919 // a prime, so that the samples neither follow a row nor repeat
	if len(values)%stride == 0 {
		stride = 7907
	}
	sample := make([]float64, min(len(values), 1001))
	for i := range sample {
		sample[i] = values[i*stride%len(values)]
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// modifiedProduct is a Toeplitz product between two passes.
type modifiedProduct struct {
	Product
	grid     *grid.Grid
	mask     *operator.Mask
	diagonal []float64 // scaled, and for a complex grid interleaved
	in, out  []float64

	// Arguments of the pass in progress.
	dst, x      []float64
	alpha, beta float64
	dot         [1]float64

	finishTask grid.Task
}

func newModifiedProduct(g *grid.Grid, a *Matrix) (Product, error) {
	if g.Ranks != nil {
		return nil, errors.New("an MPI run cannot have a mask or a diagonal that varies")
	}
	if err := g.Require(3); err != nil {
		return nil, err
	}
	p := &modifiedProduct{grid: g, mask: operator.NewMask(g, a.kept), out: g.Vector()}
	if p.mask != nil {
		p.in = g.Vector()
	}
	if a.diagonal != nil {
		p.diagonal = g.Vector()
	}
	toeplitz, scale := a.derive(a.exponent), math.Ldexp(1, -a.exponent)
	for k, part := 0, toeplitz; part != nil; k, part = k+1, part.imaginary {
		for i, v := range part.diagonal {
			p.diagonal[g.Parts()*i+k] = scale * v
		}
		part.diagonal, part.kept = nil, nil
	}
	var err error
	if p.Product, err = NewProduct(g, toeplitz); err != nil {
		return nil, err
	}
	p.finishTask = p.finishChunk
	return p, nil
}

func (p *modifiedProduct) MulAdd(dst, x []float64, alpha, beta float64, _ bool) (dot float64, err error) {
	if p.mask != nil {
		p.mask.Apply(p.in, x)
		x = p.in
	}
	if _, err := p.Product.MulAdd(p.out, x, 1, 0, false); err != nil {
		return 0, err
	}
	p.dst, p.x = dst, x
	p.alpha, p.beta = alpha, beta
	p.grid.Pass(p.dot[:], p.finishTask)
	p.dst, p.x = nil, nil
	return p.dot[0], nil
}

func (p *modifiedProduct) finishChunk(sums []float64, lo, hi int) {
	dst, x, out := p.dst[lo:hi], p.x[lo:hi], p.out[lo:hi]
	switch {
	case p.diagonal == nil:
	case p.grid.Complex:
		d, x, out := scalar.View[complex128](p.diagonal[lo:hi]), scalar.View[complex128](x), scalar.View[complex128](out)
		for i := range out {
			out[i] += d[i] * x[i]
		}
	default:
		simd.AddProduct(out, x, p.diagonal[lo:hi])
	}
	if p.mask != nil {
		p.mask.Keep(out, out, lo)
	}
	if p.beta == 0 {
		simd.Combine(dst, p.alpha, out, 0, out)
	} else {
		simd.Combine(dst, p.alpha, out, p.beta, dst)
	}
	sums[0] += simd.Dot(dst, x)
}
