package iterative

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/krylov"
)

// dominatedByRounding reports whether d.e, an iterate of the given magnitude whose residual in d.r has the given
// norm, has grown so much that rounding could account for its difference from the best. That happens
// along the null space of a singular matrix, and the residual computed then means nothing.
func (d *Driver) dominatedByRounding(norm, size float64) (bool, error) {
	// The margin covers a norm of the matrix far above its entries, and spares a sound solve the products below.
	const margin = 30
	change, growth := min(math.Abs(d.best-norm), d.best), size-d.size
	if !grid.Finite(norm) || !(math.Ldexp(growth, d.xPower+d.system.Excess-margin) > change) {
		return false, nil
	}
	noise, err := d.measureRounding(d.e)
	if err == nil {
		_, err = d.residual(d.e)
	}
	return 8*noise*(growth/size) > change, err
}

// measureRounding returns the change in Âx̂ that comes of disturbing the last three bits of each value of x. Unlike a
// bound from norms it weighs each row by its own entries, and so does not condemn a matrix that is only badly scaled.
// It overwrites d.r.
func (d *Driver) measureRounding(x []float64) (noise float64, err error) {
	g, scratch := d.grid, d.run.scratch
	g.ScaleByPower(d.r, x, d.xPower)
	g.Noise(scratch, 0x1p-50)
	g.Product(scratch, scratch, d.r)
	g.Combine(scratch, 1, scratch, 1, d.r)
	if _, err := d.system.Matrix.MulAdd(d.r, scratch, 1, 0, false); err != nil {
		return 0, err
	}
	if err := d.subtractProduct(x, 1); err != nil {
		return 0, err
	}
	return g.Norm(d.r, scratch), nil
}

// roundingError is the backward error that rounding in a product can account for.
const roundingError = 0x1p-46

// scaledSize returns the magnitude of the best iterate in the scaled system.
func (d *Driver) scaledSize() float64 { return math.Ldexp(d.size, d.xPower) }

// underflowError returns the residual that comes of rounding x to multiples of the least float64.
func (d *Driver) underflowError() float64 {
	return math.Ldexp(max(d.normA, 1)*math.Sqrt(float64(d.grid.Points())), d.xPower-1074)
}

// AtRoundingFloor reports whether the residual of the best iterate is as small as rounding in the
// product allows. No other method could then do better.
func (d *Driver) AtRoundingFloor() bool { return d.atFloor }

// findRoundingFloor settles that after an attempt has failed. The bound from norms spares most the products.
func (d *Driver) findRoundingFloor() error {
	bound := roundingError * max(d.normA, 1) * d.scaledSize()
	if !(d.best <= 0x1p10*bound && d.best < 0.1*d.run.normB) { // the norm may be far above the entries
		return nil
	}
	noise, err := d.measureRounding(d.x)
	d.fresh, d.atFloor = false, d.best <= max(noise, min(16*noise, bound))
	return err
}

// ExcusedByRounding is Outcome.ExcusedByRounding.
func (d *Driver) ExcusedByRounding() bool {
	run := &d.run
	return run.settings.ToRounding && d.best > max(run.tolerance, krylov.DefaultTolerance*run.normB, d.underflowError())
}

// measureMatrix estimates ‖Â‖₂ from below by the power method, unless the system has told it.
func (d *Driver) measureMatrix() error {
	if d.normA != 0 {
		return nil
	}
	v, product := d.e, d.run.scratch
	d.grid.Noise(v, 1)
	length := d.grid.Magnitude(v)
	for range 4 {
		if _, err := d.system.Matrix.MulAdd(product, v, 1/length, 0, false); err != nil {
			return err
		}
		if length = d.grid.Magnitude(product); !(length > 0 && grid.Finite(length)) {
			break
		}
		v, product, d.normA = product, v, max(d.normA, length)
	}
	return nil
}

// followRounding sets what a solve to rounding requires of the best iterate, and where the next cycle
// should stop: well below that, but not all the digits below that a recurrence would claim.
func (d *Driver) followRounding() {
	run, scale := &d.run, d.normA*d.scaledSize()+d.run.normB
	run.successBound = max(run.tolerance, min(roundingError*scale+d.underflowError(), run.normB/100))
	run.cycleTarget = min(0x1p-56*scale, d.best/8)
}
