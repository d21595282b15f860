package planner

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// A lineProblem has one level, and so can be factored as well as iterated on. It plans each product only
// when a choice needs it.
type lineProblem struct {
	*toeplitzProblem
	short      structured.Product // on one worker
	factors    direct.Factors
	progress   func(done float64)
	mayFactor  bool    // the method is automatic or direct
	dominance  float64 // a bound on the condition number from a dominant diagonal, or 0
	others     float64 // a bound on the sum of the moduli beside the diagonal
	refinement iterative.PreconditionerOnly
	sigma0     float64 // the shift σ of the matrix as it was given, if that will change
	factoredAt float64 // the σ of the factors
	stale      bool    // σ has moved from factoredAt, but by less than drift
}

// setProgress gives it the function to tell how far a factorisation is.
func (p *lineProblem) setProgress(progress func(done float64)) { p.progress = progress }

func newLineProblem(g *grid.Grid, a *structured.Matrix) *lineProblem {
	p := &lineProblem{toeplitzProblem: newToeplitzProblem(g, a, nil)}
	diagonal, others := a.Dominance()
	p.others = others
	p.noteDiagonal(math.Copysign(diagonal, a.At(0, 0)))
	return p
}

// noteDiagonal finds whether the scaled diagonal dominates. No singular value is below the margin by which it
// does. A tiny margin says little, unless the line is long enough to have singular values that small.
func (p *lineProblem) noteDiagonal(diagonal float64) {
	size, n := math.Abs(diagonal), float64(p.matrix.Points())
	p.dominance, p.refinement.Diagonal, p.refinement.Rest = 0, 0, p.others
	if margin := size - p.others; margin > max(1e-3/(n*n), 1e-13)*size {
		p.dominance, p.system.Norm = (size+p.others)/margin, size+p.others
	}
	if p.dominance != 0 && !p.grid.Complex {
		p.refinement.Diagonal = diagonal
	}
}

// drift is the relative change in σ up to which old factors serve. Each step of refinement then gains that factor.
const drift = 0.25

// SetShift keeps the factors while σ stays near. Otherwise the next solve finds them again, in the same memory.
func (p *lineProblem) SetShift(delta float64) error {
	if err := p.toeplitzProblem.SetShift(delta); err != nil {
		return err
	}
	p.noteDiagonal(math.Ldexp(p.matrix.At(0, 0), -p.system.Exponent) + p.shifted.Shift)
	if line, ok := p.short.(*structured.Line[float64]); ok {
		line.SetShift(p.shifted.Shift)
		p.system.Norm = line.Norm()
	}
	sigma := p.sigma0 + delta
	p.stale = p.factors != nil && p.factors.Grade() == direct.Exact && math.Abs(sigma-p.factoredAt) < drift*p.factoredAt
	if !p.stale {
		if p.factoredAt = sigma; p.factors != nil {
			p.factors.Outdate()
		}
	}
	return nil
}

// planLine plans the product on one worker, and if asked the factors too.
func planLine[T scalar.Number](p *lineProblem, factor bool) (err error) {
	line, planned := p.short.(*structured.Line[T])
	if !planned {
		if line, err = structured.NewLine[T](p.grid, p.matrix); err != nil {
			return err
		}
		if p.shifted.Shift != 0 {
			line.SetShift(p.shifted.Shift)
		}
		p.short, p.system.Norm = line, line.Norm()
	}
	if factor && p.factors == nil {
		p.factors, err = direct.New(p.grid, p.matrix, line, p.progress)
	}
	return err
}

func (p *lineProblem) planLine(factor bool) error {
	if p.grid.Complex {
		return planLine[complex128](p, factor)
	}
	return planLine[float64](p, factor)
}

const (
	// longLine is the size from which a few iterations take less time than a factorisation, and a
	// quarter of the memory.
	longLine = 1 << 17
	// quickPivoting is the size up to which elimination with pivoting takes about a second.
	quickPivoting = 1 << 14
)

// Traits has the line factored first, unless it is long and its diagonal dominates, as in diffusion. Only then
// are the iterations sure to be few, and a small residual sure to mean a small error.
func (p *lineProblem) Traits(fixed Choice) (t Traits, err error) {
	p.mayFactor = fixed.Method == krylov.Direct || fixed == Choice{}
	long := fixed == Choice{} && p.dominance != 0 && p.matrix.Points() >= longLine
	if long || !p.mayFactor {
		t, err = p.toeplitzProblem.Traits(fixed)
	}
	t.Factors, t.LongAndDominant, t.Blocks = true, long, p.matrix.Block() > 1
	return t, err
}

func (p *lineProblem) Plan(a *Attempt, use preconditioner.Use) (err error) {
	p.sigma0 = use.Shift
	if a.Method == krylov.Direct || p.matrix.Points() < structured.ThreadedLine {
		err = p.planLine(a.Method == krylov.Direct)
		a.Matrix = p.short
	} else if a.Matrix = &p.shifted; p.product == nil {
		p.product, err = structured.NewProduct(p.grid, p.matrix)
		p.shifted.Matrix = p.product
	}
	if err != nil {
		return err
	}
	if p.system.Matrix = a.Matrix; a.Method != krylov.Direct {
		return p.toeplitzProblem.Plan(a, use)
	}
	a.Inverse = p.factors
	switch a.Grade {
	case direct.Exact:
		p.refinement.Inverse = p.factors
		a.method, a.Prepare = &p.refinement, FactorTo(p.factors, direct.Exact)
	case direct.Regularised:
		a.Prepare = FactorTo(p.factors, direct.Regularised)
	case direct.Rough:
		a.Prepare = p.pivot
	}
	return nil
}

// FactorTo returns an Attempt's Prepare, which is suited if the factors reach a grade.
func FactorTo(factors direct.Factors, grade direct.Grade) func(context.Context) (bool, error) {
	return func(ctx context.Context) (bool, error) {
		err := factors.Factor(ctx)
		return err == nil && factors.Grade() >= grade, err
	}
}

// pivot prepares elimination with pivoting, unless that would be slow on a matrix already found nearly singular.
func (p *lineProblem) pivot(ctx context.Context) (suited bool, err error) {
	if n := p.matrix.Points(); n > direct.LargestPivoted || n > quickPivoting && p.singular() {
		return false, nil
	}
	err = p.factors.Pivot(ctx)
	return err == nil && p.factors.Grade() >= direct.Rough, err
}

func (p *lineProblem) conditioning() (c conditioning) {
	switch c.singular = p.singular(); {
	case p.factors == nil || p.factors.Grade() == direct.Unfactored:
		c.estimate = p.dominance
	case p.factors.Grade() >= direct.Rough:
		c.estimate = max(p.factors.Condition(), 1)
	case c.singular:
		c.estimate, c.unsure = p.factors.Condition(), true
	default:
		c.unsure, c.tooLarge = true, p.factors.Grade() == direct.Useless && p.matrix.Points() > direct.LargestPivoted
	}
	if p.mayFactor && !c.unsure && !p.stale {
		c.wanted = c.estimate
	}
	return c
}

func (p *lineProblem) substitute(b []float64) (x []float64, residual float64) {
	if p.matrix.Block() > 1 || p.shifted.Shift != 0 {
		return nil, 0
	}
	if p.grid.Complex {
		z, residual := direct.Substitute(p.matrix, scalar.View[complex128](b))
		return scalar.Floats(z), residual
	}
	z, residual := direct.Substitute(p.matrix, cmplxs.Complex(make([]complex128, len(b)), b, make([]float64, len(b))))
	return cmplxs.Real(make([]float64, len(z)), z), residual
}

func (p *lineProblem) singular() bool {
	return p.factors != nil && p.factors.Grade() < direct.Rough &&
		p.factors.Condition() >= direct.NearlySingular
}

func (p *lineProblem) Close() {
	if p.factors != nil {
		p.factors.Close()
	}
	if p.short != nil {
		p.short.Close()
	}
	p.toeplitzProblem.Close()
}

// LogDet returns the logarithm of the determinant, from the factors that direct solves use too.
func (s *Solver) LogDet(ctx context.Context) (complex128, error) {
	line, ok := s.problem.(*lineProblem)
	switch {
	case ctx == nil:
		return 0, errors.New("the context is nil")
	case !ok:
		return 0, errors.New("an exact determinant needs one level, with no mask and no diagonal that varies; for any " +
			"positive definite matrix there is gaussian.EstimateLogDet, tausolve_estimate_logdet, or logdet() in Python")
	}
	if err := line.planLine(true); err != nil {
		return 0, err
	}
	return line.factors.LogDet(ctx)
}
