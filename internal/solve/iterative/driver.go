package iterative

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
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
	b       []float64
	bPower  int     // b̂ = b·2^bPower
	xPower  int     // x̂ = x·2^xPower
	best    float64 // the residual norm of the best iterate
	size    float64 // the magnitude of that iterate
	normA   float64 // an estimate of ‖Â‖₂, or 0
	history []float64
	fresh   bool // r is still the residual of the best iterate

	hints Hints // for the next solve
}

// Hints are what a caller may know about one solve. The zero value gives none.
type Hints struct {
	// Estimate, unless nil, saves the product of the guess. The outcome still rests on true residuals alone.
	Estimate Estimate
	// Enough is a value of ‖b - Ax‖₂ that will do even if it is above the tolerance.
	Enough float64
}

// An Estimate sets dst to scale times the residual of the guess, to well within what the solve must reach,
// and returns the norm of dst.
type Estimate func(dst []float64, scale float64) (norm float64)

// Offer gives the hints for the next solve.
func (d *Driver) Offer(hints Hints) { d.hints = hints }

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
		d.history = make([]float64, 0, min(settings.MaxIterations, 1<<16)+1)
	}
	return d, nil
}

// WithDefaults checks settings and fills in the zeros.
func WithDefaults(s krylov.Settings) (krylov.Settings, error) {
	switch {
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return s, fmt.Errorf("the tolerance is %v, want a number between 0 and 1", s.Tolerance)
	case !(s.AbsoluteTolerance >= 0) || math.IsInf(s.AbsoluteTolerance, 0):
		return s, fmt.Errorf("the absolute tolerance is %v, want a finite number of at least 0", s.AbsoluteTolerance)
	case s.MaxIterations < 0:
		return s, fmt.Errorf("the iteration limit is %d, want at least 1, or 0 for the default", s.MaxIterations)
	}
	if s.Tolerance == 0 && s.AbsoluteTolerance == 0 && !s.ToRounding {
		s.Tolerance = krylov.DefaultTolerance
	}
	if s.MaxIterations == 0 {
		s.MaxIterations = krylov.DefaultMaxIterations
	}
	return s, nil
}

// Refused is the result of a solve whose arguments were refused.
var Refused = krylov.Result{Residual: math.NaN()}

// Check returns an error unless x and b can be the vectors of a solve.
func (d *Driver) Check(ctx context.Context, x, b []float64) error {
	err := errors.Join(d.grid.CheckLength("x", x), d.grid.CheckLength("b", b))
	if err == nil && memory.Overlap(x, b) {
		err = errors.New("x and b overlap")
	}
	if ctx == nil {
		err = errors.New("the context is nil")
	}
	return d.grid.Agree(err)
}

const (
	// wildGuess is the ratio of residual to right-hand side from which a guess is worse than none.
	wildGuess = 1e8
	// directPower bounds the power of two that a product may apply to its result. Beyond it the
	// input is scaled first, at the cost of a pass.
	directPower = 400
)

// Start begins a solve on vectors that passed Check. If aim is positive, the solve tries to bring
// ‖b - Ax‖₂ down to it as well, but succeeds if it meets the tolerance.
// Start reports whether there is anything left to do.
func (d *Driver) Start(
	ctx context.Context, system *operator.System, x, b []float64, aim float64,
) (unsolved bool, err error) {
	g, run, hints := d.grid, &d.run, d.hints
	run.begin(ctx, d.history)
	d.hints, run.estimated = Hints{}, false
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
	enough := max(run.settings.AbsoluteTolerance, hints.Enough)
	run.tolerance = max(run.settings.Tolerance*run.normB, math.Ldexp(enough, d.bPower))
	run.required, run.desired = run.tolerance, run.tolerance
	if run.settings.ToRounding {
		run.desired, hints.Estimate = 0x1p-53*run.normB, nil
	}
	if aim > 0 {
		run.desired = min(run.desired, math.Ldexp(aim, d.bPower))
	}
	norm := run.normB
	if sizeOfX != 0 && hints.Estimate != nil {
		norm = hints.Estimate(d.r, math.Ldexp(1, d.bPower))
		run.estimated = norm > run.desired && norm < run.normB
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
	return norm > run.desired, nil
}

// isNorm reports whether a magnitude is surely a norm, because its square is well within range.
func isNorm(magnitude float64) bool { return magnitude > 0x1p-400 && magnitude < 0x1p400 }

// Residual returns b - Ax for the x that the last solve left, as a vector times scale, or nil if a later
// iterate has overwritten it. The vector is the Driver's own, and valid until the next solve.
func (d *Driver) Residual() (r []float64, scale float64) {
	if !d.fresh {
		return nil, 0
	}
	return d.r, math.Ldexp(1, -d.bPower)
}

// Settings returns the settings, with their defaults filled in.
func (d *Driver) Settings() krylov.Settings { return d.run.settings }

// NormOfB returns ‖b‖₂ for the last solve.
func (d *Driver) NormOfB() float64 { return math.Ldexp(d.run.normB, -d.bPower) }

// Aim makes the solve in progress try for a relative residual too, as Start's aim does.
func (d *Driver) Aim(residual float64) { d.run.desired = min(d.run.desired, residual*d.run.normB) }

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

// Finish ends the solve that Start began, whose outcome was err.
func (d *Driver) Finish(err error) (krylov.Result, error) {
	run := &d.run
	result := krylov.Result{Iterations: run.iterations, Residual: d.best / run.normB}
	if len(run.history) > 0 {
		d.history, result.History = run.history, run.history
		result.History[len(result.History)-1] = result.Residual
	}
	if errors.Is(err, krylov.ErrNotConverged) {
		err = fmt.Errorf("%w: the best relative residual is %.4g at iteration %d, and the tolerance is %.4g; %s",
			err, result.Residual, result.Iterations, run.required/run.normB, d.advice(err))
	}
	d.system, d.b, run.ctx = nil, nil, nil
	return result, err
}

// advice says what to try after a failure to converge.
func (d *Driver) advice(err error) string {
	run := &d.run
	// The first iterations gain much even on a singular matrix, so only the second half counts.
	rate := math.Log(run.halfway/min(run.least, run.halfway)) / float64(max(run.iterations-run.iterations/2, 1))
	needed := float64(run.iterations) + math.Log(d.best/run.required)/rate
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
	case errors.Is(err, krylov.ErrIterationLimit) && needed < 1e6 && needed > 0:
		return fmt.Sprintf("at this rate it needs about %.0f iterations, so raise the limit", math.Ceil(needed))
	case run.restarted:
		return "restarts make no headway, so try a longer restart or another preconditioner"
	}
	return "the matrix may be singular or too ill-conditioned, so try another preconditioner or add to its diagonal"
}

// Solve is a whole solve by one method, on vectors that passed Check. aim is as for Start.
func (d *Driver) Solve(
	ctx context.Context, system *operator.System, method Method, x, b []float64, aim float64,
) (krylov.Result, error) {
	unsolved, err := d.Start(ctx, system, x, b, aim)
	if unsolved {
		err = d.Improve(nil, method, x, Terms{})
	}
	return d.Finish(err)
}
