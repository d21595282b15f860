package direct

import (
	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// generators determine the inverse of T, by the formula of Gohberg and Semencul in the form that
// Heinig and Rost give for any nonsingular T. As polynomials,
//
//	u solves T·u = e₀,
//	v + zⁿ has n coefficients, and solves T·v = (anything, t[1-n], .., t[-1]),
//	T⁻¹b = low(v·high(u·b) - u·high(v·b)),
//
// where low keeps the first n coefficients and high the next n. The list has the p columns of u and then those
// of v, each with n+1 coefficients for every channel.
//
// Blocks do not commute, so the formula has two sides. On side 1, T' has each block of T transposed where it stands,
// and its generators, transposed, take the place of u and v inside high. The first blocks of T·v and T'·v' must be
// each other's transposes. Without blocks the sides are one.
type generators[T scalar.Number] [][]T

func newGenerators[T scalar.Number](n, p int) []generators[T] {
	sides := make([]generators[T], min(p, 2))
	for side := range sides {
		for range 2 * p {
			sides[side] = append(sides[side], make([]T, (n+1)*p))
		}
	}
	return sides
}

// reset sets u and v + zⁿ to zero.
func (g generators[T]) reset() {
	for i, generator := range g {
		if clear(generator); i >= len(g)/2 {
			generator[len(generator)-len(g)+i] = -1
		}
	}
}

// An inverse applies the formula, on one worker.
type inverse[T scalar.Number] struct {
	ring    blockfft.Ring[T]
	p       int
	spectra [][][]float64 // for each side, of each channel of each generator
	side    int           // 1 to invert T'

	ofB, ofHigh [][]float64
	sum         []float64
	high        []T
	gram, along []T
}

func newInverse[T scalar.Number](ring blockfft.Ring[T], n, p int) *inverse[T] {
	m := inverse[T]{ring: ring, p: p, gram: make([]T, p*p), along: make([]T, p*p)}
	for range min(p, 2) {
		m.spectra = append(m.spectra, ring.Spectra(2*p*p))
	}
	return m.fork(n)
}

// fork returns an inverse with the same generators, present and future, and scratch of its own.
func (m inverse[T]) fork(n int) *inverse[T] {
	m.ofHigh, m.high = m.ring.Spectra(2*m.p), make([]T, n, n+1)
	if m.ofB, m.sum = m.ofHigh[1:], m.ofHigh[0]; m.p > 1 { // one channel can work in place
		m.ofB, m.sum = m.ring.Spectra(m.p), m.ring.Spectrum()
	}
	return &m
}

func (m *inverse[T]) setSide(side int) { m.side = side }

// load first takes from v its part along u. That changes only the free first block of T·v, and without it
// the two terms of the formula can be far larger than their difference.
func (m *inverse[T]) load(sides []generators[T]) {
	p := m.p
	for k := range m.gram {
		u := sides[0][k/p]
		m.gram[k], m.along[k] = dot(u, sides[0][k%p]), dot(u, sides[0][p+k%p])
	}
	linalg.Divide(m.along, m.gram, p, true)
	for side, g := range sides {
		for k, along := range m.along {
			index := [2]int{k / p, k % p}
			v := g[p+index[1-side]]
			combine(v, 1, v, -along, g[index[side]])
		}
		for i, generator := range g {
			m.ring.ForwardChannels(m.spectra[side][i*p:][:p], generator, m.high)
		}
	}
}

// solve sets dst = T⁻¹b. dst may be b.
func (m *inverse[T]) solve(dst, b []T) {
	p, outer, inner := m.p, m.spectra[m.side], m.spectra[len(m.spectra)-1-m.side]
	m.ring.ForwardChannels(m.ofB, b, m.high)
	for i, spectrum := range m.ofHigh { // u meets the high half from v, and v that from u
		blockfft.SumProducts(spectrum, m.ofB, inner[(i+p)%(2*p)*p:], 1, 0)
		if m.ring.Inverse(m.high, spectrum, len(m.high)); i < p {
			negate(m.high)
		}
		m.ring.Forward(spectrum, m.high)
	}
	for c := range p {
		if blockfft.SumProducts(m.sum, m.ofHigh, outer[c:], p, 0); p == 1 {
			m.ring.Inverse(dst, m.sum, 0)
		} else {
			m.ring.Inverse(m.high, m.sum, 0)
			blockfft.SetChannel(dst, m.high, c, p)
		}
	}
}

// Apply implements krylov.Operator.
func (m *inverse[T]) Apply(dst, x []float64) error {
	m.solve(scalar.View[T](dst), scalar.View[T](x))
	return nil
}

// combine sets dst = a·x + b·y.
func combine[T scalar.Number](dst []T, a T, x []T, b T, y []T) {
	if !scalar.IsComplex[T]() {
		simd.Combine(scalar.Floats(dst), real(scalar.Widen(a)), scalar.Floats(x), real(scalar.Widen(b)), scalar.Floats(y))
		return
	}
	x, y = x[:len(dst)], y[:len(dst)]
	if a == 1 { // as in the recursion's leaves, where it saves half the work
		for i := range dst {
			dst[i] = x[i] + b*y[i]
		}
		return
	}
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

func negate[T scalar.Number](v []T) {
	values := scalar.Floats(v)
	simd.Combine(values, -1, values, 0, values)
}

// dot returns xᴴy.
func dot[T scalar.Number](x, y []T) (sum T) {
	if !scalar.IsComplex[T]() {
		return scalar.Real[T](simd.Dot(scalar.Floats(x), scalar.Floats(y)))
	}
	for i, v := range x {
		sum += scalar.Conj(v) * y[i]
	}
	return sum
}
