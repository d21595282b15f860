package stage

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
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

	// Arguments of the pass in progress.
	u, rate []float64

	mirrorTask, pushTask grid.Task
}

func newSignGuard(s *space.Space) *signGuard {
	g := &signGuard{space: s, signed: s.MayChangeSign(), zeros: s.Grid.Vector(), atZero: s.Grid.Vector(),
		mirrored: s.Grid.Vector()}
	g.mirrorTask, g.pushTask = g.mirrorChunk, g.pushChunk
	return g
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
	if g.signed || !g.flat && !slices.ContainsFunc(u, func(v float64) bool { return v < 0 }) {
		return g.space.Reaction(dst, u, t)
	}
	err := g.space.Reaction(dst, g.withoutUndershoot(u), t)
	if g.rate = dst; !g.flat {
		g.space.Grid.Pass(nil, g.pushTask)
	}
	return err
}

// withoutUndershoot returns u if the data are signed, and otherwise mirrored. That is valid until the reaction meets
// a negative value.
func (g *signGuard) withoutUndershoot(u []float64) []float64 {
	if g.signed {
		return u
	}
	g.u = u
	g.space.Grid.Pass(nil, g.mirrorTask)
	return g.mirrored
}

// mirrorChunk has no branch on the sign, which is random where u is only rounding.
func (g *signGuard) mirrorChunk(_ []float64, lo, hi int) {
	u, mirrored := g.u[lo:hi], g.mirrored[lo:hi]
	for i, v := range u {
		mirrored[i] = math.Abs(v)
	}
	if g.flat {
		simd.Combine(mirrored, 0.5, mirrored, 0.5, u)
	}
}

func (g *signGuard) pushChunk(_ []float64, lo, hi int) {
	rate, atZero := g.rate[lo:hi], g.atZero[lo:hi]
	for i, v := range g.u[lo:hi] {
		if v < 0 {
			rate[i] = atZero[i] + math.Abs(rate[i]-atZero[i])
		}
	}
}
