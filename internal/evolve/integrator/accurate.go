package integrator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/krylov"
)

// An Adaptive is an Integrator that takes steps of any length, and estimates their errors.
type Adaptive interface {
	Integrator
	// Estimates returns the largest |u| that the last Try led to, and its error by each order that the next may use,
	// with its own first. There are none for the first step after a Restart or a Jump, which is very short.
	Estimates() (size float64, estimates []Estimate)
	// Jump says that the equation jumps at the time of the Solution.
	Jump()
	// Interpolant returns u at a time within the last step, which lies so far back from its end, as a combination of
	// vectors. That is valid until the next call or Try.
	Interpolant(back float64) (weights []float64, values [][]float64)
}

// An Estimate is the largest error that one step adds to u. It goes as the step's length to the power Order+1.
type Estimate struct {
	Order      int
	Error      float64
	MostGrowth float64 // of the next step over this one
}

const (
	// FewestSteps bounds the length of a step, so that no change in the forcing that lasts longer is missed.
	FewestSteps = 32
	// AccurateVectors is the number of vectors that Accurate writes, but for two that seldom are.
	AccurateVectors = 1

	// leastShare is the part of the accuracy that any step may use, however short. It lets steps pass a jump.
	leastShare = 1e-4
	// solveShare is the part of a step's tolerance that is left to its solve.
	solveShare = 0.2
	// A run is given up if its last paceSteps tries show that it would need over mostSteps more.
	paceSteps, mostSteps = 1 << 13, 1e7
)

// Accurate is the Controller that chooses steps for an accuracy. They end on the switches, and pass over the
// output times, at which u is interpolated.
//
// What varies fast soon after a switch also dies away fast, and its errors with it. So a step of length h that ends
// a time t after the last switch may use h/t of the accuracy.
type Accurate struct {
	// Accepted, unless nil, is called after each step with its result.
	Accepted func(u []float64, t float64)

	system   System
	method   Adaptive
	outputs  Outputs
	accuracy float64 // for each piece between two switches
	output   *output
	scale    *scale

	// Time is counted from the start of the piece, so that the first steps can be shorter than its rounding error.
	start, end, elapsed float64
	horizon             float64 // the time by which Derivatives have partly forgotten an error
	length              float64 // of the next step
	order               int
	tries               int
	paceFrom            float64 // the time paceSteps tries ago
}

// NewAccurate returns an Accurate, which must be restarted with the initial value.
func NewAccurate(s System, method Adaptive, outputs Outputs, accuracy float64) *Accurate {
	pieces := 1 + sort.SearchFloat64s(s.Switches, outputs.EndTime) - sort.SearchFloat64s(s.Switches, 0)
	return &Accurate{system: s, method: method, outputs: outputs, accuracy: accuracy / math.Sqrt(float64(2*pieces)),
		output: newOutput(s.Grid), scale: newScale(s)}
}

// Restart implements Controller.
func (a *Accurate) Restart(number int, u Fill) error {
	if err := a.method.Restart(u); err != nil {
		return err
	}
	a.output.weights = nil
	a.system.Grid.Copy(a.output.u, a.method.Solution())
	a.scale.peak, a.tries = 0, 0
	a.scale.accept(a.system.Grid.Largest(a.output.u), math.Inf(1))
	a.startPiece(a.outputs.Time(number), a.outputs.Time(number+1))
	return nil
}

// startPiece begins at time t with a step so short beside the time to the next output that its error cannot matter.
func (a *Accurate) startPiece(t, nextOutput float64) {
	a.start, a.end, a.elapsed = t, a.outputs.EndTime, 0
	// Switches that only rounding separates from these two times are the same as they.
	if i := sort.SearchFloat64s(a.system.Switches, t+0x1p-40*t+0x1p-1000); i < len(a.system.Switches) &&
		a.system.Switches[i] < a.end-0x1p-40*a.end {
		a.end = a.system.Switches[i]
	}
	a.order, a.scale.surveyedAt = 1, -1
	a.length = a.accuracy / 16 * min(max(nextOutput-t, inset*nextOutput), a.end-t)
}

// Solution implements Controller.
func (a *Accurate) Solution() []float64 { return a.output.form() }

// At implements Controller.
func (a *Accurate) At(i int) float64 { return a.output.at(i) }

// Peak returns the largest |u| since the last Restart.
func (a *Accurate) Peak() float64 { return a.scale.peak }

// Advance implements Controller.
func (a *Accurate) Advance(ctx context.Context, number int) (counts Counts, err error) {
	t := a.outputs.Time(number)
	for a.elapsed < t-a.start {
		a.output.form()
		if a.elapsed == a.end-a.start {
			a.method.Jump()
			a.startPiece(a.end, t)
		}
		if a.horizon = t - a.start; len(a.system.Derivatives) > 0 { // growth keeps an error from then on
			a.horizon = min(a.horizon, 1/a.system.Derivatives.Rate(max(a.system.Growth(), 0)))
		}
		if err := a.step(ctx, &counts); err != nil {
			return counts, err
		}
	}
	a.output.weights, a.output.values = a.method.Interpolant(a.elapsed - (t - a.start))
	return counts, nil
}

// step tries until one step has been accepted.
func (a *Accurate) step(ctx context.Context, counts *Counts) error {
	var failure error // of the last try's stage
	for rejected := false; ; rejected = true {
		step, elapsed := a.nextStep()
		if err := errors.Join(Interrupted(ctx, a.system.Grid), a.checkProgress(failure)); err != nil {
			return err
		}
		if failure = a.method.Try(ctx, step); failure != nil {
			if !errors.Is(failure, krylov.ErrNotConverged) && !errors.Is(failure, krylov.ErrSingular) {
				return failure
			}
			a.length, a.order = step.Length/4, max(1, a.order-1)
			counts.Rejected++
			continue
		}
		size, estimates := a.method.Estimates()
		if err := a.scale.lookAhead(ctx, size, step.End, a.inside(a.end), a.end-a.start); err != nil {
			return err
		}
		tolerance := a.tolerance(step.Length, size)
		passed := len(estimates) == 0 || estimates[0].Error <= tolerance
		if a.choose(step.Length, estimates, tolerance, rejected || !passed); passed {
			a.method.Accept()
			a.elapsed = elapsed
			if a.scale.accept(size, step.End); a.Accepted != nil {
				a.Accepted(a.method.Solution(), step.End)
			}
			counts.Accepted++
			return nil
		}
		// No step is accurate beside its own size as u leaves zero, so that is treated as a switch.
		if counts.Rejected++; a.scale.value(0) == 0 && step.Length < a.accuracy/16*a.outputs.Time(1) {
			a.method.Jump()
			a.length = step.Length
		}
	}
}

// nextStep returns the step to try, and the time that will then have elapsed in the piece.
func (a *Accurate) nextStep() (step Step, elapsed float64) {
	left := a.end - a.start - a.elapsed
	step = Step{Start: a.start + a.elapsed, Length: min(a.length, a.outputs.EndTime/FewestSteps), Order: a.order}
	if step.Length < left && left < 2*step.Length {
		step.Length = left / 2
	}
	if elapsed = a.elapsed + step.Length; step.Length >= left {
		step.Length, elapsed = left, a.end-a.start
	}
	step.End = a.inside(a.start + elapsed)
	step.Defect = solveShare * a.tolerance(step.Length, 0) * a.system.Derivatives.Symbol(1/step.Length)
	return step, elapsed
}

// inside moves a time into the piece, so that a value which switches at one of its ends counts on the right side.
func (a *Accurate) inside(t float64) float64 {
	margin := min(0x1p-42*a.end, (a.end-a.start)/4)
	return max(a.start+margin, min(t, a.end-margin))
}

// tolerance returns the error that a step may add, if it leads to a u of the given size.
func (a *Accurate) tolerance(length, size float64) float64 {
	const rounding = 0x1p-47 // in an estimate
	return max(max(a.accuracy*(a.share(length)+leastShare), rounding)*a.scale.value(size), 16*stage.Negligible)
}

// share returns the part of the accuracy that a step may use. With a derivative of order γ, the errors of t/h steps
// add up to (t/h)^γ times one, and have shrunk by (t/T)^(1-γ) at a later time T.
func (a *Accurate) share(length float64) float64 {
	const largestError = 0.01 // relative to u, beyond which an estimate means little
	t, ds := a.elapsed+length, a.system.Derivatives
	if len(ds) == 0 {
		return length / t
	}
	later := max(t, a.horizon)
	return min(later/t*(ds.Symbol(1/later)/ds.Symbol(1/length)), max(1, largestError/a.accuracy))
}

// choose sets the order that allows the longest next step, and that length. After a rejection neither rises.
func (a *Accurate) choose(length float64, estimates []Estimate, tolerance float64, cautious bool) {
	const safety, reluctance = 0.87, 0.95
	if len(estimates) == 0 {
		a.length = length
		return
	}
	best := 0.0
	for i, e := range estimates {
		growth := e.MostGrowth
		if e.Error > 0 {
			growth = min(growth, safety*math.Pow(tolerance/e.Error, 1/float64(e.Order+1)))
		}
		if i > 0 {
			growth *= reluctance
		}
		if growth > best && (!cautious || e.Order <= estimates[0].Order) {
			best, a.order = growth, e.Order
		}
	}
	if cautious {
		best = min(best, 1)
	}
	if !(estimates[0].Error <= tolerance) {
		best = min(best, safety)
	}
	a.length = length * max(best, 0.1)
}

// checkProgress ends a run whose steps shrink without end. failure is that of the last stage, or nil.
func (a *Accurate) checkProgress(failure error) error {
	t := a.start + a.elapsed
	stalled := a.length < 0x1p-44*a.elapsed || a.length < 0x1p-100*a.outputs.EndTime || a.scale.size > 0x1p1000
	if a.tries%paceSteps == 0 {
		stalled = stalled || a.tries > 0 && (a.outputs.EndTime-t)*paceSteps > (t-a.paceFrom)*mostSteps
		a.paceFrom = t
	}
	if a.tries++; !stalled {
		return nil
	}
	u := a.method.Solution()
	switch where := a.system.LocateLargest(u, u); {
	case failure != nil:
		return fmt.Errorf("even a step of %.3g fails at t = %.6g: %w", a.length, t, failure)
	case a.system.Nonlinear() || a.system.Growth() > 0:
		return fmt.Errorf("%w blows up, or changes too fast to follow: the steps have shrunk to %.3g with %s",
			stage.ErrReaction, a.length, where)
	}
	return fmt.Errorf("%w: the steps have shrunk to %.3g at t = %.6g, and would never reach the end; "+
		"ask for less accuracy, or take equal steps", krylov.ErrNotConverged, a.length, t)
}
