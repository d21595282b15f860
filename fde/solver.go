package fde

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/guard"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/krylov"
)

// A Solver takes a [Problem] from its initial values to its end time. A steady problem is one step.
// One goroutine at a time may use it.
type Solver struct {
	guard      guard.Guard
	problem    Problem
	grid       *grid.Grid
	sampler    *sampler
	matrix     *matrix
	solver     *planner.Solver
	forcing    *forcing
	history    *history
	stager     *stager
	projection *projection // unless the matrix changes or memory is short, and history extrapolates
	damper     *damper     // unless the run is never damped
	newton     *newton     // if there is a Reaction
	seed       seed
	unstable   bool // is the steady state that was found
	done       int

	settings  krylov.Settings
	b         []float64
	accuracy  float64   // of each solve, relative to the change that the step makes
	residuals []float64 // the longest history of a step with several solves
	whole     []float64 // the solution with the boundary values outside the domain, if there are both
}

// A Step describes a finished time step, or one that failed. If it took several solves, for damping
// or a Reaction, the Result has their total iterations and their longest history.
type Step struct {
	tausolve.Result
	// Number counts from 1, and Time is where the step ends.
	Number int
	Time   float64
	// Damped tells that the step was taken as two half steps of backward Euler. See [Damping].
	Damped bool
}

// NewSolver checks the problem, evaluates the fields that do not change, and plans the solves.
//
// Each step meets the options' tolerance, and is solved more tightly where the errors of many small
// steps could otherwise add up to rival that of the scheme.
func NewSolver(problem Problem, options tausolve.Options) (*Solver, error) {
	if err := problem.checkWith(options); err != nil {
		return nil, err
	}
	problem.Axes = slices.Clone(problem.Axes)
	g, err := planner.NewGrid(problem.Shape(), options, problem.vectors())
	if err != nil {
		return nil, err
	}
	s := &Solver{problem: problem, grid: g, sampler: newSampler(g, &problem), history: newHistory(g), b: g.Vector()}
	if err := s.plan(options); err != nil {
		g.Close()
		return nil, err
	}
	s.guard.Open(func() {
		s.solver.Close()
		g.Close()
	})
	return s, nil
}

func (p *Problem) checkWith(options tausolve.Options) error {
	err := p.check()
	switch {
	case err != nil || options.Cluster == (krylov.Cluster{}):
	case !p.isToeplitz():
		err = errors.New("an MPI run needs constant coefficients and no domain or nonlinear reaction")
	case p.hasLaplacian():
		err = errors.New("an MPI run does not support the fractional Laplacian")
	}
	return planner.Admit(options, err, func() string {
		return fmt.Sprintf("%+v, scheme %d, damping %d, decay %v, %d steps to %v, "+
			"and as types of field source %T, initial value %T, boundary %T",
			p.Axes, p.Scheme, p.Damping, p.Decay, p.Steps, p.EndTime, p.Source, p.Initial, p.Boundary)
	})
}

// vectors returns how many vectors a Solver writes, beyond those of the linear solver.
func (p *Problem) vectors() int {
	count := 3
	if !p.steady() {
		count = 2 + min(historyVectors, p.Steps+1)
	}
	if p.mayDamp() {
		count += damperVectors
	}
	if !p.isToeplitz() {
		count += 2 + 2*len(p.Axes)
	}
	for _, axis := range p.Axes {
		if varies(axis.Velocity) {
			count++
		}
	}
	if p.Reaction != nil {
		count += newtonVectors
	}
	if p.Boundary != nil && !p.isToeplitz() {
		count += 3
	}
	return count
}

func (s *Solver) plan(options tausolve.Options) (err error) {
	p := &s.problem
	if p.Domain != nil {
		if err := s.sampler.setDomain(p.Domain); err != nil {
			return err
		}
	}
	if err := s.sampler.sample("the initial value", p.Initial, s.history.solution(), 0, anyValue); err != nil {
		return err
	}
	if s.matrix, err = newMatrix(p, s.sampler); err != nil {
		return err
	}
	if s.forcing, err = newForcing(s.matrix, s.b); err == nil {
		err = s.forcing.boundary.hold(0)
	}
	if err != nil {
		s.matrix.Close()
		return err
	}
	if s.forcing.boundary != nil && s.sampler.mask != nil {
		s.whole = s.grid.Vector()
		s.fillOutside()
	}
	if p.mayDamp() {
		s.damper = newDamper(s)
	}
	if p.Reaction != nil {
		s.newton = newNewton(s)
	}
	s.settings, _ = iterative.WithDefaults(options.Settings) // checked by checkWith
	s.accuracy = p.stepAccuracy(s.settings)
	if !p.steady() {
		s.history.deepen(min(highestDegree, p.Steps) + 1)
	}
	if s.solver, err = planner.New(s.grid, s.matrix, options); err == nil && !p.steady() {
		s.planGuesses()
	}
	return err
}

// planGuesses comes last, since a projection takes only memory that the solves can spare.
func (s *Solver) planGuesses() {
	s.grid.ReserveScratch()
	if s.newton == nil && len(s.matrix.changing) == 0 {
		if depth := projectionDepth(s.problem.Steps, s.grid.Require); depth > 0 {
			s.projection = newProjection(s.grid, s.history, depth)
		}
	}
	s.stager = newStager(s)
}

// fillOutside completes the solution with the values that the boundary holds. The solver's own
// vectors are zero outside the domain.
func (s *Solver) fillOutside() {
	if s.whole != nil {
		s.grid.Combine(s.whole, 1, s.history.solution(), 1, s.forcing.boundary.outside)
	}
}

// stepAccuracy returns how closely a solve must find the change that its step makes. Those errors add
// up to that fraction of the solution's total variation, however many steps there are, so it is kept
// to a small part of the scheme's own relative error.
func (p *Problem) stepAccuracy(settings krylov.Settings) float64 {
	resolution := 1 / float64(min(p.Steps, slices.Min(p.Shape())+1))
	if p.Scheme == SecondOrder {
		resolution *= resolution
	}
	if settings.Tolerance == 0 {
		return resolution / 30
	}
	return min(100*settings.Tolerance, resolution/30)
}

func (s *Solver) enter() error {
	if s == nil {
		return krylov.ErrClosed
	}
	return s.guard.Enter()
}

// Run takes all the steps that are left, calling each after every one unless it is nil.
// An error from each ends the run, and is returned as it is.
func (s *Solver) Run(ctx context.Context, each func(Step) error) error {
	if err := s.enter(); err != nil {
		return err
	}
	s.guard.Leave() // Step enters for itself, which leaves the callback free to use the solver.
	for !s.Finished() {
		step, err := s.Step(ctx)
		if err == nil && each != nil {
			err = each(step)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Finished reports whether the last step has been taken.
func (s *Solver) Finished() bool { return s != nil && s.done == max(s.problem.Steps, 1) }

// Solution returns u at the interior points after the last finished step, row-major.
// The slice is the solver's own: do not change it, and copy it to keep it past the next step.
func (s *Solver) Solution() []float64 {
	if s == nil || s.history == nil {
		return nil
	}
	if s.whole != nil {
		return s.whole
	}
	return s.history.solution()
}

// Restore puts the solver after the given number of steps, with the solution u, to resume a run.
// With a Reaction, u must be one that this problem led to, unless steps is 0.
func (s *Solver) Restore(steps int, u []float64) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.guard.Leave()
	var err error
	if last := max(s.problem.Steps, 1); steps < 0 || steps > last {
		err = fmt.Errorf("cannot restore step %d, want 0 to %d", steps, last)
	}
	if err = s.grid.Agree(err); err != nil {
		return err
	}
	t := s.problem.time(float64(steps))
	if err := s.sampler.sample("the solution", Values(u), s.history.next, t, anyValue); err != nil {
		return err
	}
	if s.newton != nil {
		s.newton.resumeSigns(steps, s.history.next)
	}
	if steps < s.done {
		s.seed = seed{}
	}
	if err := s.forcing.boundary.hold(t); err != nil {
		return err
	}
	if s.history.restart(); s.projection != nil {
		s.projection.current = false
	}
	if s.newton != nil && (steps == 0 || !s.problem.crankNicolson()) { // whose ringing may lie beyond a pole
		s.grid.Copy(s.newton.trusted, s.history.solution())
	}
	s.fillOutside()
	s.done = steps
	return nil
}

// Close stops the workers and frees the plans. It may be called again, and returns nil.
// The last Solution stays valid.
func (s *Solver) Close() error {
	if s == nil {
		return nil
	}
	return s.guard.Close()
}
