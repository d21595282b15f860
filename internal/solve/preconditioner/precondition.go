// Package preconditioner builds the inverse preconditioners of a scaled Toeplitz matrix.
package preconditioner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// The names of the preconditioners, which package precond documents.
const (
	None             = "none"
	Tau              = "tau"
	TauAbs           = "tau-abs"
	TauLocal         = "tau-local"
	Strang           = "strang"
	Chan             = "chan"
	Cosine           = "cosine"
	Eigenbasis       = "eigenbasis"
	Embedding        = "embedding"
	SymmetricPart    = "symmetric-part"
	Modulus          = "modulus"
	Multigrid        = "multigrid"
	MultigridModulus = "multigrid-modulus"
)

// Names lists every preconditioner.
var Names = []string{
	None, Tau, TauAbs, TauLocal, Strang, Chan, Cosine, Eigenbasis, Embedding,
	SymmetricPart, Modulus, Multigrid, MultigridModulus,
}

// Unknown returns the error for a name that is not in Names.
func Unknown(name string) error {
	return fmt.Errorf("unknown preconditioner %q, want one of %s", name, strings.Join(Names, ", "))
}

// An Inverse applies an inverse preconditioner, to vectors that do not overlap.
type Inverse interface {
	krylov.Operator
	Close()
}

// Use says what a method needs of a preconditioner.
type Use struct {
	Definite bool // symmetric and positive definite, for MINRES and CG
	Root     bool // P^-½ in place of P⁻¹, to go on both sides
}

// InSineBasis reports whether the preconditioner is diagonal in the sine basis.
func InSineBasis(name string) bool { return name == Tau || name == TauAbs || name == TauLocal }

// New plans the named preconditioner of a in the physical basis, on a grid of a's shape.
// It knows nothing of a mask, which is for Restrict.
func New(g *grid.Grid, a *structured.Matrix, name string, use Use) (Inverse, error) {
	if a.IsComplex() && !slices.Contains([]string{None, Strang, Chan, Embedding}, name) {
		return nil, fmt.Errorf("%s is for real matrices; a complex one takes chan, strang, embedding or none", name)
	}
	var err error
	switch a = a.Box(); name {
	case None:
		return identity{grid: g}, nil
	case Tau, TauAbs, TauLocal:
		return newTau(g, a, name, use)
	case Strang, Chan:
		return newCirculant(g, a, name, use)
	case Embedding:
		return newEmbedding(g, a, use)
	case Cosine, Eigenbasis:
		return newInBasis(g, a, name, use)
	case SymmetricPart, Multigrid:
		a = a.SymmetricPart()
	case Modulus, MultigridModulus:
		a, err = a.Modulus()
	default:
		return nil, Unknown(name)
	}
	switch {
	case err != nil:
		return nil, err
	case use.Root:
		return nil, errNoRoot(name)
	case name == SymmetricPart || name == Modulus:
		return newExact(g, a, name)
	}
	return newMultigrid(g, a, name)
}

func errNoRoot(name string) error {
	return fmt.Errorf("%s has no square root to put on both sides; the tau and circulant preconditioners do", name)
}

type identity struct{ grid *grid.Grid }

func (i identity) Apply(dst, x []float64) error {
	i.grid.Copy(dst, x)
	return nil
}

func (identity) Close() {}

// negligible is the size, relative to the largest eigenvalue, below which rounding hides one.
const negligible = 0x1p-49

// checkSpectrum judges a preconditioner by its least eigenvalue, and the least and largest moduli.
func checkSpectrum(name string, least, leastModulus, largestModulus float64, positive bool) error {
	switch {
	case positive && least < -negligible*largestModulus:
		return fmt.Errorf("%w: %s has an eigenvalue of %.3g times its largest", krylov.ErrIndefinite, name,
			least/largestModulus)
	case leastModulus <= negligible*largestModulus:
		return fmt.Errorf("%w: %s has an eigenvalue of zero, to rounding", krylov.ErrSingular, name)
	}
	return nil
}
