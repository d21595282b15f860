package operator

import "github.com/tausolve/tausolve/internal/kernel/grid"

// A Shifter is a product or a preconditioner that can follow a change in the diagonal of its matrix.
type Shifter interface {
	// SetShift makes it that of Â + δI, where Â is the scaled matrix from which it was planned.
	SetShift(delta float64)
}

// Shifted is a Shifter for any product. A shift costs it one more pass.
type Shifted struct {
	Matrix
	Grid  *grid.Grid
	Shift float64
}

// SetShift implements Shifter.
func (s *Shifted) SetShift(delta float64) { s.Shift = delta }

// MulAdd implements Matrix.
func (s *Shifted) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	switch {
	case s.Shift == 0:
		return s.Matrix.MulAdd(dst, x, alpha, beta, wantDot)
	case beta == 0:
		s.Grid.Scale(dst, alpha*s.Shift, x)
	default:
		s.Grid.Combine(dst, alpha*s.Shift, x, beta, dst)
	}
	return s.Matrix.MulAdd(dst, x, alpha, 1, wantDot)
}
