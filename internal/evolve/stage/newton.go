package stage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/krylov"
)

// newtonVectors counts the Jacobian's diagonal, and not those that are seldom written.
const newtonVectors = 6

// newton solves a stage with a Reaction by Newton's method, halving a step until the residual falls. The Jacobian is
// σ + B + J, with the diagonal J = -∂r/∂u, and the next iterate solves (σ + B + J)x′ = b + r(x) + Jx.
type newton struct {
	space    *space.Space
	linear   *linear
	reaction *reaction

	rate, residual, rhs []float64 // at the iterate: r(x), b + r(x) - (σ + B)x, and b + r(x) + Jx
	previous            []float64 // the iterate before the last linear solve
	scratch             []float64
	// The last linear solve began with a residual of norm from, and the linearisation missed by miss times that.
	from, miss float64

	// Arguments of the pass in progress.
	x, b   []float64
	solved iterative.Final
	sum    [1]float64

	rhsTask, residualTask grid.Task
	knownResidual         iterative.Estimate
}

func newNewton(s *space.Space, l *linear) *newton {
	g := s.Grid
	n := &newton{space: s, linear: l, reaction: newReaction(s)}
	n.rate, n.residual, n.rhs, n.previous, n.scratch = g.Vector(), g.Vector(), g.Vector(), g.Vector(), g.Vector()
	n.rhsTask, n.residualTask = n.rhsChunk, n.residualChunk
	n.knownResidual = known(g, n.residual)
	return n
}

// solve reports the residual of the nonlinear equation, and not those of its linear systems.
func (n *newton) solve(ctx context.Context, q Request) error {
	n.x, n.b, n.reaction.solveError = q.X, q.B, 0
	if q.SufficientResidual > 0 {
		n.reaction.solveError = 100 * q.SufficientResidual / n.space.Shift // with room for extrapolation
	}
	residual, scale, err := n.iterate(ctx, q)
	if q.Adaptive && residual <= underflow(n.space) {
		residual = 0
	}
	if residual != 0 {
		residual /= scale
	}
	n.linear.noteResidual(residual, err)
	return err
}

// iterate returns the norms of the last residual and of its right-hand side.
func (n *newton) iterate(ctx context.Context, q Request) (norm, scale float64, err error) {
	if norm, err = n.evaluate(); err == nil {
		err = n.reaction.linearise(n.x, n.rate, noFloor)
	}
	if err != nil {
		return math.NaN(), 1, err
	}
	before, mostSteps, mostHalvings := math.Inf(1), 100, 30
	if q.tighten(n.space, norm); q.Adaptive {
		mostSteps, mostHalvings = 10, 4
	}
	for step := range mostSteps {
		// The floor ends an approach to a solution of zero, whose relative residual never falls.
		scale = max(n.setRightHandSide(), scale*0x1p-20)
		required := max(n.tolerance(scale), q.SufficientResidual)
		onTarget := norm == 0 || !n.linear.settings.ToRounding && (q.TargetResidual == 0 || norm <= q.TargetResidual)
		if norm <= required && (onTarget || norm > before/2) {
			return norm, scale, nil
		}
		if step > 0 {
			if err := n.reaction.linearise(n.x, n.rate, noFloor); err != nil {
				return norm, scale, err
			}
			n.setRightHandSide()
		}
		if err := n.solveLinearised(ctx, q, norm); err != nil {
			return norm, scale, err
		}
		before = norm
		if norm, err = n.backtrack(max(before, required), mostHalvings); err != nil {
			return before, scale, err
		}
		n.from, n.miss = before, max(0, norm-n.linear.last.Residual*scale)/before
	}
	return norm, scale, n.giveUp(n.x)
}

// tolerance returns the residual that the settings allow, for a right-hand side of the norm scale.
func (n *newton) tolerance(scale float64) float64 {
	if !n.linear.settings.ToRounding {
		return n.linear.tolerance(scale)
	}
	product := math.Ldexp(n.space.Grid.Norm(n.x, n.scratch), n.space.Exponent())
	return max(n.linear.tolerance(scale), min(0x1p-46*(product+scale), scale/100))
}

// evaluate sets rate and residual for the iterate, and returns the residual's norm.
func (n *newton) evaluate() (float64, error) {
	g := n.space.Grid
	if err := cmp.Or(n.reaction.evaluate(n.rate, n.x), n.space.Apply(n.residual, n.x)); err != nil {
		return 0, err
	}
	g.Combine(n.residual, 1, n.b, -1, n.residual)
	return n.norm(n.residual, g.Combine(n.residual, 1, n.residual, 1, n.rate)), nil
}

// reevaluate is evaluate just after a linear solve, whose true residual spares it the product.
func (n *newton) reevaluate() (float64, error) {
	if n.solved.ResidualVector == nil {
		return n.evaluate()
	}
	err := n.reaction.evaluate(n.rate, n.x)
	if err == nil {
		n.space.Grid.Pass(n.sum[:], n.residualTask)
	}
	n.solved = iterative.Final{}
	return n.norm(n.residual, n.sum[0]), err
}

// residualChunk adds to the linear system's residual the change in its right-hand side.
func (n *newton) residualChunk(sums []float64, lo, hi int) {
	residual := n.residual[lo:hi]
	simd.Combine3(residual, 1, n.b[lo:], 1, n.rate[lo:], -1, n.rhs[lo:])
	simd.AddProduct(residual, n.space.Jacobian()[lo:hi], n.x[lo:hi])
	sums[0] += simd.Combine(residual, 1, residual, n.solved.ResidualScale, n.solved.ResidualVector[lo:])
}

// setRightHandSide sets rhs, and returns its norm.
func (n *newton) setRightHandSide() float64 {
	n.space.Grid.Pass(n.sum[:], n.rhsTask)
	return n.norm(n.rhs, n.sum[0])
}

func (n *newton) rhsChunk(sums []float64, lo, hi int) {
	rhs := n.rhs[lo:hi]
	simd.Combine(rhs, 1, n.b[lo:], 1, n.rate[lo:])
	simd.AddProduct(rhs, n.space.Jacobian()[lo:hi], n.x[lo:hi])
	sums[0] += simd.Dot(rhs, rhs)
}

// norm returns that of v, given the sum of its squares.
func (n *newton) norm(v []float64, squares float64) float64 {
	if grid.SquaresInRange(squares) {
		return math.Sqrt(squares)
	}
	return n.space.Grid.Norm(v, n.scratch)
}

// roughest is the least that a linear solve reduces its residual by.
const roughest = 1e-2

// solveLinearised replaces the iterate, whose residual has the given norm, with the next. The linearisation's error
// goes as the square of that norm, and the solve stops at a tenth of it (Eisenstat and Walker 1996).
func (n *newton) solveLinearised(ctx context.Context, q Request, norm float64) error {
	n.space.Grid.Copy(n.previous, n.x)
	// Half of a sufficient residual is left for the error of the linearisation.
	linear := planner.Request{X: n.x, B: n.rhs, GuessResidual: n.knownResidual,
		SufficientResidual: q.SufficientResidual / 2, TargetResidual: q.TargetResidual}
	if rough := norm * min(roughest, n.miss/10*(norm/n.from)); rough > 0 {
		linear.SufficientResidual = max(linear.SufficientResidual, rough)
		if linear.TargetResidual > 0 {
			linear.TargetResidual = max(linear.TargetResidual, rough)
		}
	}
	outcome, err := n.linear.solve(ctx, linear)
	switch n.solved = outcome.Final; {
	case err == nil:
		return n.checkGrowth(q.Start)
	case !errors.Is(err, krylov.ErrNotConverged) && !errors.Is(err, krylov.ErrSingular):
		return err
	case !n.grows():
		n.space.Grid.Copy(n.x, n.previous)
		return err
	case errors.Is(err, krylov.ErrIterationLimit):
		return fmt.Errorf("%w; its linear system: %w", n.giveUp(n.previous), err)
	}
	return n.giveUp(n.previous) // the growth has made the Jacobian singular, which no setting cures
}

// grows reports whether the reaction, as last linearised, somewhere grows faster than the shift and a constant decay.
func (n *newton) grows() bool {
	least, _ := n.space.Range(n.space.Jacobian())
	return !(n.space.Shift+n.space.Decay.Value+least >= 0)
}

// backtrack moves the iterate back towards the previous one until its residual is below limit.
func (n *newton) backtrack(limit float64, mostHalvings int) (float64, error) {
	var undefined error
	for range mostHalvings {
		norm, err := n.reevaluate()
		switch {
		case errors.Is(err, ErrReaction):
			undefined = err
		case err != nil || norm <= limit:
			return norm, err
		default:
			undefined = nil
		}
		n.space.Grid.Combine(n.x, 0.5, n.x, 0.5, n.previous)
	}
	return 0, cmp.Or(undefined, n.giveUp(n.previous))
}

// checkGrowth refuses a time step that the growth outruns. Its equation may still have a root, but not
// one that the solution passes through. The sign is a correction that points against the residual.
func (n *newton) checkGrowth(start []float64) error {
	s, g := n.space, n.space.Grid
	if start == nil || !(g.Dot(n.x, n.residual) < g.Dot(n.previous, n.residual)) || !n.grows() {
		return nil
	}
	if g.Combine(n.scratch, 1, n.x, -1, n.previous); !(g.Dot(n.scratch, n.residual) < 0) {
		return nil // the two products above differed only by rounding
	}
	least, _ := s.Range(s.Jacobian())
	return fmt.Errorf("%w blows up, or grows too fast for the steps: its rate is %.3g for %s",
		ErrReaction, -least, s.Locate(s.Jacobian(), least, start))
}

// giveUp leaves best as the iterate, and names the point where the last one was furthest from a solution.
func (n *newton) giveUp(best []float64) error {
	n.space.Grid.Copy(n.x, best)
	return fmt.Errorf("%w blows up, or Newton's method cannot follow it: the residual is largest for %s",
		ErrReaction, n.space.LocateLargest(n.residual, n.x))
}

// stepWithoutGrowth is one undamped step from x in which J is raised to a floor of zero or more.
func (n *newton) stepWithoutGrowth(ctx context.Context, x, b []float64, floor float64) error {
	n.x, n.b = x, b
	if err := n.lineariseAt(x, floor); err != nil {
		return err
	}
	n.setRightHandSide()
	_, err := n.linear.solve(ctx, planner.Request{X: x, B: n.rhs})
	return err
}

// lineariseAt sets rate and J for u, and raises J to a floor.
func (n *newton) lineariseAt(u []float64, floor float64) error {
	if err := n.reaction.evaluate(n.rate, u); err != nil {
		return err
	}
	return n.reaction.linearise(u, n.rate, floor)
}
