package variable

import (
	"cmp"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// localTau is a Tau preconditioner that follows the size of the coefficients.
//
// Let ν + c be a row's diagonal entry, and λ the Tau eigenvalues of the diffusion operator with a unit
// diagonal, shared between the axes as it is on average. Near that row the inverse is about
// 1/(ν + cλ). That is interpolated between a few fixed values c_j, with weights φ_j that vary from
// row to row:
//
//	P⁻¹ = S Σ_j (ν + c_j λ)⁻¹ S diag(φ_j).
//
// The φ_j are hat functions of c times (ν + c_j)/(ν + c), which is right at both ends of the spectrum,
// and times a balance between the axes. With one node this is just a scaling of the rows.
type localTau struct {
	*structured.Transform
	problem  *Problem
	nu       float64
	models   []axisModel
	shares   []float64 // each axis's mean share of c, and then the mean of c
	lowest   float64   // λ at the lowest frequency
	lambda   []float64
	local    []float64   // c
	nodes    []float64   // c_j
	weights  [][]float64 // φ_j/c_j; those beyond the nodes in use take no memory
	spectrum []float64

	// Arguments of the pass in progress.
	dst  []float64
	node int

	sizeTask, weightTask, divideTask grid.Task
}

// An axisModel is what the preconditioner knows of an axis.
type axisModel struct {
	symbol   []float64 // the eigenvalues of L with a unit diagonal
	diagonal float64   // of L, in the scaled matrix
}

func newLocalTau(p *Problem) (*localTau, error) {
	g := p.grid
	if err := g.Require(3); err != nil {
		return nil, err
	}
	l := &localTau{problem: p, shares: make([]float64, len(p.Axes)+1), nodes: make([]float64, mostNodes),
		lambda: g.Vector(), local: g.Vector(), spectrum: g.Vector()}
	l.sizeTask = l.sizeChunk
	l.weightTask = l.weightChunk
	l.divideTask = l.divideChunk
	for i, axis := range p.Axes {
		symbol, err := unitSymbol(axis, p.Mean.Ends(i))
		if err != nil {
			return nil, err
		}
		l.models = append(l.models, axisModel{symbol: symbol})
	}
	l.placeNodes()
	err := g.Require(float64(1 + len(l.nodes)))
	if err == nil {
		l.Transform, err = structured.NewTransform(g, p.Mean)
	}
	if err != nil {
		return nil, err
	}
	for range mostNodes {
		l.weights = append(l.weights, g.Vector())
	}
	g.Pass(nil, l.weightTask)
	p.follower = l
	return l, nil
}

// typicalSkew is the (d+ - d-)/(d+ + d-) that the model allows for, as tau-abs would. The true one
// changes from row to row, and any value from 0.3 to 0.5 does as well.
const typicalSkew = 0.3

func unitSymbol(axis Axis, ends structured.Ends) ([]float64, error) {
	level := make([]float64, len(axis.Level))
	for k, t := range axis.Level {
		level[k] = t / cmp.Or(axis.diagonal(), 1)
	}
	samples, err := ends.Symbol(level)
	if err != nil {
		return nil, err
	}
	symbol := make([]float64, len(samples)-2)
	for k := range symbol {
		symbol[k] = math.Hypot(real(samples[k+1]), typicalSkew*imag(samples[k+1]))
	}
	return symbol, nil
}

// update follows the coefficients' present values.
func (l *localTau) update() {
	l.placeNodes()
	l.problem.grid.Pass(nil, l.weightTask)
}

func (l *localTau) Apply(dst, x []float64) error {
	g := l.problem.grid
	l.dst = dst
	for j := range l.nodes {
		g.Product(l.spectrum, x, l.weights[j])
		l.Forward(l.spectrum, l.spectrum, false)
		l.node = j
		g.Pass(nil, l.divideTask)
	}
	l.dst = nil
	l.Inverse(dst, dst)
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
	l.Transform.Close()
	l.problem.follower = nil
}
