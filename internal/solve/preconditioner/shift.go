package preconditioner

import (
	"math"

	"github.com/tausolve/tausolve/internal/solve/structured"
)

// replanned follows a shift for a preconditioner that keeps no eigenvalues to add it to. It stays as it is
// while σ is within a factor of two, which at most doubles the condition number, and is built anew otherwise.
type replanned struct {
	Inverse
	matrix         *structured.Matrix
	build          func(*structured.Matrix) (Inverse, error)
	first, planned float64 // the σ in matrix, and that in Inverse
}

func (r *replanned) SetShift(delta float64) {
	delta = math.Ldexp(delta, r.matrix.Exponent())
	sigma := r.first + delta
	if sigma > r.planned/2 && sigma < 2*r.planned {
		return
	}
	shifted, err := r.matrix.WithDiagonal([]float64{delta})
	if err != nil {
		return
	}
	if inverse, err := r.build(shifted); err == nil { // otherwise the old one is the best at hand
		r.Close()
		r.Inverse, r.planned = inverse, sigma
	}
}
