package iterative

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/krylov"
)

// PreconditionerOnly is a direct solve in the shape of a Method, so that its answer is checked and refined like any
// other. One application of the inverse counts as an iteration.
type PreconditionerOnly struct {
	Inverse krylov.Operator
	// Diagonal is that of the matrix, or 0, and Rest bounds the norm of what is beside it. With short time steps
	// the guess is so close and the rest so small that dividing by the diagonal is often sure to be enough.
	Diagonal, Rest float64
}

// Cycle implements Method.
func (p *PreconditionerOnly) Cycle(run *Run, e, r []float64, norm float64) (Ending, error) {
	if left := norm * p.Rest / math.Abs(p.Diagonal); run.estimated && run.suffices(left) {
		simd.Combine(e, 1/p.Diagonal, r, 0, r)
		run.Step(left)
		return Ending{Estimate: left}, nil
	}
	err := p.Inverse.Apply(e, r)
	// Growth that no rounding could survive, and that might overflow in the product.
	if err == nil && !(simd.Dot(e, e) < 0x1p200*norm*norm) {
		err = krylov.ErrSingular
	}
	if err != nil {
		clear(e)
		return Ending{Estimate: norm}, err
	}
	run.Step(0x1p-52 * norm)
	return Ending{}, nil
}
