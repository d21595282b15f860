package main

// #include "tausolve.h"
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"unsafe"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/app/run"
)

//export goRunOpen
func goRunOpen(
	path, text *C.char, count C.int32_t, settings unsafe.Pointer, options *C.tausolve_options, out unsafe.Pointer,
) C.int {
	return serve(func() error {
		return publish(out, func() (*stepper, error) {
			if path == nil && text == nil {
				return nil, errors.New("both the path and the text of the problem are null")
			}
			config := run.Config{
				Problem:       C.GoString(path),
				Options:       readSettings(options).options(),
				NoCheckpoints: true,
				NoEstimate:    true,
				Job:           launcher.Alone(),
			}
			if text != nil {
				config.Problem = cmp.Or(config.Problem, "problem")
				config.Text = append([]byte{}, C.GoString(text)...)
			}
			var err error
			if config.Set, err = readParameters(count, settings); err != nil {
				return nil, err
			}
			return newStepper(config)
		})
	})
}

func readParameters(count C.int32_t, p unsafe.Pointer) (map[string]string, error) {
	settings, err := view[*C.char]("the list of settings", p, int64(count))
	values := map[string]string{}
	for _, setting := range settings {
		name, value, found := strings.Cut(C.GoString(setting), "=")
		if !found {
			return nil, fmt.Errorf("a setting is %q, want NAME=VALUE", name)
		}
		values[strings.TrimSpace(name)] = value
	}
	return values, err
}

//export goRunAdvance
func goRunAdvance(handle C.uintptr_t, steps C.int64_t, state *C.tausolve_state, cancel *C.int32_t) C.int {
	return serve(func() error {
		if steps < 0 {
			return fmt.Errorf("steps is %d, want at least 0", steps)
		}
		return borrow(watch(cancel), uintptr(handle), func(s *stepper) error {
			err := s.advance(watch(cancel), int64(steps))
			if state != nil {
				*state = describe(s)
			}
			return err
		})
	})
}

func describe(s *stepper) C.tausolve_state {
	file, summary := s.File(), s.Summary()
	state := C.tausolve_state{
		step:       C.int64_t(summary.Step),
		steps:      C.int64_t(max(1, file.Steps)),
		iterations: C.int64_t(summary.Iterations),
		time:       C.double(summary.Time),
		residual:   C.double(summary.Residual),
		max_error:  orNaN(summary.MaxError),
		axes:       C.int32_t(len(file.Axes)),
		probes:     C.int32_t(len(file.Probes)),
		warnings:   C.int32_t(len(s.warnings)),
		finished:   truth(s.finished()),
	}
	if s.finished() {
		state.step = state.steps // a steady problem counts as one
	}
	for i, axis := range file.Axes {
		state.shape[i] = C.int64_t(axis.Points)
	}
	return state
}

//export goRunEstimate
func goRunEstimate(handle C.uintptr_t) C.int {
	return serve(func() error {
		return borrow(context.Background(), uintptr(handle), func(s *stepper) error {
			if s.Concluded() {
				return errors.New("the run has ended; ask for an estimate before its last step")
			}
			s.NoEstimate = false
			return nil
		})
	})
}

//export goRunSummary
func goRunSummary(handle C.uintptr_t, out *C.tausolve_summary) C.int {
	return serve(func() error {
		if out == nil {
			return errors.New("the place for the summary is null")
		}
		return borrow(context.Background(), uintptr(handle), func(s *stepper) error {
			summary := s.Summary()
			*out = C.tausolve_summary{
				min:                  C.double(summary.Min),
				max:                  C.double(summary.Max),
				integral:             C.double(summary.Integral),
				error_estimate:       C.double(summary.ErrorEstimate),
				probe_error_estimate: orNaN(summary.ProbeErrorEstimate),
				time_steps:           C.int64_t(summary.TimeSteps),
				rejected_steps:       C.int64_t(summary.RejectedSteps),
			}
			return nil
		})
	})
}

func orNaN(n *report.Number) C.double {
	if n == nil {
		return C.double(math.NaN())
	}
	return C.double(*n)
}

//export goRunArray
func goRunArray(handle C.uintptr_t, which C.tausolve_array, index C.int32_t, out unsafe.Pointer, n *C.int64_t) C.int {
	return deliver(handle, out, n, func(s *stepper) ([]float64, error) {
		summary := s.Summary()
		switch i, probes := int(index), len(s.File().Probes); {
		case which == C.TAUSOLVE_SOLUTION && !s.hasSolution():
			return nil, errors.New("the run has no solution, having taken no step or been stopped")
		case which == C.TAUSOLVE_SOLUTION:
			return s.Solution(), nil
		case which == C.TAUSOLVE_TIMES:
			return s.Times(), nil
		case (which == C.TAUSOLVE_AXIS || which == C.TAUSOLVE_PROBE) && !s.finished():
			return nil, errors.New("axes and probes can be read only once the run has finished")
		case which == C.TAUSOLVE_AXIS && 0 <= i && i < len(summary.Axes):
			return summary.Axes[i], nil
		case which == C.TAUSOLVE_PROBE && 0 <= i && i < probes:
			series := make([]float64, len(summary.Probes.Values)/probes)
			for row := range series {
				series[row] = summary.Probes.Values[row*probes+i]
			}
			return series, nil
		}
		return nil, fmt.Errorf("there is no array of kind %d and index %d", which, index)
	})
}

//export goRunText
func goRunText(handle C.uintptr_t, which C.tausolve_text, index C.int32_t, out unsafe.Pointer, n *C.int64_t) C.int {
	return deliver(handle, out, n, func(s *stepper) ([]byte, error) {
		switch i := int(index); {
		case which == C.TAUSOLVE_PROBE_NAME && 0 <= i && i < len(s.File().Probes):
			return []byte(s.File().Probes[i].Name + "\x00"), nil
		case which == C.TAUSOLVE_WARNING && 0 <= i && i < len(s.warnings):
			return []byte(s.warnings[i] + "\x00"), nil
		}
		return nil, fmt.Errorf("there is no text of kind %d and index %d", which, index)
	})
}

// deliver copies what get returns to out, which has room for n values, and sets n to their number.
func deliver[T any](handle C.uintptr_t, out unsafe.Pointer, n *C.int64_t, get func(*stepper) ([]T, error)) C.int {
	return serve(func() error {
		if n == nil {
			return errors.New("the place for the length is null")
		}
		return borrow(context.Background(), uintptr(handle), func(s *stepper) error {
			values, err := get(s)
			if err != nil {
				return err
			}
			room := *n
			if *n = C.int64_t(len(values)); out != nil && room < *n {
				return fmt.Errorf("the output has room for %d values, want %d", room, *n)
			}
			place, err := optional[T]("the output", out, int64(*n))
			copy(place, values)
			return err
		})
	})
}

//export goRunFree
func goRunFree(handle C.uintptr_t) C.int {
	return serve(func() error { return free[*stepper](uintptr(handle)) })
}
