package planner

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/krylov"
)

// A record is what the solves so far have shown of a candidate.
type record struct {
	tried bool
	pace  float64 // the work for each factor of e, as last measured or else as expected; +Inf once it has failed
	trial int     // the iterations after which it will next be judged
}

// forget starts again from the ranking alone.
func (s *Solver) forget() {
	for i, c := range s.candidates {
		s.records[i] = record{pace: c.pace(), trial: c.Trial}
	}
	s.outOfMemory, s.singular = nil, false
}

// improve runs the candidates, and returns the last that it ran. Each goes on until it succeeds, fails, or would
// need clearly more work at its measured rate than the best alternative, which then takes over from the best x.
func (s *Solver) improve(ctx context.Context) (used Choice, err error) {
	used, err = s.attempt.Choice, krylov.ErrStagnation
	for next := s.current; s.advance(next) == nil; {
		suited, failure := s.prepare(ctx)
		if failure != nil {
			return used, failure
		}
		own := &s.records[s.current]
		if next = s.alternative(); !suited {
			own.tried, own.pace = true, math.Inf(1)
			continue
		}
		used = s.attempt.Choice
		err = s.driver.Improve(s.attempt.Basis, s.attempt.method, s.terms(next))
		rate, verdict := s.driver.Progress()
		singular := s.conditioning().singular
		if verdict == iterative.Unjudged && !anotherMayHelp(err) || s.driver.AtRoundingFloor() && !singular {
			return used, err
		}
		s.singular = s.singular || s.attempt.Sure
		// A change of method discards the Krylov space, so a candidate that is tried again gets a longer trial.
		*own = record{tried: true, pace: s.attempt.Cost / rate, trial: 3 * own.trial}
		if verdict != iterative.Outpaced || singular || s.singular {
			own.pace = math.Inf(1)
		}
		for i, c := range s.candidates {
			unsuited := c.Method == used.Method && errors.Is(err, krylov.ErrIndefiniteMatrix)
			if unsuited || verdict == iterative.Hopeless && s.records[i].tried {
				s.records[i].pace = math.Inf(1)
			}
		}
		if next < 0 || math.IsInf(s.records[next].pace, 0) {
			next = s.alternative()
		}
	}
	return used, err
}

// work returns what a candidate is forecast to need from here.
func (s *Solver) work(i int) float64 {
	return s.candidates[i].Setup + s.records[i].pace*s.driver.Gap()
}

// alternative returns the candidate that would take over from the current one, or -1. It is the first that has
// not been tried, unless one that has is forecast to need less work, and can finish within the limit.
func (s *Solver) alternative() int {
	untried, best := -1, -1
	for i, r := range s.records {
		switch {
		case i == s.current || math.IsInf(r.pace, 0):
		case !r.tried && untried < 0:
			untried = i
		case r.tried && (best < 0 || s.work(i) < s.work(best)):
			best = i
		}
	}
	if untried < 0 || best >= 0 && s.work(best) < min(s.work(untried), s.candidates[best].Cost*s.driver.Left()/2) {
		return best
	}
	return untried
}

const (
	// advantage is the factor by which an alternative must promise to be faster, since both forecasts are rough.
	advantage = 1.5
	// restartLoss is about the number of iterations that a change of method throws away.
	restartLoss = 20
	// leastNormPatience is the most further iterations to spend on keeping the solution of least norm.
	leastNormPatience = 3000
)

// terms tells the driver when to give the attempt up in favour of candidate next, which may be -1.
func (s *Solver) terms(next int) iterative.Terms {
	a, own, known := &s.attempt, s.records[s.current], s.conditioning()
	terms := iterative.Terms{
		Afresh:    known.singular && a.Method != krylov.Direct || a.LeastNorm && own.tried && s.driver.Moved(),
		Condition: known.wanted,
		Least:     s.leastWanted(),
		Trial:     own.trial,
	}
	if next >= 0 {
		terms.Patience = advantage*s.candidates[next].Setup/a.Cost + restartLoss
		terms.Pace, terms.Shares = advantage*s.records[next].pace/a.Cost, !s.records[next].tried
	}
	if next < 0 && known.singular { // b is most likely outside the range, so only fast convergence is worth waiting for
		terms.Patience = krylov.DefaultMaxIterations
	}
	if terms.Patience > 0 && a.LeastNorm {
		terms.Persistence = leastNormPatience
	}
	return terms
}

var errNoCandidate = errors.New("no candidate is left")

// advance plans candidate next, or if that fails its alternatives in turn. It returns the first error if none is left.
func (s *Solver) advance(next int) (first error) {
	if next == s.current && s.attempt.method != nil {
		return nil
	}
	for ; next >= 0; next = s.alternative() {
		s.attempt.close()
		s.current, s.attempt.Candidate = next, s.candidates[next]
		err := s.plan(&s.attempt)
		if err == nil {
			return nil
		}
		s.attempt.close()
		s.noteOutOfMemory(err)
		if s.records[next].pace = math.Inf(1); first == nil {
			first = err
		}
	}
	return cmp.Or(first, errNoCandidate)
}

func (s *Solver) noteOutOfMemory(err error) {
	if s.outOfMemory == nil && errors.Is(err, krylov.ErrMemory) {
		s.outOfMemory = err
	}
}

// prepare finishes planning the attempt, and reports whether to make it.
func (s *Solver) prepare(ctx context.Context) (suited bool, err error) {
	if suited = true; s.attempt.Prepare != nil {
		suited, err = s.attempt.Prepare(ctx)
	}
	s.singular = s.singular || s.attempt.Sure && errors.Is(err, krylov.ErrSingular)
	if s.noteOutOfMemory(err); errors.Is(err, krylov.ErrMemory) || errors.Is(err, krylov.ErrSingular) {
		return false, nil
	}
	return suited, err
}

func anotherMayHelp(err error) bool {
	return errors.Is(err, krylov.ErrStagnation) || errors.Is(err, krylov.ErrIndefinite) ||
		errors.Is(err, krylov.ErrSingular)
}
