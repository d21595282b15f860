// Package leastsquares minimises ‖Kx - y‖² + λ‖x‖² for a convolution K, which is a rectangular Toeplitz matrix.
//
// A tall K has the normal equations (KᴴK + λ)x = Kᴴy. A wide one has x = Kᴴw with (KKᴴ + λ)w = y, which is the
// x of least norm whatever the preconditioner. Either way the true residual of the normal equations decides.
package leastsquares

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// A Fit solves with one K and λ many times, on K·2^-exponent. One goroutine at a time may use it.
type Fit struct {
	kind        preconditioner.Kind
	exponent    int
	ridge, norm float64 // λ, and a bound on ‖KᴴK + λ‖₂
	options     planner.Options
	grids       [2]*grid.Grid // of x and of y
	product     *product

	smaller *normal         // the equations with the fewer unknowns
	best    *planner.Solver // for those
	plain   *planner.Solver // conjugate gradients for x, with no preconditioner

	condition float64 // of smaller: from a probe, or else the bound that the ridge gives, or 0 before either
	probed    bool
	lost      bool // the probe could not recover its vector

	between, unknown, rhs, projected, history []float64
}

const (
	// largestBound is the largest bound on the condition number that is used without a probe.
	largestBound = 1e10
	// rankDeficient is the condition number from which the normal equations are singular to working precision.
	rankDeficient = 1e14
)

// New plans a fit. It keeps no part of k.
func New(k Convolution, ridge float64, options planner.Options) (_ *Fit, err error) {
	if err := errors.Join(k.check(), checkOptions(ridge, options)); err != nil {
		return nil, err
	}
	k.X, k.Y = slices.Clone(k.X), slices.Clone(k.Y)
	columns, _ := memory.Points(k.X)
	rows, _ := memory.Points(k.Y)
	direction, larger := 0, k.Y
	if rows < columns {
		direction, larger = 1, k.X
	}
	g, err := planner.NewGrid(larger, options, 16)
	if err != nil {
		return nil, err
	}
	g.Complex = k.Complex
	f := &Fit{options: options, grids: [2]*grid.Grid{g.Reshaped(k.X), g.Reshaped(k.Y)}}
	if err = f.plan(k, ridge, direction); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func checkOptions(ridge float64, o planner.Options) error {
	switch {
	case !(ridge >= 0) || math.IsInf(ridge, 0):
		return fmt.Errorf("the ridge is %v, want a finite number of at least 0", ridge)
	case o.Method != "" && o.Method != krylov.CG, o.Preconditioner != "" && o.Preconditioner != preconditioner.None,
		!iterative.Absent(o.CustomPreconditioner), o.Side != krylov.Right, o.Restart != 0:
		return errors.New("least squares runs conjugate gradients with a preconditioner of its own or none, " +
			"and takes no other method or preconditioner")
	case o.AbsoluteTolerance != 0, grid.Handle(o.Cluster).Ranks() != nil:
		return errors.New("least squares takes no absolute tolerance, and does not run under MPI")
	}
	return planner.Check(o)
}

func (f *Fit) plan(k Convolution, ridge float64, direction int) (err error) {
	g, larger := f.grids[0].Reshaped(k.KernelShape), f.grids[1-direction]
	if err := g.CheckLength("the kernel", k.Kernel); err != nil {
		return err
	}
	if err := g.FindNotFinite(krylov.ErrNotFinite, "the kernel", k.Kernel); err != nil {
		return err
	}
	if size := max(min(floats.Norm(k.Kernel, 2), math.MaxFloat64), math.Sqrt(ridge)); size > 0 {
		f.exponent = max(math.Ilogb(size), -1022)
	}
	kind, period := choosePreconditioner(f.grids[direction].Shape, k.KernelShape, ridge)
	f.kind = kind
	if f.product, err = newProduct(g, k, f.exponent, period); err != nil {
		return err
	}
	f.ridge = math.Ldexp(ridge, -2*f.exponent)
	f.norm = max(blockfft.LargestSquare(f.product.symbol)+f.ridge, 0x1p-900)
	if f.norm <= largestBound*f.ridge {
		f.condition = f.norm / f.ridge
	}
	f.between, f.projected = larger.Vector(), f.grids[0].Vector()
	f.unknown, f.rhs = f.grids[direction].Vector(), f.grids[1].Vector()
	f.smaller = f.equations(direction)
	if f.best, err = planner.New(f.smaller.grid, f.smaller, f.options); err != nil {
		return err
	}
	return f.planPlain()
}

func (f *Fit) equations(direction int) *normal {
	n := &normal{Fit: f, grid: f.grids[direction], direction: direction}
	n.system = operator.System{Matrix: n}
	return n
}

func (f *Fit) planPlain() error {
	options := f.options
	options.Preconditioner = preconditioner.None
	plain, err := planner.New(f.grids[0], f.equations(0), options)
	if err == nil {
		f.plain = plain // any earlier one holds only Go's memory, and needs no Close
	}
	return err
}

func (f *Fit) deficient() bool { return f.condition >= rankDeficient && f.ridge == 0 }

// Solve sets x to the fit of y.
func (f *Fit) Solve(ctx context.Context, x, y []float64) (result planner.Result, err error) {
	columns, rows := f.grids[0], f.grids[1]
	switch err = errors.Join(columns.CheckLength("x", x), rows.CheckLength("y", y)); {
	case err != nil:
	case ctx == nil:
		err = errors.New("the context is nil")
	case memory.Overlap(x, y):
		err = errors.New("x and y overlap")
	case !grid.Finite(rows.Largest(y)):
		err = rows.FindNotFinite(krylov.ErrNotFinite, "y", y)
	case f.condition == 0:
		f.condition, f.lost, err = f.smaller.probe(ctx, f.best)
		if f.probed = true; f.deficient() && f.options.ToRounding && f.options.Tolerance > 0 {
			f.options.ToRounding = false // which would fit the rounding errors in K
			err = f.planPlain()
		}
	}
	if err != nil {
		return f.best.Idle(), err
	}
	power := math.Ilogb(max(rows.Largest(y), math.SmallestNonzeroFloat64))
	rows.ScaleByPower(f.rhs, y, -power)
	result, err = f.solveScaled(ctx, x)
	if columns.ScaleByPower(x, x, power-f.exponent); err == nil && !grid.Finite(columns.Largest(x)) {
		result.Converged, err = false, fmt.Errorf("%w: the solution overflows", krylov.ErrNotFinite)
	}
	for _, cause := range []error{krylov.ErrIterationLimit, krylov.ErrStagnation} {
		if errors.Is(err, cause) {
			err = fmt.Errorf("%w: the relative residual of the normal equations is %.4g at iteration %d; "+
				"a larger ridge makes them easier to solve", cause, result.Residual, result.Iterations)
		}
	}
	result.IllConditioned = f.lost || f.condition*max(min(result.Residual, krylov.DefaultTolerance), 0x1p-53) > 1e-2
	if result.Condition = 0; f.probed {
		result.Condition = f.condition
	}
	return result, err
}

// noIterations is a context that has ended, under which a solve only computes the residual of its guess.
var noIterations = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()

func (f *Fit) solveScaled(ctx context.Context, x []float64) (planner.Result, error) {
	f.product.multiply[1](f.projected, f.rhs, sweep.Overwrite)
	f.grids[0].Clear(x)
	request := planner.Request{X: x, B: f.projected}
	if f.deficient() {
		// A preconditioner would add to x from the null space, so it is only the last resort.
		outcome, err := f.plain.Do(ctx, request)
		if limit := f.options.MaxIterations; !errors.Is(err, krylov.ErrNotConverged) ||
			limit > 0 && limit < krylov.DefaultMaxIterations {
			return outcome.Result, err
		}
	}
	// The normal equations square the condition number, so unless the tolerance is loose, go on until x has
	// some correct digits.
	relative := f.options.Tolerance
	if digits := 1e-3; relative <= krylov.DefaultTolerance {
		if relative = cmp.Or(relative, krylov.DefaultTolerance); f.probed {
			digits = 1e-7
		}
		if !f.deficient() {
			relative = min(relative, max(digits/f.condition, 0x1p-50))
		}
	}
	target := relative * f.grids[0].Magnitude(f.projected)
	if f.smaller.direction == 0 {
		outcome, err := f.best.Do(ctx, planner.Request{X: x, B: f.projected, TargetResidual: target})
		return outcome.Result, err
	}
	f.grids[1].Clear(f.unknown)
	first, err := f.best.Do(ctx, planner.Request{X: f.unknown, B: f.rhs, TargetResidual: target / math.Sqrt(f.norm)})
	if f.product.multiply[1](x, f.unknown, sweep.Overwrite); err != nil && !errors.Is(err, krylov.ErrStagnation) {
		ctx = noIterations
	}
	last, failure := f.plain.Do(ctx, request)
	if ctx != noIterations || failure == nil {
		err = failure
	}
	if first.Iterations > 0 {
		f.history = append(f.history[:0], first.History[:min(len(first.History), first.Iterations)]...)
		f.history = append(f.history, last.History...)
		last.Method, last.Preconditioner, last.History = first.Method, first.Preconditioner, f.history
		last.Iterations += first.Iterations
	}
	return last.Result, err
}

// Close stops the workers and frees the plans.
func (f *Fit) Close() {
	for _, solver := range []*planner.Solver{f.best, f.plain} {
		if solver != nil {
			solver.Close()
		}
	}
	if f.product != nil {
		f.product.Close()
	}
	f.grids[0].Close()
}
