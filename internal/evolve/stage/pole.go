package stage

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/evolve/space"
)

// A poleGuard refuses a root that lies beyond a pole of the reaction, as one below -k does for Monod's -u/(k + u).
// The true solution never passes one. It searches the straight path from the last root to the new one.
type poleGuard struct {
	space    *space.Space
	reaction *reaction
	trusted  []float64 // the last root, or the initial value

	from, to state // the ends of a part of the path

	end      state  // of the search in progress
	steepest []rise // by worker
	findRise func(worker, lo, hi int)
}

// A rise is that of the reaction at one point, beyond what its derivative explains.
type rise struct {
	size float64
	at   int
}

// A state is u at every point, with the reaction there.
type state struct{ u, rate []float64 }

func newPoleGuard(s *space.Space, r *reaction) *poleGuard {
	g := s.Grid
	p := &poleGuard{space: s, reaction: r, trusted: g.Vector(), steepest: make([]rise, g.Pool.Size()),
		from: state{u: g.Vector(), rate: g.Vector()}, to: state{u: g.Vector(), rate: g.Vector()}}
	p.findRise = p.findSteepest
	return p
}

func (p *poleGuard) trust(u []float64) { p.space.Grid.Copy(p.trusted, u) }

// check judges the root x, at which the reaction is rate, and trusts it if it passes.
func (p *poleGuard) check(x, rate []float64, signed bool) error {
	s, root := p.space, state{u: x, rate: rate}
	starts := 1
	if s.Steady {
		starts = 8 // the path from the guess is long, and a fall along it could hide the pole's rise
	}
	for k := range starts {
		if p.moveTo(p.from, x, float64(k)/float64(starts), 1) {
			if err := p.search(root); err != nil {
				return err
			}
		}
	}
	// So could a stiff fall past zero, near which poles lie at any scale.
	if signed && p.fallsStifflyPastZero(x) {
		for scale := 1.0; scale > 1e-6; scale /= 4 {
			if p.moveTo(p.from, x, 1, scale/4) && p.moveTo(p.to, x, 1, scale) {
				if err := p.search(p.to); err != nil {
					return err
				}
			}
		}
	}
	p.trust(x)
	return nil
}

func (p *poleGuard) fallsStifflyPastZero(x []float64) bool {
	s := p.space
	if _, steepest := s.Range(s.Jacobian()); !(steepest > s.Shift+s.Decay.Value) {
		return false
	}
	s.Grid.Product(p.from.u, x, p.trusted)
	least, _ := s.Range(p.from.u)
	return least <= 0
}

// moveTo sets dst to the state a fraction of the way from the trusted one to x, with the values that have changed
// sign multiplied by scale. It reports whether the reaction is defined there.
func (p *poleGuard) moveTo(dst state, x []float64, fraction, scale float64) bool {
	p.space.Grid.Combine(dst.u, 1-fraction, p.trusted, fraction, x)
	for i := 0; scale != 1 && i < len(x); i++ {
		if dst.u[i]*p.trusted[i] <= 0 {
			dst.u[i] *= scale
		}
	}
	return p.reaction.evaluate(dst.rate, dst.u) == nil
}

// search looks for a pole between from and end. It does so where the reaction has risen with u by the most that
// its derivative does not explain, since a pole that turns u back makes an upward jump.
func (p *poleGuard) search(end state) error {
	s := p.space
	p.end = end
	clear(p.steepest)
	s.Grid.Pool.Split(len(end.u), p.findRise)
	own := slices.MaxFunc(p.steepest, func(a, b rise) int { return cmp.Compare(a.size, b.size) })
	var found error
	if at := own.at; own.size == s.Grid.Max(own.size) && own.size > 0 {
		from, to := sample{u: p.from.u[at], rate: p.from.rate[at]}, sample{u: end.u[at], rate: end.rate[at]}
		if p.poleBetween(at, from, to) {
			found = fmt.Errorf("has a pole between u = %.6g and %.6g, which Newton's method passes at %s",
				from.u, to.u, s.Place(at, s.Time()))
		}
	}
	if found = s.Grid.Agree(found); found == nil {
		return nil
	}
	return fmt.Errorf("%w %w; keep denominators from zero, as K + abs(u) does, or use more steps", ErrReaction, found)
}

func (p *poleGuard) findSteepest(worker, lo, hi int) {
	fromU, fromRate, endU, endRate := p.from.u[lo:hi], p.from.rate[lo:hi], p.end.u[lo:hi], p.end.rate[lo:hi]
	var steepest rise
	for i, jacobian := range p.space.Jacobian()[lo:hi] {
		change := endU[i] - fromU[i]
		size := math.Copysign(1, change) * (endRate[i] - fromRate[i])
		if jacobian < 0 {
			size += jacobian * math.Abs(change)
		}
		if size > steepest.size {
			steepest = rise{size: size, at: lo + i}
		}
	}
	p.steepest[worker] = steepest
}

// A sample is the reaction at one value of u.
type sample struct{ u, rate float64 }

// poleBetween bisects at point i, and keeps the half in which the reaction rises more. That rise dies away for
// a smooth reaction, settles at a jump, and grows without end at a pole. It is not collective.
func (p *poleGuard) poleBetween(i int, low, high sample) bool {
	const halvings, proof, growth = 100, 16, 1.2
	if low.u > high.u {
		low, high = high, low
	}
	largest, growths := high.rate-low.rate, 0
	for range halvings {
		p.from.u[i] = (low.u + high.u) / 2
		if p.reaction.function(p.from.rate, p.from.u, p.space.Time()) != nil {
			return false
		}
		middle := sample{u: p.from.u[i], rate: p.from.rate[i]}
		if middle.rate-low.rate > high.rate-middle.rate {
			high = middle
		} else {
			low = middle
		}
		rise := high.rate - low.rate
		if rise > growth*largest {
			growths++
		}
		if growths == proof || math.IsInf(rise, 0) {
			return true
		}
		if largest = max(largest, rise); !(rise > 0.75*largest) {
			return false
		}
	}
	return false
}
