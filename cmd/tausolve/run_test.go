package main

import (
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/testkit"
)

func resized(text string, points int) string {
	return regexp.MustCompile(`points = \d+`).ReplaceAllString(text, fmt.Sprint("points = ", points))
}

func checkPNG(t *testing.T, path string) {
	t.Helper()
	if config, err := png.DecodeConfig(strings.NewReader(readFile(t, path))); err != nil || config.Width < 300 {
		t.Errorf("%s: %+v, %v", path, config, err)
	}
}

func TestEveryExampleRuns(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(examples, "*.toml"))
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text := readFile(t, path)
			if testing.Short() && strings.Count(text, "\n[[axis]]") > 1 { // one axis is quick, and may have a flow to resolve
				text = resized(text, 15)
			}
			inDirectory(t, "p.toml", text)
			o := command(t, "run p.toml --out u.npy --plot u.png --plot-residuals r.svg --json")
			r := o.record()
			if r["method"] == "exponential" {
				o.warns("r.svg is not written")
				writeFile(t, "r.svg", "")
			} else if o.succeeds(); !testing.Short() && o.stderr != "" {
				t.Errorf("an example warns: %s", o.stderr)
			}
			chosen := strings.Contains(text, "accuracy") // steps, whose solves stop sooner
			if r["converged"] != true || !chosen && !(r.number("residual") <= 1e-8) || !(floats.Norm(readArray(t, "u.npy"), 2) > 0) {
				t.Errorf("got %v", r)
			}
			if _, found := r["max_error"]; found != strings.Contains(text, "\nexact") {
				t.Errorf("max_error goes with exact, but got %v", r)
			}
			checkPNG(t, "u.png")
			if strings.Contains(text, "[[probe]]") && strings.Contains(text, "end_time") {
				checkPNG(t, "u_probes.png")
				testkit.Check(t, os.Remove("u_probes.png"))
			}
			if left, _ := os.ReadDir("."); len(left) != 4 || strings.Contains(readFile(t, "r.svg"), "tolerance") == chosen {
				t.Errorf("want the problem, the solution and two plots; got %v", left)
			}
		})
	}
}

func TestExample2ConvergesAtSecondOrder(t *testing.T) {
	text, sizes := readFile(t, filepath.Join(examples, "example2.toml")), []int{63, 127, 255}
	if testing.Short() {
		sizes = []int{31, 63}
	}
	var previous float64
	for i, n := range sizes {
		inDirectory(t, "p.toml", strings.Replace(resized(text, n), "steps = 128", fmt.Sprint("steps = ", n+1), 1))
		r := command(t, "run p.toml --json").succeeds().record()
		if order := math.Log2(previous / r.number("max_error")); r["time"] != 1.0 || i > 0 && !(math.Abs(order-2) < 0.2) {
			t.Errorf("n = %d: order %.3f, from %v", n, order, r)
		}
		previous = r.number("max_error")
	}
}

func TestThreeAxesMatchADenseSolve(t *testing.T) {
	const text = `end_time = 0.5
steps = 4
initial = "x*(1-x)*(1-y^2)*z*(3-z)"
source = "x + 2*y*z + t"
axis = [
  { range = [0, 1], points = 5, alpha = 1.2, d_plus = 2, d_minus = 0.5 },
  { range = [-1, 1], points = 6, alpha = 1.5, d_plus = 0.3, d_minus = 1 },
  { range = [0, 3], points = 7, alpha = 1.8, d_plus = 1 },
]`
	for scheme, want := range map[string][]float64{
		"first-order":  {0.017643568378, 0.282113188954, 2.425995201319},
		"second-order": {0.013207293937, 0.270067160020, 3.288316978249},
	} {
		inDirectory(t, "p.toml", fmt.Sprintf("scheme = %q\n%s", scheme, text))
		command(t, "run p.toml --tol 1e-12 --out u.npy").succeeds().prints("step 4, t = 0.5: converged")
		u := readArray(t, "u.npy", 5, 6, 7)
		checkClose(t, []float64{u[0], u[(1*6+4)*7+2], floats.Norm(u, 2)}, want, 1e-10)
	}
}

func TestFilesGiveWhatFormulasGive(t *testing.T) {
	fields := func(source, initial, domain, coefficient string) string {
		keys := fmt.Sprintf("end_time = 0.1\nsteps = 3\nsource = %s\ninitial = %s\ndomain = %s", source, initial, domain)
		return strings.Replace(problem(keys, 7, 3), "d_plus = 2", "d_plus = "+coefficient, 1)
	}
	// Outside the domain the source is NaN and the coefficient negative, and neither may matter.
	inDirectory(t,
		"formulas.toml", fields(`"sqrt(x - 0.3)"`, `"x*y"`, `"x > 0.3"`, `"x - 0.3"`),
		"data/files.toml", fields(`{ file = "f.npy" }`, `{ file = "u0.csv" }`, `{ file = "mask.txt" }`, `{ file = "d.npy" }`))
	for name, f := range map[string]func(x, y float64) float64{
		"f.npy":    func(x, _ float64) float64 { return math.Sqrt(math.Abs(x - 0.3)) },
		"u0.csv":   func(x, y float64) float64 { return x * y },
		"mask.txt": func(x, _ float64) float64 { return max(0, x-0.3) },
		"d.npy":    func(x, _ float64) float64 { return x - 0.3 },
	} {
		writeArray(t, "data/"+name, []int{7, 3}, func(i int) float64 { return f(float64(i/3+1)/8, float64(i%3+1)/4) })
	}
	command(t, "run formulas.toml --out a.npy").succeeds()
	command(t, "run data/files.toml --out b.csv").succeeds()
	u := readArray(t, "a.npy", 7, 3)
	checkClose(t, readArray(t, "b.csv", 7, 3), u, 1e-9)
	if floats.Norm(u[:6], 1) != 0 || slices.Contains(u[6:], 0) {
		t.Errorf("u should be 0 in the first two rows only: %v", u)
	}
}

func TestVTIPlacesTheInteriorPoints(t *testing.T) {
	inDirectory(t, "p.toml", problem("source = 1", 3, 7))
	command(t, "run p.toml --out u.vti").succeeds()
	for _, want := range []string{`Origin="0.25 0.125 `, `Spacing="0.25 0.125 `} {
		if !strings.Contains(readFile(t, "u.vti"), want) {
			t.Errorf("the file has no %s", want)
		}
	}
}

func TestRunRefusesBadProblems(t *testing.T) {
	withCoefficient := func(keys, d string) string {
		return strings.Replace(problem(keys, 7, 7), "d_plus = 2", "d_plus = "+d, 1)
	}
	for _, c := range []struct {
		text, flags string
		status      int
		words       []string
	}{
		{problem("sorce = 1", 7), "", 2, []string{"p.toml:1", `"source"`}},
		{problem(`source = "1/(x - 0.5)"`, 7), "", 2, []string{"p.toml:1: source", "x = 0.5"}},
		{problem(`exact = "log(x - 0.5)"`, 7), "", 2, []string{"p.toml:1: exact"}},
		{
			problem("end_time = 1\nsteps = 4\nsource = \"sqrt(0.5 - t)\"", 7),
			"",
			2,
			[]string{"tausolve: p.toml:3: source", "t = 0.625"},
		},
		{problem("end_time = 1\nsteps = 4\ninitial = \"log(-x)\"", 7), "", 2, []string{"tausolve: p.toml:3: initial", "NaN"}},
		{problem(`source = { file = "b.txt" }`, 7), "", 2, []string{"p.toml:1: source", "b.txt", "want (7,)"}},
		{problem(`source = { file = "none.npy" }`, 7), "", 2, []string{"p.toml:1: source", "none.npy"}},
		{problem(`domain = "x > 2"`, 7), "", 2, []string{"p.toml:1: domain", "empty"}},
		{
			withCoefficient("source = 1", `"0.5 - x"`),
			"",
			2,
			[]string{"p.toml:6: d_plus of axis 1", "negative", "[0.625 0.125]"},
		},
		{withCoefficient(transient(4), `"0.5 - t"`), "", 2, []string{"d_plus of axis 1", "negative", "t = 0.625"}},
		{withCoefficient("source = 1", `"1 + x"`), "--method minres", 2, []string{"MINRES"}},
		{problem(`source = "x*y*z"`, 99999, 99999, 99999), "", 3, []string{"not enough memory", "needs", "PiB"}},
		{problem("source = 1", 1<<30, 1<<30, 1<<30), "", 3, []string{"too large"}},
		{problem("source = 1", 7), "--every 2 --out u.npy", 2, []string{"steady", "--every"}},
		{problem(transient(4), 7, 7), "--every 2", 2, []string{"--every needs --out"}},
		{problem(transient(4), 7, 7), "--resume b.txt", 2, []string{"b.txt", "not a checkpoint"}},
		{problem("source = 1", 3, 3, 3), "--out u.csv", 2, []string{"at most 2 axes"}},
		{problem("source = 1", 3, 3, 3, 3), "--plot u.png", 2, []string{"axes"}},
		{problem("source = 1", 3), "--plot u.jpg", 2, []string{".png"}},
	} {
		inDirectory(t, "p.toml", c.text, "b.txt", "1 2 3")
		if o := command(t, "run p.toml "+c.flags).fails(c.status, c.words...); o.stdout != "" {
			t.Errorf("a refusal printed %q", o.stdout)
		}
	}
}

func TestUnwritablePathsAreFoundBeforeTheSolve(t *testing.T) {
	// Solving would end with status 2, at the first step.
	inDirectory(t, "p.toml", problem("end_time = 1\nsteps = 4\nsource = \"log(-t)\"", 7), "u_4.npy/file", "")
	for _, flags := range []string{
		"--out no/u.npy",
		"--plot no/u.png",
		"--plot-residuals no/u.svg",
		"--checkpoint no/c",
		"--out u.npy --every 2",
	} {
		command(t, "run p.toml "+flags).fails(3, "cannot write")
	}
}

func TestOutputsNeverReplaceInputs(t *testing.T) {
	inDirectory(t, "p.toml", problem("end_time = 1\nsteps = 4\ninitial = { file = \"u_4.txt\" }", 3), "u_4.txt", "1 2 3",
		"c.npy", "")
	for _, flags := range []string{
		"--out ./u_4.txt",
		"--out u.txt --every 2",
		"--checkpoint p.toml",
		"--resume c.npy --out c.npy",
	} {
		command(t, "run p.toml "+flags).fails(2, "would overwrite an input")
	}
	command(t, "run p.toml --plot a.png --plot-residuals ./a.png").fails(2, "are both")
	if readFile(t, "u_4.txt") != "1 2 3" {
		t.Error("the input changed")
	}
}

func TestUnconvergedSteadyRunWritesItsBestIterate(t *testing.T) {
	inDirectory(t, "p.toml", problem("source = 1", 31, 31))
	r := command(t, "run p.toml --max-iter 3 --method gmres --restart 5 --out u.npy --json").fails(1, "not converged",
		"u.npy holds the best iterate").record()
	if r["converged"] != false || r["iterations"] != 3.0 || r["method"] != "gmres" || !(r.number("residual") < 1) ||
		!(slices.Max(readArray(t, "u.npy")) > 0) {
		t.Errorf("got %v", r)
	}
}
