package variable

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// localPadded is a padded circulant that follows the direction of a flow, or of one-sided diffusion that is nearly one.
//
// A row is its size times a mixture, or convex combination q, of a few Toeplitz terms. A wave that is constant along
// the row's flow has a small eigenvalue, which a circulant for any other direction misses. So the mixtures are
// projected on their first principal axis, and a few nodes on that line get a circulant C_j each, for the mean mixture
// near them:
//
//	P⁻¹ = Σ_j C_j⁻¹ diag(φ_j/size), where the φ_j are hat functions of the projection.
type localPadded struct {
	*blockfft.Deconvolution
	problem *Problem
	work    working
	terms   []paddedTerm
	nodes   int
	used    []int                           // the nodes that have rows near them
	symbols [mostPaddedNodes][][]complex128 // by axis
	wide    [mostPaddedNodes][]float64      // φ_j/size; those beyond the nodes take no memory
	weights [mostPaddedNodes][]float64      // the same, in the working precision
	part    []float64
	skew    float64 // of the mean matrix

	line, moments []float64 // the line's direction, and the sums of a pass
	first, gap    float64   // the first node's projection, and the distance to the next

	momentTask, projectTask, weightTask grid.Task
}

// A paddedTerm is a level along an axis, whose row i has the weight max(factor·values[i], 0). Nil values are ones.
type paddedTerm struct {
	axis   int
	values []float64
	factor float64
	symbol []complex128 // over size
	size   float64      // the modulus of the symbol at a frequency midway between the lowest and the highest
}

const (
	mostPaddedNodes = 8
	mostPaddedTerms = 24 // on three axes
)

func newLocalPadded(p *Problem, w working) (follower, error) {
	d, err := blockfft.NewDeconvolution(w.Grid)
	if err != nil {
		return nil, err
	}
	l := &localPadded{Deconvolution: d, problem: p, work: w, part: w.Vector(), used: make([]int, mostPaddedNodes)}
	if err = p.grid.Agree(l.listTerms()); err == nil {
		err = p.grid.Require(1.5 * mostPaddedNodes)
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	for j := range l.wide {
		l.wide[j] = p.grid.Vector()
		l.weights[j] = w.mirror(l.wide[j])
		for axis := range w.Shape {
			l.symbols[j] = append(l.symbols[j], d.Symbol(axis, nil))
		}
	}
	count := len(l.terms)
	l.line, l.moments = make([]float64, count), make([]float64, (count+1)*max(count, mostPaddedNodes))
	p.grid.ReserveSums(len(l.moments))
	l.momentTask, l.projectTask, l.weightTask = l.momentChunk, l.projectChunk, l.weightChunk
	return l, nil
}

// listTerms puts the shift first.
func (l *localPadded) listTerms() error {
	p, one := l.problem, []float64{1}
	survey, err := p.Mean.Survey()
	if l.skew = min(survey.Skew, 100); err != nil {
		return err
	}
	l.addTerm(0, one, nil, 0)
	if p.Decay != nil {
		l.addTerm(0, one, p.Decay, p.DecayScale)
	}
	if p.Jacobian != nil {
		l.addTerm(0, one, p.Jacobian, 1)
	}
	for i, axis := range p.Axes {
		reversed := slices.Clone(axis.Level)
		slices.Reverse(reversed)
		l.addTerm(i, axis.Level, axis.Plus, 1)
		l.addTerm(i, reversed, axis.Minus, 1)
	}
	for _, f := range p.Flows {
		for _, sign := range [...]float64{1, -1} {
			behind, ahead := f.Neighbours(sign)
			l.addTerm(f.Axis, []float64{-ahead, behind + ahead, -behind}, f.Velocity, sign)
		}
	}
	if p.Box == nil {
		return nil
	}
	terms, err := p.Box.Terms()
	for _, term := range terms {
		l.addTerm(term.Axis, term.Coefficients, nil, math.Ldexp(1, p.Box.Exponent()))
	}
	return err
}

func (l *localPadded) addTerm(axis int, level, values []float64, factor float64) {
	var middle complex128
	angle := math.Pi / math.Sqrt(float64(l.work.Shape[axis]))
	for k, t := range level {
		middle += cmplx.Rect(t, angle*float64(k))
	}
	if size := cmplx.Abs(middle); size > 0 {
		level = slices.Clone(level)
		simd.Combine(level, 1/size, level, 0, level)
		symbol := l.Symbol(axis, level)
		l.terms = append(l.terms, paddedTerm{axis: axis, values: values, factor: factor, symbol: symbol, size: size})
	}
}

// mixture sets q for row i, and returns its size, which is 0 outside the domain.
func (l *localPadded) mixture(q []float64, i int) (size float64) {
	if mask := l.problem.Mask; mask != nil && mask[i] == 0 {
		return 0
	}
	for k := range q {
		t := &l.terms[k]
		if q[k] = t.factor * t.size; t.values != nil {
			q[k] *= t.values[i]
		}
		if q[k] < 0 {
			q[k] = 0
		}
		size += q[k]
	}
	for k, scale := 0, 1/size; k < len(q); k++ {
		q[k] *= scale
	}
	return size
}

func (l *localPadded) update() (slack float64) {
	p, g, count := l.problem, l.problem.grid, len(l.terms)
	l.terms[0].factor = p.Shift
	l.findLine()
	g.Pass(nil, l.projectTask)
	highest, lowest := g.Largest(l.wide[0])-2, 2-g.Largest(p.scratch)
	// The nearer to a pure flow, the narrower is the band of waves with small eigenvalues.
	l.nodes = int(max(1, min(math.Ceil((highest-lowest)*min(1.4*l.skew, 10)), mostPaddedNodes)))
	l.gap = max(highest-lowest, faint) / float64(l.nodes)
	l.first = lowest + l.gap/2
	g.Pass(l.moments[:l.nodes*(count+1)], l.weightTask)
	l.used = l.used[:0]
	for j := range l.nodes {
		sums := l.moments[j*(count+1):]
		if j > 0 && sums[count] == 0 {
			continue
		}
		l.used, l.weights[j] = append(l.used, j), l.work.take(l.weights[j], l.wide[j])
		for _, symbol := range l.symbols[j] {
			clear(symbol)
		}
		for k, t := range l.terms {
			mean := complex(sums[k]/max(sums[count], faint), 0)
			for at, f := range t.symbol {
				l.symbols[j][t.axis][at] += mean * f
			}
		}
	}
	return mildJacobian * p.Shift
}

// findLine sets line to the leading eigenvector of the mixtures' covariance, by the power method.
func (l *localPadded) findLine() {
	count := len(l.terms)
	l.problem.grid.Pass(l.moments[:count*(count+1)], l.momentTask)
	mean, widest := l.moments[count*count:][:count], 0
	for j := range count {
		simd.Combine(l.moments[j*count:][:count], 1, l.moments[j*count:], -mean[j], mean)
		if l.moments[j*count+j] > l.moments[widest*count+widest] {
			widest = j
		}
	}
	clear(l.line)
	l.line[widest] = 1
	next := mean // whose room is now free
	for range 30 {
		for j := range next {
			next[j] = simd.Dot(l.line, l.moments[j*count:])
		}
		if norm := math.Sqrt(simd.Dot(next, next)); norm > faint {
			simd.Combine(l.line, 1/norm, next, 0, next)
		}
	}
}

// momentChunk adds up the means of qqᵀ and of q.
func (l *localPadded) momentChunk(sums []float64, lo, hi int) {
	var room [mostPaddedTerms]float64
	q, share := room[:len(l.terms)], 1/l.problem.inside
	for i := lo; i < hi; i++ {
		if l.mixture(q, i) == 0 {
			continue
		}
		for j, a := range q {
			if a == 0 {
				continue
			}
			sums[len(q)*len(q)+j] += share * a
			for k, b := range q {
				sums[j*len(q)+k] += share * a * b
			}
		}
	}
}

func (l *localPadded) project(q []float64) (t float64) {
	for k, v := range q {
		t += v * l.line[k]
	}
	return t
}

// projectChunk stores 2 + t and 2 - t for each row's projection t, and zeros outside the domain. Both are positive,
// so their largest moduli give the range of t.
func (l *localPadded) projectChunk(_ []float64, lo, hi int) {
	var room [mostPaddedTerms]float64
	q, above, below := room[:len(l.terms)], l.wide[0], l.problem.scratch
	for i := lo; i < hi; i++ {
		if above[i], below[i] = 0, 0; l.mixture(q, i) != 0 {
			t := l.project(q)
			above[i], below[i] = 2+t, 2-t
		}
	}
}

// weightChunk sets the weights, and adds up φ_j·q and φ_j for each node.
func (l *localPadded) weightChunk(sums []float64, lo, hi int) {
	var room [mostPaddedTerms]float64
	q, unit := room[:len(l.terms)], math.Ldexp(1, l.problem.system.Exponent)
	for _, weights := range l.wide[:l.nodes] {
		clear(weights[lo:hi])
	}
	for i := lo; i < hi; i++ {
		size := l.mixture(q, i)
		if size == 0 {
			l.wide[0][i] = 1
			continue
		}
		at := max(0, min((l.project(q)-l.first)/l.gap, float64(l.nodes-1)))
		for j := int(at); j < min(int(at)+2, l.nodes); j++ {
			hat, own := 1-math.Abs(at-float64(j)), sums[j*(len(q)+1):]
			l.wide[j][i] = hat / max(size/unit, faint)
			for k, v := range q {
				own[k] += hat * v
			}
			own[len(q)] += hat
		}
	}
}

// leastEigenvalue keeps a circulant from being singular. Its terms are of unit size at middle frequencies.
const leastEigenvalue = 1e-7

func (l *localPadded) Apply(dst, x []float64) error {
	for i, j := range l.used {
		var result []float64
		if i == len(l.used)-1 {
			result = dst
		}
		l.work.Product(l.part, x, l.weights[j])
		l.Add(result, l.part, l.symbols[j], leastEigenvalue)
	}
	return nil
}
