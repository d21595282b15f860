package planner

import (
	"context"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// A Choice is one way to solve.
type Choice struct {
	Method     krylov.Method
	Kind       preconditioner.Kind
	effort     effort
	role       role
	cost       float64 // of an iteration, for comparing a rival with an opener
	attainable float64 // unless 0, the iterations are in float32, and this is as for iterative.NewMixed
}

// A role says when an attempt gives way to the next for being slow.
type role int

const (
	candidate role = iota // if it would need over half of the iterations that are left
	opener                // likewise, or before the eigenbasis if it would need longer than that does
	rival                 // likewise, or as the eigenbasis if it gains less for its cost than the opener did
	stayer                // never
)

// An effort is how much a method spends to get round a difficulty.
type effort int

const (
	usual    effort = iota
	extended        // GMRES restarts seldom, and a direct solve has GMRES for its refinement
	utmost          // a direct solve pivots too
)

// A Problem is a matrix that can be solved in several ways.
type Problem interface {
	// System returns the matrix.
	System() *operator.System
	// Choices returns the ways to try, best first, given what the caller has fixed.
	Choices(fixed Choice) ([]Choice, error)
	// Plan fills in an attempt's basis, matrix and inverse, or for a direct solve its method.
	Plan(a *Attempt, use preconditioner.Use) error
	// SetShift adds delta to the diagonal of the matrix as it was given, in place of any earlier delta.
	SetShift(delta float64) error
	Close()
}

// An Attempt is a planned Choice.
type Attempt struct {
	Choice
	Basis   operator.Basis
	Matrix  operator.Matrix
	Inverse krylov.Operator

	pool   *workers.Pool
	panels *grid.Panels // on which the three above work, if in float32
	method iterative.Method
	// extrapolates has GMRES foresee its last step, as it always does in float32.
	extrapolates bool
	// prepare, unless nil, does the part of the planning that a context must be able to cancel.
	// It reports whether the attempt is then worth making.
	prepare   func(ctx context.Context) (suited bool, err error)
	closers   []func()
	followers []follower
}

// OnClose registers what to free with the attempt.
func (a *Attempt) OnClose(release func()) { a.closers = append(a.closers, release) }

func (a *Attempt) close() {
	for _, release := range a.closers {
		release()
	}
	*a = Attempt{}
}

// plan has the problem fill in an attempt, and then gives it its recurrence.
func (s *Solver) plan(a *Attempt) (err error) {
	use := preconditioner.Use{
		Definite: a.Method == krylov.MINRES || a.Method == krylov.CG,
		Root:     a.Method == krylov.GMRES && s.options.Side == krylov.Split,
		Shift:    s.sigma0,
	}
	a.pool = s.grid.Pool
	a.Matrix, a.Inverse = s.problem.System().Matrix, s.custom.Operator()
	if err := s.problem.Plan(a, use); err != nil || a.method != nil {
		return err
	}
	switch a.Method {
	case krylov.MINRES:
		if err = s.grid.Require(iterative.MINRESVectors); err == nil {
			a.method = iterative.NewMINRES(s.grid, a.Matrix, a.Inverse)
		}
		return err
	case krylov.CG:
		if err = s.grid.Require(iterative.CGVectors); err == nil {
			a.method = iterative.NewCG(s.grid, a.Matrix, a.Inverse)
		}
		return err
	}
	return s.planGMRES(a)
}

// longRestart is the cycle of an extended GMRES, where memory allows.
const longRestart = 400

func (s *Solver) planGMRES(a *Attempt) error {
	left, right := a.Inverse, a.Inverse
	switch s.options.Side {
	case krylov.Right:
		left = nil
	case krylov.Left:
		right = nil
	}
	restart, _ := iterative.Restart(s.options.Restart, s.grid.Points()) // checked by Admit
	if a.effort == extended && a.Method == krylov.GMRES && s.options.Restart == 0 {
		longer := min(longRestart, s.grid.Points())
		for longer > 2*restart && s.grid.Require(float64(longer)) != nil {
			longer /= 2
		}
		restart = longer
	}
	g := s.grid
	if a.panels != nil {
		g = a.panels.Grid
	}
	if err := g.Require(float64(restart)); err != nil {
		return err
	}
	gmres := iterative.NewGMRES(g, a.Matrix, left, right, restart)
	if a.extrapolates {
		gmres.Extrapolate()
	}
	if a.method = gmres; a.panels != nil {
		gmres.Extrapolate()
		a.Basis, a.method = nil, iterative.NewMixed(a.panels, a.Basis, gmres, a.attainable)
	}
	return nil
}
