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
	if a.HasEnds() {
		return endsProblem{newToeplitzProblem(g, a, product)}, nil
	}
	return newToeplitzProblem(g, a, product), nil
}

func newToeplitzProblem(g *grid.Grid, a *structured.Matrix, product structured.Product) *toeplitzProblem {
	p := &toeplitzProblem{product: product, shifted: operator.Shifted{Matrix: product, Grid: g}, grid: g, matrix: a}
	p.system = operator.System{Matrix: &p.shifted, Exponent: a.Exponent(), Mask: operator.NewMask(g, a.Kept())}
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
	switch {
	case a.Method == krylov.DenseLU:
		_, err = a.SolveDirectly(p.grid.Len(), p.entries)
		return err
	case p.inSineBasis(a.Choice):
		return p.planInSineBasis(a, use)
	case a.Kind != preconditioner.None && a.Kind != preconditioner.Custom:
		inverse, err := preconditioner.New(p.grid, p.matrix, a.Kind, use)
		if err != nil {
			return err
		}
		a.OnClose(inverse.Close)
		a.Follow(inverse, p.system.Exponent)
		a.Inverse = inverse
	}
	switch kept := p.matrix.Kept(); {
	case p.flips(a.Choice):
		flipped := structured.NewFlipped(p.grid, a.Matrix)
		a.Basis, a.Matrix = flipped, flipped
	case kept != nil && a.Kind == preconditioner.Custom: // which may be made for the mask
		a.Inverse, err = preconditioner.Restrict(p.grid, a.Inverse, kept, preconditioner.Use{})
	}
	return err
}

// plain reports whether the matrix is real and Toeplitz, as the paper's are.
func (p *toeplitzProblem) plain() bool { return !p.matrix.IsComplex() && !p.matrix.IsModified() }

// flips reports whether MINRES works on the rows reversed. With the preconditioners that are meant for
// symmetric matrices it does so only if it must, since that about doubles the iterations.
func (p *toeplitzProblem) flips(c Choice) bool {
	return c.Method == krylov.MINRES && p.plain() && (!meantForSymmetric(c.Kind) || !p.matrix.IsHermitian())
}

func meantForSymmetric(kind preconditioner.Kind) bool {
	return preconditioner.Has(kind, preconditioner.Symmetric)
}

func (p *toeplitzProblem) inSineBasis(c Choice) bool {
	return p.plain() && p.matrix.IsKronSum() && !local(c) && c.Kind != preconditioner.None || p.grid.Ranks != nil
}

// entries writes the matrix as it acts on the values of a vector, with a row of the identity for each
// point that is left out.
func (p *toeplitzProblem) entries(dst []float64) {
	a, n, parts := p.matrix, p.grid.Len(), p.grid.Parts()
	for at := range dst {
		row, column := at/n, at%n
		i, j := row/parts, column/parts
		switch {
		case row == column && a.Kept() != nil && !a.Kept()[i]:
			dst[at] = 1
		case row%parts == column%parts:
			dst[at] = math.Ldexp(a.At(i, j), -a.Exponent())
		default:
			dst[at] = math.Ldexp(a.Imaginary().At(i, j), -a.Exponent()) * float64(row%2-column%2)
		}
	}
	for i := range n {
		dst[i*n+i] += p.shifted.Shift
	}
}
