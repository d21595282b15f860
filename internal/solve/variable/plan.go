package variable

import (
	"errors"
	"fmt"
	"slices"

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
	t = planner.Traits{Unknowns: int(p.inside), Variable: true, RowsDiffer: p.rowsDiffer()}
	if p.grid.Ranks != nil {
		t.Needs = preconditioner.Ranks
		if err := preconditioner.CheckOnRanks(fixed.Kind); err != nil {
			return t, err
		}
	}
	if p.Mean == nil || !p.Mean.IsKronSum() || p.Laplacian != nil || p.Mean.HasSpectral() {
		return t, nil
	}
	t.KronSum, t.Ends = p.suitsPadded() && !p.flowTurns(), p.Mean.HasEnds()
	if t.Survey, err = p.Mean.Survey(); !slices.Contains(p.grid.Shape, 1) && !p.hasOwnProducts() {
		t.Attainable = planner.Attainable(p.grid, t.Survey)
	}
	return t, p.grid.Agree(err)
}

// flowTurns reports whether the velocity takes both signs on more than one axis. Its directions then lie on no one
// line, and a padded circulant saves fewer iterations than it costs.
func (p *Problem) flowTurns() bool {
	axes, last := 0, -1
	for _, f := range p.Flows {
		largest := p.grid.Largest(f.Velocity)
		for i, v := range f.Velocity {
			p.scratch[i] = min(v, 0)
		}
		backwards := p.grid.Largest(p.scratch)
		p.grid.Combine(p.scratch, 1, f.Velocity, -1, p.scratch)
		if min(backwards, p.grid.Largest(p.scratch)) > largest/10 && f.Axis != last {
			axes, last = axes+1, f.Axis
		}
	}
	return axes > 1
}

func (p *Problem) suitsPadded() bool {
	shape := p.grid.Shape
	for axis := range shape {
		if p.Mean.Ends(axis).IsRing() { // which the padding would cut open
			return false
		}
	}
	return len(shape) > 1 && len(shape) <= 3 && !slices.Contains(shape, 1) && p.Laplacian == nil && p.Mean.IsKronSum() &&
		!p.Mean.HasSpectral()
}

// Plan implements planner.Problem. Every preconditioner but TauLocal and Padded is that of the box with the
// coefficients' means at the first step.
func (p *Problem) Plan(a *planner.Attempt, use preconditioner.Use) (err error) {
	w := working{Grid: p.grid}
	switch {
	case a.Method == krylov.DenseLU:
		inside := func(i int) bool { return p.Mask == nil || p.Mask[i] != 0 }
		p.outdateLU, err = a.SolveDensely(p.grid.Len(), inside, p.entries)
		a.OnClose(func() { p.outdateLU = nil })
		return err
	case a.Kind == preconditioner.None:
		return nil
	case a.Attainable != 0:
		if w, err = p.planSingle(a); err != nil {
			return err
		}
	}
	if a.Kind != preconditioner.Custom {
		inverse, err := p.newInverse(w, a.Kind, use)
		if err != nil {
			return err
		}
		if a.OnClose(inverse.Close); use.Shift != 0 {
			a.Follow(inverse, p.Mean.Exponent())
		}
		a.Inverse = inverse
	}
	if p.Mask != nil {
		a.Inverse = restricted{inverse: a.Inverse, grid: w.Grid, mask: w.take(w.mirror(p.Mask), p.Mask)}
	}
	return nil
}

// planSingle gives an attempt its product in float32.
func (p *Problem) planSingle(a *planner.Attempt) (w working, err error) {
	if w.panels, err = a.Narrow(p.grid); err != nil {
		return w, err
	}
	w.Grid = w.panels.Grid
	product, err := newProduct(p, w)
	if err == nil {
		a.OnClose(product.Close)
		a.Matrix = product
	}
	return w, err
}

func (p *Problem) newInverse(
	w working, kind preconditioner.Kind, use preconditioner.Use,
) (preconditioner.Inverse, error) {
	var f follower
	var err error
	switch local := kind == preconditioner.TauLocal && p.rowsDiffer(); {
	case local && use.Root:
		err = errors.New("tau-local has no square root to put on both sides; tau does")
	case local && p.onlyAxes():
		f, err = newLocalTau(p, w)
	case local:
		f, err = newScaledTau(p, w, preconditioner.TauAbs)
	case kind == preconditioner.Padded && !use.Root && p.suitsPadded():
		f, err = newLocalPadded(p, w)
	case w.panels != nil:
		f, err = newScaledTau(p, w, kind)
	default:
		return preconditioner.New(p.grid, p.Mean, kind, use)
	}
	if err != nil {
		return nil, err
	}
	return follow(p, f), nil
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
