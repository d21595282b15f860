package preconditioner

import (
	"fmt"
	"strings"
)

// Kind is precond.Kind, where each is documented. It has no methods, which would join the public API.
type Kind string

// The kinds that other code names.
const (
	None             Kind = "none"
	Tau              Kind = "tau"
	TauAbs           Kind = "tau-abs"
	TauLocal         Kind = "tau-local"
	Strang           Kind = "strang"
	Chan             Kind = "chan"
	Cosine           Kind = "cosine"
	Eigenbasis       Kind = "eigenbasis"
	Embedding        Kind = "embedding"
	Vecchia          Kind = "vecchia"
	Jacobi           Kind = "jacobi"
	Padded           Kind = "padded"
	SymmetricPart    Kind = "symmetric-part"
	Modulus          Kind = "modulus"
	Multigrid        Kind = "multigrid"
	MultigridModulus Kind = "multigrid-modulus"
	// Custom is the caller's own operator, and so is not in the table.
	Custom Kind = "custom"
)

// Abilities say what a preconditioner needs and can do.
type Abilities uint

// The abilities.
const (
	// Complex takes a complex matrix too.
	Complex Abilities = 1 << iota
	// Blocks takes a matrix with a block at each offset too.
	Blocks
	// Root can apply P^-½.
	Root
	// SineBasis is diagonal in the sine basis.
	SineBasis
	// Ranks runs under MPI.
	Ranks
	// Phase matches the phase of the symbol, which GMRES can use and MINRES would lose.
	Phase
	// Symmetric is meant for a symmetric matrix, whose rows MINRES then need not reverse.
	Symmetric
	// Pointwise is made from the matrix itself, with its mask and its varying diagonal. The others are made from
	// the Toeplitz matrix of the whole box, and then restricted to the mask.
	Pointwise
)

type entry struct {
	kind  Kind
	build builder
	can   Abilities
}

var table = []entry{
	{None, newIdentity, Complex | Blocks | Root | SineBasis | Ranks},
	{Tau, newTau, Root | SineBasis | Ranks},
	{TauAbs, newTau, Root | SineBasis | Ranks},
	{TauLocal, newTau, Root | SineBasis | Ranks},
	{Strang, newCirculant, Complex | Blocks | Root | Phase},
	{Chan, newCirculant, Complex | Blocks | Root | Phase},
	{Cosine, newInBasis, Root | Symmetric},
	{Eigenbasis, newInBasis, Root | Symmetric},
	{Embedding, newEmbedding, Complex | Symmetric},
	{Vecchia, newVecchia, Complex | Symmetric | Pointwise},
	{Jacobi, newJacobi, Complex | Symmetric | Pointwise},
	{Padded, newPadded, Phase | Ranks},
	{SymmetricPart, ofSymmetricPart(newExact), 0},
	{Modulus, ofModulus(newExact), 0},
	{Multigrid, ofSymmetricPart(newMultigrid), 0},
	{MultigridModulus, ofModulus(newMultigrid), 0},
}

func find(kind Kind) entry {
	for _, e := range table {
		if e.kind == kind {
			return e
		}
	}
	return entry{}
}

// Has reports whether a kind is in the table with all of some abilities.
func Has(kind Kind, abilities Abilities) bool {
	e := find(kind)
	return e.build != nil && e.can&abilities == abilities
}

// Names lists the kinds that have all of some abilities.
func Names(abilities Abilities) (names []string) {
	for _, e := range table {
		if e.can&abilities == abilities {
			names = append(names, string(e.kind))
		}
	}
	return names
}

// CheckOnRanks returns an error if a kind has been chosen that cannot run under MPI.
func CheckOnRanks(kind Kind) error {
	if kind == "" || Has(kind, Ranks) {
		return nil
	}
	return fmt.Errorf("an MPI run cannot use the %s preconditioner; it has %s", kind, strings.Join(Names(Ranks), ", "))
}

// Check returns an error unless kind is in the table.
func Check(kind Kind) error {
	if Has(kind, 0) {
		return nil
	}
	return fmt.Errorf("unknown preconditioner %q, want one of %s", kind, strings.Join(Names(0), ", "))
}
