package direct

import (
	"context"
	"errors"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// schur is Schur's recursion by doubling, after Ammar and Gragg.
//
// At order m, Levinson's polynomials a and b solve the leading m+1 equations, for the right-hand sides
// p·e₀ and p·e_m. The pivot p is a ratio of leading minors. One order takes the pair (a, zb) to
//
//	(a - κ·zb, z(zb - λ·a)),
//
// with κ and λ from single coefficients of t·a and t·zb. So s orders are a 2×2 matrix Θ of polynomials,
// which depends on only four windows of s such coefficients. Half the orders give a Θ that advances the
// windows for the other half, and the two multiply.
//
// With p×p blocks, κ, λ and the pivot are blocks too. Each column of a and of zb then has a row of Θ, and each
// channel a column, so Θ and the windows are 2p×2p.
type schur[T scalar.Number] struct {
	pool     *workers.Pool
	p        int
	leaf     int        // the most orders that are taken one at a time
	a, b     []T        // room for a leaf's rows
	blocks   [4][]T     // room for κ, λ, a divisor and two products
	recorded []T        // side 1's κ and λ, for each order
	levels   []level[T] // level k takes up to leaf·2^(k+1) orders
	theta    table[T]   // the first windows, and at the end the Θ of all the orders
	shared   [2][][]float64

	// The factorisation in progress.
	ctx         context.Context
	progress    func(done float64)
	side, done  int
	pivots      [2][]T  // the newest of a and of b, each transposed
	determinant product // of the pivots before those
	indefinite  bool    // some pivot block is not positive definite

	// Arguments of the products in progress.
	level   *level[T]
	in, out table[T]

	transformTask, advanceTask, composeTask func(worker, lo, hi int)
}

// A table is a 2p×2p matrix of polynomials. In windows, the upper rows belong to t·a and the lower to t·zb;
// the left columns have the coefficients m+1, m+2, .. and the right have .., -1, 0. In Θ, the lower rows are
// multiples of z.
type table[T scalar.Number] struct {
	values            []T
	p, stride, length int
	skip              int // coefficients of the right columns that are left out
}

func newTable[T scalar.Number](p, length int) table[T] {
	return table[T]{values: make([]T, 4*p*p*length), p: p, stride: length, length: length}
}

func (t *table[T]) at(row, column int) []T {
	start := (2*t.p*row + column) * t.stride
	if column >= t.p {
		start += t.skip
	}
	return t.values[start:][:t.length]
}

func (t table[T]) first(length int) table[T] {
	t.length = length
	return t
}

// nearest returns the part of the windows that the next so many orders depend on.
func (t table[T]) nearest(orders int) table[T] {
	t.length, t.skip = orders, t.skip+t.length-orders
	return t
}

// A level is the workspace of one depth of the recursion.
type level[T scalar.Number] struct {
	ring           blockfft.Ring[T]
	first          [][]float64 // the spectra of the first half's Θ, row by row
	theta, windows table[T]    // of one half
}

// errBreakdown means that a leading minor is singular, or that rounding has made it seem so.
var errBreakdown = errors.New("a leading minor is singular")

// sharedProducts is the length of spectrum from which a product repays waking a second worker.
const sharedProducts = 4096

func newSchur[T scalar.Number](g *grid.Grid, p int) (*schur[T], error) {
	n := g.Points() / p
	s := &schur[T]{pool: g.Pool, p: p, leaf: 128, theta: newTable[T](p, n)}
	if scalar.IsComplex[T]() || p > 1 {
		s.leaf = 32 // its single orders run in plain Go, or cost p³ times as much
	}
	width := p * leafWidth(p, min(s.leaf, n-1))
	s.a, s.b = scalar.View[T](memory.Floats(2*scalar.Parts[T]()*width)), make([]T, width+min(s.leaf, n-1))
	room := func(blocks int) []T { return make([]T, blocks*p*p) }
	s.pivots, s.blocks = [2][]T{room(1), room(1)}, [4][]T{room(1), room(1), room(1), room(2)}
	s.recorded = room(2 * n * min(p-1, 1))
	for half := s.leaf; half < n-1; half *= 2 {
		ring, err := blockfft.NewRing[T](g, 2*half)
		if err != nil {
			s.close()
			return nil, err
		}
		s.levels = append(s.levels,
			level[T]{ring: ring, first: ring.Spectra(4 * p * p), theta: newTable[T](p, half+1), windows: newTable[T](p, half)})
	}
	if len(s.levels) == 0 {
		return s, nil
	}
	for worker := range min(2, g.Pool.Size()) {
		s.shared[worker] = s.levels[len(s.levels)-1].ring.Spectra(2*p + 1)
	}
	s.transformTask, s.advanceTask, s.composeTask = s.transformRows, s.advanceColumns, s.composeRows
	return s, nil
}

func (s *schur[T]) close() {
	for i := 0; s != nil && i < len(s.levels); i++ {
		s.levels[i].ring.Close()
	}
}

// factor sets the generators of each side, for the matrix with the coefficients t plus shift on its diagonal.
func (s *schur[T]) factor(
	ctx context.Context, g []generators[T], t [][]T, shift T, progress func(float64),
) (err error) {
	p, n := s.p, s.theta.length
	windows := s.theta.first(n - 1)
	for entry, t := range t {
		c, i, centre := entry/p, entry%p, t[n-1]
		copy(windows.at(i, c), t[n:])
		copy(windows.at(i, p+c), t[1:])
		copy(windows.at(p+i, c), t[n-1:])
		copy(windows.at(p+i, p+c), t)
		if c == i {
			centre += shift
		}
		if s.pivots[0][i*p+c], s.pivots[1][i*p+c] = centre, centre; n > 1 {
			windows.at(i, p+c)[n-2], windows.at(p+i, c)[0] = centre, centre
		}
	}
	s.ctx, s.progress, s.determinant, s.indefinite = ctx, progress, one, false
	for s.side = 0; s.side < len(g) && err == nil; s.side++ {
		s.done = 0
		if err = s.advance(s.theta, windows); err == nil {
			err = s.finish(g[s.side])
		}
	}
	s.ctx = nil
	return err
}

// finish sets one side's generators from the Θ of all the orders.
func (s *schur[T]) finish(g generators[T]) error {
	p, n, reciprocal, pivot := s.p, s.theta.length, s.blocks[0], s.pivots[s.side]
	if s.side == 0 {
		s.noteSign()
	}
	if linalg.Invert(reciprocal, pivot, p, true); s.side == 0 {
		if multiplyPivots(&s.determinant, pivot, p); p > 1 {
			s.determinant.negative = s.indefinite
		}
	}
	if !s.determinant.valid() {
		return errBreakdown
	}
	// The pair starts as (1, z). At the end u is a over the pivot, and v is -zb.
	for i := range p {
		s.collect(g[p+i], i)
	}
	for i, u := range g[:p] {
		clear(u)
		for k, a := range g[p:] {
			combine(u, 1, u, reciprocal[[2]int{i*p + k, k*p + i}[s.side]], a)
		}
	}
	for i, v := range g[p:] {
		s.collect(v, p+i)
		negate(v)
		v[n*p+i] = -1
	}
	return nil
}

// collect sets dst to the first n coefficients of a row of Θ times (1, z), and then zeros.
func (s *schur[T]) collect(dst []T, row int) {
	clear(dst[s.theta.length*s.p:])
	for c := range s.p {
		var carried T
		for k, timesZ := range s.theta.at(row, s.p+c) {
			dst[k*s.p+c], carried = carried, timesZ
		}
		for k, value := range s.theta.at(row, c) {
			dst[k*s.p+c] += value
		}
	}
}

// advance takes as many orders as the windows are long. It sets theta, which is one longer and may overwrite them.
func (s *schur[T]) advance(theta, windows table[T]) error {
	orders := windows.length
	if orders <= s.leaf {
		return s.advanceLeaf(&theta, &windows)
	}
	depth := 0
	for s.leaf<<(depth+1) < orders {
		depth++
	}
	l, half := &s.levels[depth], s.leaf<<depth
	rest := orders - half
	if err := s.advance(l.theta, windows.nearest(half)); err != nil {
		return err
	}
	s.share(s.transformTask, l, l.theta, table[T]{})
	if s.side == 0 {
		s.share(s.advanceTask, l, windows, l.windows.first(rest))
	}
	if err := s.advance(l.theta.first(rest+1), l.windows.first(rest)); err != nil {
		return err
	}
	s.share(s.composeTask, l, l.theta.first(rest+1), theta)
	return nil
}

// share runs the two independent halves of a task.
func (s *schur[T]) share(task func(worker, lo, hi int), l *level[T], in, out table[T]) {
	s.level, s.in, s.out = l, in, out
	if l.ring.Values()*s.p*s.p < sharedProducts {
		task(0, 0, 2)
	} else {
		s.pool.Split(2, task)
	}
}

func (s *schur[T]) transformRows(_, lo, hi int) {
	size := 2 * s.p
	for i := s.p * size * lo; i < s.p*size*hi; i++ {
		s.level.ring.Forward(s.level.first[i], s.in.at(i/size, i%size))
	}
}

// scratch returns room for the spectra of a row or column, and for their product, for the half of a task at lo.
func (s *schur[T]) scratch(lo int) (spectra [][]float64, product []float64) {
	return s.shared[lo][1:], s.shared[lo][0][:s.level.ring.Values()]
}

// advanceColumns multiplies the windows by the first half's Θ. What wraps round falls in the part
// that those orders used up.
func (s *schur[T]) advanceColumns(_, lo, hi int) {
	spectra, product := s.scratch(lo)
	for column := s.p * lo; column < s.p*hi; column++ {
		for row, spectrum := range spectra {
			s.level.ring.Forward(spectrum, s.in.at(row, column))
		}
		for row := range spectra {
			blockfft.SumProducts(product, spectra, s.level.first[row*len(spectra):], 1, 0)
			s.level.ring.Inverse(s.out.at(row, column), product, s.in.length-s.out.length)
		}
	}
}

// composeRows multiplies the second half's Θ by the first's. It sets the factor z of a lower row aside,
// and the zero that ends an upper one, so that nothing wraps round.
func (s *schur[T]) composeRows(_, lo, hi int) {
	spectra, product := s.scratch(lo)
	for row, orders := s.p*lo, s.out.length-1; row < s.p*hi; row++ {
		for column, spectrum := range spectra {
			s.level.ring.Forward(spectrum, s.in.at(row, column)[row/s.p:])
		}
		for column := range spectra {
			blockfft.SumProducts(product, spectra, s.level.first[column:], len(spectra), 0)
			out := s.out.at(row, column)
			out[0], out[orders] = 0, 0
			s.level.ring.Inverse(out[row/s.p:][:orders], product, 0)
		}
	}
}
