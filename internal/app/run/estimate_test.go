package run

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/testkit"
)

// runText runs a problem on one thread, and returns its warnings as one string.
func runText(tb testing.TB, text string, config Config) (*Summary, string, error) {
	var warnings []string
	config.Problem, config.Text, config.Job, config.NoCheckpoints = "p", []byte(text), launcher.Alone(), true
	config.Options.Threads = 1
	config.Warn = func(warning error) { warnings = append(warnings, warning.Error()) }
	s, err := Run(tb.Context(), config)
	return s, strings.Join(warnings, "\n"), err
}

// runSilently is for a problem that must succeed without a warning.
func runSilently(t *testing.T, text string, config Config) *Summary {
	t.Helper()
	s, warnings, err := runText(t, text, config)
	if err != nil || warnings != "" {
		t.Fatalf("got %v and the warnings %q for\n%s", err, warnings, text)
	}
	return s
}

func line(keys, axis string) string { return keys + "\naxis = [{ " + axis + " }]" }

const (
	slowAxis   = "range = [0, 1], points = 199, alpha = 1.5, d_plus = 0.001, d_minus = 0.001"
	coarseGrid = "the grid is too coarse"
	longSteps  = "the steps are too long"
)

// The peaks are from exact solutions, Fourier integrals or far finer runs.
var plausible = map[string]struct {
	text, cause string
	peak        float64
}{
	"sawtooth": {line("source = 1", "range = [0, 1], points = 255, alpha = 1.1, d_plus = 1"), coarseGrid, 0},
	"tempering": {line("initial = 'exp(-x^2)'\nend_time = 5\nsteps = 200",
		"range = [-20, 20], points = 399, alpha = 1.5, d_plus = 1, tempering = 9"), coarseGrid, 0.534},
	"upwinding": {line("scheme = 'first-order'\ninitial = 'exp(-x^2/8)'\nend_time = 224\nsteps = 224",
		"range = [-100, 300], points = 999, alpha = 1.1, d_plus = 0.14, velocity = 0.12"), coarseGrid, 0.302},
	"spill between points": {line("initial = 'exp(-100*(x - 50)^2)/(0.1*sqrt(pi))'\nend_time = 10\nsteps = 100",
		"range = [0, 100], points = 100, alpha = 1.7, d_plus = 0.5, d_minus = 0.5"), coarseGrid, 0},
	"fast flow": {line("initial = 'exp(-(x - 10)^2)'\nend_time = 60\nsteps = 50",
		"range = [0, 100], points = 1999, alpha = 1.8, d_plus = 0.03, d_minus = 0.03, velocity = 1"), longSteps, 0.2446},
	"growth": {line("initial = 'sin(pi*x)'\nreaction = 'u'\nend_time = 10\nsteps = 20", slowAxis), longSteps, 20494},
	"logistic": {
		line("initial = '1e-5*sin(pi*x)'\nreaction = 'u*(1 - u)'\nend_time = 12\nsteps = 12", slowAxis), longSteps, 0.5979,
	},
}

// followAdvice gives a problem on one axis the points and the steps that a warning names.
func followAdvice(text, warning string) string {
	for _, key := range []string{"points", "steps"} {
		if count := regexp.MustCompile(`(\d+) ` + key).FindStringSubmatch(warning); count != nil {
			text = regexp.MustCompile(key+` = \d+`).ReplaceAllString(text, key+" = "+count[1])
		}
	}
	return text
}

func TestPlausibleGridsAndStepsThatAreFarOffWarn(t *testing.T) {
	for name, c := range plausible {
		_, warning, err := runText(t, c.text, Config{})
		if err != nil || !strings.Contains(warning, "inaccurate") || !strings.Contains(warning, c.cause) {
			t.Errorf("%s: got %v and the warning %q, want %q", name, err, warning, c.cause)
		}
		if c.peak == 0 || testing.Short() {
			continue
		}
		s, _, err := runText(t, followAdvice(c.text, warning), Config{NoEstimate: true})
		if err != nil || !(math.Abs(float64(s.Max)/c.peak-1) < 0.05) {
			t.Errorf("%s: after %q, got %v, %v, want a peak of %v", name, warning, s, err, c.peak)
		}
	}
}

func TestAPulseShorterThanAStepIsRight(t *testing.T) {
	for _, key := range []string{"source", "reaction"} {
		text := line(key+" = 'exp(-400*(x - 0.5)^2) * (t < 0.04)'\nend_time = 10\nsteps = 100",
			"range = [0, 1], points = 199, alpha = 1.5, d_plus = 0.01, d_minus = 0.01")
		if s := runSilently(t, text, Config{}); !(math.Abs(float64(s.Max)/0.003605-1) < 0.005) {
			t.Errorf("as a %s: got %v", key, s)
		}
	}
}

func TestSwitchesThatCannotBeCountedAreWarnedOfOnce(t *testing.T) {
	text := line("source = '1 + (sin(1e6*t) > 2*t)/1000'\nend_time = 1\nsteps = 20", slowAxis)
	if _, warning, err := runText(t, text, Config{}); err != nil || strings.Count(warning, "p:1: source: u may be inaccurate") != 1 {
		t.Errorf("got %v and the warning %q", err, warning)
	}
}

const jumpingMedium = "initial = 'sin(pi*x)'\nend_time = 2\nsteps = 100\n" +
	"axis = [{ range = [0, 1], points = 127, alpha = 1.1, d_plus = 'sin(8*pi*x) > 0 ? 1 : 0.01', d_minus = 'sin(8*pi*x) > 0 ? 0.01 : 1' }]"

func TestTheMonotoneSchemeIsRightWhereTheDefaultIsNot(t *testing.T) {
	s, _, err := runText(t, "scheme = 'monotone'\n"+jumpingMedium, Config{})
	if err != nil || s.Min < 0 || !(math.Abs(float64(s.Max)/0.412-1) < 0.05) {
		t.Errorf("got %v, %v", s, err)
	}
	s = runSilently(t, "scheme = 'monotone'\nexact = '(x^0.1 - x^1.1)/gamma(2.1)'\n"+plausible["sawtooth"].text, Config{})
	if !(*s.MaxError < 0.05*s.Max) {
		t.Errorf("got %v", s)
	}
}

// The errors are against four times the points, or twice on three axes. The slow examples need TAUSOLVE_SWEEP.
func TestExamplesAreSilentAndTheirEstimatesNearTheirErrors(t *testing.T) {
	for _, path := range testkit.Must(filepath.Glob("../../../examples/*.toml")) {
		file := testkit.Must(problemfile.Load(path, nil))
		if quick := file.Steady() && (len(file.Axes) == 1 || !testing.Short()); !quick && os.Getenv("TAUSOLVE_SWEEP") == "" {
			continue
		}
		s := runSilently(t, string(testkit.Must(os.ReadFile(path))), Config{})
		files := testkit.Must(refinements(file, 3-len(file.Axes)/3))
		r := testkit.Must(open(Config{Job: launcher.Alone(), NoCheckpoints: true, NoEstimate: true}, files[len(files)-1]))
		testkit.Check(t, r.complete(t.Context()))
		wrong := distance(s, r.Summary())
		t.Logf("%s: estimate %.1e, error %.1e", path, s.ErrorEstimate, wrong)
		if ratio := float64(s.ErrorEstimate) / wrong; !(ratio > 0.1 && ratio < 10) {
			t.Errorf("%s: the estimate is %.2g times the error", path, ratio)
		}
	}
}

func TestFilesAndFormulasGetLikeEstimates(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = `end_time = 0.1
steps = 15
initial = %s
domain = %s
boundary = %s
probe = [{ at = [0.4, 0.5] }]
axis = [{ range = [0, 1], points = 60, alpha = 1.7, d_plus = %s }, { range = [0, 1], points = 47, alpha = 2, d_plus = 0.1 }]`
	var formulas, files []any
	for i, formula := range []string{"sin(pi*x)*y", "hypot(x - 0.5, y - 0.5) < 0.45", "sin(pi*x)*y", "0.1 + 0.1*x"} {
		values := testkit.Must(Open(Config{Job: launcher.Alone(), NoCheckpoints: true,
			Text: fmt.Appendf(nil, text, "'"+formula+"'", "1", "0", "1")}))
		path := fmt.Sprint(i, ".npy")
		testkit.Check(t, arrayfile.Write(path, arrayfile.Array{Shape: []int{60, 47}, Data: values.Solution()}, arrayfile.Geometry{}))
		values.Close()
		formulas, files = append(formulas, "'"+formula+"'"), append(files, "{ file = '"+path+"' }")
	}
	want, got := runSilently(t, fmt.Sprintf(text, formulas...), Config{}), runSilently(t, fmt.Sprintf(text, files...), Config{})
	if ratio := got.ErrorEstimate / want.ErrorEstimate; !(ratio > 0.1 && ratio < 10) || !(*got.ProbeErrorEstimate < 0.01) {
		t.Errorf("files gave %v, and formulas %v", got, want)
	}
}

func TestAProbeThatIsFarOffWarnsThoughUEndsRight(t *testing.T) {
	text := line("end_time = 40\nsteps = 40\nboundary = 'x == 0'\nprobe = [{ at = [0.5] }]\ninitial = '50*sin(pi*x)'",
		"range = [0, 1], points = 63, alpha = 2, d_plus = 0.1")
	s, warning, err := runText(t, "scheme = 'first-order'\n"+text, Config{})
	if err != nil || !(s.ErrorEstimate < 0.01) || !strings.Contains(warning, "a probe is inaccurate") || !strings.Contains(warning, longSteps) {
		t.Errorf("got %v, %v and the warning %q", s, err, warning)
	}
}

func TestAToleranceThatIsFarTooLooseShowsInTheEstimate(t *testing.T) {
	axis := "{ range = [0, 1], points = 63, alpha = 1.6, d_plus = '0.1 + x' }, "
	var config Config
	config.Options.Tolerance = 0.95
	s, warning, err := runText(t, "source = 1\naxis = ["+axis+axis+"]", config)
	if err != nil || !strings.Contains(warning, "inaccurate") || !(s.ErrorEstimate > 0.2) {
		t.Errorf("got %v, %v and the warning %q", s, err, warning)
	}
}

// The coefficient is infinite at points that only the companions' grids have.
func TestARunOutlivesItsCompanion(t *testing.T) {
	text := line("end_time = 1\nsteps = 4\nsource = 1", "range = [0, 1], points = 16, alpha = 2, d_plus = 'abs((x - 1/9)*(x - 1/6))^-0.1'")
	out := filepath.Join(t.TempDir(), "u.npy")
	config := Config{}
	config.Out = out
	s, warning, err := runText(t, text, config)
	if err != nil || !math.IsNaN(float64(s.ErrorEstimate)) || !strings.Contains(s.String(), "no error estimate, since") ||
		!strings.Contains(warning, "may be inaccurate") || !strings.Contains(warning, "d_plus") {
		t.Errorf("got %v, %v and the warning %q", s, err, warning)
	}
	if u := testkit.Must(arrayfile.Read(out)); len(u.Data) != 16 {
		t.Errorf("wrote %v", u)
	}
}

func TestAResumedRunGetsTheSameEstimate(t *testing.T) {
	text := line("end_time = 0.1\nsteps = 21\ninitial = 'sin(pi*x)'\nprobe = [{ at = [0.3] }]",
		"range = [0, 1], points = 50, alpha = 1.8, d_plus = 1")
	config := Config{Every: 8, Checkpoint: filepath.Join(t.TempDir(), "c")}
	config.Out = filepath.Join(t.TempDir(), "u.npy")
	want := runSilently(t, text, config)
	got := runSilently(t, text, Config{Resume: config.Checkpoint})
	if !(math.Abs(float64(got.ErrorEstimate/want.ErrorEstimate-1)) < 1e-3) ||
		!(math.Abs(float64(*got.ProbeErrorEstimate / *want.ProbeErrorEstimate - 1)) < 1e-3) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// BenchmarkEstimate reports the estimate's time as a percentage of the run's, planning included.
func BenchmarkEstimate(b *testing.B) {
	for _, path := range testkit.Must(filepath.Glob("../../../examples/*.toml")) {
		text := string(testkit.Must(os.ReadFile(path)))
		b.Run(stem(filepath.Base(path)), func(b *testing.B) {
			var estimating float64
			for b.Loop() {
				s, _, err := runText(b, text, Config{})
				testkit.Check(b, err)
				estimating += float64(s.EstimateSeconds)
			}
			b.ReportMetric(100*estimating/(b.Elapsed().Seconds()-estimating), "%added")
		})
	}
}
