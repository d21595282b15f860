package run

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/testkit"
)

// Each is a mode of u_t = u_xx on (0, 1).
var modes = map[string]string{"'wall'": "cos(2*pi*x)", "'periodic'": "sin(2*pi*x + 1)", "['value', 'open']": "sin(2.5*pi*x)"}

func modeProblem(ends string, points int) string {
	rate := "4"
	if strings.Contains(ends, "open") {
		rate = "6.25"
	}
	return line(fmt.Sprintf("end_time = 0.01\nsteps = 20\ninitial = '%s'\nexact = 'exp(-%s*pi^2*t)*%[1]s'", modes[ends], rate),
		fmt.Sprintf("range = [0, 1], points = %d, alpha = 2, d_plus = 1, ends = %s", points, ends))
}

func TestTheEstimateAndRefinementFollowTheEnds(t *testing.T) {
	for ends := range modes {
		s := runSilently(t, modeProblem(ends, 64), Config{})
		if ratio := s.ErrorEstimate / (*s.MaxError / s.Max); !(*s.MaxError < 1e-3 && ratio > 0.1 && ratio < 10) {
			t.Errorf("%s: the error is %.2g, and its estimate %.2g", ends, *s.MaxError, s.ErrorEstimate)
		}
		text := strings.Replace(modeProblem(ends, 32), "exact", "#", 1)
		var last Level
		config := Config{Problem: "p", Text: []byte(text), Job: launcher.Alone()}
		testkit.Check(t, Refine(t.Context(), config, 4, func(l *Level) error { last = *l; return nil }))
		if math.Abs(float64(*last.Order)-2) > 0.2 {
			t.Errorf("%s: the differences are of order %v", ends, *last.Order)
		}
	}
}

func TestAnImageFileHasThePointsBetweenWalls(t *testing.T) {
	var config Config
	config.Out, config.NoEstimate = filepath.Join(t.TempDir(), "u.vti"), true
	runSilently(t, modeProblem("'wall'", 4), config)
	if text := string(testkit.Must(os.ReadFile(config.Out))); !strings.Contains(text, `Origin="0.125 `) || !strings.Contains(text, `Spacing="0.25 `) {
		t.Errorf("got %.400s", text)
	}
}

func TestMassThatPilesUpAtAWallIsNoCauseForAWarning(t *testing.T) {
	s := runSilently(t, line("end_time = 5\nsteps = 100\ninitial = 1", "range = [0, 1], points = 200, alpha = 2, d_plus = 0.2, velocity = 1, ends = 'wall'"), Config{})
	if math.Abs(float64(s.Integral)-1) > 1e-7 || math.Abs(float64(s.Max)-4.97) > 0.01 {
		t.Errorf("got %v", s)
	}
}

func TestAClosedBoxStatesItsMeanOrIsRefused(t *testing.T) {
	const axis = "range = [0, 1], points = 90, alpha = 1.8, d_plus = 1, d_minus = 1, ends = 'wall'"
	s, warnings, err := runText(t, line("source = '(x < 0.1) - (x > 0.6)/4'\ninitial = 2", axis), Config{})
	if err != nil || math.Abs(float64(s.Integral)-2) > 1e-7 || !(s.ErrorEstimate < 0.01) ||
		!strings.HasSuffix(warnings, "the mean of the initial value, 2") || strings.Contains(warnings, "inaccurate") {
		t.Errorf("got %v, %v and %q", s, err, warnings)
	}
	if _, _, err := runText(t, line("source = 'x'", axis), Config{}); err == nil ||
		!strings.HasPrefix(err.Error(), "p:2: ends of axis 1: no mass can leave") {
		t.Errorf("got %v", err)
	}
}

func TestTheFingerprintCoversTheEnds(t *testing.T) {
	of := func(keys string) string {
		return describe(testkit.Must(problemfile.Parse("p", []byte(line("", slowAxis+keys)), nil)), nil)
	}
	seen := map[string]bool{}
	for _, keys := range []string{"", ", conservative = true", ", ends = 'wall'", ", ends = ['wall', 'open']", ", ends = ['open', 'wall']", ", ends = 'periodic'", ", ends = 'periodic', conservative = true"} {
		if seen[of(keys)] {
			t.Errorf("%q changes nothing", keys)
		}
		seen[of(keys)] = true
	}
	if strings.Contains(of(""), "ends") || of("") != of(", ends = 'value', conservative = false") {
		t.Errorf("the defaults are described as %q", of(", ends = 'value', conservative = false"))
	}
}
