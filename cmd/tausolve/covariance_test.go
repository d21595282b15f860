package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/testkit"
)

func TestGaussianCovariancesByTheirLags(t *testing.T) {
	for _, c := range []struct {
		side         int
		length, want float64
		nugget       string
	}{
		{side: 150, length: 75, nugget: "0.01", want: 99.8559},
		{side: 50, length: 10, nugget: "1e-4", want: 3622.41},
	} {
		inDirectory(t)
		shape := []int{c.side, c.side}
		writeArray(t, "lags.npy", shape, func(p int) float64 {
			return math.Exp(-math.Pow(math.Hypot(float64(p/c.side), float64(p%c.side))/c.length, 2) / 2)
		})
		writeArray(t, "b.npy", shape, func(p int) float64 { return chirp(float64(p)) })
		r := command(t, "solve --lags lags.npy --rhs b.npy --out x.npy --json --diagonal "+c.nugget).succeeds().record()
		checkClose(t, readArray(t, "x.npy", shape...)[:1], []float64{c.want}, 3e-6)
		if !(r.number("condition") > 1e6 && r.number("condition") < 1e7) {
			t.Errorf("got %v", r)
		}
	}
}

func TestMaskAndDiagonalMatchADenseSolve(t *testing.T) {
	const rows, columns = 7, 9
	inDirectory(t)
	shape := []int{rows, columns}
	lag := func(i, j int) float64 { return math.Exp(-math.Hypot(float64(i), float64(j)/2) / 3) }
	seen := func(p int) float64 { return float64(p % 4) }
	noise := func(p int) float64 { return 0.01 * float64(1+p%5) }
	gappy := func(f func(int) float64) func(int) float64 {
		return func(p int) float64 { return f(p) * seen(p) / seen(p) }
	}
	writeArray(t, "lags.npy", shape, func(p int) float64 { return lag(p/columns, p%columns) })
	writeArray(t, "mask.txt", shape, seen)
	writeArray(t, "noise.mat", shape, gappy(noise))
	writeArray(t, "b.npy", shape, gappy(func(p int) float64 { return chirp(float64(p)) }))
	writeArray(t, "b.csv", shape, gappy(func(p int) float64 { return chirp(float64(p)) }))

	a, b := mat.NewDense(rows*columns, rows*columns, nil), mat.NewVecDense(rows*columns, nil)
	a.Apply(func(p, q int, _ float64) float64 {
		return min(1, seen(p)*seen(q))*lag(p/columns-q/columns, p%columns-q%columns) + delta(float64(p-q))*noise(p)
	}, a)
	for p := range b.Len() {
		b.SetVec(p, min(1, seen(p))*chirp(float64(p)))
	}
	var want mat.VecDense
	testkit.Check(t, want.SolveVec(a, b))
	const line = "solve --lags lags.npy --mask mask.txt --diagonal noise.mat --out x.npy --json "
	for _, flags := range []string{"--rhs b.npy", "--rhs b.csv --x0 b.npy"} {
		command(t, line+flags).succeeds()
		checkClose(t, readArray(t, "x.npy", shape...), want.RawVector().Data, 1e-6)
	}
	for _, kind := range []string{"cosine", "eigenbasis", "embedding"} {
		if r := command(t, line+"--rhs b.npy --method cg --precond "+kind).succeeds().record(); r["method"] != "cg" ||
			r["precond"] != kind {
			t.Errorf("%s gave %v", kind, r)
		}
		checkClose(t, readArray(t, "x.npy", shape...), want.RawVector().Data, 1e-6)
	}
}

func TestGapsAsPeopleSaveThem(t *testing.T) {
	const line = "solve --lags lags --mask mask --rhs b"
	for _, b := range []string{
		"nan 2.5 inf/NaN nan nan/4 -inf 6", "NA,2.5,NA/NA,NA,NA/4,NA,6", ",2.5,/,,/4,,6", ";2,5;/;;/4;;6",
		"\t2.5\t/\t\t/4\t\t6", ",0,1,2/0,,2.5,/1,,,/2,4.0,,6.0", "a,b,c/,2.5,/,,/4,,6",
		"date,a,b,c/2026-01-01,,2.5,/2026-01-02,,,/2026-01-03,4,,6",
		"# gaps, of course/,2.5,/,,/4,,6/",
		`""/2.5/""/""/""/""/4/""/6`, ",load/0,/1,2.5/2,/3,/4,/5,/6,4/7,/8,6",
	} {
		inDirectory(t, "lags", lines("2 0 0/0 0 0/0 0 0"), "mask", lines("0 1 0/0 0 0/1 0 1"), "b", lines(b))
		checkClose(t, command(t, line).succeeds().numbers(), []float64{0, 1.25, 0, 0, 0, 0, 2, 0, 3}, 1e-8)
	}
}

func TestMasksOfTruthValues(t *testing.T) {
	for _, mask := range []string{
		"false true true", `"","x"/"1",FALSE/"2",TRUE/"3",TRUE`, "seen/False/True/True", ",0/0,False/1,True/2,True",
	} {
		inDirectory(t, "col", "2 0 0", "mask", lines(mask), "b", lines(`"x"/"1" NA/"2" 4/"3" 6`))
		checkClose(t, command(t, "solve --col col --mask mask --rhs b").succeeds().numbers(), []float64{0, 2, 3}, 1e-8)
	}
}

func TestACentredKernelAsLagsIsWarnedOf(t *testing.T) {
	inDirectory(t, "kernel", lines("0 1 0/1 4 1/0 1 0"), "b", lines("1 2 3/4 5 6/7 8 9"))
	command(t, "solve --lags kernel --diagonal 20 --rhs b").warns("kernel", "goes in --coeffs")
}

func TestCovarianceRefusals(t *testing.T) {
	inDirectory(t, "lags", "4 1 0\n1 0.5 0", "b", "1 2 3\n4 5 6", "gap", "1 2 3\n4 nan 6", "blank", "1,2,3\n4,,6",
		"none", "0 0 0\n0 0 0", "mask", "0 1 1\n1 1 1", "turned", "1 1\n1 1\n1 1", "indefinite", "1 2 0\n2 0 0",
		"nugget", "0.5", "mask.txt", "1 1 1 1 1 1", "two", "1 2 3 4 5 6\n1 2 3 nan 5 6", "z", "1j 1 1 1 1 1")
	const line = "solve --lags lags --rhs b "
	for line, words := range map[string][]string{
		line + "--mask turned":                                 {"mask", "turned", "shape [3 2]", "shape [2 3]"},
		line + "--mask none":                                   {"none", "mask is empty"},
		line + "--mask gap":                                    {"mask", "gap", "line 2"},
		line + "--mask z":                                      {"mask", "complex"},
		line + "--diagonal turned":                             {"diagonal", "turned", "shape [3 2]"},
		line + "--diagonal gap":                                {"diagonal", "gap", "line 2"},
		line + "--diagonal gap --mask mask":                    {"diagonal", "gap", "[1 1]", "NaN"},
		line + "--diagonal nan":                                {"--diagonal", "finite number"},
		line + "--diagonal 1,000":                              {"--diagonal", "finite number"},
		line + "--coeffs lags":                                 {"--lags", "cannot go with"},
		line + "--method direct":                               {"one level"},
		line + "--mask mask.txt --out mask.txt":                {"would overwrite", "--mask"},
		"solve --lags lags --rhs gap --mask mask":              {"gap", "[1 1]", "mask keeps"},
		"solve --lags lags --rhs blank --mask mask":            {"blank", "[1 1]", "missing"},
		"solve --lags lags --rhs two --mask mask --batch rows": {"two, vector 1", "[1 0]"},
	} {
		command(t, line).fails(2, words...)
	}
	checkClose(t, command(t, line+"--diagonal nugget").succeeds().numbers(),
		command(t, line+"--diagonal 0.5").succeeds().numbers(), 0)
	command(t, "solve --lags indefinite --rhs b").succeeds()
	command(t, "solve --lags indefinite --rhs b --method cg").fails(1, "not positive definite")
}
