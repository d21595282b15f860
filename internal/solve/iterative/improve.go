package iterative

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// A quality is what the true residual says about the iterate that a cycle made.
type quality int

const (
	better       quality = iota // than any before
	worse                       // which a left-preconditioned cycle can be, and still make progress
	onlyRounding                // so large that its residual is only rounding
	overflowed                  // or NaN
)

// A trial is one cycle, and the verdict on its iterate in d.e, whose residual is in d.r.
type trial struct {
	Ending
	quality    quality
	norm, size float64
	progressed bool  // enough to deserve another cycle
	failure    error // the method's own
}

var errOverflow = fmt.Errorf("%w: the solution overflows, or an operator returned NaN or Inf", krylov.ErrNotFinite)

// Improve runs cycles of method from the best iterate so far, and leaves the new best in the request's X.
func (d *Driver) Improve(basis operator.Basis, method Method, terms Terms) error {
	err := d.refine(basis, method, terms)
	if d.atFloor = false; errors.Is(err, krylov.ErrNotConverged) {
		return cmp.Or(d.findRoundingFloor(), err)
	}
	return err
}

func (d *Driver) refine(basis operator.Basis, method Method, terms Terms) (err error) {
	run, x, current, norm := &d.run, d.x, d.x, d.best
	defer d.restore(x)
	if terms.Condition > 0 {
		run.solveTarget = min(run.solveTarget, max(1e-6/terms.Condition, 0x1p-50)*run.normB)
	}
	if d.fresh = false; terms.Afresh {
		d.grid.Clear(d.spare)
		current = d.spare
	}
	if run.used || terms.Afresh {
		if norm, err = d.residual(current); err != nil {
			return err
		}
	}
	run.attempt(terms)
	for stalls := 0; ; {
		if run.stop = run.interrupted(); run.stop != nil {
			return d.settle(run.stop)
		}
		t, err := d.try(basis, method, current, norm)
		if err != nil {
			return err
		}
		if run.estimated && t.quality != better {
			// The estimate may have been at fault, so begin again from the truth.
			d.best, err = d.residual(x)
			run.estimated, current, norm = false, x, d.best
			if d.fresh = d.best <= run.solveTarget; d.fresh || err != nil {
				return err
			}
			continue
		}
		d.fresh, run.estimated = t.quality == better, false
		switch t.quality {
		case better:
			d.keep(t)
			x, current = d.x, d.x
		case worse:
			d.grid.Copy(d.spare, d.e)
			current = d.spare
		case overflowed:
			return d.settle(cmp.Or(t.failure, errOverflow))
		case onlyRounding:
			if t.failure != nil || run.cautious {
				return d.settle(cmp.Or(t.failure, run.stop, krylov.ErrStagnation))
			}
			// The cycle may have passed a good iterate on its way, so repeat it and stop there.
			run.cautious, current = true, x
			if norm, err = d.residual(x); err != nil {
				return err
			}
			continue
		}
		if norm, stalls = t.norm, stalls+1; t.progressed {
			stalls = 0
		}
		if over, err := d.verdict(t, stalls); over {
			return err
		}
	}
}

// try runs a cycle from current, whose residual is in d.r and has the given norm.
func (d *Driver) try(basis operator.Basis, method Method, current []float64, norm float64) (t trial, err error) {
	d.fresh = false
	t.Ending, t.size, t.failure = d.cycle(basis, method, current, norm)
	if t.norm, err = d.residual(d.e); err != nil {
		return t, err
	}
	meaningless, err := d.dominatedByRounding(t.norm, t.size)
	switch {
	case !grid.Finite(t.norm):
		t.quality = overflowed
	case meaningless:
		t.quality = onlyRounding
	case t.norm >= d.best:
		t.quality = worse
	}
	honestRestart := t.Restart && t.Estimate < 0.9999*norm && t.Estimate > 0.1*t.norm
	t.progressed = t.norm <= 0.7*d.best || honestRestart
	d.run.restarted = t.Restart
	return t, err
}

// keep makes a trial's iterate the best. The two vectors change places, so that two cycles need no copy.
func (d *Driver) keep(t trial) {
	d.x, d.e = d.e, d.x
	if d.best, d.size = t.norm, t.size; d.run.settings.ToRounding {
		d.followRounding()
	}
}

// restore puts the best iterate in the request's x, if keep has left it elsewhere.
func (d *Driver) restore(x []float64) {
	if memory.Overlap(d.e, x) {
		d.x, d.e = x, d.x
		d.grid.Copy(x, d.e)
	}
}

// verdict says whether the attempt is over, after a number of cycles in a row without progress.
func (d *Driver) verdict(t trial, stalls int) (over bool, err error) {
	run := &d.run
	if least := run.terms.Least; d.best <= run.solveTarget && least > 0 && !d.loose && d.best < 1e-4*run.normB {
		run.solveTarget = min(run.solveTarget, least*d.scaledSize()/100)
	}
	switch {
	case d.best <= run.solveTarget:
		return true, nil
	case t.failure != nil:
		return true, d.settle(t.failure)
	case run.stop != nil:
		return true, d.settle(run.stop)
	case stalls == 2, stalls == 1 && d.best <= run.successBound:
		return true, d.settle(krylov.ErrStagnation)
	case !t.Restart && !run.settings.ToRounding:
		// The recurrence ran ahead of the truth. Leave a margin, lest that repeat without end.
		run.cycleTarget = run.solveTarget / 2
	}
	return false, nil
}

// cycle leaves in d.e the next iterate after current, whose residual is in d.r, and returns its magnitude.
func (d *Driver) cycle(
	basis operator.Basis, method Method, current []float64, norm float64,
) (ending Ending, size float64, err error) {
	// Scaling the residual to about 1 keeps its squares in range however small it has become.
	g, run := d.grid, &d.run
	power := 0
	if norm < 0x1p-200 {
		power = -math.Ilogb(norm)
		g.ScaleByPower(d.r, d.r, power)
	}
	if basis != nil {
		basis.Enter(d.r)
	}
	run.beginCycle(norm, power)
	squares, total := 0.0, power+d.xPower
	direct := max(total, -total) <= directPower
	if mixed, ok := method.(*Mixed); ok && direct {
		ending, squares, err = mixed.cycleOnto(run, d.e, d.r, math.Ldexp(norm, power), math.Ldexp(1, -total), current)
	} else {
		if ending, err = method.Cycle(run, d.e, d.r, math.Ldexp(norm, power)); basis != nil {
			basis.Leave(d.e)
		}
		if !direct {
			g.ScaleByPower(d.e, d.e, -total)
			total = 0
		}
		squares = g.Combine(d.e, math.Ldexp(1, -total), d.e, 1, current)
	}
	if ending.Estimate = math.Ldexp(ending.Estimate, -power); grid.SquaresInRange(squares) {
		return ending, math.Sqrt(squares), err
	}
	return ending, g.Largest(d.e), err
}

// settle forgives a failure to converge if only the target was missed, and that narrowly.
func (d *Driver) settle(err error) error {
	if d.best > d.farMiss {
		return err
	}
	return d.Forgive(err)
}

// Forgive returns nil for a failure to converge that only missed the target.
func (d *Driver) Forgive(err error) error {
	if d.best <= d.run.successBound && errors.Is(err, krylov.ErrNotConverged) {
		return nil
	}
	return err
}
