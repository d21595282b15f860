package variable

import (
	"cmp"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A product multiplies by the Problem's matrix in one precision. It takes in new coefficients when next it is used.
type product struct {
	working
	problem        *Problem
	box, laplacian structured.Product
	axes           []weightedAxis
	mask           []float64 // nil unless some term has rows outside the domain
	scratch        []float64
	diagonal       []float64 // the decay and the Jacobian
	seen           changes
	exponent       int // by which that and the axes' weights are scaled

	// Arguments of the pass in progress.
	dst, x              []float64
	scale               float64
	shift               float64
	axis                int
	ahead, withJacobian bool

	finishTask, addTask, flowTask, diagonalTask grid.Task
}

type weightedAxis struct {
	*structured.WeightedProduct
	axis            int
	diffuses, flows bool
	exponent        int // by which its level is scaled
}

func newProduct(p *Problem, w working) (_ *product, err error) {
	m := &product{working: w, problem: p, scratch: w.Vector(), seen: changes{-1, -1, -1}}
	w.ReserveScratch()
	m.finishTask, m.flowTask, m.diagonalTask = m.finishChunk, m.flowChunk, m.diagonalChunk
	m.addTask = func(_ []float64, lo, hi int) { w.Precision.AddProduct(m.dst[lo:hi], m.scratch[lo:], p.Strength[lo:]) }
	if p.Decay != nil || p.Jacobian != nil {
		m.diagonal = w.Vector()
	}
	if p.Box != nil || p.hasOwnProducts() {
		m.mask = w.take(w.mirror(p.Mask), p.Mask)
	}
	if p.Box != nil {
		m.box, err = structured.NewProduct(w.Grid, p.Box)
	}
	if p.Laplacian != nil && err == nil {
		m.laplacian, err = structured.NewProduct(w.Grid, p.Laplacian)
	}
	for axis := 0; axis < len(w.Shape) && err == nil; axis++ {
		err = m.planAxis(axis)
	}
	if err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

func (m *product) planAxis(axis int) (err error) {
	p, a, ring := m.problem, weightedAxis{axis: axis}, false
	var level []float64
	var terms []structured.WeightedTerm
	if p.Axes != nil && p.Axes[axis].Product != nil {
		return nil
	}
	if a.diffuses = p.Axes != nil && p.Axes[axis].diagonal() != 0; a.diffuses {
		a.exponent = math.Ilogb(p.Axes[axis].diagonal())
		for _, t := range p.Axes[axis].Level {
			level = append(level, math.Ldexp(t, -a.exponent))
		}
		terms = append(terms, structured.Level, structured.TransposedLevel)
	}
	for _, f := range p.Flows {
		if f.Axis == axis && !a.flows {
			a.flows, ring = true, f.Ring
			terms = append(terms, structured.BackwardDifference, structured.ForwardDifference)
		}
	}
	if terms == nil {
		return nil
	}
	if a.WeightedProduct, err = structured.NewWeightedProduct(m.Grid, axis, level, ring, terms); err == nil {
		m.axes = append(m.axes, a)
	}
	return err
}

// refresh takes in what has changed since the last product.
func (m *product) refresh() {
	p := m.problem
	// The scale may differ from the system's by up to 2⁸, so that a new shift seldom means new weights.
	rescaled := max(m.exponent-p.system.Exponent, p.system.Exponent-m.exponent) > 8
	coefficients := rescaled || m.seen.coefficients != p.changes.coefficients
	if coefficients {
		m.exponent = p.system.Exponent
		m.weighAxes()
	}
	if m.diagonal != nil && (coefficients || m.seen.jacobian != p.changes.jacobian) {
		if m.dst = m.diagonal; m.panels != nil {
			m.dst = p.scratch
		}
		p.grid.Pass(nil, m.diagonalTask)
		m.take(m.diagonal, m.dst)
	}
	m.seen = p.changes
}

func (m *product) weighAxes() {
	p := m.problem
	weigh := func(a weightedAxis, term structured.WeightedTerm, exponent int, weights []float64, present bool) {
		if present {
			m.working.scale(m.scratch, math.Ldexp(1, min(exponent, 1023)), weights)
		}
		a.SetWeights(term, m.scratch, present)
	}
	for _, a := range m.axes {
		if a.diffuses {
			plus, minus, exponent := p.Axes[a.axis].Plus, p.Axes[a.axis].Minus, a.exponent-m.exponent
			mostPlus, mostMinus, failures := p.grid.Largest(plus), p.grid.Largest(minus), 0.0
			if p.Mask != nil || slices.ContainsFunc(plus, func(v float64) bool { return v != mostPlus }) ||
				slices.ContainsFunc(minus, func(v float64) bool { return v != mostMinus }) ||
				!a.SetUniformWeights(math.Ldexp(mostPlus, exponent), math.Ldexp(mostMinus, exponent)) {
				failures++
			}
			if p.grid.Total(failures) > 0 {
				weigh(a, structured.Level, exponent, plus, mostPlus != 0)
				weigh(a, structured.TransposedLevel, exponent, minus, mostMinus != 0)
			}
		}
		for term := structured.BackwardDifference; a.flows && term <= structured.ForwardDifference; term++ {
			m.axis, m.ahead = a.axis, term == structured.ForwardDifference
			p.grid.Pass(nil, m.flowTask)
			weigh(a, term, -m.exponent, p.scratch, true)
		}
	}
}

// flowChunk leaves in the problem's scratch the weights of one difference along an axis.
func (m *product) flowChunk(_ []float64, lo, hi int) {
	weights := m.problem.scratch[lo:hi]
	clear(weights)
	for k := range m.problem.Flows {
		f := &m.problem.Flows[k]
		for i := 0; f.Axis == m.axis && i < len(weights); i++ {
			if behind, ahead := f.Neighbours(f.Velocity[lo+i]); m.ahead {
				weights[i] -= ahead
			} else {
				weights[i] += behind
			}
		}
	}
}

func (m *product) diagonalChunk(_ []float64, lo, hi int) {
	m.problem.extraDiagonals(m.dst[lo:hi], math.Ldexp(1, min(-m.exponent, 1023)), lo, true)
}

// MulAdd implements operator.Matrix.
func (m *product) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	if err = m.mulAdd(dst, x, alpha, beta, true); err == nil && wantDot {
		dot = m.LocalDot(dst, x)
	}
	return dot, err
}

// mulAdd can leave out the Jacobian only in float64.
func (m *product) mulAdd(dst, x []float64, alpha, beta float64, withJacobian bool) (err error) {
	m.refresh()
	p := m.problem
	add := func(term structured.Product, exponent int) {
		_, failure := term.MulAdd(dst, x, math.Ldexp(alpha, exponent-p.system.Exponent), beta, false)
		beta, err = 1, cmp.Or(err, failure)
	}
	if m.box != nil {
		add(m.box, p.Box.Exponent())
	}
	for _, a := range m.axes {
		add(a.WeightedProduct, m.exponent)
	}
	for _, axis := range p.Axes {
		if axis.Product != nil {
			add(axis.Product, 0)
		}
	}
	if beta == 0 {
		m.Clear(dst)
	} else if beta != 1 {
		m.Scale(dst, beta, dst)
	}
	if m.dst, m.x = dst, x; m.laplacian != nil && err == nil {
		_, err = m.laplacian.MulAdd(m.scratch, x, math.Ldexp(alpha, p.Laplacian.Exponent()-p.system.Exponent), 0, false)
		m.Pass(nil, m.addTask)
	}
	m.shift, m.scale = alpha*math.Ldexp(p.Shift, -p.system.Exponent), math.Ldexp(alpha, m.exponent-p.system.Exponent)
	m.withJacobian = withJacobian
	m.Pass(nil, m.finishTask)
	m.dst, m.x = nil, nil
	return err
}

// finishChunk adds the diagonal, and leaves zeros outside the domain.
func (m *product) finishChunk(sums []float64, lo, hi int) {
	dst, x, precision := m.dst[lo:hi], m.x[lo:hi], m.Precision
	if m.shift != 0 {
		precision.Combine(dst, 1, dst, m.shift, x)
	}
	if p := m.problem; m.withJacobian && m.diagonal != nil || p.Decay != nil {
		term := m.Scratch(sums, hi-lo)
		diagonal := m.diagonal[lo:hi]
		if !m.withJacobian && p.Jacobian != nil {
			p.extraDiagonals(term, math.Ldexp(1, min(-m.exponent, 1023)), lo, false)
			diagonal = term
		}
		precision.Product(term, diagonal, x)
		precision.Combine(dst, 1, dst, m.scale, term)
	}
	if m.mask != nil {
		precision.Product(dst, dst, m.mask[lo:])
	}
}

// Close frees the plans.
func (m *product) Close() {
	for _, term := range [...]structured.Product{m.box, m.laplacian} {
		if term != nil {
			term.Close()
		}
	}
	for _, a := range m.axes {
		a.Close()
	}
}
