package variable

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// working is the grid on which the iterations run: the problem's own, or its float32 panels.
type working struct {
	*grid.Grid
	panels *grid.Panels // or nil
}

// mirror returns room for a copy of v in the working precision. It is nil if v is, or if v itself will serve.
func (w working) mirror(v []float64) []float64 {
	if w.panels == nil || v == nil {
		return nil
	}
	return w.Vector()
}

// take returns v in the working precision, using the room that mirror gave, or the last result for v.
func (w working) take(room, v []float64) []float64 {
	if w.panels == nil || v == nil {
		return v
	}
	w.panels.Narrow(room, 1, v)
	return room
}

// scale sets dst, in the working precision, to factor times v.
func (w working) scale(dst []float64, factor float64, v []float64) {
	if w.panels == nil {
		w.Scale(dst, factor, v)
	} else {
		w.panels.Narrow(dst, factor, v)
	}
}
