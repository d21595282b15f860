package stage

import (
	"context"
	"errors"
	"math"

	"github.com/tausolve/tausolve/krylov"
)

// solveSmallRows refines a steady state that has met the tolerance. The norm of a residual hardly sees the rows with
// small coefficients, as those of clay beside sand, or of any point beside a very fast reaction. So u may still
// be far off there.
func (s *Solver) solveSmallRows(ctx context.Context, q Request) error {
	// The estimate takes all of the residual for the slowest mode, and so is usually far too large.
	const slack, doubtful, mostSolves = 1e4, 0.1, 20
	allowed, before := slack*max(s.options.Tolerance, krylov.DefaultTolerance), math.Inf(1)
	for solves := 0; ; solves++ {
		residual, norm, err := s.residualOf(q)
		if err != nil {
			return err
		}
		estimate := s.ErrorOfResidual(residual, q.X)
		s.SmallRowsUnsolved = estimate > max(doubtful, allowed)
		if !(estimate > allowed) || estimate > 0.9*before || solves == mostSolves || s.options.MaxIterations > 0 {
			return nil
		}
		s.Grid.Clear(s.correction)
		err = s.linear.solveRoughly(ctx, s.correction, residual, norm*max(allowed/estimate, 1e-4)/10)
		if err != nil && !errors.Is(err, krylov.ErrNotConverged) { // which still leaves the best correction
			return err
		}
		s.Grid.Combine(q.X, 1, q.X, 1, s.correction)
		if _, err := s.solve(ctx, q); err != nil {
			return err
		}
		before = estimate
	}
}

// residualOf returns the residual of X and its norm. If the stage is nonlinear, X must come from the last solve, and
// the Jacobian is brought there.
func (s *Solver) residualOf(q Request) (residual []float64, norm float64, err error) {
	if n := s.newton; n != nil {
		return n.residual, s.Grid.Norm(n.residual, n.scratch), n.reaction.linearise(q.X, n.rate, noFloor)
	}
	err = s.Apply(s.residual, q.X)
	return s.residual, math.Sqrt(s.Grid.Combine(s.residual, 1, q.B, -1, s.residual)), err
}
