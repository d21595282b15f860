package fde

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/guard"
	"github.com/tausolve/tausolve/krylov"
)

// A Solver takes a [Problem] from its initial values to its end time. A steady problem is one step.
// One goroutine at a time may use it.
type Solver struct {
	guard   guard.Guard
	problem Problem
	stage   *stage.Solver
	method
	outside      outside
	perturbation stage.Perturbation
	unstable     bool // is the steady state that was found
	tooStiff     bool // for float64
	done         int
	tolerated    float64 // a generous bound on the relative error that the solves leave
}

// NewSolver checks the problem, evaluates the fields that do not change, and plans the solves.
//
// Each equal step meets the options' tolerance, and is solved more tightly where the errors of many small
// steps could otherwise add up to as much as that of the scheme. With an Accuracy and no tolerance, each solve
// stops at the residual that the accuracy needs.
func NewSolver(problem Problem, options tausolve.Options) (*Solver, error) {
	problem.Axes, problem.TimeDerivatives = slices.Clone(problem.Axes), slices.Clone(problem.TimeDerivatives)
	g, err := problem.newGrid(options)
	if err != nil {
		return nil, err
	}
	s := &Solver{problem: problem, tolerated: max(1e-5, 1e3*options.Tolerance, 10*problem.Accuracy)}
	if s.stage, err = problem.planStages(g, options); err != nil {
		g.Close()
		return nil, err
	}
	s.tooStiff = !problem.steady() && s.stage.RoundingHidesSlowChange(problem.derivatives().Symbol(1/problem.EndTime))
	s.guard.Open(func() {
		s.Solution() // which may need the workers
		s.stage.Close()
		g.Close()
	})
	if err = s.planMethod(options); err == nil {
		err = s.restart(0, "the initial value", lower(problem.Initial))
	}
	if err != nil {
		s.method = method{}
		s.Close()
		return nil, err
	}
	return s, nil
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
func (s *Solver) Finished() bool { return s != nil && s.done == s.problem.outputs().Count }

// Solution returns u at the interior points after the last finished step, row-major.
// The slice is the solver's own: do not change it, and copy it to keep it past the next step.
//
// With an Accuracy, u may be formed only when it is asked for, so a run is fastest if it is asked for seldom.
// In an MPI run every process must then call Solution if one does, unless the run has finished.
func (s *Solver) Solution() []float64 {
	if s == nil || s.controller == nil {
		return nil
	}
	return s.outside.around(s.controller)
}

// At returns u at a point of the box, faces included, after the last finished step. It interpolates
// linearly along each axis. In an MPI run every process must call it, with the same point.
func (s *Solver) At(x []float64) (float64, error) {
	if err := s.enter(); err != nil {
		return 0, err
	}
	defer s.guard.Leave()
	t := s.problem.outputs().Time(s.done)
	if s.exact != nil && s.exact.IsExact() {
		return s.exactAt(x, t)
	}
	return s.stage.Interpolate((*pointValues)(s), x, t)
}

// pointValues gives single values of a Solver's Solution.
type pointValues Solver

func (v *pointValues) At(i int) float64 { return v.outside.at(v.controller, i) }

// Restore puts the solver after the given number of steps, with the solution u, to resume a run.
// With a Reaction, u must be one that this problem led to, unless steps is 0.
func (s *Solver) Restore(steps int, u []float64) error { return s.Resume(steps, u, Memory{}) }

// Resume is Restore for a problem that may have TimeDerivatives.
// m is what [Solver.Memory] returned after those steps.
func (s *Solver) Resume(steps int, u []float64, m Memory) error {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.guard.Leave()
	var err error
	if last := s.problem.outputs().Count; steps < 0 || steps > last {
		err = fmt.Errorf("cannot restore step %d, want 0 to %d", steps, last)
	}
	if err = s.stage.Grid.Agree(cmp.Or(err, s.checkMemory(steps, m))); err == nil {
		err = s.restart(steps, "the solution", Values(u).lower())
	}
	if err == nil && s.memory != nil {
		s.loadMemory(m)
	}
	return err
}

func (s *Solver) restart(steps int, name string, u space.Field) error {
	t := s.problem.outputs().Time(steps)
	if err := s.outside.prepare(s.stage.Space, t); err != nil {
		return err
	}
	fill := integrator.Fill(func(dst []float64) error { return s.stage.Sample(name, u, dst, t, space.AnyValue) })
	if err := s.controller.Restart(steps, fill); err != nil {
		return err
	}
	s.outside.accept()
	if s.problem.steady() {
		s.stage.KeepMean(s.controller.Solution())
	} else {
		s.stage.NoteStart(s.controller.Solution())
	}
	s.resumeGuards(steps)
	if steps < s.done {
		s.perturbation = stage.Perturbation{}
	}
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
