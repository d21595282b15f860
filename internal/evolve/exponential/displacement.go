package exponential

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// rowsPerRank is the ratio of a matrix's size to its displacement rank below which a dense product is faster.
const rowsPerRank = 10

// highestRank bounds the displacement rank, and with it the scratch. Only a flow that dominates reaches it.
const highestRank = 96

// A square is a dense matrix X that may know its displacement X - ZXZᵀ, where Z shifts down by one place.
// That has rank 2 for a Toeplitz matrix, and a low numerical rank r for its exponential, so that a product
// costs O(rn²) in place of O(n³) (Kressner and Luce, 2018).
type square struct {
	linalg.Matrix
	generators
}

// generators hold a displacement as leftᵀ·right. Without rows, it is unknown.
type generators struct{ left, right linalg.Matrix }

func rankLimit(n int) int { return min(n/rowsPerRank, highestRank) }

func newSquare(n int) *square {
	return &square{Matrix: linalg.New(n, n), generators: newGenerators(n, rankLimit(n))}
}

func newGenerators(n, capacity int) generators {
	g := generators{left: linalg.New(capacity, n), right: linalg.New(capacity, n)}
	g.setRank(0)
	return g
}

func (g *generators) rank() int { return g.left.Rows }

func (g *generators) setRank(rank int) { g.left.Rows, g.right.Rows = rank, rank }

// grow adds a term of zeros to the displacement, and returns its two vectors.
func (g *generators) grow() (left, right []float64) {
	g.setRank(g.rank() + 1)
	left, right = g.left.Row(g.rank()-1), g.right.Row(g.rank()-1)
	clear(left)
	clear(right)
	return left, right
}

// findGenerators serves a matrix that is Toeplitz but for its first and last rows and columns, as that of an
// axis is with any ends. The displacement then lies in three rows and three columns.
func (x *square) findGenerators() {
	n := x.Rows
	if rankLimit(n) < 2*6 {
		return
	}
	for _, k := range [...]int{0, 1, n - 1} {
		unit, row := x.grow()
		unit[k] = 1
		column, unit := x.grow()
		unit[k] = 1
		for i := range n {
			if row[i] = x.displacement(k, i); i > 1 && i < n-1 {
				column[i] = x.displacement(i, k)
			}
		}
	}
}

func (x *square) displacement(i, j int) float64 {
	if i == 0 || j == 0 {
		return x.Row(i)[j]
	}
	return x.Row(i)[j] - x.Row(i - 1)[j-1]
}

// setIdentity gives x generators if like has them.
func (x *square) setIdentity(like *square) {
	clear(x.Data)
	for i := range x.Rows {
		x.Row(i)[i] = 1
	}
	if x.setRank(0); like.rank() > 0 {
		left, right := x.grow()
		left[0], right[0] = 1, 1
	}
}

// A squareMultiplier multiplies squares of any size up to that of its scratch.
type squareMultiplier struct {
	*products
	terms generators
	norms [2][2*highestRank + 2]float64
	spare []float64 // for a dense product, or a transposed generator
}

func newSquareMultiplier(p *products, n int) *squareMultiplier {
	return &squareMultiplier{products: p, terms: newGenerators(n, 2*rankLimit(n)+2), spare: linalg.New(n, n).Data}
}

// update sets y = scale·xy + diagonal·I, to about a relative tolerance. x may be y.
func (m *squareMultiplier) update(y, x *square, scale, diagonal, tolerance float64) {
	n := y.Rows
	if x.rank() > 0 && y.rank() > 0 {
		m.displaceProduct(x, y, scale, diagonal)
		if m.compress(max(tolerance, 0x1p-52)); m.terms.rank() > 0 && m.terms.rank() <= rankLimit(n) {
			m.rebuild(y)
			return
		}
	}
	y.setRank(0)
	xy := linalg.Matrix{Rows: n, Cols: n, Stride: n, Data: m.spare}
	m.multiply(xy, x.Matrix, y.Matrix, false)
	simd.Combine(y.Data, scale, xy.Data, 0, xy.Data)
	for i := range n {
		y.Row(i)[i] += diagonal
	}
	flushTiny(y.Data)
}

// displaceProduct sets the terms to the displacement ∇ of scale·XY + diagonal·I, by the rule
// ∇(XY) = ∇X·Y + ZXZᵀ·∇Y - ZXeₙ·eₙᵀYZᵀ.
func (m *squareMultiplier) displaceProduct(x, y *square, scale, diagonal float64) {
	n, r, s, t := y.Rows, x.rank(), y.rank(), &m.terms
	t.left.Cols, t.left.Stride, t.right.Cols, t.right.Stride = n, n, n, n
	t.setRank(r + s)
	copy(t.left.Data, x.left.Data[:r*n])
	m.multiply(t.right.Part(0, 0, r, n), x.right, y.Matrix, false)
	m.multiply(t.left.Part(r, 1, s, n-1), y.left.Part(0, 1, s, n-1), x.Part(0, 0, n-1, n-1), true)
	for k := range s {
		t.left.Row(r + k)[0] = 0
	}
	copy(t.right.Data[r*n:], y.right.Data[:s*n])
	left, right := t.grow()
	for i := range n - 1 {
		left[i+1], right[i+1] = -x.Row(i)[n-1], y.Row(n - 1)[i]
	}
	all := t.left.Data[:t.rank()*n]
	simd.Combine(all, scale, all, 0, all)
	left, right = t.grow()
	left[0], right[0] = diagonal, 1
}

// compress lowers the rank of the terms, by dropping what is below the tolerance beside the largest one.
func (m *squareMultiplier) compress(tolerance float64) {
	t := &m.terms
	t.setRank(m.orthogonalise(t.left, t.right, tolerance/8))
	t.setRank(m.orthogonalise(t.right, t.left, tolerance))
}

// orthogonalise applies modified Gram-Schmidt with pivoting to the rows of v, and the inverse to those of u, so
// that uᵀv is unchanged. It returns how many rows come before the terms that are negligible.
func (m *squareMultiplier) orthogonalise(u, v linalg.Matrix, tolerance float64) (rank int) {
	uu, vv, negligible := m.norms[0][:u.Rows], m.norms[1][:u.Rows], 0.0
	for j := range uu {
		uu[j], vv[j] = simd.Dot(u.Row(j), u.Row(j)), simd.Dot(v.Row(j), v.Row(j))
		negligible = max(negligible, tolerance*tolerance*uu[j]*vv[j])
	}
	for k := range uu {
		pivot := k
		for j := k; j < len(uu); j++ {
			if uu[j]*vv[j] > uu[pivot]*vv[pivot] {
				pivot = j
			}
		}
		if uu[pivot]*vv[pivot] <= negligible {
			return k
		}
		uk, vk := u.Row(k), v.Row(k)
		swap(uk, u.Row(pivot))
		swap(vk, v.Row(pivot))
		uu[k], uu[pivot], vv[k], vv[pivot] = uu[pivot], uu[k], vv[pivot], vv[k]
		for j := k + 1; j < len(uu); j++ {
			c := simd.Dot(vk, v.Row(j)) / vv[k]
			vv[j] = simd.Combine(v.Row(j), 1, v.Row(j), -c, vk)
			simd.Combine(uk, 1, uk, c, u.Row(j))
		}
	}
	return len(uu)
}

// rebuild makes y the matrix whose displacement is the terms, by summing that along its diagonals.
func (m *squareMultiplier) rebuild(y *square) {
	n, r := y.Rows, m.terms.rank()
	y.setRank(r)
	flushTiny(y.left.Data[:copy(y.left.Data, m.terms.left.Data[:r*n])])
	flushTiny(y.right.Data[:copy(y.right.Data, m.terms.right.Data[:r*n])])
	columns := linalg.Matrix{Rows: n, Cols: r, Stride: r, Data: m.spare}
	for k := range r {
		for i, v := range y.left.Row(k) {
			columns.Data[i*r+k] = v
		}
	}
	m.multiply(y.Matrix, columns, y.right, false)
	for i := 1; i < n; i++ {
		simd.Combine(y.Row(i)[1:], 1, y.Row(i)[1:], 1, y.Row(i-1))
	}
}

func swap(x, y []float64) {
	for i := range x {
		x[i], y[i] = y[i], x[i]
	}
}

// flushTiny keeps subnormal numbers, which are slow on many processors, out of the next product.
func flushTiny(v []float64) {
	for i, x := range v {
		if math.Abs(x) < 0x1p-480 {
			v[i] = 0
		}
	}
}
