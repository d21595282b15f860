package integrator

import (
	"context"
	"math"
)

// FollowedDecay is the part of its greatest size below which steps for an accuracy no longer follow u.
const FollowedDecay = 1e-12

// A scale is the size of u to which errors are held: its largest value now, unless that is negligible beside an
// earlier one, or the forcing is about to make it larger. Without the latter, a source that rises from nothing would
// be followed through every power of ten.
type scale struct {
	system         System
	size, peak     float64 // of u, now and so far
	forced         float64 // the size that the forcing will bring about by the time until
	until          float64
	surveyedAt     float64 // the size at the last survey, or -1 if one is due
	response, room []float64
}

func newScale(s System) *scale {
	return &scale{system: s, response: s.Grid.Vector(), room: s.Grid.Vector()}
}

// value returns the scale for a step that leads to the given size.
func (s *scale) value(size float64) float64 { return max(size, s.size, s.forced, FollowedDecay*s.peak) }

// accept takes the size of u at time t.
func (s *scale) accept(size, t float64) {
	if s.size, s.peak = size, max(s.peak, size); t >= s.until {
		s.forced = 0
	}
}

// lookAhead surveys the forcing from time t to the end of its piece, at the start of that and whenever u has grown
// a thousandfold. It takes the response to the strongest sample by one rough step of backward Euler, and discounts
// any growth on the way, which would amplify today's errors too.
func (s *scale) lookAhead(ctx context.Context, size, t, end, pieceLength float64) error {
	if size <= 1000*s.surveyedAt {
		return nil
	}
	s.surveyedAt = size
	// A forcing that changes is taken to last only briefly, or an oscillation would be overrated.
	duration, growth := end-t, s.system.Derivatives.Rate(max(s.system.Growth(), 0))
	if s.system.ForcingChangesInPiece() {
		duration = min(duration, pieceLength/256)
	}
	strongest, when := 0.0, 0.0
	for ahead := duration; ahead > 0 && ahead <= end-t; ahead *= 2 {
		forcing, err := s.system.Forcing(s.room, t+ahead, t+ahead, t+ahead)
		if err != nil {
			break // the run will say so when it gets there
		}
		if strength := s.system.Grid.Largest(forcing) * math.Exp(-growth*(ahead-duration)); strength > strongest {
			strongest, when = strength, t+ahead
		}
	}
	if strongest <= s.value(size)*s.system.Derivatives.Symbol(1/duration) {
		return nil
	}
	forcing, err := s.system.Forcing(s.room, when, when, when)
	if err == nil {
		err = s.system.Prepare(s.system.Derivatives.Symbol(2/duration+2*growth), t)
	}
	if err != nil {
		return err
	}
	g := s.system.Grid
	if g.Clear(s.response); s.system.SolveLinearised(ctx, s.response, forcing, g.Magnitude(forcing)/16) == nil {
		s.forced, s.until = g.Largest(s.response)*(strongest/g.Largest(forcing)), when
	}
	return nil
}
