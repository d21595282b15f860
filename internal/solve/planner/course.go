package planner

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// improve tries the choices in turn while they fail or are slow, and returns the last that it ran.
// If none is fast, the iterations that are left go to the best of the slow ones. That is MINRES if
// possible, whose slow start on an indefinite matrix says little, while a slow GMRES stays slow.
func (s *Solver) improve(ctx context.Context) (used Choice, err error) {
	var slow Choice
	used, err = s.attempt.Choice, krylov.ErrStagnation
	for more := true; more; more = s.next < len(s.choices) && s.advance() == nil {
		if suited, failure := s.prepare(ctx); failure != nil {
			return used, failure
		} else if !suited {
			continue
		}
		used = s.attempt.Choice
		err = s.driver.Improve(s.attempt.Basis, s.attempt.method, s.terms(slow != Choice{}))
		if !anotherMayHelp(err) || s.driver.AtRoundingFloor() && !s.line.singular() {
			return used, err
		}
		switch rate, onlySlow := s.driver.RanOutOfPatience(); {
		case errors.Is(err, krylov.ErrIndefiniteMatrix):
			for s.next < len(s.choices) && s.choices[s.next].Method == krylov.CG {
				s.next++
			}
		case !onlySlow || used.role == rival:
		case used.role == opener:
			s.openerGain = rate / used.cost
		case slow == Choice{}, slow.Method != krylov.MINRES && (used.Method == krylov.MINRES || used.effort > slow.effort):
			slow = used
		}
	}
	if slow == (Choice{}) || s.line.singular() || s.switchTo(slow) != nil {
		return used, err
	}
	return slow, s.driver.Improve(s.attempt.Basis, s.attempt.method, iterative.Terms{})
}

// openerPatience is about what planning and running the eigenbasis costs, in the opener's iterations.
const openerPatience = 60

// terms returns those of the attempt. A slow one may be waiting to be resumed.
func (s *Solver) terms(slowWaits bool) iterative.Terms {
	a, singular := &s.attempt, s.line.singular()
	terms := iterative.Terms{Afresh: singular && a.Method != krylov.Direct, Condition: s.line.knownCondition()}
	switch {
	case a.role == opener && s.choices[s.next].Kind == preconditioner.Eigenbasis:
		terms.Patience = openerPatience
	case a.role == rival && a.Kind == preconditioner.Eigenbasis:
		terms.LeastRate = s.openerGain * a.cost
	case slices.Contains(s.choices[s.next:], denseSolve), // which is sure, and must have iterations left
		a.role != stayer && (s.next < len(s.choices) || slowWaits || singular):
		terms.Patience = math.MaxInt
	}
	return terms
}

// prepare finishes planning the attempt, and reports whether to make it.
func (s *Solver) prepare(ctx context.Context) (suited bool, err error) {
	if suited = true; s.attempt.prepare != nil {
		suited, err = s.attempt.prepare(ctx)
	}
	if s.noteOutOfMemory(err); errors.Is(err, krylov.ErrMemory) {
		return false, nil
	}
	return suited, err
}

func anotherMayHelp(err error) bool {
	return errors.Is(err, krylov.ErrStagnation) || errors.Is(err, krylov.ErrIndefinite) ||
		errors.Is(err, krylov.ErrSingular)
}
