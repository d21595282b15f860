package main

import (
	"math"
	"strings"
	"testing"
)

// pulsed has the solution g(t) sin πx on its grid, where g is pulsedAmplitude.
const pulsed = `end_time = 2
accuracy = 1e-6
steps = 8
initial = "sin(pi*x)"
source = "SOURCE * sin(pi*x) * (0.3 < t < 0.31)"
probe = [{ at = [0.5] }]
axis = [{ range = [0, 1], points = 31, alpha = 2, d_plus = "1/(64*sin(pi/64))^2" }]`

func pulsedAmplitude(t float64) float64 {
	on := min(max(t, 0.3), 0.31)
	return math.Exp(-t) * (1 + 100*(math.Exp(on)-math.Exp(0.3)))
}

// The second source is as good as constant, but takes the steps that any other would.
func TestProbesSnapshotsAndCheckpointsHaveTheAccuracy(t *testing.T) {
	for source, how := range map[string]string{"100": "by the exact exponential", "(100 + 1e-9*t)": "; chose "} {
		text := strings.Replace(pulsed, "SOURCE", source, 1)
		inDirectory(t, "p.toml", text, "looser.toml", strings.Replace(text, "1e-6", "1e-5", 1))
		r := command(t, "run p.toml --json --out u.npy --every 3 --probes p.csv").succeeds().record()
		if r["step"] != 8.0 || !(r.number("rejected_steps") >= 0 && r.number("error_estimate") < 0.01) ||
			(r.number("time_steps") == 0) != (source == "100") || (r["method"] == "exponential") != (source == "100") {
			t.Errorf("got %v", r)
		}
		var want []float64
		for step := range 9 {
			want = append(want, float64(step)/4, pulsedAmplitude(float64(step)/4))
		}
		command(t, "run p.toml --resume u.checkpoint --probes resumed.csv").succeeds().prints("step 8, t = 2", how)
		for _, path := range []string{"p.csv", "resumed.csv"} {
			_, values := readProbes(t, path)
			checkClose(t, values, want, 1e-5)
		}
		checkClose(t, readArray(t, "u_3.npy")[15:16], []float64{pulsedAmplitude(0.75)}, 1e-5)
		command(t, "run looser.toml --resume u.checkpoint").fails(2, "u.checkpoint")
	}
}

func TestRefiningTightensTheAccuracyAndKeepsTheOutputs(t *testing.T) {
	const wave = "'exp(-t) * sin(3*(x - t))'"
	inDirectory(t, "p.toml", "end_time = 1\nexact = "+wave+"\ninitial = "+wave+"\nboundary = "+wave+
		"\nreaction = '-0.1*u'\n[[axis]]\nrange = [0, 1]\npoints = 15\nalpha = 2\nd_plus = 0.1\nvelocity = 1")
	for i, r := range command(t, "run p.toml --refine 4 --json").succeeds().records(4) {
		if i > 0 && !(math.Abs(r.number("order")-2) < 0.1) || r["step"] != 100.0 || r.isNull("error_estimate") != (i < 3) {
			t.Errorf("run %d: got %v", i+1, r)
		}
	}
}

func TestABlowUpWithAnAccuracyKeepsTheLastOutput(t *testing.T) {
	inDirectory(t, "p.toml", "end_time = 2\nsteps = 5\naccuracy = 1e-3\ninitial = 1\nreaction = 'u^2'\n"+
		"axis = [{ range = [0, 1], points = 3, alpha = 2, d_plus = 0 }]")
	command(t, "run p.toml --out u.npy").fails(1, "p.toml:5: reaction", "blows up", "x = [", "t = ", "u_2.npy")
	checkClose(t, readArray(t, "u_2.npy"), []float64{5, 5, 5}, 0.01)
}

func TestALooseAccuracyIsBlamed(t *testing.T) {
	inDirectory(t, "p.toml", "end_time = 60\naccuracy = 0.9\ninitial = 'exp(-(x - 10)^2)'\nreaction = '1e-9*u^2'\n"+
		"axis = [{ range = [0, 100], points = 1199, alpha = 2, d_plus = 0.03, velocity = 1 }]")
	command(t, "run p.toml").warns("u is inaccurate", "the steps are too long", "accuracy = 1e-0")
}
