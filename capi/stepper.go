//go:build cgo

package main

import (
	"context"

	"github.com/tausolve/tausolve/internal/app/run"
)

// A stepper holds a run between calls. The host steps in a loop of its own, so no callback can throw
// or jump through Go's frames.
type stepper struct {
	*run.Runner
	warnings []string
	failure  error
}

func newStepper(config run.Config) (s *stepper, err error) {
	s = &stepper{}
	config.Reading.Warn = func(message string) { s.warnings = append(s.warnings, message) }
	config.Warn = func(warning error) { config.Reading.Warn(warning.Error()) }
	s.Runner, err = run.Open(config)
	return s, err
}

func (s *stepper) finished() bool { return s.Concluded() && s.failure == nil }

// hasSolution reports whether u is that of a step, or the best iterate of a run that did not converge.
func (s *stepper) hasSolution() bool {
	return s.Concluded() || s.Summary().Step > 0 && s.failure == nil
}

// advance takes up to so many steps. A run that has ended gives its memory back at once.
func (s *stepper) advance(ctx context.Context, steps int64) error {
	for ; steps > 0 && s.failure == nil && !s.Concluded(); steps-- {
		s.failure = shielded(func() error { return s.Step(ctx) })
	}
	if s.failure != nil || s.Concluded() {
		s.Close()
	}
	return s.failure
}

func (s *stepper) close() { s.Close() }
