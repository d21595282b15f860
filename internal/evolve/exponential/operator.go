// Package exponential solves u′ = f - Bu without time steps, where B is a Kronecker sum and f is constant.
//
// exp(-tB) is then the Kronecker product of the exponentials of the axes' matrices, so that applying it is one
// dense product along each axis (Caliari, Cassini and Zivcovich, 2023).
package exponential

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A KroneckerSum is B = Decay·I + B₀ ⊕ B₁ ⊕ …, where each Bᵢ is Toeplitz but for its first and last rows
// and columns.
type KroneckerSum struct {
	Shape []int
	Decay float64
	// Entry returns that of an axis's matrix in row i and column j.
	Entry func(axis, i, j int) float64
}

// outerRows returns the first two and last two rows of an axis's matrix, among which are all its diagonals.
func (b KroneckerSum) outerRows(axis int) (entries []float64) {
	n := b.Shape[axis]
	for _, i := range [...]int{0, min(1, n-1), max(n-2, 0), n - 1} {
		for j := range n {
			entries = append(entries, b.Entry(axis, i, j))
		}
	}
	return entries
}

// firstEqual returns the first axis that has the same matrix as the given one.
func (b KroneckerSum) firstEqual(axis int) (twin int) {
	for own := b.outerRows(axis); twin < axis && !slices.Equal(own, b.outerRows(twin)); {
		twin++
	}
	return twin
}

// norm is about ‖B‖∞. A row in the middle has the largest sum, unless one at an end does.
func (b KroneckerSum) norm() float64 {
	norm := math.Abs(b.Decay)
	for axis, n := range b.Shape {
		var sums [3]float64
		for k, i := range [...]int{0, n / 2, n - 1} {
			for j := range n {
				sums[k] += math.Abs(b.Entry(axis, i, j))
			}
		}
		norm += floats.Max(sums[:])
	}
	return norm
}

func (b KroneckerSum) matrix(axis int) *square {
	n := b.Shape[axis]
	x := newSquare(n)
	for i := range n {
		row := x.Row(i)
		for j := 0; j < n; j++ {
			if j == 2 && i > 1 && i < n-1 {
				j += copy(row[2:n-1], x.Row(i - 1)[1:])
			}
			row[j] = b.Entry(axis, i, j)
		}
	}
	x.findGenerators()
	return x
}

// An operator is a KroneckerSum with its matrices written out.
type operator struct {
	*squareMultiplier
	matrices    []*square // the distinct ones
	conserves   []bool    // whether the columns of each add up to zero
	index       []int     // of each axis's matrix
	decay, norm float64
	sums        []float64
	scratch     []float64
}

func newOperator(g *grid.Grid, b KroneckerSum) (*operator, error) {
	p, err := newProducts(g)
	if err != nil {
		return nil, err
	}
	longest := slices.Max(b.Shape)
	o := &operator{squareMultiplier: newSquareMultiplier(p, longest), decay: b.Decay, norm: b.norm(),
		sums: make([]float64, longest), scratch: g.Vector()}
	for axis := range b.Shape {
		if twin := b.firstEqual(axis); twin < axis {
			o.index = append(o.index, o.index[twin])
			continue
		}
		x := b.matrix(axis)
		o.index, o.matrices = append(o.index, len(o.matrices)), append(o.matrices, x)
		rounding := 0x1p-46 * simd.LargestMagnitude(x.Row(x.Rows/2))
		o.conserves = append(o.conserves, simd.LargestMagnitude(o.columnSums(x)) <= rounding)
	}
	return o, nil
}

func (o *operator) columnSums(x *square) []float64 {
	sums := o.sums[:x.Cols]
	clear(sums)
	for i := range x.Rows {
		simd.Combine(sums, 1, sums, 1, x.Row(i))
	}
	return sums
}

// conserve makes the columns of an exponential add up to 1 again. Each squaring would double their error,
// which is a loss of mass.
func (o *operator) conserve(e *square) {
	excess := o.columnSums(e)
	floats.AddConst(-1, excess)
	for i := range e.Rows {
		simd.Combine(e.Row(i), 1, e.Row(i), -1/float64(e.Rows), excess)
	}
}
