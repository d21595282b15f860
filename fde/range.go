package fde

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/krylov"
)

// How far u may leave the range of its data, in widths of that range, before a warning and before an error.
const (
	noticeableExcess = 0.02
	fatalExcess      = 10
)

// CheckRange compares u with the range that its data allow. Without a source or growth that is the range of the initial
// and boundary values, and of zero if u decays. Data that are nowhere negative keep u so. A Reaction sets no range.
//
// If u is noticeably outside, the warning names the cure. If it is outside by ten times the range's width, there is
// an error instead, which wraps [krylov.ErrNotConverged]. In an MPI run every process must call it.
func (s *Solver) CheckRange() (warning string, err error) {
	if err := s.enter(); err != nil {
		return "", err
	}
	defer s.guard.Leave()
	low, high := s.stage.Bounds()
	if s.done == 0 || math.IsInf(low, 0) && math.IsInf(high, 0) {
		return "", nil
	}
	least, greatest := s.stage.Range(s.controller.Solution())
	width, allowed := high-low, fmt.Sprintf("between %.4g and %.4g", low, high)
	switch {
	case math.IsInf(high, 0):
		width, allowed = greatest-least, fmt.Sprintf("at least %.4g", low)
	case math.IsInf(low, 0):
		width, allowed = greatest-least, fmt.Sprintf("at most %.4g", high)
	}
	// A narrow range far from zero must not turn the errors that the solves may leave into an excess.
	excess := max(low-least, greatest-high) - s.tolerated*max(-least, greatest)
	if excess <= noticeableExcess*width {
		return "", nil
	}
	text := fmt.Sprintf("runs from %.4g to %.4g, where its data keep it %s; %s",
		least, greatest, allowed, s.problem.cure())
	if excess > fatalExcess*(high-low) {
		return "", fmt.Errorf("%w: the scheme is unstable, and u %s", krylov.ErrNotConverged, text)
	}
	return "u is inaccurate: it " + text, nil
}

// cure says what would keep u in its range.
func (p *Problem) cure() string {
	var cures []string
	if p.mayOscillate() {
		cures = append(cures, `scheme = "monotone"`)
	}
	switch {
	case p.steady():
	case p.Accuracy > 0:
		cures = append(cures, "a smaller accuracy")
	case p.Damping == DampingOff && p.Scheme != FirstOrder:
		cures = append(cures, "damping", "more steps")
	default:
		cures = append(cures, "more steps")
	}
	return "use " + strings.Join(append(cures, "more points"), " or ")
}

// mayOscillate reports whether the weights may differ from the monotone scheme's, and so give a sawtooth.
func (p *Problem) mayOscillate() bool {
	return p.Scheme == SecondOrder && slices.ContainsFunc(p.Axes, func(a Axis) bool {
		return a.Alpha > 0 && a.Alpha*(a.Alpha+1) < 4 || !lower(a.Velocity).IsZero()
	})
}
