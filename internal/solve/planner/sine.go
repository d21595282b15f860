package planner

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// planInSineBasis iterates on S·A·S. The iterates are the same, but Tau is a diagonal there and the
// flip a change of signs, so an iteration is one sweep along each axis and one pass.
func (p *toeplitzProblem) planInSineBasis(a *Attempt, use preconditioner.Use) error {
	if a.Kind == preconditioner.None {
		return p.planSweeps(a, p.grid)
	}
	diagonal, err := preconditioner.NewDiagonal(p.grid, p.matrix, a.Kind, use)
	if err != nil {
		return err
	}
	if a.Attainable == 0 {
		a.Inverse = diagonal
		a.Follow(diagonal, p.system.Exponent)
		return p.planSweeps(a, p.grid)
	}
	if _, err := a.Narrow(p.grid); err != nil {
		return err
	}
	a.Inverse = diagonal.Narrow(a.panels)
	a.Follow(a.Inverse, p.system.Exponent)
	return p.planSweeps(a, a.panels.Grid)
}

func (p *toeplitzProblem) planSweeps(a *Attempt, g *grid.Grid) error {
	flip := a.Method == krylov.MINRES
	product, err := structured.NewSineProduct(g, p.matrix, flip)
	if err != nil {
		return err
	}
	a.OnClose(product.Close)
	a.Follow(product, p.system.Exponent)
	sine, err := structured.NewTransform(g, p.matrix)
	if err != nil {
		return err
	}
	a.OnClose(sine.Close)
	a.Basis, a.Matrix = sineBasis{sine: sine, flip: flip}, product
	return nil
}

type sineBasis struct {
	sine *structured.Transform
	flip bool
}

func (b sineBasis) Enter(r []float64) { b.sine.Forward(r, r, b.flip) }
func (b sineBasis) Leave(e []float64) { b.sine.Inverse(e, e) }

// The grids on which float32 is worth having. Smaller ones take a millisecond anyway, a short last axis is mostly
// padding, and few or long lines have better engines than blocks.
const (
	fewestSinglePoints = 1 << 15
	fewestSingleLines  = 4 * simd.SingleLanes
	shortestSingleAxis = 24
	longestSingleAxis  = 1 << 14
)

// poorestReduction is the largest factor on the residual that repays a cycle's changes of basis and its
// float64 residual.
const poorestReduction = 3e-3

// Attainable returns the factor by which a cycle in float32 can reduce a residual, or 0 if float32 is
// not to be used.
func Attainable(g *grid.Grid, s structured.Survey) float64 {
	longest := slices.Max(g.Shape)
	available := simd.HasSingle() && !g.FFTW
	faster := g.Points() >= max(fewestSinglePoints, fewestSingleLines*longest) &&
		g.Shape[len(g.Shape)-1] >= shortestSingleAxis && longest <= longestSingleAxis
	// Rounding spreads over all frequencies of a correction, and the matrix magnifies the highest most.
	attainable := 0x1p-24 * (s.Condition + 32)
	if !available || !faster || math.IsInf(s.Skew, 0) || !(attainable <= poorestReduction) {
		return 0
	}
	return attainable
}
