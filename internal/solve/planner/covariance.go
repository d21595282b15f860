package planner

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// The time of an iteration with each preconditioner, with its product. That with eigenvectors grows with
// the length of the axes.
const (
	plainCost       = 0.5
	transformCost   = 1.0
	eigenvectorCost = 1.0 / 700 // for each point of each axis, beyond plainCost
)

// rankForCovariance ranks the pairs for a Hermitian matrix that may be definite. Conjugate gradients find
// out in a few iterations if it is not.
//
// Their residual often rises before it falls, so there is no survey of many preconditioners. The likeliest
// that is cheap opens, one rival may take over, and whichever is the better then stays to the end.
func (p *toeplitzProblem) rankForCovariance(method krylov.Method) ([]Choice, error) {
	first, second, err := p.likeliest()
	if err != nil {
		return nil, err
	}
	ranked := []Choice{first.as(opener), second.as(rival), first.as(stayer)}
	if second.Kind == "" {
		ranked = ranked[2:]
	}
	ranked = append(ranked, Choice{Kind: preconditioner.None})
	for i := range ranked {
		ranked[i].Method = cmp.Or(method, krylov.CG)
	}
	if method != "" {
		return ranked, nil
	}
	return append(ranked, Choice{Method: krylov.MINRES, Kind: cmp.Or(eigenbasisIn(ranked), first.Kind)}), nil
}

func (c Choice) as(r role) Choice {
	c.role = r
	return c
}

func eigenbasisIn(choices []Choice) preconditioner.Kind {
	if slices.ContainsFunc(choices, func(c Choice) bool { return c.Kind == preconditioner.Eigenbasis }) {
		return preconditioner.Eigenbasis
	}
	return ""
}

// likeliest returns the preconditioner to start with, and its rival unless it needs none.
func (p *toeplitzProblem) likeliest() (first, second Choice, err error) {
	none, shape := Choice{Kind: preconditioner.None, cost: plainCost}, p.grid.Shape
	switch {
	case p.matrix.IsComplex() && preconditioner.ReachesFar(p.matrix.Box()):
		return Choice{Kind: preconditioner.Embedding, cost: transformCost}, none, nil
	case p.matrix.IsComplex():
		return Choice{Kind: preconditioner.Chan, cost: transformCost}, none, nil
	}
	lags, evenness, err := p.matrix.Box().FoldedLags()
	if err != nil || evenness < 0.95 {
		// Sines, cosines and the axes' eigenvectors cannot tell a kernel from its mirror image.
		return Choice{Kind: preconditioner.Embedding, cost: transformCost}, none, err
	}
	first = Choice{Kind: preconditioner.Cosine, cost: transformCost}
	if floats.Sum(lags) < lags[0] { // the kernel differentiates
		first.Kind = preconditioner.TauAbs
	}
	eigenbasis := Choice{Kind: preconditioner.Eigenbasis, cost: plainCost}
	for axis, n := range shape {
		if preconditioner.AffordsEigenvectors(shape, axis) {
			eigenbasis.cost += eigenvectorCost * float64(n)
		}
	}
	switch {
	case eigenbasis.cost == plainCost:
		return first, none, nil
	case first.Kind == preconditioner.TauAbs && p.matrix.IsKronSum() && p.plain():
		return first, eigenbasis, nil
	case eigenbasis.cost < 1.4*transformCost, separable(shape, lags):
		return eigenbasis, Choice{}, nil
	}
	return first, eigenbasis, nil
}

// separable reports whether a few lags away from the centre are those of a Kronecker product or sum, for
// which the eigenbasis is exact. Exchanging one coordinate of two points then keeps their product.
func separable(shape []int, lags []float64) bool {
	for _, share := range []int{math.MaxInt, 64, 8} {
		var near, far int
		var steps []int
		for axis, n := range shape {
			stride := sweep.Along(shape, axis).Inner
			low, high := min(1, n-1), min(2+n/share, n-1)
			near, far = near+low*stride, far+high*stride
			steps = append(steps, (high-low)*stride)
		}
		for _, step := range steps {
			product, exchanged := lags[near]*lags[far], lags[near+step]*lags[far-step]
			if math.Abs(product-exchanged) > 1e-6*math.Abs(product)+1e-12*lags[near]*lags[near] {
				return false
			}
		}
	}
	return true
}
