package planner

import (
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

type toeplitzProblem struct {
	product structured.Product
	shifted operator.Shifted // the product, and what SetShift has added
	grid    *grid.Grid
	matrix  *structured.Matrix
	system  operator.System
}

// NewToeplitz returns the Problem of a Toeplitz matrix on a grid of its shape.
func NewToeplitz(g *grid.Grid, a *structured.Matrix) (Problem, error) {
	switch {
	case g.Ranks != nil && g.Complex:
		return nil, errors.New("an MPI run needs a real matrix")
	case g.Ranks != nil && !a.IsKronSum():
		return nil, errors.New("an MPI run needs a Kronecker sum, and this is a general multilevel matrix")
	case g.Ranks == nil && a.Levels() == 1 && !a.IsModified() && !a.HasEnds():
		return newLineProblem(g, a), nil
	}
	product, err := structured.NewProduct(g, a)
	if err != nil {
		return nil, err
	}
	return newToeplitzProblem(g, a, product), nil
}

func newToeplitzProblem(g *grid.Grid, a *structured.Matrix, product structured.Product) *toeplitzProblem {
	p := &toeplitzProblem{product: product, shifted: operator.Shifted{Matrix: product, Grid: g}, grid: g, matrix: a}
	p.system = operator.System{Matrix: &p.shifted, Exponent: a.Exponent(), Mask: operator.NewMask(g, a.Kept())}
	if least, largest := a.DiagonalRange(); largest > scalingSpread*least {
		// A large diagonal entry causes rounding only in its own row, so leave it out of the norm that limits the residual.
		diagonal, others := a.Dominance()
		p.system.Norm = diagonal + others
	}
	return p
}

func (p *toeplitzProblem) SetShift(delta float64) error {
	p.shifted.Shift = math.Ldexp(delta, -p.system.Exponent)
	if !(math.Abs(p.shifted.Shift) < 0x1p100) {
		return fmt.Errorf("%w: the shift has grown by %g, which the scaled matrix cannot hold", krylov.ErrNotFinite, delta)
	}
	p.system.Excess = math.Ilogb(1 + math.Abs(p.shifted.Shift))
	return nil
}

func (p *toeplitzProblem) Close() {
	if p.product != nil {
		p.product.Close()
	}
}

func (p *toeplitzProblem) System() *operator.System { return &p.system }

func (p *toeplitzProblem) Plan(a *Attempt, use preconditioner.Use) (err error) {
	// In float32 the product with the guess is a tenth of a solve, so let the driver judge the guess by a few rows.
	if a.Attainable != 0 && p.grid.Ranks == nil && !p.matrix.HasEnds() {
		terms, _ := p.matrix.Terms() // which the product has found
		p.system.Row = func(i int, x []float64) float64 { return structured.Row(terms, i, x) + p.shifted.Shift*x[i] }
	}
	switch {
	case a.Method == krylov.DenseLU:
		keep := func(place int) bool { return p.matrix.Kept() == nil || p.matrix.Kept()[place/p.grid.Parts()] }
		_, err = a.SolveDensely(p.grid.Len(), keep, p.entries)
		return err
	case p.inSineBasis(a.Choice):
		return p.planInSineBasis(a, use)
	case a.Attainable != 0:
		return p.planSingle(a, use)
	case a.Kind != preconditioner.None && a.Kind != preconditioner.Custom:
		if err := a.Precondition(p.grid, p.matrix, use); err != nil {
			return err
		}
	}
	switch kept := p.matrix.Kept(); {
	case p.flips(a.Choice):
		flipped := structured.NewFlipped(p.grid, a.Matrix)
		a.Basis, a.Matrix = flipped, flipped
	case kept != nil && a.Kind == preconditioner.Custom: // it may allow for the mask already, so extend nothing
		a.Inverse, err = preconditioner.Restrict(p.grid, a.Inverse, kept, preconditioner.Use{})
	}
	return err
}

// planSingle plans a product and a preconditioner that run in float32 in the physical basis.
func (p *toeplitzProblem) planSingle(a *Attempt, use preconditioner.Use) error {
	panels, err := a.Narrow(p.grid)
	if err != nil {
		return err
	}
	product, err := structured.NewProduct(panels.Grid, p.matrix)
	if err != nil {
		return err
	}
	a.OnClose(product.Close)
	a.Matrix = &operator.Shifted{Matrix: product, Grid: panels.Grid}
	a.Follow(a.Matrix, p.system.Exponent)
	return a.Precondition(panels.Grid, p.matrix, use)
}

// plain reports whether the matrix is real and Toeplitz, as the paper's are.
func (p *toeplitzProblem) plain() bool {
	return !p.matrix.IsComplex() && !p.matrix.IsModified() && p.matrix.Block() == 1
}

// flips reports whether MINRES works on the rows reversed. With the preconditioners that are meant for
// symmetric matrices it does so only if it must, since that about doubles the iterations.
func (p *toeplitzProblem) flips(c Choice) bool {
	return c.Method == krylov.MINRES && p.plain() && (!meantForSymmetric(c.Kind) || !p.matrix.IsHermitian())
}

func meantForSymmetric(kind preconditioner.Kind) bool {
	return preconditioner.Has(kind, preconditioner.Symmetric)
}

func (p *toeplitzProblem) inSineBasis(c Choice) bool {
	return preconditioner.Has(c.Kind, preconditioner.SineBasis) && p.plain() && p.matrix.IsKronSum() &&
		(c.Kind != preconditioner.None || p.grid.Ranks != nil)
}

// entries writes the matrix as it acts on some places of a vector.
func (p *toeplitzProblem) entries(dst []float64, places []int) {
	a, parts, scale := p.matrix, p.grid.Parts(), math.Ldexp(1, -p.matrix.Exponent())
	p.grid.Pool.Split(len(places), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row, entries := places[i], dst[i*len(places):]
			for j, column := range places {
				if row%parts == column%parts {
					entries[j] = scale * a.At(row/parts, column/parts)
				} else {
					entries[j] = scale * a.Imaginary().At(row/parts, column/parts) * float64(row%2-column%2)
				}
			}
			entries[i] += p.shifted.Shift
		}
	})
}
