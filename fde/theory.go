package fde

import (
	"errors"
	"fmt"
	"math"
)

var errBeyondTheory = errors.New("the theorems do not cover velocity, tempering, growth or the Laplacian, " +
	"nor monotone weights or ends without values")

// Epsilon returns the ε of Li and Hon's theorems, the largest |d+ - d-|/(d+ + d-)·|tan(απ/2)| over the
// axes that diffuse. With the Tau preconditioner P, every eigenvalue of P⁻¹YA has a modulus between
// 1/2 and 3(1+ε)/2, whatever the grid. The coefficients must be [Constant], with no Domain, Reaction, velocity,
// tempering, growth or Laplacian. The proof is for FirstOrder and SecondOrder, with values at the ends.
func (p *Problem) Epsilon() (epsilon float64, err error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	if !p.equation().IsToeplitz() {
		return 0, errNotToeplitz
	}
	if lower(p.Decay).Value < 0 || p.hasLaplacian() || p.Scheme == Monotone {
		return 0, errBeyondTheory
	}
	for _, axis := range p.Axes {
		if axis.Tempering != 0 || !lower(axis.Velocity).IsZero() || axis.Ends != [2]End{} {
			return 0, errBeyondTheory
		}
		if plus, minus := lower(axis.DPlus).Value, lower(axis.DMinus).Value; plus != minus {
			epsilon = max(epsilon, math.Abs(plus/2-minus/2)/(plus/2+minus/2)*math.Tan((2-axis.Alpha)*math.Pi/2))
		}
	}
	return epsilon, nil
}

// IterationBound returns the number of iterations within which MINRES with the Tau preconditioner P
// is proved to multiply √(rᵀP⁻¹r) by reduction or less: the least k with
// 2·((2+3ε)/(4+3ε))^⌊k/2⌋ ≤ reduction. Real solves take several times fewer.
func (p *Problem) IterationBound(reduction float64) (int, error) {
	epsilon, err := p.Epsilon()
	if err != nil {
		return 0, err
	}
	if !(reduction > 0 && reduction < 1) {
		return 0, fmt.Errorf("the reduction is %v, want a number between 0 and 1", reduction)
	}
	pairs := math.Ceil(math.Log(reduction/2) / math.Log1p(-2/(4+3*epsilon)))
	return 2 * int(min(pairs, math.MaxInt/4)), nil
}
