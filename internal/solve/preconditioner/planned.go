package preconditioner

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// NewPlanned plans a preconditioner for a caller's own solver, on a grid of its own and in the units of a.
func NewPlanned(a *structured.Matrix, kind Kind, use Use, threads int) (*operator.Planned, error) {
	if err := a.Check(); err != nil {
		return nil, err
	}
	scale := math.Ldexp(1, -a.Exponent())
	switch {
	case kind == None:
		scale = 1
	case use.Root:
		scale = math.Sqrt(scale)
	}
	plan := func(g *grid.Grid) (krylov.Operator, func(), error) {
		inverse, err := New(g, a, kind, use)
		if err != nil {
			return nil, nil, err
		}
		return inverse, inverse.Close, nil
	}
	return operator.NewPlanned(a.Shape(), threads, a.IsComplex(), scale, plan)
}
