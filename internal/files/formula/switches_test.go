package formula

import (
	"math"
	"slices"
	"testing"

	"github.com/tausolve/tausolve/internal/testkit"
)

func switchesOf(text string, end float64) ([]float64, bool, error) {
	return testkit.Must(Parse(text, Scope{Axes: 1, Solution: true})).Switches(end)
}

func TestSwitchesAreFound(t *testing.T) {
	const pi = math.Pi
	for _, c := range []struct {
		text     string
		want     []float64
		constant bool
	}{
		{"x", nil, true},
		{"sin(t) * x", nil, false},
		{"x < t", nil, false},
		{"t > 0 and t < 10", nil, true},
		{"exp(-x^2) * (t < 0.04)", []float64{0.04}, true},
		{"if(x == 0 and t <= 2, 1, 0)", []float64{2}, true},
		{"not (1 < t < 3) or t > 7", []float64{1, 3, 7}, true},
		{"t * (t >= 5)", []float64{5}, false},
		{"x < floor(t/4)", []float64{4, 8}, true},
		{"u^2 * (t < 1)", []float64{1}, true},
		{"mod(t, 4) < 1", []float64{1, 4, 5, 8, 9}, true},
		{"mod(t, 4)", []float64{4, 8}, false},
		{"t - 4*floor(t/4) < 1", []float64{1, 4, 5, 8, 9}, true},
		{"round(t/5) + ceil(t/6)", []float64{2.5, 6, 7.5}, true},
		{"sign(sin(t))", []float64{pi, 2 * pi, 3 * pi}, true},
		{"cos(t) > cos(0.001)", []float64{0.001, 2*pi - 0.001, 2*pi + 0.001}, true},
		{"tan(t/2) > 1", []float64{pi / 2, pi, 5 * pi / 2, 3 * pi}, true},
		{"(t - 3.3)^2 < 1e-12", []float64{3.3 - 1e-6, 3.3 + 1e-6}, true},
		{"1/(t - 3) > 1000", []float64{3, 3.001}, true},
		{"max(0, 1 - 100*abs(t - 7))", []float64{6.99, 7, 7.01}, false},
		{"if(t > 1, sqrt(t - 1) < 2, 0)", []float64{1, 5}, true},
	} {
		got, constant, err := switchesOf(c.text, 10)
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }
		if err != nil || constant != c.constant || !slices.EqualFunc(got, c.want, near) {
			t.Errorf("%s: got %v, %v and %v, want %v and %v", c.text, got, constant, err, c.want, c.constant)
		}
	}
}

func TestASwitchIsAtTheTimeThatWasWritten(t *testing.T) {
	for _, text := range []string{"t < 0.3", "t <= 0.3", "0.3 < t", "t >= 0.3"} {
		if got, _, _ := switchesOf(text, 7); !slices.Equal(got, []float64{0.3}) {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestSwitchesAreLimited(t *testing.T) {
	if testing.Short() {
		t.Skip("reaching the limits takes a second")
	}
	if got, _, err := switchesOf("mod(t, 0.1) < 0.03", 500); err != nil || len(got) != MaxSwitches-1 {
		t.Errorf("got %d switches and %v", len(got), err)
	}
	for _, text := range []string{"floor(1e9*t)", "t*t > t^2"} {
		if _, constant, err := switchesOf(text, 1); err == nil || constant {
			t.Errorf("%s was not refused", text)
		}
	}
}
