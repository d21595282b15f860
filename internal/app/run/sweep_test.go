package run

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/evolve/transfer"
)

// A generator writes random problems on the unit box. The parameter finer multiplies their points and steps.
type generator struct{ *rand.Rand }

func (g generator) between(low, high float64) float64 { return low + (high-low)*g.Float64() }

// scale is uniform in the logarithm.
func (g generator) scale(low, high float64) float64 {
	return math.Exp(g.between(math.Log(low), math.Log(high)))
}

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g generator) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

// profile returns a wave, a bump or a box.
func (g generator) profile(axes int) string {
	var factors []string
	for _, x := range []string{"x", "y"}[:axes] {
		centre, width := g.between(0.2, 0.7), g.scale(0.02*float64(axes*axes), 0.2)
		factors = append(factors, g.oneOf(
			fmt.Sprintf("sin(%d*pi*%s)^2", 1+g.IntN(3), x),
			fmt.Sprintf("exp(-((%s - %.4f)/%.4f)^2)", x, centre, width),
			fmt.Sprintf("(abs(%s - %.4f) < %.4f)", x, centre, width)))
	}
	return strings.Join(factors, " * ")
}

// coefficient returns a number, a smooth function or one that jumps.
func (g generator) coefficient(size float64) string {
	return g.oneOf(
		fmt.Sprintf("%.4g", size), fmt.Sprintf("%.4g", size),
		fmt.Sprintf("%.4g * (1.2 + sin(%.2f*x))", size, g.between(2, 12)),
		fmt.Sprintf("%.4g * if(sin(%.2f*x + %.2f) > 0, 1, %.3g)", size, g.between(3, 25), g.between(0, 6), g.scale(0.01, 0.5)))
}

func (g generator) axis(points int) string {
	d := g.scale(0.003, 0.3)
	text := fmt.Sprintf("[[axis]]\nrange = [0, 1]\npoints = '%d*finer - 1'\nalpha = %.3f\nd_plus = '%s'\n",
		points+1, min(2, g.between(1.02, 2.05)), g.coefficient(d))
	if !g.oneIn(3) {
		text += fmt.Sprintf("d_minus = '%s'\n", g.coefficient(d*g.scale(0.1, 1)))
	}
	if g.oneIn(3) {
		text += fmt.Sprintf("velocity = '%.3f%s'\n", g.between(-0.2, 0.6), g.oneOf("", "", " * (1.5 - x)"))
	}
	if g.oneIn(4) {
		text += fmt.Sprintf("tempering = %.3g\n", g.scale(0.5, 50))
	}
	return text
}

// forcing returns the keys of a problem in time.
func (g generator) forcing(axes int) string {
	text := fmt.Sprintf("end_time = 1\nsteps = '%d*finer'\n", int(g.scale(10, 200/float64(axes*axes))))
	if g.oneIn(3) {
		text = "end_time = 1\naccuracy = '" + g.oneOf("1e-2", "1e-3", "1e-4") + "/finer'\n"
	}
	when := g.oneOf("1", fmt.Sprintf("(t < %.3f)", g.scale(0.01, 0.8)), fmt.Sprintf("sin(%.1f*t)^2", g.between(2, 20)))
	text += g.oneOf(
		"initial = '"+g.profile(axes)+"'\n", "initial = '"+g.profile(axes)+"'\n",
		"source = '"+g.profile(axes)+" * "+when+"'\n", "boundary = '(x == 0) * "+when+"'\n")
	if g.oneIn(2) {
		text += fmt.Sprintf("reaction = '%.3g * %s'\n", g.scale(0.5, 10),
			g.oneOf("-u", "u", "u*(1 - u)", "(u - u^3)", "-u/(0.1 + u)/10"))
	}
	return text
}

func randomProblem(seed int) (text string, axes int) {
	g := generator{rand.New(rand.NewPCG(uint64(seed), 22))}
	axes, least, most := 1, 50.0, 500.0
	if g.oneIn(10) {
		axes, least, most = 2, 24, 48
	}
	text = "parameters = { finer = 1 }\nscheme = '" + g.oneOf("first-order", "monotone", "second-order", "second-order") + "'\n"
	if g.oneIn(5) {
		text += "source = '" + g.profile(axes) + "'\n"
	} else {
		text += g.forcing(axes)
	}
	for range axes {
		text += g.axis(int(g.scale(least, most)))
	}
	if strings.Contains(text, "end_time") && !strings.Contains(text, "boundary") && g.oneIn(4) {
		text += g.oneOf("ends = 'wall'", "ends = 'periodic'", "ends = ['value', 'open']", "conservative = true")
	}
	if strings.Contains(text, "accuracy") && axes == 1 && g.oneIn(6) {
		text += fmt.Sprintf("\n[[time_derivative]]\norder = %.2f", g.between(0.3, 0.95))
	}
	return text, axes
}

// distance returns the relative difference in the 2-norm from a run on a finer grid.
func distance(s, finer *Summary) float64 {
	var wrong, right float64
	down := transfer.New(finer.Axes, s.Axes, transfer.Linear, nil)
	for i, u := range down.Apply(down.Vector(), finer.solution) {
		wrong, right = math.Hypot(wrong, s.solution[i]-u), math.Hypot(right, u)
	}
	return wrong / right
}

// TAUSOLVE_SWEEP is the number of problems. With 600 it gives the counts in docs/accuracy.md.
func TestRandomProblemsAreNotWrongInSilence(t *testing.T) {
	count, err := strconv.Atoi(os.Getenv("TAUSOLVE_SWEEP"))
	if err != nil {
		count = 4
	}
	var silent, warned [4]int // by their error: to 1%, 5%, 10%, and beyond
	failed, unjudged, worstSilent := 0, 0, 0.0
	for seed := range count {
		text, axes := randomProblem(seed)
		s, warnings, err := runText(t, text, Config{})
		if err != nil {
			t.Logf("problem %d: %v", seed, err)
			failed++
			continue
		}
		finer, _, err := runText(t, text, Config{NoEstimate: true, Set: map[string]string{"finer": fmt.Sprint(8 / axes)}})
		if err != nil {
			if t.Logf("problem %d, finer: %v", seed, err); warnings == "" {
				t.Errorf("problem %d is silent, and cannot be judged:\n%s", seed, text)
			}
			unjudged++
			continue
		}
		wrong, class := distance(s, finer), 0
		for class < 3 && wrong > []float64{0.01, 0.05, 0.1}[class] {
			class++
		}
		t.Logf("problem %d: error %.4f, estimate %.4f %s", seed, wrong, s.ErrorEstimate, warnings)
		if strings.Contains(warnings, "inaccurate") {
			warned[class]++
			continue
		}
		if silent[class], worstSilent = silent[class]+1, max(worstSilent, wrong); class == 3 {
			t.Errorf("problem %d is off by %.3f in silence:\n%s", seed, wrong, text)
		}
	}
	t.Logf("silent %v, at worst %.3f; warned %v; failed %d; warned and not judged %d", silent, worstSilent, warned, failed, unjudged)
	if 20*warned[0] > warned[0]+silent[0] {
		t.Errorf("%d of the %d runs within 1%% warn", warned[0], warned[0]+silent[0])
	}
}
