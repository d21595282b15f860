package stage

import (
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/krylov"
)

// linear makes the linear solves, and adds up their results.
type linear struct {
	solver   *planner.Solver
	settings krylov.Settings

	last       planner.Result // of the last solve that was not rough
	iterations int
	history    []float64 // the longest
	// The largest relative residual of a stage that was solved, and that of the last failure. NaN stands for none.
	solved, failed float64
}

func newLinear(settings krylov.Settings) *linear {
	l := &linear{settings: settings, solved: math.NaN(), failed: math.NaN()}
	if settings.History {
		l.history = make([]float64, 0, min(settings.MaxIterations, 1<<16)+1)
	}
	return l
}

func (l *linear) tolerance(normOfB float64) float64 {
	return max(l.settings.Tolerance*normOfB, l.settings.AbsoluteTolerance)
}

func (l *linear) solve(ctx context.Context, q planner.Request) (planner.Outcome, error) {
	outcome, err := l.solver.Do(ctx, q)
	l.last = outcome.Result
	l.iterations += outcome.Iterations
	if len(outcome.History) >= len(l.history) {
		l.history = append(l.history[:0], outcome.History...)
	}
	return outcome, err
}

func (l *linear) solveRoughly(ctx context.Context, x, b []float64, sufficient float64) error {
	outcome, err := l.solver.Do(ctx, planner.Request{X: x, B: b, SufficientResidual: sufficient})
	if l.iterations += outcome.Iterations; err != nil {
		l.failed = outcome.Residual
	}
	return err
}

// noteResidual takes the relative residual with which a stage ended.
func (l *linear) noteResidual(residual float64, err error) {
	switch {
	case err != nil:
		l.failed = residual
	case !(l.solved > residual):
		l.solved = residual
	}
}

func (l *linear) report(err error) planner.Result {
	r := l.last
	r.Converged, r.Iterations, r.Residual, r.History = err == nil, l.iterations, l.solved, nil
	switch {
	case err != nil && !math.IsNaN(l.failed):
		r.Residual = l.failed
	case err == nil && math.IsNaN(l.solved):
		r.Residual = 0
	}
	if len(l.history) > 0 {
		r.History = l.history
	}
	l.iterations, l.history, l.solved, l.failed = 0, l.history[:0], math.NaN(), math.NaN()
	return r
}
