package stage

import (
	"context"
	"errors"

	"github.com/tausolve/tausolve/internal/solve/planner"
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
	grid, steady := g.newton.space.Grid, q.Start == nil
	definedAtZero := g.signs.survey()
	g.signs.flat = q.Adaptive
	err := g.try(ctx, q)
	if q.Adaptive {
		return planner.Outcome{}, err
	}
	if errors.Is(err, ErrReaction) && !steady {
		// An extrapolated guess can lie where the reaction is not defined, or nearer to a false root.
		grid.Copy(q.X, q.Start)
		err = g.try(ctx, q)
	}
	// From above, Newton's method overshoots on a decay that saturates, such as Monod's -u/(k + u). From zero it
	// climbs to the root. With growth there may be other roots, and zero would be no better a guess.
	if errors.Is(err, ErrReaction) && !g.newton.grows() && definedAtZero {
		grid.Clear(q.X)
		err = g.try(ctx, q)
	}
	if errors.Is(err, ErrReaction) && g.newton.grows() && steady {
		g.relax(ctx, q)
		err = g.try(ctx, q)
	}
	return planner.Outcome{}, err
}

func (g *Guards) try(ctx context.Context, q Request) error {
	if _, err := g.solver.Solve(ctx, q); err != nil {
		return err
	}
	return g.poles.check(q.X, g.newton.rate, g.signs.signed && !q.Adaptive)
}

// relax finds a better guess at a steady state, or else restores the first. With growth left out of the Jacobian,
// the iterates move as u would in time: away from the unstable states that draw Newton's method.
func (g *Guards) relax(ctx context.Context, q Request) {
	const steps = 30
	grid := g.newton.space.Grid
	grid.Copy(q.X, g.poles.trusted)
	for range steps {
		if g.newton.stepWithoutGrowth(ctx, q.X, q.B) != nil {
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
