package fde

import (
	"math"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/exponential"
	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/krylov"
)

// Exponential is the Method of a [Step] that needed no solves. With an Accuracy, constant coefficients and a forcing
// that is constant between switches, u comes from the exact exponential of B where that is faster than steps.
// It cannot be asked for, and is not used if the options name a method or a preconditioner.
const Exponential krylov.Method = "exponential"

// exactPlan reports whether the exponential of B can serve for steps, to the accuracy, faster and in as little memory.
func (p *Problem) exactPlan(g *grid.Grid, o tausolve.Options) (plan integrator.ExactPlan, ok bool) {
	const fewValues, spareVectors = 1 << 21, 20
	e, points := p.equation(), float64(g.Points())
	b := exponential.KroneckerSum{Shape: g.Shape, Decay: e.Decay.Value}
	wantsSolves := o.Method != "" || o.Preconditioner != "" || o.CustomPreconditioner != nil
	if wantsSolves || len(p.TimeDerivatives) > 0 || b.Values() > max(fewValues, spareVectors*points) ||
		g.Agree(memory.Require(b.Values()+integrator.ExactVectors*float64(g.Len()))) != nil {
		return plan, false
	}
	matrices := e.AxisMatrices()
	b.Entry = func(axis, i, j int) float64 { return matrices[axis].At(i, j) }
	if matrices == nil || !(b.RoundingError(p.EndTime) <= p.Accuracy) {
		return plan, false
	}
	pieces := 1.0
	for _, t := range e.Switches() {
		if t > 0 && t < p.EndTime {
			pieces++
		}
	}
	plan = integrator.ExactPlan{B: b, Forced: !e.Source.IsZero() || e.HasBoundaryValues()}
	first, later := b.Cost(p.EndTime/pieces, plan.Forced)
	plan.Reads = pieces * (costOfSteps(points, p.Accuracy) - first) / later
	return plan, plan.Reads > 0
}

// costOfSteps estimates that of BDF from one switch to the next, in operations of a dense product.
func costOfSteps(points, accuracy float64) float64 {
	const eachPoint, eachStep = 3000, 1e6
	return 12 * math.Pow(accuracy, -1.0/6) * (eachPoint*points + eachStep)
}

// exactAt is At without forming u. The faces' part is that of a u which is zero.
func (s *Solver) exactAt(x []float64, t float64) (float64, error) {
	faces, err := s.stage.Interpolate(zeroValues{}, x, t)
	if err != nil {
		return 0, err
	}
	s.stage.InterpolationWeights(s.weights, x)
	return faces + s.exact.Probe(s.weights), nil
}

type zeroValues struct{}

func (zeroValues) At(int) float64 { return 0 }
