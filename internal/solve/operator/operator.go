// Package operator holds the interfaces on which matrices and methods meet, so that neither imports
// the other.
package operator

import (
	"math"

	"github.com/tausolve/tausolve/krylov"
)

// A Matrix is an operator in the form that saves passes over memory.
type Matrix interface {
	// MulAdd sets dst = alpha·Ax + beta·dst, without reading dst if beta is 0.
	// If asked, it also returns the new dst·x over this process's points.
	MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error)
}

// A Diagonal preconditioner can join a pass that MINRES makes anyway.
type Diagonal interface {
	krylov.Operator
	// Divide is Apply on the run of points that starts at lo. It returns dst·x.
	Divide(dst, x []float64, lo int) float64
}

// A Basis carries a problem to the coordinates in which it is cheapest to iterate. Both maps work
// in place and keep norms. A nil Basis means that the method iterates on the matrix itself.
type Basis interface {
	// Enter maps a residual to that of the working system.
	Enter(r []float64)
	// Leave maps a solution of the working system to one of the original.
	Leave(e []float64)
}

// A System is the matrix A = 2^Exponent·Matrix, with Matrix of about unit size.
type System struct {
	Matrix   Matrix
	Exponent int
	Excess   int     // a power of two left in Matrix, because removing it would cost a pass
	Norm     float64 // an estimate of ‖Matrix‖₂, or 0 if none is known
	Mask     *Mask   // the points that take part, or nil for all
	// Row, unless nil, returns entry i of Matrix·x. A guess that is no better than zero may then be dropped.
	Row func(i int, x []float64) float64
}

// Apply sets dst = Ax.
func (s *System) Apply(dst, x []float64) error {
	_, err := s.Matrix.MulAdd(dst, x, math.Ldexp(1, s.Exponent), 0, false)
	return err
}
