// Package integrator holds the methods in time for u′ = f - Bu + r(u), and the controllers that choose their steps.
// It sees an equation only as a System, and its vectors only as lists of numbers.
package integrator

import (
	"context"

	"github.com/tausolve/tausolve/internal/evolve/caputo"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
)

// A System is an equation, with the grid that does the arithmetic on its vectors. Its methods are collective.
type System struct {
	Grid *grid.Grid
	Equation
	Stages
	// Switches are the times at which the equation jumps, in increasing order.
	Switches []float64
	// Derivatives stand for u′, unless there are none.
	Derivatives caputo.Derivatives
}

// An Equation is the part of a stage.Solver that integrators use. The methods are documented there.
type Equation interface {
	Prepare(shift, t float64) error
	Forcing(buffer []float64, t, start, end float64) ([]float64, error)
	Apply(dst, x []float64) error
	ApplyLinearised(dst, x []float64) error
	SolveLinearised(ctx context.Context, x, b []float64, sufficient float64) error

	Nonlinear() bool
	MatrixChanges() bool
	RowsMayDifferInSize() bool
	ForcingChanges() bool
	ForcingChangesInPiece() bool
	HasBoundaryValues() bool
	Growth() float64
	Exponent() int
	Tolerance(normOfB float64) float64
	Range(u []float64) (low, high float64)
	LocateLargest(v, u []float64) string
}

// Stages solves (σ + B)x = b + r(x). It is a stage.Solver, or the stage.Guards around one.
type Stages interface {
	Solve(ctx context.Context, q stage.Request) (planner.Outcome, error)
}

// A Step is one in time.
type Step struct {
	Start, End float64
	Length     float64 // which is more exact than their difference
	// Order is that which an Adaptive should use, and Defect the largest value that its solve may leave in a residual.
	// Both are 0 for an equal step.
	Order  int
	Defect float64
}

// A Fill sets dst to u, or fails.
type Fill func(dst []float64) error

// An Integrator is a method in time.
type Integrator interface {
	// Restart takes a new u with no past. After an error nothing has changed.
	Restart(u Fill) error
	// Try takes a step from the Solution, and leaves that as it is.
	Try(ctx context.Context, step Step) error
	// Accept makes the result of the last Try the Solution.
	Accept()
	Solution() []float64
}

// A Controller brings u from each output time to the next.
type Controller interface {
	// Restart puts u at the output time with the given number. After an error nothing has changed.
	Restart(number int, u Fill) error
	// Advance goes on to the output time with the given number, which is the next. After an error u is as before.
	Advance(ctx context.Context, number int) (Counts, error)
	// Solution returns u at the last output time, and At one value of it, which may cost far less.
	Solution() []float64
	At(i int) float64
}

// Counts are those of the steps that one Advance tried.
type Counts struct{ Accepted, Rejected int }

// Outputs are the times at which u is wanted, which divide the time from 0 to EndTime equally.
type Outputs struct {
	EndTime float64
	Count   int
}

// Time returns the output time with the given number.
func (o Outputs) Time(number int) float64 {
	if number == 0 {
		return 0
	}
	return o.EndTime * (float64(number) / float64(o.Count))
}

// Step returns the interval that ends at the output time with the given number.
func (o Outputs) Step(number int) Step {
	return Step{Start: o.Time(number - 1), End: o.Time(number), Length: o.EndTime / float64(o.Count)}
}

// Interrupted returns the context's error, in every process. A solve whose guess is good enough never looks at it.
func Interrupted(ctx context.Context, g *grid.Grid) (err error) {
	if ctx != nil { // which the solve refuses
		err = ctx.Err()
	}
	return g.Agree(err)
}
