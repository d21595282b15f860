package variable

import (
	"cmp"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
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
	tauSum
	problem *Problem
	nu      float64
	models  []axisModel
	shares  []float64   // each axis's mean share of c, and then the mean of c
	lowest  float64     // λ at the lowest frequency
	model   []float64   // λ
	local   []float64   // c
	nodes   []float64   // c_j
	hats    [][]float64 // φ_j/c_j; those beyond the nodes in use take no memory

	sizeTask, weightTask grid.Task
}

// An axisModel is what the preconditioner knows of an axis.
type axisModel struct {
	symbol   []float64 // the eigenvalues of L with a unit diagonal
	diagonal float64   // of L, in the scaled matrix
}

func newLocalTau(p *Problem, w working) (follower, error) {
	g := p.grid
	if err := g.Require(3); err != nil {
		return nil, err
	}
	l := &localTau{problem: p, shares: make([]float64, len(p.Axes)+1), nodes: make([]float64, mostNodes),
		model: g.Vector(), local: g.Vector()}
	l.sizeTask = l.sizeChunk
	l.weightTask = l.weightChunk
	for i, axis := range p.Axes {
		symbol, err := unitSymbol(axis, p.Mean.Ends(i))
		if err != nil {
			return nil, err
		}
		l.models = append(l.models, axisModel{symbol: symbol})
	}
	l.placeNodes()
	if err := g.Require(float64(len(l.nodes))); err != nil {
		return nil, err
	}
	for range mostNodes {
		l.hats = append(l.hats, g.Vector())
	}
	return l, l.plan(p, w, l.model, nil, l.hats...)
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

func (l *localTau) update() (slack float64) {
	l.placeNodes()
	l.problem.grid.Pass(nil, l.weightTask)
	l.lambda, l.shifts = l.work.take(l.lambda, l.model), l.shifts[:len(l.nodes)]
	for j, node := range l.nodes {
		l.weights[j], l.shifts[j] = l.work.take(l.weights[j], l.hats[j]), l.nu/node
	}
	return 0
}
