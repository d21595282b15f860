package run

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
)

// With no diffusion, u is the rate times t.
const ramp = `end_time = 2
steps = 8
source = "rate"
parameters = { rate = 1 }
probe = [{ at = [0.5] }]
axis = [{ range = [0, 1], points = 3, alpha = 2, d_plus = 0 }]`

func rampConfig() Config {
	return Config{Problem: "ramp", Text: []byte(ramp), Job: launcher.Alone(), CheckpointInterval: time.Nanosecond}
}

// stepThrough takes every step of a run, and calls after with each one.
func stepThrough(t *testing.T, config Config, after func(*Runner)) (*Summary, error) {
	t.Helper()
	r := testkit.Must(Open(config))
	defer r.Close()
	for !r.Concluded() {
		if err := r.Step(t.Context()); err != nil {
			return nil, err
		}
		after(r)
	}
	return r.Summary(), nil
}

func TestAProblemRunsFromTextAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	config := rampConfig()
	config.NoCheckpoints, config.Set = true, map[string]string{"rate": "3"}
	steps := 0
	s, err := stepThrough(t, config, func(r *Runner) {
		s := r.Summary()
		if steps++; s.Step != steps || math.Abs(r.Solution()[0]-3*s.Time) > 1e-9 {
			t.Errorf("after %d steps: %+v", steps, *s)
		}
	})
	testkit.Check(t, err)
	times := s.Probes.Times()
	if steps != 8 || len(times) != 9 || times[8] != 2 || math.Abs(s.solution[2]-6) > 1e-9 || s.Probes.Values[8] != s.solution[1] ||
		!slices.Equal(s.Axes[0], []float64{0.25, 0.5, 0.75}) {
		t.Errorf("got %+v after %d steps", *s, steps)
	}
	paused := testkit.Must(Open(config))
	testkit.Check(t, paused.Step(t.Context()))
	paused.Close()
	if left, _ := os.ReadDir("."); len(left) != 0 {
		t.Errorf("wrote %v", left)
	}
}

func TestARunOutlivesItsCheckpointFolder(t *testing.T) {
	for _, returns := range []bool{false, true} {
		config, folder := rampConfig(), t.TempDir()
		config.Checkpoint, config.Out, config.Every = filepath.Join(folder, "c"), filepath.Join(t.TempDir(), "u.npy"), 1
		var warnings []string
		config.Warn = func(warning error) { warnings = append(warnings, warning.Error()) }
		_, err := stepThrough(t, config, func(r *Runner) {
			switch s := r.Summary(); {
			case s.Step == 1:
				testkit.Check(t, os.RemoveAll(folder))
			case s.Step == 5 && returns:
				testkit.Check(t, os.Mkdir(folder, 0o777))
			}
		})
		testkit.Check(t, err)
		testkit.Must(os.Stat(config.Out))
		if _, err := os.Stat(config.Checkpoint); (err == nil) != returns || len(warnings) != 1 || !strings.Contains(warnings[0], folder) {
			t.Errorf("the checkpoint gives %v, and the warnings are %q", err, warnings)
		}
	}
}

func TestARunThatCannotWriteItsResultIsSaved(t *testing.T) {
	config, folder := rampConfig(), t.TempDir()
	config.Out, config.Checkpoint = filepath.Join(folder, "u.npy"), filepath.Join(t.TempDir(), "c")
	config.CheckpointInterval = 0
	remove := func(*Runner) { testkit.Check(t, os.RemoveAll(folder)) }
	if _, err := stepThrough(t, config, remove); err == nil || !strings.Contains(err.Error(), "--resume") {
		t.Fatalf("got %v, want advice to resume", err)
	}
	config.Out, config.Resume = filepath.Join(t.TempDir(), "u.npy"), config.Checkpoint
	s, err := Run(t.Context(), config)
	testkit.Check(t, err)
	if s.Iterations != 0 || math.Abs(s.solution[0]-2) > 1e-9 {
		t.Errorf("got %+v", *s)
	}
}

// The conditions tie at some points, where one fused multiply-add changes the outcome. The checksums are
// those of x86, and other processors must reproduce them.
func TestEveryProcessorSelectsTheSamePoints(t *testing.T) {
	for condition, want := range map[string]uint64{
		"x < 0.2 or y <= -0.3":   0xb2d5e8d0e70f0d12,
		"x^2 + y^2 < 1":          0x0ffc40ef13dfc01e,
		"hypot(x, y) < 0.65":     0x81aec3c49b9f1273,
		"0.3*x + 0.7*y < 0.1":    0x73252d7d342fbdf9,
		"x*y + 0.1 < 0.22":       0x7bb9a87b35e75782,
		"sqrt(x*x + y*y) <= 0.5": 0xde1d553250dbc1d1,
		"hypot(x, y)":            0xe00e90ef7f9d03cd,
	} {
		const axis = "\n[[axis]]\nrange = [-1, 1]\npoints = 199\nalpha = 2\nd_plus = 1"
		config := Config{Text: []byte("source = '" + condition + "'" + axis + axis), Job: launcher.Alone()}
		r := &Runner{Config: config, file: testkit.Must(config.load())}
		testkit.Check(t, r.prepare())
		f := newFields(r.file, r.layout, 1)
		if got := r.layout.Digest(testkit.Must(f.values(r.file.Source, general, 0))); got != want {
			t.Errorf("%q: %#x, want %#x", condition, got, want)
		}
		f.close()
	}
}

// The source would be refused if it were evaluated.
func TestARunThatCannotFitIsRefusedBeforeItsFieldsAreEvaluated(t *testing.T) {
	axis := "{ range = [0, 1], points = 1e4, alpha = 2, d_plus = 1 }, "
	_, _, err := runText(t, "source = 'log(-x)'\naxis = ["+strings.Repeat(axis, 3)+"]", Config{})
	if !errors.Is(err, krylov.ErrMemory) {
		t.Errorf("got %v", err)
	}
}

func TestAPlotOfOneAxisShowsTheExactSolution(t *testing.T) {
	var config Config
	config.Plot = filepath.Join(t.TempDir(), "u.svg")
	for keys, want := range map[string]bool{"exact = 'x*(1 - x)'\n": true, "": false} {
		runSilently(t, line(keys+"source = 2", "range = [0, 1], points = 63, alpha = 2, d_plus = 1"), config)
		if got := strings.Contains(string(testkit.Must(os.ReadFile(config.Plot))), "exact"); got != want {
			t.Errorf("with %q, the legend names an exact solution: %v", keys, got)
		}
	}
}
