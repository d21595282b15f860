package variable

import (
	"errors"
	"fmt"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// rowsDiffer reports whether the matrix is more than a Toeplitz one cut down to a domain.
func (p *Problem) rowsDiffer() bool { return p.Axes != nil || p.hasExtras() }

// Traits implements planner.Problem.
func (p *Problem) Traits(fixed planner.Choice) (t planner.Traits, err error) {
	switch {
	case fixed.Method == krylov.MINRES:
		return t, errors.New("MINRES cannot solve a problem with variable coefficients, a domain or a " +
			"nonlinear reaction, because reversing its rows does not make it symmetric; use GMRES")
	case fixed.Method != "" && fixed.Method != krylov.GMRES:
		return t, fmt.Errorf("the method %s needs constant coefficients on the whole box; use GMRES", fixed.Method)
	}
	return planner.Traits{Unknowns: int(p.inside), Variable: true, RowsDiffer: p.rowsDiffer()}, nil
}

// Plan implements planner.Problem. Every preconditioner but TauLocal is that of the box with the
// coefficients' means at the first step.
func (p *Problem) Plan(a *planner.Attempt, use preconditioner.Use) (err error) {
	var inverse preconditioner.Inverse
	switch {
	case a.Method == krylov.DenseLU:
		inside := func(i int) bool { return p.Mask == nil || p.Mask[i] != 0 }
		p.outdateLU, err = a.SolveDensely(p.grid.Len(), inside, p.entries)
		a.OnClose(func() { p.outdateLU = nil })
		return err
	case a.Kind == preconditioner.None:
		return nil
	case a.Kind == preconditioner.TauLocal && p.rowsDiffer() && use.Root:
		return errors.New("tau-local has no square root to put on both sides; tau does")
	case a.Kind == preconditioner.TauLocal && p.onlyAxes():
		inverse, err = newLocalTau(p)
	case a.Kind == preconditioner.TauLocal && p.rowsDiffer():
		inverse, err = newScaledTau(p)
	case a.Kind != preconditioner.Custom:
		inverse, err = preconditioner.New(p.grid, p.Mean, a.Kind, use)
	}
	if err != nil {
		return err
	}
	if inverse != nil {
		a.OnClose(inverse.Close)
		if use.Shift != 0 {
			a.Follow(inverse, p.Mean.Exponent())
		}
		a.Inverse = inverse
	}
	if p.Mask != nil {
		a.Inverse = restricted{inverse: a.Inverse, grid: p.grid, mask: p.Mask}
	}
	return nil
}

// entries finds the matrix at some points, a column at a time.
func (p *Problem) entries(dst []float64, points []int) {
	unit, column := p.grid.Vector(), p.grid.Vector()
	for j, point := range points {
		unit[point] = 1
		_, _ = p.MulAdd(column, unit, 1, 0, false) // a Toeplitz product cannot fail
		for i, at := range points {
			dst[i*len(points)+j] = column[at]
		}
		unit[point] = 0
	}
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
