package fde

import (
	"context"
	"errors"
	"fmt"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/solve/iterative"
)

// Step takes the next step, and allocates no more than [tausolve.Solver.Solve]. After an error the
// solver is still at the last finished step, and Step may be called again; a steady problem keeps its
// best iterate.
func (s *Solver) Step(ctx context.Context) (Step, error) {
	step := Step{Result: tausolve.Result{Result: iterative.Refused}}
	if err := s.enter(); err != nil {
		return step, err
	}
	defer s.guard.Leave()
	p := &s.problem
	if s.Finished() {
		return step, errors.New("the last step has been taken")
	}
	step.Number, step.Time = s.done+1, p.time(float64(s.done+1))
	if p.steady() {
		return step, s.settle(ctx, &step)
	}
	if err := s.advance(ctx, &step); err != nil {
		return step, fmt.Errorf("step %d of %d: %w", step.Number, p.Steps, s.explainOverflow(err, step.Time))
	}
	return step, nil
}

// settle solves the steady problem.
func (s *Solver) settle(ctx context.Context, step *Step) error {
	if _, err := s.prepare(ctx, 1); err != nil {
		return err
	}
	err := s.solve(ctx, step, s.history.solution(), stage{weight: 1, mix: 1})
	if err == nil {
		s.unstable = s.newton != nil && s.newton.isUnstable(ctx, step)
		s.done++
	}
	_ = s.forcing.boundary.hold(0) // which succeeded in NewSolver
	s.fillOutside()
	return err
}

// advance builds the right-hand side, guesses, solves, damps if need be, and accepts the result.
func (s *Solver) advance(ctx context.Context, step *Step) error {
	forcing, err := s.prepare(ctx, step.Number)
	if err != nil {
		return err
	}
	st, err := s.stager.build(forcing, step.Number)
	if err != nil {
		return err
	}
	if err := s.solve(ctx, step, s.history.next, st); err != nil {
		return err
	}
	s.follow(step)
	if s.damper != nil {
		if err := s.damper.review(ctx, step, st); err != nil {
			return err
		}
	}
	if err := s.forcing.boundary.hold(step.Time); err != nil {
		return err
	}
	if s.projection != nil {
		s.projection.accept()
	} else {
		s.history.chooseDegree()
		s.history.accept(len(s.history.past) - 1)
	}
	s.followSeed(step.Time)
	s.fillOutside()
	s.done++
	return nil
}

// follow tells the projection that the last solve, for b, gave history.next.
func (s *Solver) follow(step *Step) {
	if s.projection != nil {
		residual, scale := s.solver.Residual()
		s.b = s.projection.follow(s.b, residual, scale, step.Iterations > 0)
	}
}

// prepare brings the matrix to the time of a step, and returns its forcing. For a steady problem that is b.
func (s *Solver) prepare(ctx context.Context, number int) (forcing []float64, err error) {
	p := &s.problem
	// A solve whose guess is good enough never looks at the context. It does refuse a nil one.
	if ctx != nil {
		err = ctx.Err()
	}
	t := p.sourceTime(number)
	if err = s.grid.Agree(err); err == nil {
		err = s.matrix.update(t)
	}
	if err != nil {
		return nil, err
	}
	start, end := p.ends(number)
	if !p.crankNicolson() {
		start = end
	}
	return s.forcing.at(s.b, t, start, end)
}

// solve improves the guess x until it solves a stage.
func (s *Solver) solve(ctx context.Context, step *Step, x []float64, st stage) error {
	if st.vanishes {
		s.grid.Clear(s.b)
		s.grid.Clear(x)
		if s.newton != nil {
			s.grid.Clear(s.history.solution()) // or the midpoint, or the next guess, would revive it
		}
	}
	if s.newton != nil {
		return s.newton.solve(ctx, step, x, st)
	}
	s.solver.Offer(iterative.Hints{Estimate: st.estimate})
	return s.solveLinear(ctx, step, x, s.b, st.aim)
}

// solveLinear solves with the matrix as it stands, and counts that in the step.
func (s *Solver) solveLinear(ctx context.Context, step *Step, x, b []float64, aim float64) error {
	earlier := step.Result
	s.residuals = append(s.residuals[:0], earlier.History...) // the solver will reuse their memory
	result, err := s.solver.Solve(ctx, x, b, aim)
	result.Iterations += earlier.Iterations
	if earlier.Residual > result.Residual {
		result.Residual = earlier.Residual
	}
	if len(s.residuals) > len(result.History) {
		result.History = s.residuals
	}
	step.Result = result
	return err
}

// solveRoughly solves until a residual is enough, and counts only its iterations in the step.
func (s *Solver) solveRoughly(ctx context.Context, step *Step, x, b []float64, enough float64) error {
	s.residuals = append(s.residuals[:0], step.History...) // the solver will reuse their memory
	step.History = s.residuals
	s.solver.Offer(iterative.Hints{Enough: enough})
	result, err := s.solver.Solve(ctx, x, b, 0)
	if err != nil {
		step.Converged, step.Residual = false, result.Residual
	}
	step.Iterations += result.Iterations
	return err
}
