// Package preconditioner builds the inverse preconditioners of a scaled Toeplitz matrix.
package preconditioner

import (
	"fmt"
	"strings"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// An Inverse applies an inverse preconditioner, to vectors that do not overlap.
type Inverse interface {
	krylov.Operator
	Close()
}

// Use says what a method needs of a preconditioner.
type Use struct {
	Definite bool // symmetric and positive definite, for MINRES and CG
	Root     bool // P^-½ in place of P⁻¹, to go on both sides
	// Shift, unless 0, is the σ in a matrix σ + B whose σ will change. The inverse is then an operator.Shifter.
	Shift float64
}

// New plans a preconditioner of a in the physical basis, on a grid of a's shape.
func New(g *grid.Grid, a *structured.Matrix, kind Kind, use Use) (Inverse, error) {
	inverse, err := plan(g, a, kind, use)
	if _, follows := inverse.(operator.Shifter); follows || err != nil || use.Shift == 0 {
		return inverse, err
	}
	build := func(a *structured.Matrix) (Inverse, error) { return plan(g, a, kind, use) }
	return &replanned{Inverse: inverse, matrix: a, build: build, first: use.Shift, planned: use.Shift}, nil
}

func plan(g *grid.Grid, a *structured.Matrix, kind Kind, use Use) (Inverse, error) {
	e := find(kind)
	switch {
	case e.build == nil:
		return nil, Check(kind)
	case a.Block() > 1 && e.can&Blocks == 0:
		return nil, fmt.Errorf("%s is not for a matrix of blocks, which takes %s", kind, strings.Join(Names(Blocks), ", "))
	case a.IsComplex() && e.can&Complex == 0:
		return nil, fmt.Errorf("%s is for real matrices; a complex one takes %s", kind, strings.Join(Names(Complex), ", "))
	case use.Root && e.can&Root == 0:
		return nil, fmt.Errorf("%s has no square root to put on both sides; the tau and circulant preconditioners do", kind)
	case e.can&Pointwise != 0:
		return e.build(g, a, kind, use)
	}
	inverse, err := e.build(g, a.Box(), kind, use)
	if err != nil || a.Kept() == nil {
		return inverse, err
	}
	use.Definite = use.Definite && a.Block() == 1 // a smooth extension would mix the channels
	restricted, err := Restrict(g, inverse, a.Kept(), use)
	if err != nil {
		inverse.Close()
		return nil, err
	}
	return wrapped{Operator: restricted, inner: inverse}, nil
}

// wrapped is an operator built round an Inverse.
type wrapped struct {
	krylov.Operator
	inner Inverse
}

func (w wrapped) Close() { w.inner.Close() }

type (
	builder          = func(g *grid.Grid, a *structured.Matrix, kind Kind, use Use) (Inverse, error)
	symmetricBuilder = func(g *grid.Grid, symmetric *structured.Matrix, kind Kind) (Inverse, error)
)

func ofSymmetricPart(invert symmetricBuilder) builder {
	return func(g *grid.Grid, a *structured.Matrix, kind Kind, _ Use) (Inverse, error) {
		return invert(g, a.SymmetricPart(), kind)
	}
}

func ofModulus(invert symmetricBuilder) builder {
	return func(g *grid.Grid, a *structured.Matrix, kind Kind, _ Use) (Inverse, error) {
		modulus, err := a.Modulus()
		if err != nil {
			return nil, err
		}
		return invert(g, modulus, kind)
	}
}

type identity struct{ grid *grid.Grid }

func newIdentity(g *grid.Grid, _ *structured.Matrix, _ Kind, _ Use) (Inverse, error) {
	return identity{grid: g}, nil
}

func (i identity) Apply(dst, x []float64) error {
	i.grid.Copy(dst, x)
	return nil
}

func (identity) Close() {}

// negligible is the size, relative to the largest eigenvalue, below which rounding hides one.
const negligible = 0x1p-49

// checkSpectrum judges a preconditioner by its least eigenvalue, and the least and largest moduli.
func checkSpectrum(name Kind, least, leastModulus, largestModulus float64, positive bool) error {
	switch {
	case positive && least < -negligible*largestModulus:
		return fmt.Errorf("%w: %s has an eigenvalue of %.3g times its largest", krylov.ErrIndefinite, name,
			least/largestModulus)
	case leastModulus <= negligible*largestModulus:
		return fmt.Errorf("%w: %s has an eigenvalue of zero, to rounding", krylov.ErrSingular, name)
	}
	return nil
}
