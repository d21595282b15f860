package integrator

import (
	"context"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/blas"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/krylov"
)

// Theta is the θ-method with equal steps: backward Euler for θ = 1, and Crank-Nicolson for θ = 1/2. With
// σ = 1/(θΔt) and A = σ + B, a step from u to x solves
//
//	Ay = f + σu + r(y), where y = θx + (1 - θ)u.
//
// Linear Crank-Nicolson solves for x itself, as Ax = 2f + 2σu - Au, so that the residual is that of the usual form.
type Theta struct {
	system   System
	theta    float64
	steps    int
	accuracy float64 // of each solve, relative to the change that the step makes

	history    *history
	projection *projection // unless the matrix changes or memory is short
	prediction *prediction // otherwise
	b          []float64
	sketch     sketch // of b, for a projection

	shift, target float64 // σ, and the residual that the last Try aimed for

	// Arguments of the pass in progress.
	forcing, product, sums []float64

	buildTask grid.Task
}

// buildSums counts the squares of u and of its residual, which precede the sums of the sketch.
const buildSums = 2

// harmlessGrowth is the logarithm of the factor by which errors the size of the tolerance may grow in a run.
const harmlessGrowth = 3

// smallRowsError bounds the relative error that all the solves of a run may leave where the coefficients are least.
const smallRowsError = 1e-3

var errOverflow = fmt.Errorf("%w: the right-hand side overflows", krylov.ErrNotFinite)

// ThetaVectors returns how many vectors a Theta needs for so many steps, with the forcing.
func ThetaVectors(steps int) int { return 2 + min(fewestSolutions, steps) + 1 }

// NewTheta returns a Theta for so many steps, whose solves find the change of each to the given relative accuracy.
// Call it once the solves are planned, since better guesses take the memory that those can spare.
func NewTheta(s System, theta float64, steps int, accuracy float64) *Theta {
	return newTheta(s, theta, steps, accuracy, projectionDepth(steps, s.Grid.Require))
}

func newTheta(s System, theta float64, steps int, accuracy float64, depth int) *Theta {
	g := s.Grid
	g.ReserveScratch()
	t := &Theta{system: s, theta: theta, steps: steps, accuracy: accuracy, history: newHistory(g), b: g.Vector()}
	t.history.deepen(max(depth, min(fewestSolutions, steps+1)))
	g.ReserveSums(buildSums + sketchSums)
	t.sums, t.buildTask = make([]float64, buildSums+sketchSums), t.buildChunk
	if depth > 0 && !s.MatrixChanges() {
		t.projection, t.sketch = newProjection(g, t.history, depth), make(sketch, buckets)
	} else {
		t.prediction = newPrediction(t.history)
	}
	return t
}

// Restart implements Integrator.
func (t *Theta) Restart(u Fill) error {
	if err := u(t.history.next); err != nil {
		return err
	}
	if t.history.restart(); t.projection != nil {
		t.projection.current = false
	} else {
		t.prediction.known = 0
	}
	return nil
}

// Solution implements Integrator.
func (t *Theta) Solution() []float64 { return t.history.solution() }

// Prepare brings the equation to a step, and evaluates its forcing. Try does so itself.
func (t *Theta) Prepare(step Step) (err error) {
	t.shift = 1 / (t.theta * step.Length)
	if err = t.system.Prepare(t.shift, step.at(t.theta)); err == nil {
		t.forcing, err = t.system.MeanForcing(t.b, t.history.next, step, t.theta)
	}
	return err
}

// Try implements Integrator.
func (t *Theta) Try(ctx context.Context, step Step) error {
	if err := t.Prepare(step); err != nil {
		return err
	}
	q, err := t.build()
	if err != nil {
		return err
	}
	g, u, x := t.system.Grid, t.Solution(), t.history.next
	midpoint := t.theta != 1 && t.system.Nonlinear()
	if midpoint {
		g.Combine(x, t.theta, x, 1-t.theta, u)
	}
	outcome, err := t.system.Solve(ctx, stage.Request{Request: q, Start: u})
	if err != nil {
		return err
	}
	if midpoint {
		g.Combine(x, 1/t.theta, x, 1-1/t.theta, u)
	}
	t.b = t.follow(t.b, outcome)
	return nil
}

// follow tells the projection that a solve for b gave history.next. It takes b, and returns a vector in its place.
func (t *Theta) follow(b []float64, outcome planner.Outcome) []float64 {
	if t.projection == nil {
		return b
	}
	return t.projection.follow(b, outcome.ResidualVector, outcome.ResidualScale, outcome.Iterations > 0)
}

// replace makes x, which a solve for b gave, the result of the last Try. It takes both, and returns two other vectors.
func (t *Theta) replace(x, b []float64, outcome planner.Outcome) (_, _ []float64) {
	t.history.next, x = x, t.history.next
	return x, t.follow(b, outcome)
}

// Accept implements Integrator.
func (t *Theta) Accept() {
	if t.projection != nil {
		t.projection.accept()
	} else {
		t.prediction.accept()
	}
}

// build sets b, and history.next to the guess.
func (t *Theta) build() (q planner.Request, err error) {
	g, u, x := t.system.Grid, t.Solution(), t.history.next
	if t.projection != nil {
		t.product, err = t.projection.product(t.system.Equation)
	} else {
		t.product, err = x, t.system.Apply(x, u)
	}
	if err != nil {
		return q, err
	}
	g.Pass(t.sums, t.buildTask)
	size, change := math.Sqrt(t.sums[0]), math.Sqrt(t.sums[1])
	if !grid.SquaresInRange(t.sums[0]) || !grid.SquaresInRange(t.sums[1]) {
		g.Combine(x, 1, t.b, -1, t.product)
		change = g.Norm(x, x)
		size = g.Norm(u, x)
	}
	if !grid.Finite(change) {
		return q, errOverflow
	}
	exponent := t.system.Exponent()
	rounding := math.Ldexp(size, exponent-53) // in a product with u
	if t.target = t.accuracy * change; t.system.RowsMayDifferInSize() && size > 0 {
		// The large rows may be all that the change sees. No row's error exceeds its residual over σ.
		t.target = min(t.target, smallRowsError/float64(t.steps)*t.shift*size)
	}
	t.target = max(t.target, 8*rounding)
	q = planner.Request{X: x, B: t.b, TargetResidual: t.target}
	switch {
	case size > 0 && size < stage.Negligible && math.Ldexp(change, -exponent) < stage.Negligible:
		// u is too small to be told from zero.
		g.Clear(t.b)
		g.Clear(x)
		if t.system.Nonlinear() {
			g.Clear(u) // or the midpoint, or the next guess, would revive it
		}
	case t.projection == nil:
		duration := float64(t.steps) / (t.theta * t.shift)
		t.prediction.guess(t.sums[buildSums:], rounding, t.system.Growth()*duration > harmlessGrowth, t.inRange)
	default:
		q.GuessResidual = t.project(rounding)
	}
	return q, nil
}

// inRange reports whether a product of some norm, and its solution, are so far within float64's range that a guess
// may have large weights.
func (t *Theta) inRange(size float64) bool {
	return size > stage.Negligible && max(size, math.Ldexp(size, -t.system.Exponent())) < 0x1p960
}

// project makes the guess.
func (t *Theta) project(rounding float64) iterative.Estimate {
	finishSketch(t.sketch, t.sums[buildSums:])
	size := blas.Norm(t.sketch)
	t.projection.columns[0].rounding = rounding
	if !t.inRange(size) {
		t.history.combine(binomials[0])
		return nil
	}
	return t.projection.guess(t.b, t.sketch, size, min(t.target, t.system.Tolerance(size)))
}

// buildChunk sets b, and measures u and its residual.
func (t *Theta) buildChunk(sums []float64, lo, hi int) {
	b, u, product := t.b[lo:hi], t.Solution()[lo:hi], t.product[lo:hi]
	if t.theta == 1 || t.system.Nonlinear() {
		simd.Combine(b, 1, t.forcing[lo:], t.shift, u)
	} else {
		simd.Combine3(b, 2, t.forcing[lo:], 2*t.shift, u, -1, product)
	}
	sums[0] += simd.Dot(u, u)
	sums[1] += simd.Combine(t.system.Grid.Scratch(sums, hi-lo), 1, b, -1, product)
	sketched := b
	if t.projection == nil {
		sketched = product
	}
	addToSketch(sums[buildSums:], sketched, t.system.Grid.Offset()+lo)
}
