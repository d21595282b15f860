package run

import (
	"context"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/testkit"
)

const (
	unitAxis  = "range = [0, 1], points = 49, alpha = 1.5, d_plus = 0.01, d_minus = 0.01"
	passOver  = "pass over a pulse"
	latePulse = "(t > 5.02 + x/100) * (t < 5.03 + x/100)"
)

func TestAMissedPulseWhoseTimeDependsOnThePositionWarns(t *testing.T) {
	for _, key := range []string{
		"source = '(abs(t - x) < 0.001)'",
		"source = '" + latePulse + "'",
		"source = '0.01 + 100*max(0, 1 - 200*abs(t - 5.025 - x/100))'",
		"source = '(x == 0.5) * " + latePulse + "'",
		"source = 't < 0.001*x'",
		"boundary = '" + latePulse + "'",
		"reaction = '-100*u * " + latePulse + "'",
		"reaction = 'u^2/10 + 100*" + latePulse + "'",
	} {
		for _, steps := range []string{"steps = 100", "accuracy = 1e-3"} {
			if steps == "accuracy = 1e-3" && strings.Contains(key, "0.001*x") {
				continue // the first steps are short enough
			}
			_, warning, err := runText(t, line(key+"\ninitial = 'sin(pi*x)'\nend_time = 10\n"+steps, unitAxis), Config{NoEstimate: true})
			name, _, _ := strings.Cut(key, " ")
			if err != nil || !strings.Contains(warning, name+": u may be inaccurate") || strings.Count(warning, passOver) != 1 {
				t.Errorf("%s with %s: got %v and the warning %q", key, steps, err, warning)
			}
		}
	}
}

func TestAMissedPulseOfTimeAloneWarns(t *testing.T) {
	for _, text := range []string{
		"steps = 100\nreaction = '-1000*u*(5.3 < t < 5.301)'",
		"steps = 100\nreaction = '-1000*u^2*(x < 0.1)*(5.3 < t < 5.301)'",
		"steps = 10\nsource = 'sin(pi*t)^2'",
		"steps = 30\nboundary = '10 + 5*cos(6*pi*t)'",
		"accuracy = 1e-4\nsource = 'exp(-((t - 5.3)/0.002)^2)'",
		"accuracy = 1e-4\nsource = '(x == 0.5) * exp(-((t - 5.3)/0.002)^2)'",
	} {
		text = line("initial = 'sin(pi*x)'\nend_time = 10\n"+text, unitAxis)
		_, warning, err := runText(t, text, Config{NoEstimate: true})
		if err != nil || strings.Count(warning, passOver) != 1 {
			t.Errorf("%s: got %v and the warning %q", text, err, warning)
		}
	}
}

func TestAnInterruptedRunWarnsOfThePulsesThatItHasMissed(t *testing.T) {
	var warnings []error
	text := line("source = 'exp(-((t - 0.2137)/0.0005)^2)'\nend_time = 1\nsteps = 50", unitAxis)
	r := testkit.Must(Open(Config{Problem: "p", Text: []byte(text), Job: launcher.Alone(), NoCheckpoints: true,
		Warn: func(warning error) { warnings = append(warnings, warning) }}))
	defer r.Close()
	for range 30 {
		testkit.Check(t, r.Step(t.Context()))
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.Step(ctx); err == nil || len(warnings) != 1 || !strings.Contains(warnings[0].Error(), passOver) {
		t.Errorf("got %v and the warnings %v", err, warnings)
	}
}

func TestDaylightInDailyStepsBringsItsMass(t *testing.T) {
	for _, scheme := range []string{"first-order", "second-order"} {
		text := line("source = 'max(0, sin(2*pi*t))'\nend_time = 20\nsteps = 20\nscheme = '"+scheme+"'", unitAxis+", ends = 'wall'")
		if s, _, err := runText(t, text, Config{}); err != nil || !(math.Abs(float64(s.Integral)*math.Pi/20-1) < 1e-3) {
			t.Errorf("%s: got %v, %v, want an integral of 20/π", scheme, s, err)
		}
	}
}

func TestLeakageToALevelThatIsAlreadyReachedGetsNoWarning(t *testing.T) {
	text := line("initial = 2\nreaction = '-1e4*(u - 2)*(x < 0.21)'\nend_time = 1", unitAxis+", ends = 'wall'")
	if s := runSilently(t, text, Config{}); !(s.ErrorEstimate < 1e-3) {
		t.Errorf("got %v for u = 2", s)
	}
}

// Walls keep all the mass that the pulse brings.
func TestTheStepsThatAMissedPulseAsksForDeliverItsMass(t *testing.T) {
	text := line("source = '(abs(t - x) < 0.001)'\nend_time = 2\nsteps = 20", unitAxis+", ends = 'wall'")
	_, warning, _ := runText(t, text, Config{NoEstimate: true})
	if s := runSilently(t, followAdvice(text, warning), Config{}); !(math.Abs(float64(s.Integral)/0.002-1) < 0.02) {
		t.Errorf("after %q, got %v", warning, s)
	}
}

func TestPulsesThatTheStepsResolveDoNotWarn(t *testing.T) {
	if testing.Short() {
		t.Skip("eighty runs on one thread")
	}
	for _, key := range []string{
		"source = 'x < t'",
		"source = 'abs(x - t/2) < 0.1'",
		"source = '(abs(x - t/2) < 0.1) * (x < 0.5)'",
		"source = 'abs(x - t/2) < 0.1'\ndomain = 'x < 0.5'",
		"source = '(x < 5*t) * (t > 0.1) * (t < 0.101)'",
		"source = 'exp(-abs(x - t))'",
		"source = 'x < t - 100'",
		"boundary = 'abs(t - 1 - x) < 0.3'",
		"boundary = 'abs(t - 1 - x) < 0.3'\ndomain = 'x < 0.5'\nprobe = [{ at = [0.01] }, { at = [0.9] }]",
		"reaction = 'u*(1 - u) * (x < t)'",
		"source = 'sin(10*t)*x + exp(-5*t)'",
		"source = '(mod(t, 1) < 0.01)*x'",
		"source = 'exp(-((t - 2)/0.3)^2)'",
		"boundary = 'sqrt(t)'",
		"reaction = '-u*(1 + sin(2*pi*t))'",
		"exact = 'abs(t - x) < 0.001'",
	} {
		for _, steps := range []string{"steps = 100", "steps = 100\nscheme = 'first-order'", "accuracy = 1e-3",
			"steps = 100\ntime_derivative = [{ order = 0.7 }]", "accuracy = 1e-3\ntime_derivative = [{ order = 0.7 }]"} {
			_, warning, err := runText(t, line(key+"\ninitial = 'sin(pi*x)'\nend_time = 3\n"+steps, unitAxis), Config{NoEstimate: true})
			if err != nil || strings.Contains(warning, passOver) {
				t.Errorf("%s with %s: got %v and the warning %q", key, steps, err, warning)
			}
		}
	}
}

func TestAResumedRunHasNotMissedThePulsesBeforeIt(t *testing.T) {
	text := line("source = 'abs(x - t) < 0.2'\nend_time = 2\nsteps = 100", unitAxis)
	config := Config{Every: 70, Checkpoint: filepath.Join(t.TempDir(), "c")}
	config.Out = filepath.Join(t.TempDir(), "u.npy")
	runSilently(t, text, config)
	runSilently(t, text, Config{Resume: config.Checkpoint})
}
