package planner

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// Traits are all that Rank knows of a matrix. Those on which the choice does not depend may be left zero.
type Traits struct {
	Unknowns  int                      // the points that take part
	Needs     preconditioner.Abilities // of any preconditioner
	Reduction float64                  // the logarithm of the factor by which the tolerance asks the residual to fall

	Complex, Blocks bool
	KronSum         bool // real, and coupling points only along the axes, but for a mask or a diagonal
	Flips           bool // reversing the rows makes it symmetric
	Ends, Ring      bool // some end has no given value; every axis is periodic
	Hermitian       bool
	Definite        bool // Hermitian, with no sign of a negative eigenvalue
	Masked          bool
	Scattered       bool // over a tenth of the points are at an edge of the mask
	Factors         bool // it has one level, and so a fast direct solve
	LongAndDominant bool // a few iterations are sure to be enough, and take less time than those factors
	Variable        bool // it is a sum of terms from package variable,
	RowsDiffer      bool // and more than a Toeplitz matrix cut down to a domain
	// Own, unless empty, is a preconditioner that the problem builds for itself. The matrix is then semidefinite.
	Own preconditioner.Kind

	// DiagonalSpread is the ratio of the largest modulus on the diagonal to the least. NoiseSpread is the factor
	// by which the least eigenvalue grows as a constant diagonal goes from that least to that largest.
	// Both are 0 if the diagonal is constant.
	DiagonalSpread, NoiseSpread float64
	// Least and Largest estimate the extreme singular values of the scaled matrix, or are 0.
	Least, Largest float64

	Survey     structured.Survey // of a real matrix that is not Definite
	Attainable float64           // as in Candidate, or 0 if float32 is not to be used
	Kernel     KernelTraits      // of a Hermitian one
}

// KernelTraits describe the coefficients of a Hermitian matrix.
type KernelTraits struct {
	Even           bool // along every axis
	Separable      bool // a Kronecker product or sum, for which the eigenbasis is exact
	Differentiates bool // the coefficients beside the centre add up to less than zero
	ReachesFar     bool // the largest eigenvalue is over a hundred times the diagonal

	Oscillation       float64 // the share of their squares in a far tail that oscillates, as a band-limited kernel's does
	EigenvectorPoints float64 // the total length of the axes that are short enough for a dense eigenproblem
}

func (p *toeplitzProblem) Traits(fixed Choice) (t Traits, err error) {
	a, g := p.matrix, p.grid
	t = Traits{Unknowns: a.Points(), Complex: a.IsComplex(), Blocks: a.Block() > 1, Ends: a.HasEnds(), Ring: a.IsRing(),
		Masked: a.Kept() != nil}
	t.Flips = p.plain() && !t.Ends
	kept, edges := a.Kept(), 0
	for i, keep := range kept {
		if !keep {
			t.Unknowns--
		}
		if keep != kept[max(i-1, 0)] {
			edges++
		}
	}
	t.Scattered = edges > t.Unknowns/10
	t.KronSum = a.IsKronSum() && !t.Complex && !t.Blocks
	for ability, needed := range map[preconditioner.Abilities]bool{
		preconditioner.Complex: t.Complex, preconditioner.Blocks: t.Blocks,
		preconditioner.SineBasis: a.HasSpectral() || g.Ranks != nil && g.Shape[0] == 1,
		preconditioner.Ranks:     g.Ranks != nil,
	} {
		if needed {
			t.Needs |= ability
		}
	}
	// With the paper's preconditioners, the paper's method is the default even on a symmetric matrix.
	papers := t.Flips && fixed.Kind != "" && fixed.Kind != preconditioner.None && !meantForSymmetric(fixed.Kind)
	t.Hermitian = !t.Ends && (!papers || fixed.Method == krylov.CG) && a.IsHermitian()
	if err := p.refuse(t, fixed); err != nil || t.Blocks {
		t.Definite = t.Hermitian
		return t, err
	}
	box := a.Box()
	if t.Hermitian {
		err = p.describeHermitian(&t, box, fixed)
	}
	// Tau is all but exact for a Kronecker sum, and runs in float32 under GMRES. Only a singular one needs more care.
	if t.KronSum && t.Flips && t.Least > 1e-13*t.Largest && fixed.Method != krylov.CG {
		t.Definite = false
	}
	if err == nil && !t.Complex && !t.Definite && !a.HasSpectral() && (t.KronSum || fixed.Kind == "") {
		if t.Survey, err = box.Survey(); !a.IsModified() && t.KronSum {
			t.Attainable = Attainable(g, t.Survey)
		}
		if t.Largest = t.Survey.Largest; t.KronSum && t.Flips && !math.IsInf(t.Survey.Skew, 0) {
			t.Least = t.Survey.Least
		}
	}
	if least, largest := a.DiagonalRange(); least != largest {
		added := t.Least - math.Ldexp(box.At(0, 0), -a.Exponent())
		t.DiagonalSpread, t.NoiseSpread = largest/least, (largest+added)/max(least+added, 0x1p-53*least)
	}
	return t, g.Agree(err)
}

// refuse returns an error if the matrix rules out what the caller has fixed.
func (p *toeplitzProblem) refuse(t Traits, fixed Choice) error {
	needed := "symmetric"
	if t.Complex {
		needed = "Hermitian"
	}
	switch {
	case t.Ends && fixed.Method != "" && fixed.Method != krylov.GMRES:
		return fmt.Errorf("the method %s needs a value at every end; use GMRES", fixed.Method)
	case fixed.Method == krylov.Direct && p.matrix.IsModified():
		return errors.New("a direct solve needs a Toeplitz matrix, with no mask and no diagonal that varies")
	case fixed.Method == krylov.Direct:
		return fmt.Errorf("a direct solve needs a matrix of one level, and this one has shape %v", p.matrix.Shape())
	case fixed.Method == krylov.CG && !t.Hermitian:
		return fmt.Errorf("conjugate gradients need a %s matrix, and this one is not %[1]s; use GMRES", needed)
	case fixed.Method == krylov.MINRES && !t.Hermitian && !t.Flips:
		return fmt.Errorf("this matrix is not %s, and reversing its rows does not make it so, "+
			"as MINRES needs; use GMRES", needed)
	case p.grid.Ranks != nil:
		return preconditioner.CheckOnRanks(fixed.Kind)
	}
	return nil
}

// describeHermitian fills in the traits that come from the Rayleigh quotients and the coefficients of the box.
func (p *toeplitzProblem) describeHermitian(t *Traits, box *structured.Matrix, fixed Choice) (err error) {
	least, largest, err := box.RayleighRange()
	if err != nil {
		return err
	}
	t.Least, t.Largest = max(least, 0x1p-53*largest), max(largest, -least)
	// A diagonal that varies, or a mask, can make up for negative eigenvalues of the box.
	t.Definite = box.At(0, 0) >= 0 && (least > -1e-12*largest || p.matrix.IsModified() && least > -1e-3*largest)
	if least < -1e-12*largest {
		t.Least = 0
	}
	if fixed.Kind != "" {
		return nil
	}
	k, shape := &t.Kernel, p.grid.Shape
	k.Oscillation, k.ReachesFar = box.Oscillation(), largest > 100*math.Ldexp(box.At(0, 0), -box.Exponent())
	if t.KronSum && t.Flips {
		k.Even, k.Differentiates = true, true // Tau suits it, whatever its signs
	} else if !t.Complex {
		lags, evenness, err := box.FoldedLags()
		if err != nil {
			return err
		}
		k.Even, k.Separable, k.Differentiates = evenness >= 0.95, separable(shape, lags), floats.Sum(lags) < lags[0]
	}
	for axis, n := range shape {
		if !t.Complex && preconditioner.AffordsEigenvectors(shape, axis) {
			k.EigenvectorPoints += float64(n)
		}
	}
	if t.Masked {
		return p.describeMask(t)
	}
	return nil
}

// describeMask moves an end of the spectrum to the Rayleigh quotient of a vector that is constant on the points kept.
// Each edge raises the least eigenvalue of a kernel that differentiates, and each gap lowers the largest of any other.
func (p *toeplitzProblem) describeMask(t *Traits) error {
	g := p.grid
	ones, product := g.Vector(), g.Vector()
	for i, keep := range p.matrix.Kept() {
		if keep {
			ones[i*g.Parts()] = 1
		}
	}
	count := g.Dot(ones, ones)
	energy, err := p.product.MulAdd(product, ones, 1, 0, true)
	if t.Kernel.Differentiates {
		t.Least = max(t.Least, energy/count)
	} else if t.Kernel.Oscillation < faintTail && !t.Complex {
		t.Largest = max(min(t.Largest, energy/count), t.Least)
	}
	return err
}

// separable reports whether a few lags away from the centre are those of a Kronecker product or sum, for
// which the eigenbasis is exact. Exchanging one coordinate of two points then keeps their product.
func separable(shape []int, lags []float64) bool {
	for _, share := range []int{math.MaxInt, 64, 8} {
		var near, far int
		var steps []int
		for axis, n := range shape {
			stride := sweep.Along(shape, axis).Inner
			low, high := min(1, n-1), min(2+n/share, n-1)
			near, far = near+low*stride, far+high*stride
			steps = append(steps, (high-low)*stride)
		}
		for _, step := range steps {
			product, exchanged := lags[near]*lags[far], lags[near+step]*lags[far-step]
			if math.Abs(product-exchanged) > 1e-6*math.Abs(product)+1e-12*lags[near]*lags[near] {
				return false
			}
		}
	}
	return true
}
