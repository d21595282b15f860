package problemfile

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const transient = `# Grünwald
end_time = "1/2"
steps = 1e2
source = """
x*t +
  1"""
initial = { file = "data/u0.npy" }

[[axis]]
range = [0, "2*pi"]
points = "2^4 - 1"
alpha = 2
d_plus = "3/2"
`

const steady = "[[axis]]\nrange = [0, 1]\npoints = 7\nalpha = 1.5\nd_plus = 1\n"

func mustParse(t *testing.T, path, text string) *Problem {
	t.Helper()
	p, err := Parse(path, []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestEveryKindOfValue(t *testing.T) {
	p := mustParse(t, filepath.Join("cases", "p.toml"), transient)
	a := p.Axes[0]
	for name, holds := range map[string]bool{
		"scheme":  p.Scheme == SecondOrder,
		"time":    p.EndTime == 0.5 && p.Steps == 100 && !p.Steady(),
		"source":  p.Source.Kind == Formula && p.Source.DependsOnTime(),
		"initial": p.Initial.Kind == File && p.Initial.Path == filepath.Join("cases", "data", "u0.npy"),
		"absent":  p.Exact.Kind == Absent && p.Domain.Kind == Absent && a.DMinus.Kind == Absent,
		"axis":    a.Low == 0 && a.High == 2*math.Pi && a.Points == 15 && a.Alpha == 2,
		"d_plus":  a.DPlus.Kind == Number && a.DPlus.Number == 1.5 && a.DPlus.Formula == nil,
	} {
		if !holds {
			t.Errorf("%s is wrong in %+v", name, p)
		}
	}
}

func TestAbsolutePathIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.npy")
	if p := mustParse(t, "cases/p.toml", "source.file = '"+path+"'\n"+steady); p.Source.Path != path || !p.Steady() {
		t.Errorf("got %+v, want a steady problem with its source in %s", p, path)
	}
}

func TestWrapGivesThePlaceInEveryTOMLStyle(t *testing.T) {
	const inline = "{range = [0, 1], points = 7, alpha = 1.5, d_minus = 1}"
	for text, want := range map[string]string{
		steady + steady + "'d_minus' = 2":                        "p.toml:11: d_minus of axis 2",
		steady + steady + "\n[axis.d_minus]\nfile = 'a'":         "p.toml:12: d_minus of axis 2",
		"[source]\nfile = 'a'\n" + steady + steady:               "p.toml:8: d_minus of axis 2",
		"axis = [\n" + inline + ",\n" + inline + ",\n]":          "p.toml:3: d_minus of axis 2",
		"source = '''\n\nx'''\n" + steady + steady + "d_minus=1": "p.toml:14: d_minus of axis 2",
	} {
		v := mustParse(t, "p.toml", text).Axes[1].DMinus
		if err := v.Wrap(fs.ErrClosed); !errors.Is(err, fs.ErrClosed) || !strings.HasPrefix(err.Error(), want+": ") {
			t.Errorf("%q: got %v, want it to start with %s", text, err, want)
		}
		if err := v.Wrap(nil); err != nil {
			t.Errorf("nil became %v", err)
		}
	}
}

func TestEncodingsAndLineEndsChangeNothing(t *testing.T) {
	want := mustParse(t, "p.toml", transient)
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			text, err := e.NewEncoder().String(strings.ReplaceAll(transient, "\n", lineEnd) + "\x1a")
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Parse("p.toml", []byte(text), nil); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%v with %q: got %+v, %v", e, lineEnd, got, err)
			}
		}
	}
}

func changed(from, to string) string { return strings.Replace(steady, from, to, 1) }

// mistakes gives a part of the message for each text.
var mistakes = map[string]string{
	"":                                             ": axis: missing",
	"\x93NUMPY\x01\x00v\x00{":                      "binary data",
	"axis = [1]":                                   ":1: axis: expected an [[axis]]",
	changed("[[axis]]", "[axis]"):                  "double brackets",
	changed("axis", "axes"):                        `:1: unknown key "axes"; did you mean "axis"?`,
	changed("[[axis]]", ""):                        ":2: range belongs to an axis",
	changed("alpha", "alhpa"):                      `:4: axis 1: unknown key "alhpa"; did you mean "alpha"?`,
	changed("alpha = 1.5", ""):                     ":1: alpha of axis 1: missing",
	changed("d_plus = 1", ""):                      ":1: axis 1: expected d_plus, d_minus or both",
	changed("1.5", "1"):                            ":4: alpha of axis 1: expected a number with 1 < alpha <= 2, found 1",
	changed("1.5", "0.7"):                          "for a symmetric order that low use [laplacian]",
	steady + "ends = 'closed'":                     `:6: ends of axis 1: expected "value", "wall", "open" or "periodic"`,
	"boundary = 1\n" + steady + "ends = 'wall'":    ":1: boundary: it would be ignored",
	steady + "ends = ['wall']":                     "expected one word, or two",
	steady + "ends = ['wall', [1]]":                `or "periodic", found`,
	steady + "ends = ['wall', 'periodic']":         "one end is periodic",
	steady + "conservative = [1]":                  ":6: conservative of axis 1: expected true or false",
	steady + "conservative = false\nends = 'open'": ":6: conservative of axis 1: a wall or an open end needs",
	steady + "ends = ['wall', 'value']\n[laplacian]\norder = 1": `:6: ends of axis 1: [laplacian] needs values at all the ends`,
	changed("1.5", "2.01"):            "found 2.01",
	changed("1.5", "nan"):             "finite number",
	changed("1.5", "true"):            "found true",
	changed("1.5", "'1 + x'"):         "expected a constant",
	changed("1.5", "'1 + t'"):         "expected a constant",
	changed("1.5", "'pii/2'"):         `did you mean "pi"`,
	changed("1.5", "1,5"):             `:4: invalid TOML in "alpha = 1,5": write decimals with a point`,
	changed("1.5", "2."):              "digit on each side",
	changed("1.5", "3/2"):             "in quotes",
	changed("1.5", "1.5;"):            "semicolon",
	changed("alpha =", "alpha:"):      "key = value",
	changed("alpha ", "alpha\u00a0"):  "special space",
	changed("7", "0"):                 ":3: points of axis 1: expected a whole number",
	changed("7", "7.5"):               "whole number",
	changed("7", "1e30"):              "at most",
	changed("0, 1", "1, 1"):           ":2: range of axis 1: expected [low, high]",
	changed("0, 1", "-1e308, 1e308"):  "finite length",
	changed("0, 1", "0, 0,5"):         "a list of length 3",
	changed("0, 1", "0, pi"):          `[0, "2*pi"]`,
	changed("0, 1", "0, '1/0'"):       "found +Inf",
	changed("plus = 1", "plus = 0"):   "every coefficient is 0",
	steady + "d_minus = '1 - 2'":      ":6: d_minus of axis 1: expected a coefficient of at least 0, found -1",
	steady + "d_minus = 't'":          ":6: d_minus of axis 1: a steady problem has no t",
	steady + "source = 1":             ":6: axis 1: source belongs to the whole problem",
	steady + "sorce = 1":              `"source"? That belongs to the whole problem`,
	steady + "alpha = 1.2":            "give each key once",
	strings.Repeat(steady, 33):        "at most 32 axes",
	"```toml\n" + steady:              "Markdown",
	"% note\n" + steady:               "starts with #",
	"dt = 1\n" + steady:               `:1: unknown key "dt"; expected one of scheme, end_time`,
	"scheme = 'third'\n" + steady:     `:1: scheme: expected "first-order" or "monotone" or "second-order", found "third"`,
	"scheme = [2]\n" + steady:         "found a list",
	"steps = 3\n" + steady:            ":1: steps: expected end_time as well",
	"accuracy = 1e-3\n" + steady:      ":1: accuracy: expected end_time as well",
	"steps=1\nend_time=0\n" + steady:  ":2: end_time: expected a positive number",
	"initial = 0\n" + steady:          ":1: initial: a steady problem has no initial value",
	"source = 't'\n" + steady:         ":1: source: a steady problem has no t",
	"exact = 't'\n" + steady:          ":1: exact: a steady problem has no t",
	"domain = 'x < t'\n" + transient:  ":1: domain: expected a formula without t",
	"domain = '1 < 0'\n" + steady:     "the domain is empty",
	"source = 'y'\n" + steady:         ":1: source: at character 1",
	"source = “x”\n" + steady:         "straight quotes",
	"source = 'log(-1)'\n" + steady:   "found NaN",
	"source = [1, 2]\n" + steady:      "a formula in quotes",
	"source = 'f.npy'\n" + steady:     `write { file = "f.npy" }`,
	"source.path = 'f'\n" + steady:    `unknown key "path"`,
	"source = {}\n" + steady:          "expected a file name",
	"source.file = '\xfc'\n" + steady: "UTF-8",
	`source.file = "a\u0.npy"`:        "single quotes",
	steady + `d_minus.file = "a\new"`: "single quotes",

	"laplacian = {order = 1, coefficient = 0}\n[[axis]]\nrange = [0, 1]\npoints = 7": ":1: coefficient of laplacian: every",

	"damping = 'on'\n" + steady:             ":1: damping: only time steps of the second-order scheme",
	"end_time=1\naccuracy=0\n" + steady:     ":2: accuracy: expected a number below 1",
	"end_time=1\naccuracy=1e-13\n" + steady: "rounding forbids",
	"end_time=1\ndamping='auto'\n" + steady: "p.toml:2: damping: steps that are chosen for an accuracy",
	"damping = true\n" + steady:             `:1: damping: expected "auto" or "off" or "on", found true`,
	"source = 'u'\n" + steady:               "only the reaction may use u",
	"reaction = 'u/0'\n" + steady:           ":1: reaction: expected a finite number",
	"boundary = 't'\n" + steady:             ":1: boundary: a steady problem has no t",
	steady + "tempering = -1":               ":6: tempering of axis 1: expected a number of at least 0",
	steady + "velocity = 'k'":               `:6: velocity of axis 1: at character 1, near "k": unknown name "k"`,
	steady + "[laplacian]":                  ":6: order of laplacian: missing",
	steady + "[laplacian]\norder = 0":       ":7: order of laplacian: expected a number with 0 < order <= 2",
	steady + "[laplacian]\nordre = 1":       `:7: laplacian: unknown key "ordre"; did you mean "order"?`,
	steady + "[[laplacian]]":                "single brackets",
	steady + "[probe]":                      "double brackets",
	steady + "[[probe]]\nat = 1":            ":7: at of probe 1: expected a list of length 1",
	steady + "[[probe]]\nat = [1.1]":        ":7: at of probe 1: the probe is outside the box",
	steady + "[[probe]]\nname = 't'":        `:7: name of probe 1: "t" already names another column`,
	steady + "[[probe]]\nsource = 1":        ":7: probe 1: source belongs to the whole problem",
	steady + "[parameters]\nx = 1":          ":7: parameter x: x is a variable",
	steady + "[parameters]\nu = 1":          ":7: parameter u: u is a variable",
	steady + "[parameters]\ngamma = 1":      ":7: parameter gamma: gamma is a function",
	steady + "[parameters]\ne = 1":          ":7: parameter e: e is a constant",
	steady + "[parameters]\na-b = 1":        ":7: parameter a-b: a formula cannot name",
	steady + "[parameters]\na = 'c'":        `:7: parameter a: at character 1, near "c": unknown name "c"`,
	steady + "[parameters]\na = 'x'":        ":7: parameter a: expected a constant",
	steady + "[parameters]\nvelocity = 1":   `:7: parameter velocity: no formula names it; to use it, write velocity = "v`,
	steady + "[boundary]\nleft = 1":         `:6: boundary: unknown key "left"; expected only { file = "values.npy" }; one formula`,
	steady + "[parameters]\nsource = 1":     ":7: parameter source: no formula names it; it belongs to the whole",
	steady + "[parameters]\na='b'\nb='a'":   ":7: parameter a: the definition is circular: a → b → a",
	"\nparameters.a = 'a'\n" + steady:       ":2: parameter a: the definition is circular",
}

func TestAnAccuracyIsTheDefaultUnlessThereAreSteps(t *testing.T) {
	for keys, want := range map[string][2]float64{
		"": {1e-4, 100}, "steps = 7": {0, 7}, "accuracy = '10^-6'": {1e-6, 100}, "accuracy = 0.01\nsteps = 7": {0.01, 7},
	} {
		if p := mustParse(t, "p.toml", "end_time = 1\n"+keys+"\n"+steady); [2]float64{p.Accuracy, float64(p.Steps)} != want {
			t.Errorf("%q gave an accuracy of %v and %d steps", keys, p.Accuracy, p.Steps)
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for text, want := range mistakes {
		_, err := Parse("p.toml", []byte(text), nil)
		if err == nil || !strings.HasPrefix(err.Error(), "p.toml:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100q: error %v, want one with %q", text, err, want)
		}
	}
}

func TestSizeLimitAndMissingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.toml")
	if _, err := Load(path, nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	for _, size := range []int{maxFileSize, maxFileSize + 1} {
		if err := os.WriteFile(path, []byte(steady+strings.Repeat("#", size-len(steady))), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path, nil); (err != nil) != (size > maxFileSize) {
			t.Errorf("%d bytes gave %v", size, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(transient))
	f.Add([]byte("axis = [{range = [0, 1], points = 7, alpha = 1.5, d_minus.file = 'a'}]"))
	for text := range mistakes {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := Parse("p.toml", data, nil)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "p.toml:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		valid := len(p.Axes) > 0 && (p.EndTime > 0) == (p.Steps > 0) && !p.Domain.DependsOnTime()
		for _, a := range p.Axes {
			valid = valid && a.Low < a.High && a.Points > 0 && a.DPlus.Number >= 0 && a.DMinus.Number >= 0 &&
				(1 < a.Alpha && a.Alpha <= 2 && a.DPlus.origin.line > 0 || a.Alpha == 0 && p.Laplacian.Order > 0)
		}
		if !valid {
			t.Fatalf("accepted %+v", p)
		}
	})
}
