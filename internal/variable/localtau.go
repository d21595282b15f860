package variable

import (
	"math"
	"os"
	"strconv"

	"github.com/tausolve/tausolve/internal/grid"
	"github.com/tausolve/tausolve/internal/simd"
	"github.com/tausolve/tausolve/internal/toeplitz"
)

// localTau is a Tau preconditioner that follows the size of the coefficients.
//
// Let ν + c be a row's diagonal entry, and λ the Tau eigenvalues of the diffusion operator with a unit
// diagonal. Near that row the inverse is about 1/(ν + cλ). That is interpolated between a few fixed
// values c_j, with weights φ_j that vary from row to row:
//
//	P⁻¹ = S Σ_j (ν + c_j λ)⁻¹ S diag(φ_j).
//
// The φ_j are hat functions of c times (ν + c_j)/(ν + c), which is right at both ends of the spectrum.
// With one node this is just a division of each row by its diagonal entry.
type localTau struct {
	*toeplitz.SineTransform
	problem  *Problem
	symbols  [][]float64 // for each axis, the Tau eigenvalues of L with a unit diagonal
	shares   []float64   // each axis's mean share of c, and two more sums
	lambda   []float64
	nodes    []float64   // c_j
	weights  [][]float64 // φ_j/c_j
	local    []float64   // c
	nu       float64
	spectrum []float64

	// Arguments of the pass in progress.
	dst  []float64
	node int

	sizeTask, weightTask, divideTask grid.Task
}

// nodeRatio is the most that ν + c grows from one node to the next.
var nodeRatio = 30.0

func newLocalTau(p *Problem) (*localTau, error) {
	g := p.grid
	l := &localTau{problem: p, shares: make([]float64, len(p.axes)+1), lambda: g.Vector(), local: g.Vector(), spectrum: g.Vector()}
	l.sizeTask, l.weightTask, l.divideTask = l.sizeChunk, l.weightChunk, l.divideChunk
	for _, axis := range p.axes {
		level, err := toeplitz.NewKronSum(0, [][]float64{axis.Level})
		if err != nil {
			return nil, err
		}
		terms, err := level.Terms()
		if err != nil {
			return nil, err
		}
		var symbol []float64
		for _, f := range terms[0].Symbol[1 : len(terms[0].Symbol)-1] {
			symbol = append(symbol, real(f)/math.Ldexp(axis.diagonal(), -level.Exponent()))
		}
		l.symbols = append(l.symbols, symbol)
	}
	least, _, largest := l.measure()
	count := 1
	if ratio := (l.nu + largest) / (l.nu + least); l.nu > 0 && ratio > 8 {
		count = 1 + int(math.Ceil(min(math.Log(ratio)/math.Log(nodeRatio), 5)))
	}
	if n, err := strconv.Atoi(os.Getenv("NODES")); err == nil {
		count = n
	}
	err := g.Require(float64(3 + count))
	if err == nil {
		l.SineTransform, err = toeplitz.NewSineTransform(g)
	}
	if err != nil {
		return nil, err
	}
	l.nodes = make([]float64, count)
	for range count {
		l.weights = append(l.weights, g.Vector())
	}
	l.update()
	p.local = l
	return l, nil
}

// faint is the least c that a row is taken to have, relative to the mean diagonal entry.
const faint = 1e-10

// measure finds c for each row of the scaled matrix, and returns its range in the domain.
func (l *localTau) measure() (least, mean, largest float64) {
	p := l.problem
	l.nu = math.Ldexp(p.shift, -p.system.Exponent)
	p.grid.Pass(l.shares, l.sizeTask)
	// The spectrum vector holds 1/c until the first Apply.
	return 1 / p.grid.Largest(l.spectrum), l.shares[len(p.axes)], p.grid.Largest(l.local)
}

func (l *localTau) sizeChunk(sums []float64, lo, hi int) {
	p, c, inverse := l.problem, l.local[lo:hi], l.spectrum[lo:hi]
	clear(c)
	for _, axis := range p.axes {
		diagonal := math.Ldexp(axis.diagonal(), -p.system.Exponent)
		simd.Combine3(c, 1, c, diagonal, axis.Plus[lo:], diagonal, axis.Minus[lo:])
	}
	for i := range c {
		c[i] = max(c[i], faint)
		if inverse[i] = 1 / c[i]; p.mask != nil {
			inverse[i] *= p.mask[lo+i]
		}
		sums[len(p.axes)] += c[i] / p.inside
	}
	for i, axis := range p.axes {
		diagonal := math.Ldexp(axis.diagonal(), -p.system.Exponent) / p.inside
		sums[i] += diagonal * (simd.Dot(inverse, axis.Plus[lo:]) + simd.Dot(inverse, axis.Minus[lo:]))
	}
}

// update follows the coefficients' present values.
func (l *localTau) update() {
	least, mean, largest := l.measure()
	l.nodes[0] = mean
	if last := len(l.nodes) - 1; last > 0 {
		// The nodes must differ even if the coefficients have become uniform.
		growth := math.Pow(max(1.001, (l.nu+largest)/(l.nu+least)), 1/float64(last))
		l.nodes[0] = least
		for j := range last {
			l.nodes[j+1] = (l.nu+l.nodes[j])*growth - l.nu
		}
	}
	l.problem.grid.Pass(nil, l.weightTask)
}

func (l *localTau) weightChunk(_ []float64, lo, hi int) {
	shape, last := l.problem.grid.Shape, len(l.nodes)-1
	for _, weights := range l.weights {
		clear(weights[lo:hi])
	}
	for i := lo; i < hi; i++ {
		c, j, upper := l.local[i], 0, 0.0
		for j+1 < last && c > l.nodes[j+1] {
			j++
		}
		if last > 0 {
			upper = max(0, (c-l.nodes[j])/(l.nodes[j+1]-l.nodes[j]))
			l.weights[j+1][i] = upper * (l.nu/l.nodes[j+1] + 1) / (l.nu + c)
		}
		l.weights[j][i] = (1 - upper) * (l.nu/l.nodes[j] + 1) / (l.nu + c)

		l.lambda[i] = 0
		for axis, rest := len(shape)-1, i; axis >= 0; axis, rest = axis-1, rest/shape[axis] {
			l.lambda[i] += max(l.shares[axis], faint) * l.symbols[axis][rest%shape[axis]]
		}
	}
}

func (l *localTau) Apply(dst, x []float64) error {
	g := l.problem.grid
	l.dst = dst
	for j, weights := range l.weights {
		g.Product(l.spectrum, x, weights)
		l.SineTransform.Apply(l.spectrum, l.spectrum, false)
		l.node = j
		g.Pass(nil, l.divideTask)
	}
	l.dst = nil
	l.SineTransform.Apply(dst, dst, false)
	return nil
}

func (l *localTau) divideChunk(_ []float64, lo, hi int) {
	dst, part, shift := l.dst[lo:hi], l.spectrum[lo:hi], l.nu/l.nodes[l.node]
	if l.node == 0 {
		simd.DivideBySum(dst, part, l.lambda[lo:], shift)
		return
	}
	simd.DivideBySum(part, part, l.lambda[lo:], shift)
	simd.Combine(dst, 1, dst, 1, part)
}

func (l *localTau) Close() {
	l.SineTransform.Close()
	l.problem.local = nil
}
