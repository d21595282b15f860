package iterative

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// A Method reduces a residual by its own reckoning. The Driver checks the outcome.
type Method interface {
	// Cycle sets e to an approximate solution of the working system with right-hand side r, whose
	// norm is given, and may overwrite r. It calls run.Step after each iteration.
	// After an error e is still its best effort, which may be zero.
	Cycle(run *Run, e, r []float64, norm float64) (Ending, error)
}

// An Ending says how a cycle stopped.
type Ending struct {
	Estimate float64 // of the norm of the residual that is left
	Restart  bool    // the method ran out of room or paused, and can go on from a new residual
}

// A Driver is iterative refinement: it computes the true residual, has a Method solve for a
// correction, and repeats until the true residual is small enough or stops falling.
//
// It works on Âx̂ = b̂, where Â and b̂ are A and b scaled by powers of two to about unit size.
type Driver struct {
	grid    *grid.Grid
	e, r    []float64
	spare   []float64 // an iterate worse than the best; rarely touched, so it rarely takes memory
	run     Run
	system  *operator.System
	x, b    []float64
	bPower  int     // b̂ = b·2^bPower
	xPower  int     // x̂ = x·2^xPower
	best    float64 // the residual norm of the best iterate
	size    float64 // the magnitude of that iterate
	normA   float64 // an estimate of ‖Â‖₂, or 0
	farMiss float64 // the residual norm above which the request's target is worth trying another method for
	history []float64
	loose   bool // the request has its own, sufficient residual
	atFloor bool // see AtRoundingFloor
	fresh   bool // r is still the residual of the best iterate
}

// DriverVectors is the number of vectors that a Driver holds. A plain solve touches two.
const DriverVectors = 4

// NewDriver checks the settings and allocates a Driver.
func NewDriver(g *grid.Grid, settings krylov.Settings) (*Driver, error) {
	settings, err := WithDefaults(settings)
	if err != nil {
		return nil, err
	}
	d := &Driver{
		grid:  g,
		e:     g.Vector(),
		r:     g.Vector(),
		spare: g.Vector(),
		run:   Run{grid: g, settings: settings, scratch: g.Vector()},
	}
	if settings.History {
		d.history = make([]float64, 0, min(cmp.Or(settings.MaxIterations, krylov.DefaultMaxIterations), 1<<16)+1)
	}
	return d, nil
}

const (
	// wildGuess is the ratio of residual to right-hand side from which a guess is worse than none.
	wildGuess = 1e8
	// directPower bounds the power of two that a product may apply to its result. Beyond it the
	// input is scaled first, at the cost of a pass.
	directPower = 400
)

// Start begins a request that passed Check, and reports whether there is anything left to do.
func (d *Driver) Start(ctx context.Context, system *operator.System, q Request) (unsolved bool, err error) {
	g, run, x, b := d.grid, &d.run, q.X, q.B
	run.begin(ctx, d.history)
	d.x, run.estimated, d.atFloor, d.loose = x, false, false, q.SufficientResidual > 0
	d.best, d.size, d.normA, d.fresh = math.NaN(), 0, 0, false
	sizeOfB, sizeOfX := g.Magnitude(b), g.Magnitude(x)
	switch {
	case !grid.Finite(sizeOfB):
		return false, g.FindNotFinite(krylov.ErrNotFinite, "b", b)
	case !grid.Finite(sizeOfX):
		return false, g.FindNotFinite(krylov.ErrNotFinite, "the initial guess x", x)
	case sizeOfB == 0:
		g.Clear(x)
		d.best, run.normB = 0, 1
		d.bPower = math.MaxInt32 // so that NormOfB is 0
		run.report(0)
		return false, nil
	}
	d.system, d.b = system, b
	d.bPower = min(-math.Ilogb(sizeOfB), 1023)
	d.xPower = d.bPower + system.Exponent
	if run.normB = math.Ldexp(sizeOfB, d.bPower); sizeOfX == 0 || !isNorm(sizeOfB) {
		run.normB = math.Sqrt(g.Scale(d.r, math.Ldexp(1, d.bPower), b))
	}
	absolute := max(run.settings.AbsoluteTolerance, q.SufficientResidual)
	run.tolerance = max(run.settings.Tolerance*run.normB, math.Ldexp(absolute, d.bPower))
	run.successBound, run.solveTarget = run.tolerance, run.tolerance
	if run.settings.ToRounding {
		run.solveTarget, q.GuessResidual = 0x1p-53*run.normB, nil
	}
	if d.farMiss = math.Inf(1); q.TargetResidual > 0 {
		target := math.Ldexp(q.TargetResidual, d.bPower)
		run.solveTarget, d.farMiss = min(run.solveTarget, target), 100*target
	}
	norm := run.normB
	if sizeOfX != 0 && q.GuessResidual == nil && d.isUseless(x) {
		g.Clear(x)
		g.Scale(d.r, math.Ldexp(1, d.bPower), b)
		sizeOfX = 0
	}
	if sizeOfX != 0 && q.GuessResidual != nil {
		norm = q.GuessResidual(d.r, math.Ldexp(1, d.bPower))
		run.estimated = norm > run.solveTarget && norm < run.normB
	}
	if sizeOfX != 0 && !run.estimated {
		if norm, err = d.residual(x); err != nil {
			return false, err
		}
		if !grid.Finite(norm) && math.Ldexp(sizeOfX, d.xPower+system.Excess) < 0x1p100 {
			return false, fmt.Errorf("%w: the matrix returned NaN or Inf for the initial guess", krylov.ErrNotFinite)
		}
		if !(norm <= wildGuess*run.normB) {
			g.Clear(x)
			norm, sizeOfX = math.Sqrt(g.Scale(d.r, math.Ldexp(1, d.bPower), b)), 0
		}
	}
	d.best, d.size, d.fresh = norm, sizeOfX, !run.estimated
	if d.normA = system.Norm; run.settings.ToRounding {
		if err := d.measureMatrix(); err != nil {
			return false, err
		}
		d.followRounding()
	}
	run.report(norm)
	return norm > run.solveTarget, nil
}

// isNorm reports whether a magnitude is surely a norm, because its square is well within range.
func isNorm(magnitude float64) bool { return magnitude > 0x1p-400 && magnitude < 0x1p400 }

// subtractProduct sets d.r to beta·d.r - Âx̂.
func (d *Driver) subtractProduct(x []float64, beta float64) error {
	alpha := -math.Ldexp(1, d.xPower)
	// A caller's matrix gives its product at the scale of b, which must leave room too.
	if max(d.xPower, -d.xPower) > directPower || max(d.bPower, -d.bPower) > 2*directPower {
		d.grid.ScaleByPower(d.run.scratch, x, d.xPower)
		x, alpha = d.run.scratch, -1
	}
	_, err := d.system.Matrix.MulAdd(d.r, x, alpha, beta, false)
	return err
}

// residual sets d.r to the residual of x, and returns its norm. Adding b last gives that in the same pass.
func (d *Driver) residual(x []float64) (norm float64, err error) {
	if err := d.subtractProduct(x, 0); err != nil {
		return 0, err
	}
	if norm = math.Sqrt(d.grid.Combine(d.r, math.Ldexp(1, d.bPower), d.b, 1, d.r)); !isNorm(norm) {
		norm = d.grid.Norm(d.r, d.run.scratch)
	}
	return norm, nil
}

// Finish ends the solve that Start began, whose last attempt returned err.
func (d *Driver) Finish(err error) (Outcome, error) {
	run := &d.run
	o := Outcome{
		Result:            krylov.Result{Iterations: run.iterations, Residual: d.best / run.normB},
		Final:             Final{NormOfB: math.Ldexp(run.normB, -d.bPower)},
		BackwardError:     d.best / max(d.normA*d.scaledSize(), run.normB),
		ExcusedByRounding: d.ExcusedByRounding(),
	}
	if size := d.scaledSize(); size > 0 && d.best > 0 {
		run.observe((run.normB + d.best) / size)
		if !d.loose {
			o.ResidualOverX = d.best / size
		}
	}
	if o.Least, o.Largest = run.least, max(run.largest, d.normA); d.fresh {
		o.ResidualVector, o.ResidualScale = d.r, math.Ldexp(1, -d.bPower)
	}
	if len(run.history) > 0 {
		d.history, o.History = run.history, run.history
		o.History[len(o.History)-1] = o.Residual
	}
	if errors.Is(err, krylov.ErrNotConverged) {
		err = fmt.Errorf("%w: the best relative residual is %.4g at iteration %d, and the tolerance is %.4g; %s",
			err, o.Residual, o.Iterations, run.successBound/run.normB, d.advice(err))
	}
	d.system, d.x, d.b, run.ctx = nil, nil, nil, nil
	return o, err
}

// advice says what to try after a failure to converge.
func (d *Driver) advice(err error) string {
	run := &d.run
	needed := float64(run.iterations) + math.Log(d.best/run.successBound)/run.progress.rate
	switch {
	case errors.Is(err, krylov.ErrIndefiniteMatrix):
		return "use MINRES, or leave the method automatic"
	case errors.Is(err, krylov.ErrSingularMatrix):
		return "a small number added to the diagonal would give a regularised solution"
	case d.best <= 8*d.underflowError():
		return "the solution is too small for float64, so scale b up"
	case d.AtRoundingFloor() && run.settings.ToRounding:
		return "the matrix is singular to working precision, so add to its diagonal"
	case d.AtRoundingFloor():
		return "rounding allows no better, so loosen the tolerance or solve to rounding"
	case errors.Is(err, krylov.ErrIterationLimit) && needed < 5*mostIterations && needed > 0:
		return fmt.Sprintf("at this rate it needs about %.0f iterations, so raise the limit", math.Ceil(needed))
	case run.restarted:
		return "restarts make no headway, so unless the matrix is singular, try a longer restart or another preconditioner"
	}
	return "the matrix may be singular or too ill-conditioned, so try another preconditioner or add to its diagonal"
}

// Solve is a whole solve by one method, of a request that passed Check.
func (d *Driver) Solve(ctx context.Context, system *operator.System, method Method, q Request) (krylov.Result, error) {
	unsolved, err := d.Start(ctx, system, q)
	if unsolved {
		err = d.Forgive(d.Improve(nil, method, Terms{}))
	}
	outcome, err := d.Finish(err)
	return outcome.Result, err
}
