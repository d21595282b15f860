package planner

import (
	"context"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// A Problem is a matrix that can be solved in several ways.
type Problem interface {
	// System returns the matrix.
	System() *operator.System
	// Traits describes it to Rank, or returns an error if it rules out what the caller has fixed.
	Traits(fixed Choice) (Traits, error)
	// Plan fills in an attempt's basis, matrix and inverse, or for a direct solve its method.
	Plan(a *Attempt, use preconditioner.Use) error
	// SetShift adds delta to the diagonal of the matrix as it was given, in place of any earlier delta.
	SetShift(delta float64) error
	Close()
}

// An Attempt is a planned Candidate.
type Attempt struct {
	Candidate
	Basis   operator.Basis
	Matrix  operator.Matrix
	Inverse krylov.Operator
	// Prepare, unless nil, does the part of the planning that a context must be able to cancel.
	// It reports whether the attempt is then worth making.
	Prepare func(ctx context.Context) (suited bool, err error)

	pool      *workers.Pool
	panels    *grid.Panels // the grid of Basis, Matrix and Inverse if they work in float32, or nil
	method    iterative.Method
	closers   []func()
	followers []follower
}

// Narrow returns the float32 panels of g, on which an attempt with an Attainable reduction must be planned.
func (a *Attempt) Narrow(g *grid.Grid) (*grid.Panels, error) {
	a.panels = g.Narrowed()
	return a.panels, a.panels.Require(iterative.MixedVectors + 1)
}

// SolveDensely makes the attempt dense LU. Its unknowns are the places of a vector, below values, that keep accepts.
// fill writes their scaled matrix, row by row. After the matrix changes, outdate must be called.
func (a *Attempt) SolveDensely(
	values int, keep func(place int) bool, fill func(entries []float64, places []int),
) (outdate func(), err error) {
	var places []int
	for place := range values {
		if keep(place) {
			places = append(places, place)
		}
	}
	lu, err := direct.NewDense(a.pool, places, func(entries []float64) { fill(entries, places) })
	if err != nil {
		return nil, err
	}
	a.Follow(lu, 0)
	a.method = &iterative.PreconditionerOnly{Inverse: lu}
	a.Prepare = func(ctx context.Context) (bool, error) { return true, lu.Factor(ctx) }
	return lu.Outdate, nil
}

// Precondition gives the attempt its kind of preconditioner, made from a matrix on g.
func (a *Attempt) Precondition(g *grid.Grid, matrix *structured.Matrix, use preconditioner.Use) error {
	inverse, err := preconditioner.New(g, matrix, a.Kind, use)
	if err != nil {
		return err
	}
	a.OnClose(inverse.Close)
	a.Follow(inverse, matrix.Exponent())
	a.Inverse = inverse
	return nil
}

// OnClose registers what to free with the attempt.
func (a *Attempt) OnClose(release func()) { a.closers = append(a.closers, release) }

func (a *Attempt) close() {
	for _, release := range a.closers {
		release()
	}
	*a = Attempt{}
}

// plan has the problem fill in an attempt, and then gives it its Krylov method.
func (s *Solver) plan(a *Attempt) (err error) {
	use := preconditioner.Use{
		Definite: a.Method == krylov.MINRES || a.Method == krylov.CG,
		Root:     a.Method == krylov.GMRES && s.options.Side == krylov.Split,
		Shift:    s.sigma0,
	}
	a.pool = s.grid.Pool
	a.Matrix, a.Inverse = s.problem.System().Matrix, s.custom.Operator()
	if err := s.problem.Plan(a, use); err != nil {
		return err
	}
	if s.delta != 0 {
		a.setShift(s.delta)
	}
	if a.method != nil {
		return nil
	}
	switch a.Method {
	case krylov.MINRES:
		if err = s.grid.Require(iterative.MINRESVectors); err == nil {
			a.method = iterative.NewMINRES(s.grid, a.Matrix, a.Inverse)
		}
	case krylov.CG:
		if err = s.grid.Require(iterative.CGVectors); err == nil {
			a.method = iterative.NewCG(s.grid, a.Matrix, a.Inverse)
		}
	default:
		err = s.planGMRES(a)
	}
	return err
}

func (s *Solver) planGMRES(a *Attempt) error {
	left, right := a.Inverse, a.Inverse
	switch s.options.Side {
	case krylov.Right:
		left = nil
	case krylov.Left:
		right = nil
	}
	restart, _ := iterative.Restart(s.options.Restart, s.grid.Points()) // checked by Admit
	if a.Restart != 0 && s.options.Restart == 0 {
		longer := min(a.Restart, s.grid.Points())
		for longer > restart && s.grid.Require(float64(longer)) != nil {
			longer = max(longer/2, restart)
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
	if a.Extrapolates {
		gmres.Extrapolate()
	}
	if a.method = gmres; a.panels != nil {
		a.Basis, a.method = nil, iterative.NewMixed(a.panels, a.Basis, gmres, a.Attainable)
	}
	return nil
}
