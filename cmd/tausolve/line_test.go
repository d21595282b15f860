package main

import (
	"math"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/testkit/dense"
)

func writeLine(t *testing.T, path string, n int, value func(k float64) float64) {
	t.Helper()
	writeArray(t, path, []int{n}, func(i int) float64 { return value(float64(i)) })
}

func one(float64) float64 { return 1 }

func chirp(k float64) float64 { return math.Cos(k * k) }

func delta(k float64) float64 { return max(0, 1-math.Abs(k)) }

func TestLinesThatDefeatIterations(t *testing.T) {
	for name, c := range map[string]struct {
		n           int
		col, row, b func(k float64) float64
		want        []float64
	}{
		"chirps": {
			n:    2049,
			col:  chirp,
			row:  func(k float64) float64 { return math.Cos(2 * k * k) },
			b:    one,
			want: []float64{-0.726692},
		},
		"ramp": {
			n:    2049,
			col:  func(k float64) float64 { return k + 1 },
			row:  delta,
			b:    one,
			want: []float64{1, -1, 0, 0},
		},
		"periodic": {n: 20000, b: chirp, want: []float64{0.969174}, col: func(k float64) float64 {
			fast, slow := math.Sin(30*math.Pi*k/20000), math.Sin(30*math.Pi*k/140000)
			return 9*math.Exp(-2*fast*fast) + 4*math.Exp(-2*slow*slow) + delta(k)
		}},
	} {
		inDirectory(t)
		writeLine(t, "col.npy", c.n, c.col)
		writeLine(t, "b.npy", c.n, c.b)
		line := "solve --col col.npy --rhs b.npy --out x.npy --json"
		if c.row != nil {
			writeLine(t, "row.npy", c.n, c.row)
			line += " --row row.npy"
		}
		if r := command(t, line).succeeds().record(); r["method"] != "direct" || !(r.number("condition") > 1) {
			t.Errorf("%s: got %v", name, r)
		}
		checkClose(t, readArray(t, "x.npy")[:len(c.want)], c.want, 1e-6)
	}
}

func TestIllConditionedMatrixGetsOneWarning(t *testing.T) {
	const n = 2048
	inDirectory(t)
	gaussian := func(k float64) float64 { return math.Exp(-k * k / 1e4) }
	writeLine(t, "col.npy", n, gaussian)
	writeArray(t, "b.npy", []int{2, n}, func(i int) (sum float64) {
		for j := 683; j < n; j++ {
			sum += gaussian(float64(i%n - j))
		}
		return sum
	})
	o := command(t, "solve --col col.npy --rhs b.npy --batch rows --json").warns("ill-conditioned")
	if r := o.records(2)[0]; !(r.number("condition") > 1e10) || strings.Count(o.stderr, "\n") != 1 {
		t.Errorf("got %v and %q", r, o.stderr)
	}
}

func TestDirectMethodAndRounding(t *testing.T) {
	inSystemDirectory(t, "line.toml", problem("source = 1", 63), "p.toml", problem(transient(3), 15, 15),
		"ones", "1 1 1")
	command(t, system+"--method direct --out x.npy --plot-residuals r.svg").succeeds().prints("of the direct method",
		"condition")
	if plot := readFile(t, "r.svg"); !strings.Contains(plot, "b: direct<") {
		t.Error("the residuals are not titled with the method alone")
	}
	for _, line := range []string{
		system,
		system + "--method gmres",
		"run line.toml",
		"run line.toml --method direct",
		"run p.toml",
	} {
		r := command(t, line+" --tol rounding --json --plot-residuals r.png").succeeds().record()
		if !(r.number("residual") < 1e-12) {
			t.Errorf("%s: got %v", line, r)
		}
	}
	command(t, "solve --col ones --rhs b").fails(1, "singular", "best iterate")
	command(t, "run p.toml --method direct").fails(2, "one level")
	command(t, system+"--method direct --precond tau").fails(2, "no preconditioner")
	command(t, system+"--method cg --restart 5").fails(2, "--restart is for GMRES", "cg")
	command(t, system+"--tol tight").fails(2, "--tol", "rounding")
}

func TestLogDeterminant(t *testing.T) {
	inDirectory(t, "small", "1 2", "b", "3 3", "ones", "1 1", "grid", "4 1\n1 0", "mask", "1 0")
	const n, rho = 5000, 0.9
	writeLine(t, "kms.npy", n, func(k float64) float64 { return math.Pow(rho, k) })
	writeLine(t, "neighbours.npy", 4098, func(k float64) float64 { return delta(k - 1) })
	writeLine(t, "b.npy", 4098, one)

	r := command(t, "solve --col kms.npy --logdet --json").succeeds().object()
	checkClose(t, []float64{r.number("log_abs_det")}, []float64{(n - 1) * math.Log(1-rho*rho)}, 1e-10)
	if _, found := r["det_phase"]; found || r["det_sign"] != 1.0 {
		t.Errorf("got %v", r)
	}
	r = command(t, "solve --col neighbours.npy --rhs b.npy --logdet --json").succeeds().record()
	if !(math.Abs(r.number("log_abs_det")) < 1e-8) || r["det_sign"] != -1.0 {
		t.Errorf("got %v", r)
	}
	command(t, "solve --col small --logdet").succeeds().prints("log|det| 1.0986122886681", "sign -1")
	command(t, "solve --lags small --diagonal 2 --logdet").succeeds().prints("log|det| 1.6094379124341", "sign +1")
	o := command(t, "solve --col small --rhs b --logdet").succeeds()
	o.prints("# log|det| 1.0986122886681")
	writeFile(t, "printed", o.stdout)
	checkClose(t, readArray(t, "printed"), []float64{1, 1}, 1e-8)

	o = command(t, "solve --col ones --rhs b --logdet --json --out x.npy")
	r = o.fails(1, "no determinant", "singular").record()
	if x := readArray(t, "x.npy", 2); !r.isNull("log_abs_det") || !r.isNull("det_sign") || r["converged"] != true ||
		math.Abs(x[0]+x[1]-3) > 1e-7 {
		t.Errorf("got %v and x = %v", r, x)
	}
	command(t, "solve --col ones --logdet").fails(1, "singular")
	for flags, want := range map[string]float64{"--lags grid": 192, "--col small --mask mask": 1, "--col small --diagonal small": 2} {
		r = command(t, "solve --logdet --json "+flags).succeeds().object()
		checkClose(t, []float64{r.number("log_abs_det"), r.number("log_abs_det_error"), r.number("det_sign")},
			[]float64{math.Log(want), 0, 1}, 1e-12)
	}
	command(t, "solve --lags grid --diagonal -3 --logdet").fails(1, "not positive definite")
	// All but the last 4500 points of an autoregression are missing, which is too many for an exact value.
	writeLine(t, "long.npy", 9000, func(k float64) float64 { return math.Pow(rho, k) })
	writeLine(t, "half.npy", 9000, func(k float64) float64 { return math.Floor(k / 4500) })
	command(t, "solve --col long.npy --mask half.npy --logdet").succeeds().prints("about -7471.6296", "standard error")
	command(t, "solve --col small --logdet --out x.npy").fails(2, "--rhs")
}

func TestLongBatchMatchesItsMembers(t *testing.T) {
	const n, count = 300, 40
	inDirectory(t)
	a := dense.Gallery[0].Line(n)
	writeArray(t, "t.npy", a.Extents, func(i int) float64 { return a.Coefficients[i] })
	want, b := make([]float64, n*count), []float64{}
	for i := range want {
		want[i] = chirp(float64(i))
	}
	for k := range count {
		b = append(b, a.Convolve(want[k*n:][:n])...)
	}
	writeArray(t, "rows.npy", []int{count, n}, func(i int) float64 { return b[i] })
	writeArray(t, "columns.npy", []int{n, count}, func(i int) float64 { return b[i%count*n+i/count] })
	const line = "solve --coeffs t.npy --out x.npy --json --logdet --threads 2 "
	for _, flags := range []string{"", "--plot-residuals r.png"} {
		for k, r := range command(t, line+"--rhs rows.npy --batch rows "+flags).succeeds().records(count) {
			if r.number("index") != float64(k) || r["converged"] != true || math.Abs(r.number("det_sign")) != 1 {
				t.Errorf("line %d is %v", k, r)
			}
		}
		checkClose(t, readArray(t, "x.npy", count, n), want, 1e-6)
	}
	checkPNG(t, "r.png")
	command(t, line+"--rhs columns.npy --batch columns").succeeds()
	x := readArray(t, "x.npy", n, count)
	for i := range b {
		b[i] = x[i%n*count+i/n]
	}
	checkClose(t, b, want, 1e-6)
}

func TestFailureInsideABlockKeepsItsIndex(t *testing.T) {
	inDirectory(t)
	writeArray(t, "col.npy", []int{50}, func(i int) float64 { return 1 / float64(1+i) })
	writeArray(t, "b.npy", []int{5, 50}, func(i int) float64 { return delta(float64(i/50-3)) * chirp(float64(i)) })
	r := command(t, "solve --col col.npy --rhs b.npy --batch rows --tol 1e-30 --json").fails(1, "1 of 5",
		"at index 3: not").records(5)
	if r[3]["converged"] != false || !(r[3].number("residual") < 1e-13) || r[4]["converged"] != true {
		t.Errorf("got %v", r)
	}
}
