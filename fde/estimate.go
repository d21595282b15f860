package fde

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

const (
	// inaccurate is the estimate above which there is a warning.
	inaccurate = 0.05
	// advisedError is the estimate that the advised points and steps should each lead to.
	advisedError = 0.015
)

// An Estimate says how wrong a finished run may be.
type Estimate struct {
	// Error is the relative error of the last u in the 2-norm, from the grid and the steps together.
	Error float64
	// ProbeError is the same for the worst of the probes' curves.
	ProbeError float64
	// Points and Steps are about how many are needed, if either error is above 5% and they are to blame.
	// Otherwise they are zero.
	Points []int
	Steps  int
}

// Warning returns a sentence with the cause and the cure if the run is inaccurate, and otherwise nothing.
func (e Estimate) Warning() string {
	var causes, cures []string
	if e.Points != nil {
		causes = append(causes, "the grid is too coarse")
		cures = append(cures, strings.ReplaceAll(strings.Trim(fmt.Sprint(e.Points), "[]"), " ", " x ")+" points")
	}
	if e.Steps > 0 {
		causes, cures = append(causes, "the steps are too long"), append(cures, fmt.Sprint(e.Steps, " steps"))
	}
	if causes == nil {
		return ""
	}
	subject, size := "u is", e.Error
	if size <= inaccurate {
		subject, size = "a probe is", e.ProbeError
	}
	return fmt.Sprintf("%s inaccurate, with an estimated error of %.0f%%: %s; use about %s",
		subject, 100*size, strings.Join(causes, " and "), strings.Join(cures, " and "))
}

// A Companion holds what [EstimateError] can use beyond the problem. The zero value serves.
type Companion struct {
	// Probes are points at which the run called [Solver.At]. Curves has a row of their values for time 0
	// and for each step, or one row for a steady problem.
	Probes [][]float64
	Curves []float64
	// Problem, unless nil, returns the problem on the given axes, which have other numbers of points. That
	// saves evaluating each [GridFunc] and the [Reaction] on the fine grid.
	Problem func(axes []Axis) (Problem, error)
}

// EstimateError judges the solution u of a finished run by a companion run, with half the points on each axis and
// half the steps. That costs about a quarter, an eighth or a sixteenth of the run on one, two or three axes.
// If the two differ by over 5%, another run tells whether the points or the steps are to blame.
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
	e := estimator{Companion: companion, fine: problem, options: companionOptions(&problem, options), grid: g}
	c := coarsener{axes: coarseAxes(problem.Axes, e.ratio()), fine: coordinatesOf(problem.Axes), grid: g}
	c.coarse = coordinatesOf(c.axes)
	if companion.Problem != nil {
		e.coarse, err = companion.Problem(c.axes)
	} else {
		e.coarse, err = c.problem(problem)
	}
	if err == nil && !slices.EqualFunc(e.coarse.Axes, c.axes, func(a, b Axis) bool { return a.Points == b.Points }) {
		err = errors.New("the Companion's Problem has other axes than it was given")
	}
	if err = g.Agree(err); err != nil {
		return Estimate{}, err
	}
	down := c.down(transfer.Linear)
	run := outcome{u: down.Apply(down.Vector(), u), curves: companion.Curves}
	if problem.Steps == 0 {
		e.coarse.Initial = Values(run.u) // which also leads Newton's method to the same steady state
	}
	return e.estimate(ctx, run)
}

// companionOptions leaves the method to the default, and loosens the tolerance where errors cannot grow.
func companionOptions(p *Problem, o tausolve.Options) tausolve.Options {
	own := tausolve.Options{Threads: o.Threads, Cluster: o.Cluster, Kernels: o.Kernels}
	own.Tolerance = o.Tolerance
	if decay, isConstant := p.Decay.(Constant); p.Reaction == nil && (p.Decay == nil || isConstant && decay >= 0) {
		own.Tolerance = max(o.Tolerance, 1e-6)
	}
	return own
}

type estimator struct {
	Companion
	fine, coarse Problem
	options      tausolve.Options
	grid         *grid.Grid // of the fine problem
}

// ratio returns how many times as coarse the companion is. It is more where no equal steps can be saved.
func (e *estimator) ratio() int {
	if e.fine.steady() {
		return 3
	}
	return 2
}

// An outcome is where a run led: u at the coarse points, and the probes' curves.
type outcome struct{ u, curves []float64 }

func (e *estimator) estimate(ctx context.Context, run outcome) (Estimate, error) {
	steps := e.fine.Steps
	var total Estimate
	var halved outcome
	failure := errors.New("one step cannot be halved")
	if steps != 1 {
		halved, failure = e.solve(ctx, steps/2)
	}
	if failure == nil {
		if total = e.compare(run, halved); total.worst() <= inaccurate {
			return total, nil
		}
	}
	switch {
	case errors.Is(failure, krylov.ErrMemory) || steps == 0 && failure != nil:
		return Estimate{}, failure
	case steps == 0:
		return e.advise(total, total.worst(), 0), nil
	}
	same, err := e.solve(ctx, steps)
	if err != nil {
		return Estimate{}, err
	}
	space, time := e.compare(run, same), Estimate{}
	if failure == nil {
		return e.advise(total, space.worst(), e.compare(same, halved).worst()), nil
	}
	// Half the steps were too few to go on with. Twice as many show at least half of the error.
	doubled, err := e.solve(ctx, 2*steps)
	if err != nil {
		return Estimate{}, err
	}
	time = e.compare(same, doubled)
	total = Estimate{Error: space.Error + 2*time.Error, ProbeError: space.ProbeError + 2*time.ProbeError}
	return e.advise(total, space.worst(), 2*time.worst()), nil
}

// solve runs the coarse problem with so many steps.
func (e *estimator) solve(ctx context.Context, steps int) (o outcome, err error) {
	e.coarse.Steps = steps
	s, err := NewSolver(e.coarse, e.options)
	if err != nil {
		return o, err
	}
	defer s.Close()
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
	o.u = s.Solution()
	return o, err
}

func (e Estimate) worst() float64 { return max(e.Error, e.ProbeError) }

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
	excess := float64(e.ratio() - 1)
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

// advise adds the cure to an inaccurate estimate, given the parts that are due to the grid and to the steps.
func (e *estimator) advise(total Estimate, space, time float64) Estimate {
	if total.worst() <= inaccurate {
		return total
	}
	order := 2.0
	if e.fine.Scheme == FirstOrder {
		order = 1
	}
	needed := func(count int, difference float64) int {
		more := float64(count) * max(2, math.Pow(difference/advisedError, 1/order))
		unit := math.Pow(10, max(0, math.Floor(math.Log10(more))-1)) // two digits are all that is known
		return int(math.Ceil(more/unit) * unit)
	}
	if space >= min(time, inaccurate/2) {
		for _, axis := range e.fine.Axes {
			total.Points = append(total.Points, needed(axis.Points, space))
		}
	}
	if time >= min(space, inaccurate/2) {
		total.Steps = needed(e.fine.Steps, time)
	}
	return total
}
