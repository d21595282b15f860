package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/testkit"
)

// warns checks for success with a warning that has all the words.
func (o outcome) warns(words ...string) outcome {
	o.t.Helper()
	missing := slices.ContainsFunc(append(words, "tausolve: warning: "),
		func(word string) bool { return !strings.Contains(o.stderr, word) })
	if o.status != 0 || missing {
		o.t.Errorf("%s: status %d and stderr %q, want a warning with %q", o.line, o.status, o.stderr, words)
	}
	return o
}

// lines ends a line at each slash.
func lines(text string) string { return strings.ReplaceAll(text, "/", "\n") + "\n" }

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean, cleanB = "4/1/0.5", "7.5/12/14.5"
	for _, c := range []struct {
		col, b, flags   string
		cleanB          string
		warning, remedy string // of the reading that is taken without the remedy
		taken           int    // the number of values in that reading
	}{
		{col: "0/4.0/1.0/0.5", b: "0/7.5/12.0/14.5", cleanB: cleanB, warning: "header", remedy: "--header yes", taken: 4},
		{col: clean, b: `"x"/"1" 7.5/"2" 12/"3" 14.5`, cleanB: cleanB},
		{col: clean, b: `"x"/"1" 7.5/"2" 12/"3" 14.5`, flags: "--batch columns", cleanB: cleanB},
		{
			col:     clean,
			b:       "0,1,2/7,12,14/1,5,3",
			flags:   "--batch rows",
			cleanB:  "7 12 14/1 5 3",
			warning: "header",
			remedy:  "--header yes",
			taken:   9,
		},
		{
			col:     clean,
			b:       "7,5/12,25/14,5",
			flags:   "--batch columns",
			cleanB:  "7.5/12.25/14.5",
			warning: "decimal comma",
			remedy:  "--decimal comma",
			taken:   6,
		},
		{col: clean, b: ",load/10,7.5/11,12.0/12,14.5", cleanB: cleanB},
		{col: clean, b: ",load/10,7.5/11,12.0/12,14.5", flags: "--batch columns --header yes", cleanB: cleanB},
		{col: clean, b: "2026 loads//b/7.5/12/14.5", cleanB: cleanB},
		{col: clean, b: "0/7.5/12.0/14.5", cleanB: cleanB, warning: "taken as a header", remedy: "--header yes", taken: 3},
		{col: "0/4.0/1.0/0.5", b: cleanB, cleanB: cleanB, warning: "taken as a header", remedy: "--header yes", taken: 3},
		{
			col:     clean,
			b:       "x/1 7.5/2 12/3 14.5",
			flags:   "--batch columns",
			cleanB:  cleanB,
			warning: "row labels",
			remedy:  "--header yes",
			taken:   6,
		},
	} {
		inDirectory(t, "col", lines(c.col), "b", lines(c.b), "clean", lines(clean), "cleanB", lines(c.cleanB))
		want := command(t, "solve --col clean --rhs cleanB --header no "+strings.TrimSuffix(c.flags,
			"--header yes")).succeeds().numbers()
		line := "solve --col col --rhs b " + c.flags + " "
		checkClose(t, command(t, line+c.remedy).succeeds().numbers(), want, 0)
		if c.warning != "" {
			if got := command(t, line).warns(c.warning, c.remedy).numbers(); len(got) != c.taken {
				t.Errorf("%q gave %v, want %d values", c.b, got, c.taken)
			}
		}
	}
}

func TestAColumnMayStartWithZero(t *testing.T) {
	inDirectory(t, "col", lines("0/1"), "b", lines("3/4"), "zero", lines("0/4"), "long", lines("0/1/2"))
	checkClose(t, command(t, "solve --col col --rhs b").succeeds().numbers(), []float64{4, 3}, 1e-7)
	checkClose(t, command(t, "solve --col col --rhs zero --header no").succeeds().numbers(), []float64{4, 0}, 1e-7)
	command(t, "solve --col long --rhs b").fails(2, "shape [2]", "--header yes")
	command(t, "solve --col col --rhs long").fails(2, "shape [3]", "--header yes")
}

func TestMatFilesInAndOut(t *testing.T) {
	inDirectory(t)
	write := func(path, name string, shape []int, values ...float64) {
		testkit.Check(t, arrayfile.Write(path, arrayfile.Array{Name: name, Shape: shape, Data: values}, arrayfile.Geometry{}))
	}
	write("t.mat", "t", []int{3, 3}, 0, 0, 0, 0, 1, 0, 0, 1, 0) // adds x(i-1, j) to x(i, j)
	write("b.mat", "b", []int{2, 2}, 1, 2, 4, 6)
	write("flat.mat", "b", []int{4}, 1, 2, 4, 6)
	command(t, "solve --coeffs t.mat:t --rhs b.mat --out x.mat --plot x.pdf").succeeds()
	checkClose(t, readArray(t, "x.mat:x", 2, 2), []float64{1, 2, 3, 4}, 1e-7)
	command(t, "solve --coeffs t.mat --rhs flat.mat").warns("row-major", "b(:)")
	command(t, "solve --coeffs t.mat --rhs b.mat:b --out b.mat").fails(2, "would overwrite", "--rhs")
	command(t, "solve --coeffs t.mat:c --rhs b.mat").fails(2, `no variable "c", only "t"`)
}

func TestMethodTakesAJoinedPair(t *testing.T) {
	inSystemDirectory(t, "p.toml", problem("source = 1", 15))
	for _, line := range []string{system, "run p.toml "} {
		for pair, precond := range map[string]string{
			"minres-tau":                "tau",
			"gmres-tau-abs":             "tau-abs",
			"gmres-none --precond none": "none",
		} {
			if r := command(t, line+"--json --method "+pair).succeeds().record(); r["method"] != strings.Split(pair, "-")[0] ||
				r["precond"] != precond {
				t.Errorf("%s gave %v", pair, r)
			}
		}
		command(t, line+"--method minres-tau --precond chan").fails(2, "cannot go with --precond chan")
		command(t, line+"--method minres-").fails(2, "unknown preconditioner")
		command(t, line+"--method minres-tau --restart 5").fails(2, "--restart is for GMRES")
	}
}

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	text := problem(transient(2), 15, 15)
	for _, name := range []string{"=1+1", "-10 m", " @a", "a;+b", "x = -10"} {
		text += "[[probe]]\nat = [0.5, 0.5]\nname = \"" + name + "\"\n"
	}
	inDirectory(t, "p.toml", text)
	command(t, "run p.toml --probes p.csv")
	if got, _ := readProbes(t, "p.csv"); !slices.Equal(got, []string{"t", "'=1+1", "'-10 m", "' @a", "a;'+b", "x = -10"}) {
		t.Errorf("the header is %q", got)
	}
}

func TestLettersThatAPlotCannotShowGetAWarning(t *testing.T) {
	inDirectory(t, "p.toml", problem(transient(2), 7, 7)+"[[probe]]\nat = [0.5, 0.5]\nname = \"井戸\"", "c", "2", "水", "1")
	command(t, "run p.toml --plot u.pdf").warns("井戸", ".svg")
	command(t, "solve --col c --rhs 水 --plot x.png").warns("水", ".svg")
	command(t, "solve --col c --rhs 水 --plot x.svg").succeeds()
}

func TestARowOfGapsUnderAMask(t *testing.T) {
	inDirectory(t, "t", "a b c\n2 0 0\n0 0 0\n0 0 0", "mask", "1 1 1\n0 0 0\n1 1 1", "b", lines("0,1,2/1.5,2.5,3.5/,,/4.5,5.5,6.5"))
	for _, flags := range []string{"", "--header yes"} {
		x := command(t, "solve --lags t --mask mask --rhs b "+flags).succeeds().numbers()
		checkClose(t, x, []float64{0.75, 1.25, 1.75, 0, 0, 0, 2.25, 2.75, 3.25}, 1e-12)
	}
}
