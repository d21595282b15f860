package planner

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

var gmresPadded = Choice{Method: krylov.GMRES, Kind: preconditioner.Embedding}

// leastFlowSkew is the skew of the symbol from which the padded circulant beats Tau. Its iterations
// cost twice as much, and are a third as many at a skew of 0.9 and a fifth at 1.6.
const leastFlowSkew = 0.5

// A flowProblem is a matrix with a velocity in it.
type flowProblem struct {
	Problem
	grid       *grid.Grid
	box        *structured.Matrix
	attainable float64 // of float32, or 0
}

// WithFlow returns problem with the padded circulant of box as its first choice, if a velocity has made the
// symbol so far from real that Tau would be slower. problem must be box itself.
func WithFlow(g *grid.Grid, problem Problem, box *structured.Matrix) Problem {
	if g.Ranks != nil || !box.IsKronSum() {
		return problem
	}
	survey, err := box.Survey()
	if err != nil || survey.Levels < 2 || survey.Skew < leastFlowSkew {
		return problem
	}
	p := &flowProblem{Problem: problem, grid: g, box: box}
	if own, ok := problem.(*toeplitzProblem); ok && len(g.Shape) == 2 {
		p.attainable = own.singleReach(survey)
	}
	return p
}

func (p *flowProblem) Choices(fixed Choice) ([]Choice, error) {
	choices, err := p.Problem.Choices(fixed)
	if err != nil || fixed.Kind != "" || fixed.Method != "" && fixed.Method != krylov.GMRES {
		return choices, err
	}
	first := []Choice{gmresPadded}
	if p.attainable != 0 && fixed.Method == "" {
		first = []Choice{{Method: krylov.GMRES, Kind: preconditioner.Embedding, attainable: p.attainable}, gmresPadded}
	}
	return append(first, slices.DeleteFunc(choices, func(c Choice) bool { return c == gmresPadded })...), nil
}

func (p *flowProblem) Plan(a *Attempt, use preconditioner.Use) error {
	switch {
	case a.Kind == preconditioner.Embedding && a.attainable != 0:
		return p.planSingle(a)
	case a.Choice != gmresPadded || use.Root:
		return p.Problem.Plan(a, use)
	}
	inverse, err := preconditioner.NewPadded(p.grid, p.box)
	if err == nil {
		a.OnClose(inverse.Close)
		a.Follow(inverse, p.box.Exponent())
		a.Inverse, a.extrapolates = inverse, true
	}
	return err
}

func (p *flowProblem) planSingle(a *Attempt) error {
	a.panels = p.grid.Narrowed()
	if err := a.panels.Require(iterative.MixedVectors); err != nil {
		return err
	}
	product, err := structured.NewProduct(a.panels.Grid, p.box)
	if err != nil {
		return err
	}
	a.OnClose(product.Close)
	a.Basis, a.Matrix = ownBasis{}, &operator.Shifted{Matrix: product, Grid: a.panels.Grid}
	a.Inverse, err = preconditioner.NewSinglePadded(a.panels, p.box)
	a.Follow(a.Matrix, p.box.Exponent())
	a.Follow(a.Inverse, p.box.Exponent())
	return err
}

// ownBasis leaves vectors as they are.
type ownBasis struct{}

func (ownBasis) Enter([]float64) {}
func (ownBasis) Leave([]float64) {}
