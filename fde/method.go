package fde

import (
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/caputo"
	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
)

// A method is the controller that takes a problem through time, with those of its parts that a Solver speaks to.
// A part that the method lacks is nil.
type method struct {
	controller integrator.Controller
	theta      *integrator.Theta
	damper     *integrator.Damper
	guards     *stage.Guards
	accurate   *integrator.Accurate

	exact   *integrator.Exact
	weights [][]float64 // for its probes

	memory   *caputo.Memory
	stateful []interface{ AddTo(*integrator.State) } // the parts that are resumed with it
}

func (p *Problem) mayDamp() bool { return p.theta() < 1 && p.Damping != DampingOff }

// vectors returns how many vectors a Solver writes, beyond those of the linear solver.
func (p *Problem) vectors() int {
	e := p.equation()
	count := e.Vectors() + stage.Vectors(e, p.Accuracy > 0)
	if len(p.TimeDerivatives) > 0 {
		count += p.kernel().Len() + integrator.CaputoVectors
	}
	if p.Reaction != nil {
		count += stage.GuardVectors
	}
	if p.Accuracy > 0 {
		return count + integrator.BDFVectors + integrator.AccurateVectors + 1 // the forcing
	}
	if p.steady() {
		return count + integrator.SteadyVectors
	}
	if p.mayDamp() {
		count += integrator.DamperVectors
	}
	return count + integrator.ThetaVectors(p.Steps)
}

// planStages discretises the problem in space.
func (p *Problem) planStages(g *grid.Grid, options tausolve.Options) (*stage.Solver, error) {
	e := p.equation()
	sampler, err := space.NewSampler(g, e)
	if err != nil {
		return nil, err
	}
	shift, t := p.shift(), p.theta()*p.outputs().Time(1)
	if p.Accuracy > 0 {
		shift = p.derivatives().Symbol(integrator.FewestSteps / p.EndTime)
	} else if p.Reaction == nil {
		options.AbsoluteTolerance /= p.theta() // it is meant for νI + θB, and the stage's matrix is that over θ
	}
	s, err := space.New(e, sampler, shift, t)
	if err != nil {
		return nil, err
	}
	return stage.New(s, options), nil
}

// planMethod chooses the controller and the integrator.
func (s *Solver) planMethod(options tausolve.Options) error {
	p := &s.problem
	system := integrator.System{Grid: s.stage.Grid, Equation: s.stage, Stages: s.stage, Switches: s.stage.Switches()}
	if system.Derivatives = p.derivatives(); system.Derivatives != nil {
		s.memory = caputo.NewMemory(system.Grid, p.kernel())
	}
	if p.Reaction != nil {
		s.guards = stage.NewGuards(s.stage)
		system.Stages = s.guards
	}
	if p.Accuracy > 0 {
		return s.planForAccuracy(system, options)
	}
	if err := s.stage.Plan(); err != nil {
		return err
	}
	if p.steady() {
		s.controller = integrator.NewSteady(system)
		return nil
	}
	s.theta = integrator.NewTheta(system, p.theta(), p.Steps, p.solveAccuracy(options))
	equal := &integrator.Equal{Integrator: s.theta, Outputs: p.outputs(), Accepted: s.followPerturbation}
	if p.mayDamp() {
		always := 0
		if p.Damping == DampingOn {
			always = 2
		}
		s.damper = integrator.NewDamper(s.theta, always)
		equal.Integrator = s.damper
	}
	if s.memory != nil {
		degree := 2
		if p.Scheme == FirstOrder {
			degree = 1
		}
		steps := integrator.NewCaputo(s.theta, s.memory, degree)
		equal.Integrator, s.stateful = steps, append(s.stateful, steps)
	}
	s.controller = equal
	return nil
}

// planForAccuracy leaves the steps unplanned if the exponential serves, until that hands over to them.
func (s *Solver) planForAccuracy(system integrator.System, options tausolve.Options) (err error) {
	p := &s.problem
	steps := func() (integrator.Controller, error) {
		if err := s.stage.Plan(); err != nil {
			return nil, err
		}
		bdf := integrator.NewBDF(system)
		s.accurate = integrator.NewAccurate(system, bdf, p.outputs(), p.Accuracy)
		bdf.Memory, s.accurate.Accepted = s.memory, s.followPerturbation
		s.stateful = append(s.stateful, bdf, s.accurate)
		return s.accurate, nil
	}
	plan, ok := p.exactPlan(system.Grid, options)
	if !ok {
		s.controller, err = steps()
		return err
	}
	for _, axis := range p.Axes {
		s.weights = append(s.weights, make([]float64, axis.Points))
	}
	s.exact, err = integrator.NewExact(system, plan, p.outputs(), steps)
	s.controller = s.exact
	return err
}

func (s *Solver) followPerturbation(u []float64, t float64) {
	if s.memory == nil { // with one, growth is not exponential
		s.perturbation.Follow(s.stage, u, t)
	}
}

// solveAccuracy returns how closely a solve must find the change that an equal step makes. Those errors add
// up to that fraction of the solution's total variation, however many steps there are, so it is kept
// to a small part of the scheme's own relative error.
func (p *Problem) solveAccuracy(options tausolve.Options) float64 {
	resolution := 1 / float64(min(p.Steps, slices.Min(p.Shape())+1))
	if p.Scheme != FirstOrder {
		resolution *= resolution
	}
	settings, _ := iterative.WithDefaults(options.Settings) // checked by checkWith
	if settings.Tolerance == 0 {
		return resolution / 30
	}
	return min(100*settings.Tolerance, resolution/30)
}

// resumeGuards brings the guards to a u that has just been put after so many steps.
func (s *Solver) resumeGuards(steps int) {
	switch {
	case s.guards == nil:
		return
	case steps == 0 || s.problem.Accuracy > 0:
		s.guards.Start(s.controller.Solution())
	case s.problem.theta() == 1: // Crank-Nicolson's ringing may lie beyond a pole
		s.guards.Trust(s.controller.Solution())
	}
	for number := s.done + 1; s.theta != nil && number <= steps; number++ {
		if !s.guards.Skip(s.theta.Prepare(s.problem.outputs().Step(number))) {
			return
		}
	}
}
