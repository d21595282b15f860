package planner

import (
	"fmt"
	"slices"

	"github.com/tausolve/tausolve/internal/precondition"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

func (p *toeplitzProblem) Choices(fixed Choice) ([]Choice, error) {
	distributed := p.grid.Ranks != nil
	local := func(c Choice) bool { return c.Kind != precond.None && !precondition.InSineBasis(string(c.Kind)) }
	if distributed && fixed.Kind != "" && local(fixed) {
		return nil, fmt.Errorf("an MPI run cannot use the %s preconditioner; it has tau, tau-abs and none", fixed.Kind)
	}
	ranked := []Choice{{krylov.MINRES, precond.TauAbs}, {krylov.GMRES, precond.Strang}, {krylov.GMRES, precond.Chan}}
	if p.matrix.Points() <= largestDense && !distributed {
		ranked = slices.Insert(ranked, 1, Choice{krylov.DenseLU, precond.None})
	}
	ranked = append(ranked, Choice{krylov.MINRES, precond.None})
	if fixed.Method == krylov.GMRES {
		// Both circulants can be singular, or have no square root.
		ranked = append(ranked, Choice{krylov.GMRES, precond.TauAbs}, Choice{krylov.GMRES, precond.None})
	}
	if distributed {
		ranked = slices.DeleteFunc(ranked, local)
	}
	return Narrow(ranked, fixed), nil
}

// Narrow keeps the ranked choices that agree with what the caller has fixed.
func Narrow(ranked []Choice, fixed Choice) []Choice {
	switch {
	case fixed.Method != "" && fixed.Kind != "":
		return []Choice{fixed}
	case fixed.Kind != "":
		return []Choice{{krylov.MINRES, fixed.Kind}, {krylov.GMRES, fixed.Kind}}
	}
	return slices.DeleteFunc(ranked, func(c Choice) bool { return fixed.Method != "" && c.Method != fixed.Method })
}
