package planner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// A lineProblem has one level, and so can be factored as well as iterated on. It plans each product only
// when a choice needs it. The methods that judge a solve take nil for any other problem.
type lineProblem struct {
	*toeplitzProblem
	short      structured.Product // on one worker
	factors    direct.Factors
	progress   func(done float64)
	mayFactor  bool    // the method is automatic or direct
	dominance  float64 // a bound on the condition number from a dominant diagonal, or 0
	others     float64 // a bound on the sum of the moduli beside the diagonal
	refinement iterative.PreconditionerOnly
}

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

// SetShift leaves the factors to be found again, in the same memory, by the next solve that needs them.
func (p *lineProblem) SetShift(delta float64) error {
	if err := p.toeplitzProblem.SetShift(delta); err != nil {
		return err
	}
	p.noteDiagonal(math.Ldexp(p.matrix.At(0, 0), -p.system.Exponent) + p.shifted.Shift)
	if line, ok := p.short.(*structured.Line[float64]); ok {
		line.SetShift(p.shifted.Shift)
		p.system.Norm = line.Norm()
	}
	if p.factors != nil {
		p.factors.Outdate()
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

var (
	factorings = []Choice{
		{Method: krylov.Direct, Kind: preconditioner.None},
		{Method: krylov.Direct, Kind: preconditioner.None, effort: extended},
		{Method: krylov.Direct, Kind: preconditioner.None, effort: utmost},
	}
	// lastResorts serve a matrix that is singular, or too large to factor.
	lastResorts = []Choice{gmresStrang, minresTau, gmresChan, minresChan, {Method: krylov.MINRES, Kind: preconditioner.None}}
)

// Choices factors first, unless the line is long and its diagonal dominates, as in diffusion. Only then
// are the iterations sure to be few, and a small residual sure to mean a small error.
func (p *lineProblem) Choices(fixed Choice) ([]Choice, error) {
	switch p.mayFactor = fixed.Method == krylov.Direct || (fixed == Choice{}); {
	case fixed.Method == krylov.Direct:
		return factorings, nil
	case fixed != Choice{}:
		return p.toeplitzProblem.Choices(fixed)
	case p.dominance == 0 || p.matrix.Points() < longLine:
		return slices.Concat(factorings, lastResorts), nil
	}
	iterations, err := p.toeplitzProblem.Choices(fixed)
	if err != nil {
		return nil, err
	}
	return slices.Concat(iterations[:1], factorings, iterations[1:]), nil
}

func (p *lineProblem) Plan(a *Attempt, use preconditioner.Use) (err error) {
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
	switch a.effort {
	case usual:
		p.refinement.Inverse = p.factors
		a.method, a.prepare = &p.refinement, p.factorTo(direct.Exact)
	case extended:
		a.prepare = p.factorTo(direct.Regularised)
	case utmost:
		a.prepare = p.pivot
	}
	return nil
}

// factorTo returns a preparation that is suited if the inverse reaches a grade.
func (p *lineProblem) factorTo(grade direct.Grade) func(context.Context) (bool, error) {
	return func(ctx context.Context) (bool, error) {
		err := p.factors.Factor(ctx)
		return err == nil && p.factors.Grade() >= grade, err
	}
}

// pivot is not worth a long wait on a matrix that has already proved nearly singular.
func (p *lineProblem) pivot(ctx context.Context) (suited bool, err error) {
	if n := p.matrix.Points(); n > direct.LargestPivoted || n > quickPivoting && p.singular() {
		return false, nil
	}
	err = p.factors.Pivot(ctx)
	return err == nil && p.factors.Grade() >= direct.Rough, err
}

// knownCondition returns the condition number if it is sure and the caller has left the accuracy open, or 0.
func (p *lineProblem) knownCondition() float64 {
	if p != nil && p.mayFactor {
		if condition, sure := p.condition(); sure {
			return condition
		}
	}
	return 0
}

// condition returns an estimate of the condition number, or 0. It is not sure if the matrix has resisted
// every factorisation, and may then be far too small.
func (p *lineProblem) condition() (estimate float64, sure bool) {
	switch {
	case p.factors == nil || p.factors.Grade() == direct.Unfactored:
		return p.dominance, true
	case p.factors.Grade() >= direct.Rough:
		return max(p.factors.Condition(), 1), true
	case p.singular():
		return p.factors.Condition(), false
	}
	return 0, false
}

func (p *lineProblem) singular() bool {
	return p != nil && p.factors != nil && p.factors.Grade() < direct.Rough &&
		p.factors.Condition() >= direct.NearlySingular
}

// hasNoSolution reports whether a solve has succeeded only by growing x along the null space.
func (p *lineProblem) hasNoSolution(driver *iterative.Driver) bool {
	return p.singular() && p.factors.Condition() >= 0x1p50 && driver.ExcusedByRounding()
}

// diagnose replaces a failure to converge with its cause, where the factorisation has shown one.
func (p *lineProblem) diagnose(err error) error {
	switch {
	case p.singular():
		return fmt.Errorf("%w: %w", krylov.ErrNotConverged, direct.Singular(p.factors.Condition()))
	case p != nil && p.factors != nil && p.factors.Grade() == direct.Useless && p.matrix.Points() > direct.LargestPivoted:
		return fmt.Errorf("%w; %w", err, direct.ErrTooLarge)
	}
	return err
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
	switch {
	case ctx == nil:
		return 0, errors.New("the context is nil")
	case s.line == nil:
		return 0, errors.New("a determinant needs a Toeplitz matrix of one level, with no mask and no diagonal that varies")
	}
	if err := s.line.planLine(true); err != nil {
		return 0, err
	}
	return s.line.factors.LogDet(ctx)
}
