package stage

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// A signGuard keeps u from running away below zero.
//
// While the initial value, the source, the boundary values and r(0) are nowhere negative, neither is the true u,
// whatever r does below zero. A step's equation often has false roots there, and ringing can lead to where u
// runs away. So below zero r is then replaced by r(0) + |r(-u) - r(0)|, which only pushes u back.
// Steps for an accuracy undershoot by less than that accuracy, and take r(0), which is easier for Newton's method.
type signGuard struct {
	space  *space.Space
	signed bool // the data, or the form of the flux, may take u below zero
	flat   bool // r is r(0) below zero

	zeros, atZero []float64 // u = 0, which is never written, and r there
	mirrored      []float64 // |u|, or max(u, 0) if flat
}

func newSignGuard(s *space.Space) *signGuard {
	return &signGuard{space: s, signed: s.MayChangeSign(), zeros: s.Grid.Vector(), atZero: s.Grid.Vector(),
		mirrored: s.Grid.Vector()}
}

func (g *signGuard) noteValues(values []float64) {
	g.signed = g.signed || g.space.DipsBelowZero(values)
}

// survey takes in the data at the time of the Space, after its forcing has been evaluated.
func (g *signGuard) survey() (definedAtZero bool) {
	s := g.space
	err := s.Grid.Agree(s.Reaction(g.atZero, g.zeros, s.Time()))
	s.Confine(g.atZero)
	largest := s.Grid.Largest(g.atZero)
	definedAtZero = err == nil && grid.Finite(largest)
	if g.signed = g.signed || s.ForcingWasNegative() || !definedAtZero; largest > 0 {
		g.noteValues(g.atZero)
	}
	return definedAtZero
}

// reaction is that of the Space, replaced below zero unless the data are signed.
func (g *signGuard) reaction(dst, u []float64, t float64) error {
	if g.signed || !slices.ContainsFunc(u, func(v float64) bool { return v < 0 }) {
		return g.space.Reaction(dst, u, t)
	}
	if g.flat {
		for i, v := range u {
			g.mirrored[i] = max(v, 0)
		}
		return g.space.Reaction(dst, g.mirrored, t)
	}
	err := g.space.Reaction(dst, g.withoutUndershoot(u), t)
	for i, v := range u {
		if v < 0 {
			dst[i] = g.atZero[i] + math.Abs(dst[i]-g.atZero[i])
		}
	}
	return err
}

// withoutUndershoot returns |u| unless the data are signed. It is valid until the reaction meets a negative value.
func (g *signGuard) withoutUndershoot(u []float64) []float64 {
	if g.signed {
		return u
	}
	for i, v := range u {
		g.mirrored[i] = math.Abs(v)
	}
	return g.mirrored
}
