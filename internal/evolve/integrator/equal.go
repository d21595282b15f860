package integrator

import (
	"context"

	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/solve/planner"
)

// Equal is the Controller that takes one step to each output time.
type Equal struct {
	Integrator Integrator
	Outputs    Outputs
	// Accepted, unless nil, is called after each step with its result.
	Accepted func(u []float64, t float64)
}

// Restart implements Controller.
func (e *Equal) Restart(_ int, u Fill) error { return e.Integrator.Restart(u) }

// Advance implements Controller.
func (e *Equal) Advance(ctx context.Context, number int) (Counts, error) {
	step := e.Outputs.Step(number)
	if err := e.Integrator.Try(ctx, step); err != nil {
		return Counts{}, err
	}
	if e.Integrator.Accept(); e.Accepted != nil {
		e.Accepted(e.Solution(), step.End)
	}
	return Counts{Accepted: 1}, nil
}

// Solution implements Controller.
func (e *Equal) Solution() []float64 { return e.Integrator.Solution() }

// At implements Controller.
func (e *Equal) At(i int) float64 { return e.Solution()[i] }

// Steady is the Controller of a steady problem, which is one stage with no shift. After an error it keeps the
// best iterate.
type Steady struct {
	system   System
	u, spare []float64
}

// SteadyVectors is the number of vectors that Steady writes, with the forcing.
const SteadyVectors = 3

// NewSteady returns a Steady, which must be restarted with a guess.
func NewSteady(s System) *Steady {
	return &Steady{system: s, u: s.Grid.Vector(), spare: s.Grid.Vector()}
}

// Restart implements Controller.
func (s *Steady) Restart(_ int, u Fill) error {
	err := u(s.spare)
	if err == nil {
		s.u, s.spare = s.spare, s.u
	}
	return err
}

// Advance implements Controller.
func (s *Steady) Advance(ctx context.Context, _ int) (Counts, error) {
	forcing, err := s.system.Forcing(s.spare, 0, 0, 0)
	if err == nil {
		_, err = s.system.Solve(ctx, stage.Request{Request: planner.Request{X: s.u, B: forcing}})
	}
	return Counts{}, err
}

// Solution implements Controller.
func (s *Steady) Solution() []float64 { return s.u }

// At implements Controller.
func (s *Steady) At(i int) float64 { return s.u[i] }
