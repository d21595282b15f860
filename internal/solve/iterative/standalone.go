package iterative

import (
	"context"
	"errors"
	"fmt"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/guard"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// A Standalone solver runs one method on a caller's own operators.
type Standalone struct {
	guard.Guard
	grid        *grid.Grid
	driver      *Driver
	matrix      *CallerOperator
	left, right *CallerOperator
	system      operator.System
	method      Method
}

// NewStandaloneMINRES plans MINRES on n unknowns. inverse may be nil.
func NewStandaloneMINRES(n, threads int, settings krylov.Settings, a, inverse krylov.Operator) (*Standalone, error) {
	return newStandalone(n, threads, settings, a, nil, inverse, MINRESVectors, func(s *Standalone) Method {
		return NewMINRES(s.grid, s.matrix, s.right.Operator())
	})
}

// NewStandaloneCG plans conjugate gradients on n unknowns. inverse may be nil.
func NewStandaloneCG(n, threads int, settings krylov.Settings, a, inverse krylov.Operator) (*Standalone, error) {
	return newStandalone(n, threads, settings, a, nil, inverse, CGVectors, func(s *Standalone) Method {
		return NewCG(s.grid, s.matrix, s.right.Operator())
	})
}

// NewStandaloneGMRES plans GMRES on n unknowns. left and right may be nil.
func NewStandaloneGMRES(
	n, threads, restart int, settings krylov.Settings, a, left, right krylov.Operator,
) (*Standalone, error) {
	restart, err := Restart(restart, n)
	if err != nil {
		return nil, err
	}
	return newStandalone(n, threads, settings, a, left, right, restart, func(s *Standalone) Method {
		return NewGMRES(s.grid, s.matrix, s.left.Operator(), s.right.Operator(), restart)
	})
}

func newStandalone(n, threads int, settings krylov.Settings, a, left, right krylov.Operator, vectors int,
	newMethod func(*Standalone) Method) (*Standalone, error) {
	if n < 1 {
		return nil, fmt.Errorf("the size is %d, want at least 1", n)
	}
	g, err := grid.New([]int{n}, threads, nil)
	if err != nil {
		return nil, err
	}
	s := &Standalone{grid: g}
	if err = g.Require(float64(vectors + DriverVectors + 2*callerVectors)); err == nil {
		s.driver, err = NewDriver(g, settings)
	}
	if err == nil {
		if s.matrix = NewCallerOperator(g, "matrix", a); s.matrix == nil {
			err = errors.New("the matrix is nil")
		}
	}
	if err != nil {
		g.Close()
		return nil, err
	}
	s.left = NewCallerOperator(g, "preconditioner", left)
	s.right = NewCallerOperator(g, "preconditioner", right)
	s.system.Matrix, s.method = s.matrix, newMethod(s)
	s.Open(g.Close)
	return s, nil
}

// Solve improves x until it solves the system.
func (s *Standalone) Solve(ctx context.Context, x, b []float64) (krylov.Result, error) {
	err := s.Enter()
	if err != nil {
		return Refused, err
	}
	defer s.Leave()
	request := Request{X: x, B: b}
	if err = s.driver.Check(ctx, request); err != nil {
		return Refused, err
	}
	// A caller's operators may change between solves, so their scales are found afresh.
	if s.system.Exponent, err = s.matrix.Calibrate(); err != nil {
		return Refused, err
	}
	s.system.Excess = s.matrix.excess
	for _, inverse := range [...]*CallerOperator{s.left, s.right} {
		if _, err = inverse.Calibrate(); err != nil {
			return Refused, err
		}
	}
	return s.driver.Solve(ctx, &s.system, s.method, request)
}
