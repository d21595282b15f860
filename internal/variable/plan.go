package variable

import (
	"errors"

	"github.com/tausolve/tausolve/internal/grid"
	"github.com/tausolve/tausolve/internal/planner"
	"github.com/tausolve/tausolve/internal/precondition"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

// Choices implements planner.Problem.
func (p *Problem) Choices(fixed planner.Choice) ([]planner.Choice, error) {
	if fixed.Method == krylov.MINRES {
		return nil, errors.New("MINRES cannot solve a problem with variable coefficients or a domain, " +
			"because reversing its rows does not make it symmetric; use GMRES")
	}
	fixed.Method = krylov.GMRES
	kinds := []precond.Kind{precond.TauLocal, precond.Strang, precond.TauAbs}
	if p.axes == nil {
		kinds[0] = precond.Tau
	}
	var ranked []planner.Choice
	for _, kind := range kinds {
		ranked = append(ranked, planner.Choice{Method: krylov.GMRES, Kind: kind})
	}
	return planner.Narrow(ranked, fixed), nil
}

// Plan implements planner.Problem. Every preconditioner but TauLocal is that of the box with the
// coefficients' means at the first step.
func (p *Problem) Plan(a *planner.Attempt, use precondition.Use) (err error) {
	var inverse precondition.Inverse
	switch {
	case a.Kind == precond.None:
		return nil
	case a.Kind == precond.TauLocal && p.axes != nil && use.Root:
		return errors.New("tau-local has no square root to put on both sides; tau does")
	case a.Kind == precond.TauLocal && p.axes != nil:
		inverse, err = newLocalTau(p)
	case a.Kind != precond.Custom:
		inverse, err = precondition.New(p.grid, p.mean, string(a.Kind), use)
	}
	if err != nil {
		return err
	}
	if inverse != nil {
		a.OnClose(inverse.Close)
		a.Inverse = inverse
	}
	if p.mask != nil {
		a.Inverse = restricted{a.Inverse, p.grid, p.mask}
	}
	return nil
}

// restricted is a preconditioner of the box, cut down to the domain.
type restricted struct {
	inverse krylov.Operator
	grid    *grid.Grid
	mask    []float64
}

func (r restricted) Apply(dst, x []float64) error {
	err := r.inverse.Apply(dst, x)
	r.grid.Product(dst, dst, r.mask)
	return err
}
