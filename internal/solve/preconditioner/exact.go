package preconditioner

import (
	"context"
	"errors"
	"fmt"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// exact inverts a symmetric Toeplitz matrix by an inner MINRES, run until rounding stops it.
type exact struct {
	name    Kind
	grid    *grid.Grid
	product *product
	inner   Inverse
	driver  *iterative.Driver
	method  iterative.Method
}

func newExact(g *grid.Grid, a *structured.Matrix, name Kind) (_ Inverse, err error) {
	if err := g.Require(iterative.DriverVectors); err != nil {
		return nil, err
	}
	e := &exact{name: name, grid: g}
	if e.driver, err = iterative.NewDriver(g, krylov.Settings{Tolerance: 1e-6, MaxIterations: 2000}); err != nil {
		return nil, err
	}
	if e.inner, err = newTau(g, a, TauAbs, Use{Definite: true}); errors.Is(err, krylov.ErrSingular) {
		e.inner = identity{grid: g}
	} else if err != nil {
		return nil, err
	}
	if e.product, err = newProduct(g, a); err != nil {
		e.inner.Close()
		return nil, err
	}
	if err := g.Require(iterative.MINRESVectors); err != nil {
		e.Close()
		return nil, err
	}
	e.method = iterative.NewMINRES(g, e.product.Matrix, e.inner)
	return e, nil
}

func (e *exact) Apply(dst, x []float64) error {
	e.grid.Clear(dst)
	request := iterative.Request{X: dst, B: x, TargetResidual: 1e-14 * e.grid.Magnitude(x)}
	result, err := e.driver.Solve(context.Background(), &e.product.System, e.method, request)
	if errors.Is(err, krylov.ErrNotConverged) {
		return fmt.Errorf("%w, or nearly: a solve with %s got no further than a residual of %.2g", krylov.ErrSingular,
			e.name, result.Residual)
	}
	return err
}

func (e *exact) Close() {
	e.product.Close()
	e.inner.Close()
}
