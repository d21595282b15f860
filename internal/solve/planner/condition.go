package planner

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// A factorable is a Problem whose factors can say more of its condition than iterations do.
type factorable interface {
	conditioning() conditioning
	// substitute returns what direct.Substitute does.
	substitute(b []float64) (x []float64, residual float64)
	setProgress(progress func(done float64))
}

// conditioning is what factors have shown. The zero value is nothing.
type conditioning struct {
	estimate float64 // of the condition number, or 0
	wanted   float64 // the estimate, if it is reliable and the solve may refine x further on that account
	unsure   bool    // no factorisation was accurate, so the estimate may be far too small
	singular bool
	tooLarge bool // for elimination with pivoting, the only one not yet tried
}

func (s *Solver) conditioning() conditioning {
	if f, ok := s.problem.(factorable); ok {
		return f.conditioning()
	}
	return conditioning{singular: s.singular, unsure: s.singular}
}

// diagnose replaces a failure to converge with its cause, where the factors have shown one.
func (c conditioning) diagnose(err error) error {
	switch {
	case c.singular:
		return fmt.Errorf("%w: %w", krylov.ErrNotConverged, direct.Singular(cmp.Or(c.estimate, math.Inf(1))))
	case c.tooLarge:
		return fmt.Errorf("%w; %w", err, direct.ErrTooLarge)
	}
	return err
}

// substitute solves a triangular system that seems singular, and reports whether that is a success. A solve to
// rounding accepts any residual, since each equation is met to the rounding of its own terms.
func (s *Solver) substitute(q Request, result *Result) bool {
	f, ok := s.problem.(factorable)
	if !ok {
		return false
	}
	x, residual := f.substitute(q.B)
	if len(x) == 0 || !s.settings.ToRounding && !(residual <= s.settings.Tolerance) {
		return false
	}
	copy(q.X, x)
	result.Method, result.Preconditioner = krylov.Direct, preconditioner.None
	if result.Converged, result.IllConditioned, result.Residual = true, true, residual; result.History != nil {
		result.History[len(result.History)-1] = residual
	}
	return true
}

const (
	// fewestDigits is the bound on the relative error in x from which the result is marked as ill-conditioned.
	fewestDigits = 1e-2
	// mildGrowth is the ratio of that bound to the relative residual up to which a loose tolerance is to blame instead.
	mildGrowth = 100
)

// leastWanted returns the least singular value where a default solve should go a little past its tolerance rather
// than end with too few sure digits, and otherwise 0.
func (s *Solver) leastWanted() float64 {
	t, condition := s.traits, s.traits.Largest/s.traits.Least
	if s.options.Method != "" || s.options.Preconditioner != "" || !t.Definite ||
		!(condition > mildGrowth && condition < math.Exp(t.Reduction)) {
		return 0
	}
	return t.Least
}

// judge returns an estimate of the condition number, and whether x may have too few right digits.
func (s *Solver) judge(o iterative.Outcome, converged bool) (condition float64, ill bool) {
	if known := s.conditioning(); known.estimate != 0 || known.unsure {
		return known.estimate, known.unsure || known.estimate*max(o.BackwardError, 0x1p-53) > fewestDigits
	}
	least, t, shift := o.Least, s.traits, math.Ldexp(s.delta, -s.problem.System().Exponent)
	// A mask removes eigenvalues, so the least of the whole box says nothing.
	if t.Least != 0 && !t.Masked {
		least = min(least, max(t.Least+shift, t.Least/8))
	}
	if least > 0 && grid.Finite(least) {
		// The scaled matrix has an entry of about 1.
		condition = max(o.Largest, t.Largest+shift, least, 1) / least
	}
	// A residual that is accepted only for its small backward error may be that of an inconsistent singular system.
	return condition, o.ResidualOverX > max(fewestDigits, mildGrowth*o.Residual)*least || converged && o.ExcusedByRounding
}
