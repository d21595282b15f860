package main

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/testkit"
)

// stream has every term that keeps the fast path, and an inlet that closes.
const stream = `end_time = "T"
steps = 10
boundary = "(x == 0) * (t < T/2) * (1 + y)"
reaction = "-decay * (u - y)"
[parameters]
T = "2 * half"
half = 0.5
decay = 0.3
unused = 1
[[axis]]
range = [0, 1]
points = 15
alpha = 1.6
d_plus = 0.4
velocity = 1
tempering = 0.5
[[axis]]
range = [0, 1]
points = 7
alpha = 2
d_plus = 0.1
[[probe]]
name = "well, deep"
at = [0.25, "half"]
[[probe]]
at = [0, 0.3]
`

// readProbes returns the header of a CSV file, and the numbers below it.
func readProbes(t *testing.T, path string) (header []string, values []float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readFile(t, path))).ReadAll()
	testkit.Check(t, err)
	for _, cell := range slices.Concat(rows[1:]...) {
		values = append(values, testkit.Must(strconv.ParseFloat(cell, 64)))
	}
	return rows[0], values
}

func TestProbesAreWrittenAndDrawn(t *testing.T) {
	inDirectory(t, "p.toml", stream)
	command(t, "run p.toml --probes p.csv --out u.npy --plot u.svg").succeeds().prints("damped", "from t = 0, 0.5")
	header, values := readProbes(t, "p.csv")
	if !slices.Equal(header, []string{"t", "well, deep", "probe2"}) || len(values) != 3*11 {
		t.Fatalf("got %q and %v", header, values)
	}
	checkClose(t, values[:3], []float64{0, 0, 1.3}, 1e-15)
	checkClose(t, values[30:], []float64{1, readArray(t, "u.npy")[3*7+3], 0}, 1e-15)
	if picture := readFile(t, "u_probes.svg"); !strings.Contains(picture, "well, deep") || !strings.Contains(picture, ">t<") {
		t.Error("the picture lacks its legend or its axis")
	}
}

func TestAResumedRunKeepsItsProbes(t *testing.T) {
	inDirectory(t, "p.toml", stream)
	command(t, "run p.toml --out u.npy --probes whole.csv").succeeds()
	_, want := readProbes(t, "whole.csv")
	for _, every := range []string{"6", "9", "10"} {
		command(t, "run p.toml --out v.npy --every "+every).succeeds()
		command(t, "run p.toml --out w.npy --resume v.checkpoint --probes rest.csv").succeeds()
		_, got := readProbes(t, "rest.csv")
		checkClose(t, got, want, 1e-7)
		checkClose(t, readArray(t, "w.npy"), readArray(t, "u.npy"), 1e-7)
	}
}

func TestTheFingerprintCoversTransport(t *testing.T) {
	inDirectory(t, "p.toml", stream)
	command(t, "run p.toml --out u.npy --every 10").succeeds()
	writeFile(t, "p.toml", strings.Replace(stream, "unused = 1", "unused = 2", 1))
	command(t, "run p.toml --resume u.checkpoint --set decay=3/10").succeeds()
	command(t, "run p.toml --resume u.checkpoint --set decay=0.4").fails(2, "another problem")
	for old, changed := range map[string]string{
		"velocity = 1": "velocity = 2", "tempering = 0.5": "", "(1 + y)": "y", "(u - y)": "u", "0.3]": "0.4]",
		"steps = 10": "steps = 10\ndamping = 'on'", "unused = 1": "[laplacian]\norder = 1",
	} {
		writeFile(t, "q.toml", strings.Replace(stream, old, changed, 1))
		command(t, "run q.toml --resume u.checkpoint").fails(2, "another problem")
	}
}

func TestSetIsLikeEditing(t *testing.T) {
	inDirectory(t, "p.toml", stream, "q.toml", strings.Replace(stream, "half = 0.5", "half = 0.25", 1))
	if r := command(t, "run p.toml --set half=9 --set half=1/4 --out u.npy --json").succeeds().record(); r["time"] != 0.5 {
		t.Errorf("got %v", r)
	}
	command(t, "run q.toml --out v.npy").succeeds()
	checkClose(t, readArray(t, "u.npy"), readArray(t, "v.npy"), 0)
}

// However it is written, a linear reaction keeps the matrix Toeplitz, which MINRES needs.
func TestALinearReactionAgreesWithNewtonsMethod(t *testing.T) {
	text := problem("end_time = 1\nsteps = 8\nsource = 'x*t'\nreaction = 'REACTION'", 15, 7)
	inDirectory(t, "linear.toml", strings.Replace(text, "REACTION", "(y - u)/2 - 3*u + 1", 1),
		"hidden.toml", strings.Replace(text, "REACTION", "(y - u)/2 - 3*max(u, -100) + 1", 1))
	command(t, "run linear.toml --method minres --out u.npy").succeeds()
	command(t, "run hidden.toml --out v.npy").succeeds()
	command(t, "run hidden.toml --method minres").fails(2, "nonlinear reaction")
	checkClose(t, readArray(t, "u.npy"), readArray(t, "v.npy"), 1e-7)
}

func TestRefinePrintsErrorsAndOrders(t *testing.T) {
	const wave = "'exp(-t) * sin(3*(x - t))'"
	const rest = "\nend_time = 1\nsteps = 16\ninitial = " + wave + "\nboundary = " + wave +
		"\nreaction = '-0.1*u'\n[[axis]]\nrange = [0, 1]\npoints = 15\nalpha = 2\nd_plus = 0.1\nvelocity = 1"
	inDirectory(t, "exact.toml", "exact = "+wave+rest, "p.toml", rest)
	for path, first := range map[string]int{"exact.toml": 1, "p.toml": 2} {
		for i, r := range command(t, "run "+path+" --refine 4 --json --out u.npy").succeeds().records(4) {
			_, found := r["order"]
			if found != (i >= first) || math.Abs(r.number("order")-2) > 0.1 || r["step"] != float64(int(16)<<i) {
				t.Errorf("%s, run %d: got %v", path, i+1, r)
			}
		}
		readArray(t, "u.npy", 127)
	}
	command(t, "run exact.toml --refine 2").succeeds().prints("max error", "order", "\n31 ")
}

// The source is infinite at a point that only the third grid has.
func TestRefineKeepsTheFinestRunThatSucceeded(t *testing.T) {
	inDirectory(t, "p.toml", problem("end_time = 1\nsteps = 4\nsource = 'abs(x - 1/32)^-0.1'", 7)+"[[probe]]\nat = [0.5]")
	command(t, "run p.toml --refine 3 --out u.npy --probes p.csv").fails(2, "run 3 of 3", "the run before", "[15]")
	_, values := readProbes(t, "p.csv")
	if u := readArray(t, "u.npy", 15); len(values) != 2*9 || values[17] != u[7] {
		t.Errorf("got the probes %v for %v", values, u)
	}
}

func TestABlowUpKeepsTheLastGoodStep(t *testing.T) {
	inDirectory(t, "p.toml", problem("end_time = 1\nsteps = 100\ninitial = 30\nreaction = 'u^2'", 31)+"[[probe]]\nat = [0.5]")
	o := command(t, "run p.toml --out u.npy --probes p.csv --json").fails(1, "p.toml:4: reaction", "blows up", "x = [", "t = ", "u_002.npy")
	_, values := readProbes(t, "p.csv")
	if o.record()["step"] != 2.0 || exists("u.npy") || !exists("u.checkpoint") || len(values) != 6 || values[5] != readArray(t, "u_002.npy")[15] {
		t.Errorf("got %v and the probes %v", o.stdout, values)
	}
}

func TestAFormulaThatFailsInMidRunKeepsTheLastGoodStep(t *testing.T) {
	inDirectory(t, "p.toml", problem("end_time = 1\nsteps = 10\nsource = 'sqrt(0.3 - t)'", 31)+"[[probe]]\nat = [0.5]")
	command(t, "run p.toml --out u.npy --probes p.csv").fails(2, "p.toml:3: source", "the last good step, 3", "u_03.npy")
	_, values := readProbes(t, "p.csv")
	if exists("u.npy") || !exists("u.checkpoint") || len(values) != 8 || values[7] != readArray(t, "u_03.npy")[15] {
		t.Errorf("got the probes %v", values)
	}
}

func TestACoarseGridIsWarnedOfOnce(t *testing.T) {
	inDirectory(t, "p.toml", problem("source = 1", 7)+"velocity = 40")
	for flags, words := range map[string][]string{
		"":              {"warning: p.toml: u is inaccurate", "the grid is too coarse"},
		"--no-estimate": {"warning: p.toml:8: velocity of axis 1", "inaccurate", "at least 63 points"},
	} {
		if o := command(t, "run p.toml "+flags).warns(words...); strings.Count(o.stderr, "tausolve: ") != 1 {
			t.Errorf("got %q", o.stderr)
		}
	}
}

func TestBadTransportInput(t *testing.T) {
	inDirectory(t, "p.toml", stream, "plain.toml", problem("source.file = 'f.txt'", 2), "f.txt", "1 2",
		"log.toml", problem("boundary = 'log(x)'", 3)+"[parameters]\nspare = 1")
	for line, says := range map[string]string{
		"p.toml --set decay":                      "NAME=VALUE",
		"p.toml --set decai=1":                    `p.toml:5: parameters: cannot set "decai": there is no such parameter; did you mean "decay"?`,
		"p.toml --set half=T":                     "circular",
		"p.toml --set decay=1,5":                  `as set to "1,5"`,
		"p.toml --set half=2":                     "p.toml:24: at of probe 1: the probe is outside the box",
		"p.toml --probes p.toml":                  "would overwrite",
		"p.toml --probes u.csv --out u.csv":       "different names",
		"p.toml --probes u.npy":                   "--probes writes CSV",
		"log.toml --set spare=2":                  "parameter spare: no formula names it, so setting it would change nothing",
		"p.toml --refine 0":                       "at least 1",
		"p.toml --refine 1000":                    "cannot be counted",
		"p.toml --refine 2 --out u.npy --every 2": "cannot go with",
		"plain.toml --refine 2":                   "plain.toml:1: source: --refine needs a number or a formula",
		"plain.toml --probes p.csv":               "needs a [[probe]]",
		"log.toml":                                "log.toml:1: boundary: the formula is -Inf at position [0]",
	} {
		command(t, "run "+line).fails(2, says)
	}
	command(t, "run p.toml --refine 20").fails(3, "memory")
	if left, _ := os.ReadDir("."); len(left) != 4 {
		t.Errorf("left %v", left)
	}
}

func TestAnUnstableRunEndsAndWritesNoResult(t *testing.T) {
	inDirectory(t, "p.toml", `initial = "sin(pi*x)"
end_time = 2
steps = 100
[[axis]]
range = [0, 1]
points = 127
alpha = 1.1
d_plus = "sin(8*pi*x) > 0 ? 1 : 0.01"
d_minus = "sin(8*pi*x) > 0 ? 0.01 : 1"`)
	r := command(t, "run p.toml --out u.npy --json").fails(1, "unstable", "between 0 and 1", `scheme = "monotone"`).record()
	if exists("u.npy") || r["converged"] != false || !(r.number("step") < 100 && r.number("max") > 10) || !r.isNull("error_estimate") {
		t.Errorf("got %v", r)
	}
}
