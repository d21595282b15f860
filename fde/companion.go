package fde

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

// A Companion holds the optional inputs of [EstimateError]. The zero value is ready to use.
type Companion struct {
	// Probes are points at which the run called [Solver.At]. Curves has a row of their values for time 0
	// and for each step, or one row for a steady problem.
	Probes [][]float64
	Curves []float64
	// Problem, unless nil, returns the problem on the given axes, which have other numbers of points. That
	// saves evaluating each [GridFunc] and the [Reaction] on the fine grid.
	Problem func(axes []Axis) (Problem, error)
}

// EstimateError judges the solution u of a finished run by a companion run, with a third of the points on each axis
// and a third of the steps, or three times the Accuracy. If the two differ by over 5%, it goes on to half the points
// and steps, and a last run tells which are to blame.
// It calls the problem's functions, and none in the options. In an MPI run every process must call it.
//
// An error means that there is no estimate. docs/accuracy.md says what one can miss.
func EstimateError(
	ctx context.Context, problem Problem, options tausolve.Options, u []float64, companion Companion,
) (Estimate, error) {
	if err := problem.check(); err != nil {
		return Estimate{}, err
	}
	g, err := grid.New(problem.Shape(), 1, grid.Handle(options.Cluster).Ranks())
	if err != nil {
		return Estimate{}, err
	}
	defer g.Close()
	if err = g.Agree(g.CheckLength("the solution", u)); err == nil && !grid.Finite(g.Largest(u)) {
		err = fmt.Errorf("the solution: %w", krylov.ErrNotFinite)
	}
	if want := len(companion.Probes) * (problem.Steps + 1); len(companion.Curves) != want {
		err = fmt.Errorf("the probes' curves have %d values, want %d", len(companion.Curves), want)
	}
	if err = g.Agree(err); err != nil {
		return Estimate{}, err
	}
	e := estimator{Companion: companion, fine: problem, u: u, options: companionOptions(&problem, options), grid: g}
	return e.estimate(ctx)
}

// companionOptions leaves the method to the default, and loosens the tolerance of steps in which errors cannot grow.
// It is never so loose that the companion would share the error of a run that was barely solved.
func companionOptions(p *Problem, o tausolve.Options) tausolve.Options {
	const loosest = 1e-4
	own := tausolve.Options{Threads: o.Threads, Cluster: o.Cluster, Kernels: o.Kernels}
	decay, isConstant := p.Decay.(Constant)
	switch {
	case p.Accuracy > 0:
	case p.steady(): // it starts from the run's u, and must not take that for solved
	case p.Reaction != nil || p.Decay != nil && !isConstant || decay < 0:
		own.Tolerance = min(o.Tolerance, loosest)
	default: // each step is still solved to a small part of the scheme's own error
		own.Tolerance = loosest
	}
	return own
}

type estimator struct {
	Companion
	fine, coarse Problem
	options      tausolve.Options
	grid         *grid.Grid // of the fine problem
	u            []float64  // on that grid
	ratio        int        // of the coarse problem's spacing and steps to the fine one's
	run          outcome    // of the fine problem
	peak         float64    // the largest |u| that a companion with an Accuracy has seen
	stepped      bool       // that one chose steps, and did not take the exponential
}

// An outcome is where a run led: u at the coarse points, and the probes' curves.
type outcome struct{ u, curves []float64 }

// A pace says how the companion's steps compare with those of the run.
type pace int

const (
	shorterSteps pace = iota - 1
	sameSteps
	longerSteps
)

// coarsen makes the problem that is so many times as coarse. It is collective.
func (e *estimator) coarsen(ratio int) (err error) {
	c := coarsener{axes: coarseAxes(e.fine.Axes, ratio), fine: coordinatesOf(e.fine.Axes), grid: e.grid}
	c.coarse = coordinatesOf(c.axes)
	if e.Problem != nil {
		e.coarse, err = e.Problem(c.axes)
	} else {
		e.coarse, err = c.problem(e.fine)
	}
	if err == nil && !slices.EqualFunc(e.coarse.Axes, c.axes, func(a, b Axis) bool { return a.Points == b.Points }) {
		err = errors.New("the Companion's Problem has other axes than it was given")
	}
	if err = e.grid.Agree(err); err != nil {
		return err
	}
	down := c.down(transfer.Linear)
	e.ratio, e.run = ratio, outcome{u: down.Apply(down.Vector(), e.u), curves: e.Curves}
	if e.fine.steady() {
		e.coarse.Initial = Values(e.run.u) // which also leads Newton's method to the same steady state
	}
	return nil
}

// estimate first tries the cheaper companion, which is enough to clear most runs.
func (e *estimator) estimate(ctx context.Context) (first Estimate, err error) {
	var longer outcome
	ratio := 3
	if e.fine.steady() && len(e.fine.Axes) == 1 && e.fine.Axes[0].Points > 1000 {
		ratio = 5 // since the cost of one solve on a line falls only as the ratio
	}
	if err = e.coarsen(ratio); err == nil {
		longer, err = e.solve(ctx, longerSteps)
	}
	if err == nil {
		// An error that does not grow with the spacing, as in the mass of a spill, is the whole difference.
		if first = e.compare(e.run, longer); float64(ratio-1)*first.worst() <= inaccurate {
			return e.advise(first, 0, 0), nil
		}
	}
	if !errors.Is(err, krylov.ErrMemory) {
		err = cmp.Or(e.grid.Agree(ctx.Err()), e.coarsen(2))
	}
	if err != nil {
		return Estimate{}, err
	}
	return e.scrutinise(ctx, first)
}

// scrutinise returns an estimate that is no less than the first, with the advice.
func (e *estimator) scrutinise(ctx context.Context, first Estimate) (total Estimate, err error) {
	longer, failure := e.solve(ctx, longerSteps)
	if failure == nil {
		total = e.compare(e.run, longer)
		const safety = 1.25 // since a run in doubt often converges more slowly than at first order
		total.Error = max(safety*total.Error, first.Error)
		total.ProbeError = max(safety*total.ProbeError, first.ProbeError)
		if total.worst() <= inaccurate || e.fine.steady() {
			return e.advise(total, total.worst(), 0), nil
		}
	} else if errors.Is(failure, krylov.ErrMemory) || e.fine.steady() {
		return Estimate{}, failure
	}
	same, err := e.solve(ctx, sameSteps)
	if err != nil {
		return Estimate{}, err
	}
	space := e.compare(e.run, same)
	if failure == nil {
		return e.advise(total, space.worst(), e.compare(same, longer).worst()), nil
	}
	// The longer steps failed. Shorter ones show their own error, which is half of the run's.
	shorter, err := e.solve(ctx, shorterSteps)
	if err != nil {
		return Estimate{}, err
	}
	time := e.compare(same, shorter)
	total = Estimate{Error: space.Error + 2*time.Error, ProbeError: space.ProbeError + 2*time.ProbeError}
	return e.advise(total, space.worst(), 2*time.worst()), nil
}

// solve runs the coarse problem.
func (e *estimator) solve(ctx context.Context, pace pace) (o outcome, err error) {
	factor, steps := math.Pow(float64(e.ratio), float64(pace)), e.fine.Steps
	if e.fine.Accuracy > 0 {
		e.coarse.Accuracy = max(e.fine.Accuracy*factor, finestAccuracy)
	} else {
		if pace == longerSteps {
			factor *= 1.127 // so that a forcing whose period is the run's step is not met in the same phase again
		}
		steps = int(float64(steps)/factor + 0.4)
	}
	// Beyond this accuracy the error no longer follows it.
	const loosest = 0.1
	if pace == longerSteps && !e.fine.steady() && (steps == 0 || e.coarse.Accuracy > loosest) {
		return o, errors.New("the steps can be no longer")
	}
	e.coarse.Steps, e.coarse.coarsened = steps, true
	s, err := NewSolver(e.coarse, e.options)
	if err != nil {
		return o, err
	}
	defer s.Close()
	if e.fine.Accuracy > 0 {
		e.peak = s.stage.Grid.Largest(s.Solution())
	}
	record := func(Step) error {
		for _, x := range e.Probes {
			u, err := s.At(x)
			if err != nil {
				return err
			}
			o.curves = append(o.curves, u)
		}
		return nil
	}
	if steps > 0 {
		err = record(Step{})
	}
	if err == nil {
		err = s.Run(ctx, record)
	}
	if o.u, e.stepped = s.Solution(), s.accurate != nil; e.stepped {
		e.peak = max(e.peak, s.accurate.Peak())
	}
	return o, err
}

// compare returns the relative error of the finer of two outcomes, if it is of first order. It is collective.
func (e *estimator) compare(a, b outcome) (difference Estimate) {
	largest := e.grid.Max(max(simd.LargestMagnitude(a.u), simd.LargestMagnitude(b.u)))
	var sums squares
	for i := range a.u {
		sums.add(a.u[i]/largest, b.u[i]/largest)
	}
	e.grid.Sum(sums[:])
	difference.Error = sums.relative(0)
	if len(a.curves) < len(b.curves) {
		a, b = b, a
	}
	// A probe that u has hardly reached is judged against a small part of the largest value.
	const negligible = 1e-3
	largest = max(largest, simd.LargestMagnitude(a.curves))
	for probe, probes := 0, len(e.Probes); probe < probes; probe++ {
		lastA, lastB := len(a.curves)/probes-1, len(b.curves)/probes-1
		sums = squares{}
		for row := min(1, lastB); row <= lastB; row++ {
			whole, fraction := math.Modf(float64(row) * float64(lastA) / float64(max(1, lastB)))
			before, after := a.curves[int(whole)*probes+probe], a.curves[min(int(whole)+1, lastA)*probes+probe]
			sums.add((before+fraction*(after-before))/largest, b.curves[row*probes+probe]/largest)
		}
		difference.ProbeError = max(difference.ProbeError, sums.relative(float64(max(1, lastB))*negligible*negligible))
	}
	excess := float64(e.ratio - 1)
	return Estimate{Error: difference.Error / excess, ProbeError: difference.ProbeError / excess}
}

// squares holds the squared norms of two vectors, and of their difference.
type squares [3]float64

func (s *squares) add(a, b float64) { s[0], s[1], s[2] = s[0]+a*a, s[1]+b*b, s[2]+(a-b)*(a-b) }

// relative returns the difference over the larger norm, whose square is taken as at least floor.
func (s *squares) relative(floor float64) float64 {
	if !(s[2] > 0) { // NaN if both vectors are zero
		return 0
	}
	return math.Sqrt(s[2] / max(s[0], s[1], floor))
}
