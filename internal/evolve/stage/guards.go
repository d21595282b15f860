package stage

import (
	"context"
	"errors"
	"fmt"

	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/krylov"
)

// Guards keep Newton's method from the false roots of a stage. They keep u from going negative, and refuse roots beyond
// a pole. No estimate of a step's error sees a narrow one, since r is smooth on both sides of it. If the step cannot
// be shortened, as in a steady problem or equal steps, they also try other guesses.
type Guards struct {
	solver *Solver
	newton *newton
	signs  *signGuard
	poles  *poleGuard
}

// GuardVectors is the number of vectors that Guards write in every step.
const GuardVectors = 4

// NewGuards wraps a Solver that is Nonlinear, whose stages must from then on be solved through them.
func NewGuards(s *Solver) *Guards {
	g := &Guards{solver: s, newton: s.newton, signs: newSignGuard(s.Space),
		poles: newPoleGuard(s.Space, s.newton.reaction)}
	s.newton.reaction.function = g.signs.reaction
	return g
}

// Start takes the initial value.
func (g *Guards) Start(u []float64) {
	g.signs.noteValues(u)
	g.Trust(u)
}

// Trust takes a u that no pole separates from the initial value.
func (g *Guards) Trust(u []float64) { g.poles.trust(u) }

// Signed points to whether the data may take u below zero, which a run with a memory needs in order to resume.
func (g *Guards) Signed() *bool { return &g.signs.signed }

// Skip stands for a stage that a resumed run leaves out, once its forcing has been evaluated or has failed to be.
// It reports whether further ones need to be.
func (g *Guards) Skip(err error) (goOn bool) {
	g.signs.survey()
	g.signs.signed = g.signs.signed || err != nil
	return !g.signs.signed
}

// Solve is that of the Solver.
func (g *Guards) Solve(ctx context.Context, q Request) (planner.Outcome, error) {
	definedAtZero := g.signs.survey()
	g.signs.flat = q.Adaptive
	if g.solver.Steady {
		return planner.Outcome{}, g.solveSteady(ctx, q, definedAtZero)
	}
	err := g.try(ctx, q)
	if q.Adaptive {
		return planner.Outcome{}, err
	}
	if errors.Is(err, ErrReaction) {
		// An extrapolated guess can lie where the reaction is not defined, or nearer to a false root.
		g.solver.Grid.Copy(q.X, q.Start)
		err = g.try(ctx, q)
	}
	return planner.Outcome{}, g.retryFromZero(ctx, q, err, definedAtZero)
}

// retryFromZero follows a try that ended with err. From above, Newton's method overshoots on a decay that saturates,
// such as Monod's -u/(k + u). From zero it climbs to the root. With growth there may be other roots, and zero would
// be no better a guess.
func (g *Guards) retryFromZero(ctx context.Context, q Request, err error, definedAtZero bool) error {
	if !errors.Is(err, ErrReaction) || g.newton.grows() || !definedAtZero {
		return err
	}
	g.solver.Grid.Clear(q.X)
	return g.try(ctx, q)
}

func (g *Guards) solveSteady(ctx context.Context, q Request, definedAtZero bool) error {
	grid, shift := g.solver.Grid, g.solver.SafeShift()
	guess := grid.Largest(q.X)
	err := g.retryFromZero(ctx, q, g.try(ctx, q), definedAtZero)
	// With no value at any end, the Jacobian is singular wherever the reaction is flat, as -u³ is at zero.
	flat := func(err error) bool {
		return shift > 0 && errors.Is(err, krylov.ErrNotConverged) && !errors.Is(err, krylov.ErrIterationLimit)
	}
	if errors.Is(err, ErrReaction) && g.newton.grows() || flat(err) {
		g.relax(ctx, q, shift)
		err = g.try(ctx, q)
	}
	if flat(err) && !errors.Is(err, ErrReaction) {
		return fmt.Errorf("%w leads to no steady state from this guess, so there is none or it is too slow "+
			"beside the diffusion; give another initial value, or run in time", ErrReaction)
	}
	if errors.Is(err, ErrReaction) && !g.newton.grows() {
		return fmt.Errorf("%w; a run in time may reach the steady state", err)
	}
	// Newton's method only approaches a root of zero, and what it leaves is no part of the answer.
	if err == nil && grid.Largest(q.X) < 0x1p-66*guess && grid.Largest(q.B)+grid.Largest(g.signs.atZero) == 0 {
		grid.Clear(q.X)
		g.solver.SmallRowsUnsolved = false
	}
	return err
}

func (g *Guards) try(ctx context.Context, q Request) error {
	if _, err := g.solver.Solve(ctx, q); err != nil {
		return err
	}
	return g.poles.check(q.X, g.newton.rate, g.signs.signed && !q.Adaptive)
}

// relax finds a better guess at a steady state, or else restores the first. With growth left out of the Jacobian,
// the iterates move as u would in time: away from the unstable states that draw Newton's method. The floor is
// the least that the Jacobian may be.
func (g *Guards) relax(ctx context.Context, q Request, floor float64) {
	const steps = 30
	grid := g.newton.space.Grid
	grid.Copy(q.X, g.poles.trusted)
	for range steps {
		if g.newton.stepWithoutGrowth(ctx, q.X, q.B, floor) != nil {
			grid.Copy(q.X, g.poles.trusted)
			return
		}
	}
}

// IsUnstable judges the steady state u that was just found. A small source raises a stable one everywhere.
func (g *Guards) IsUnstable(ctx context.Context, u []float64) bool {
	n, s := g.newton, g.newton.space
	if n.lineariseAt(g.signs.withoutUndershoot(u), noFloor) != nil || !n.grows() {
		return false
	}
	source, response := s.Grid.Vector(), s.Grid.Vector()
	for i := range source {
		source[i] = 1
	}
	s.Confine(source)
	if n.linear.solveRoughly(ctx, response, source, 1e-3) != nil {
		return false
	}
	least, _ := s.Range(response)
	return -least > s.Grid.Largest(response)/8
}
