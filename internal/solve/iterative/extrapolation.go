package iterative

import (
	"math"
	"math/cmplx"
)

// A extrapolation lets GMRES take the last step of a cycle without its product.
//
// That step combines vectors that are known already, and the product only serves to find their weights,
// through one more column of the Hessenberg matrix. Under a good preconditioner each column is nearly the one
// before, moved down a row, so it can be extrapolated. A poor guess costs time alone, since the Driver judges
// the outcome by its true residual.
type extrapolation struct {
	column []complex128 // the next one, as extrapolated
	miss   float64      // the distance of the last column from its own extrapolation
}

// Extrapolate lets m end its cycles with a extrapolated step, which is not counted as an iteration.
func (m *GMRES) Extrapolate() {
	m.extrapolation = &extrapolation{column: make([]complex128, len(m.rhs)+1)}
}

// note learns a column of the Hessenberg matrix. f may be nil.
func (f *extrapolation) note(h []complex128) {
	if f == nil {
		return
	}
	f.miss = 0
	for i, entry := range h {
		f.miss = math.Hypot(f.miss, cmplx.Abs(entry-f.column[i]))
	}
	if len(h) == 2 {
		f.miss = math.Inf(1) // the first column had no extrapolation
	}
	copy(f.column[1:], h)
}

// extrapolatedGain returns the factor by which a extrapolated step after the given number would reduce the
// residual, if its column is no further off than the last one was. Unless that is below 1 there is none.
func (m *GMRES) extrapolatedGain(steps int) float64 {
	if m.extrapolation == nil || steps == len(m.cos) {
		return 1
	}
	h := m.column(steps)[:steps+2]
	copy(h, m.extrapolation.column)
	for i := range steps {
		m.turn(h, i)
	}
	below := real(h[steps+1])
	return math.Hypot(below, m.extrapolation.miss) / math.Hypot(cmplx.Abs(h[steps]), below)
}

func (m *GMRES) takeExtrapolatedStep(steps int) {
	h := m.column(steps)[:steps+2]
	copy(h, m.extrapolation.column)
	m.rotate(h)
}
