package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// SolveMany solves for as many right-hand sides as there are results, which lie end to end in b. One
// that does not converge stops no other. If an exact inverse solves the first, the workers take the rest
// between them; an iteration keeps them all busy on one.
func (s *Solver) SolveMany(ctx context.Context, x, b []float64, isComplex bool, results []Result) error {
	for k := range results {
		results[k] = Result{Result: iterative.Refused}
	}
	points, parts := s.grid.Len()/s.grid.Parts(), 1
	if isComplex {
		parts = 2
	}
	length := parts * points
	switch {
	case len(x) != len(results)*length || len(b) != len(x):
		return fmt.Errorf("x has %d values and b has %d, want %d for each of %d results",
			len(x)/parts, len(b)/parts, points, len(results))
	case memory.Overlap(x, b):
		return errors.New("x and b overlap")
	}
	var first error
	failures := 0
	for k := range results {
		if k == 1 && length == s.grid.Len() {
			s.shareOut(ctx, x[length:], b[length:], results[1:])
		}
		if results[k].Converged {
			continue
		}
		var result Result
		var err error
		if x, b := x[k*length:][:length], b[k*length:][:length]; isComplex {
			result, err = s.SolveComplex(ctx, x, b)
		} else {
			var outcome Outcome
			outcome, err = s.Do(ctx, Request{X: x, B: b})
			result = outcome.Result
		}
		result.Iterations += results[k].Iterations
		result.History = nil
		if results[k] = result; err == nil {
			continue
		}
		if err = fmt.Errorf("index %d: %w", k, err); !errors.Is(err, krylov.ErrNotConverged) {
			return err
		}
		first, failures = cmp.Or(first, err), failures+1
	}
	if failures > 0 {
		return fmt.Errorf("%d of %d solves failed, first at %w", failures, len(results), first)
	}
	return nil
}

// A team solves many right-hand sides with one exact inverse, each on one worker.
type team struct {
	solver  *Solver
	pool    *workers.Pool
	members []member

	// Arguments of the call in progress.
	ctx     context.Context
	x, b    []float64
	results []Result
	taken   atomic.Int64

	task func(worker int)
}

type member struct {
	driver *iterative.Driver
	system operator.System
	method iterative.PreconditionerOnly
}

// memberVectors is the most vectors that a member holds.
const memberVectors = iterative.DriverVectors + 14

// shareOut solves what it can with a team. The caller must solve again whatever it leaves unconverged.
func (s *Solver) shareOut(ctx context.Context, x, b []float64, results []Result) {
	line, ok := s.problem.(*lineProblem)
	if !ok || s.attempt.Grade != direct.Exact || line.factors.Grade() != direct.Exact {
		return
	}
	size, _ := workers.Count(s.options.Threads, len(b)) // checked by NewGrid
	if size = min(size, len(results)); size < 2 {
		return
	}
	if s.team == nil || len(s.team.members) < size {
		s.team.close()
		if s.team = s.newTeam(line, size); s.team == nil {
			return
		}
	}
	t := s.team
	t.ctx, t.results = ctx, results
	t.x, t.b = x, b
	t.taken.Store(0)
	t.pool.Run(t.task)
	t.ctx, t.results = nil, nil
	t.x, t.b = nil, nil
}

// newTeam returns nil if there is no room for one.
func (s *Solver) newTeam(line *lineProblem, size int) *team {
	if s.grid.Require(float64(size*memberVectors)) != nil {
		return nil
	}
	settings := s.options.Settings
	settings.Monitor, settings.History = nil, false
	t := &team{solver: s, pool: workers.New(size), members: make([]member, size)}
	for i := range t.members {
		// The shape and the settings have passed these checks before, and one thread needs no Close.
		g, _ := grid.New(s.grid.Shape, 1, nil)
		g.Complex = s.grid.Complex
		m := &t.members[i]
		m.driver, _ = iterative.NewDriver(g, settings)
		m.system = line.system
		m.system.Matrix, m.method.Inverse = line.factors.Fork()
	}
	t.task = t.work
	return t
}

func (t *team) work(worker int) {
	m, s, n := &t.members[worker], t.solver, t.solver.grid.Len()
	for k := int(t.taken.Add(1) - 1); k < len(t.results) && t.ctx.Err() == nil; k = int(t.taken.Add(1) - 1) {
		unsolved, err := m.driver.Start(t.ctx, &m.system, Request{X: t.x[k*n:][:n], B: t.b[k*n:][:n]})
		if unsolved {
			err = m.driver.Improve(nil, &m.method, iterative.Terms{Condition: s.conditioning().wanted})
		}
		outcome, err := m.driver.Finish(err)
		t.results[k] = s.describe(outcome, s.attempt.Choice, err)
	}
}

func (t *team) close() {
	if t != nil {
		t.pool.Close()
	}
}
