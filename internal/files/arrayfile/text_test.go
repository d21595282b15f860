package arrayfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestReadsNumPyAndOctaveText(t *testing.T) {
	for _, path := range fixtures(t, "table_*") {
		wantArray(t, path, Array{Shape: []int{2, 3}, Data: []float64{1.5, -2, 3e-20, 4, 0.1, 6e20}})
	}
	for name, cause := range map[string]string{
		"complex_numpy.txt": "is complex", "range_octave.txt": "range",
	} {
		_, err := Read("testdata/" + name)
		wantError(t, err, name, cause)
	}
}

var vectorVariants = map[string]string{
	"column":                "1.5\n-2\n300\n",
	"row":                   "  1.5   -2\t300",
	"commas":                "1.5, -2,300,\n",
	"semicolons":            "1,5;-2;300\r\n",
	"bars":                  "1.5|-2|300\n",
	"decimal commas":        "1,5\r-2\r300\r",
	"decimal commas, tabs":  "1,5\t-2,0\t3,0E+02\n",
	"quoted":                `"1,5","-2","300"`,
	"Fortran":               "0.15D+01\n-2.d0\n+.3Q3\n",
	"comments":              "# 1\n% 2\n\n1.5 # one\n// 3\n\n-2 % two\n! 4\n300\n\n",
	"title and header":      "Run 7, 2024-01-01\n\nvalue\n-----\n1.5\n-2\n300\n",
	"gap below a title":     "Table 1\n\"\"\nTable 2\n1.5\n-2\n300\n",
	"typographic":           "\u00a01.5\n\u22122\n300\u00a0\n\x1a",
	"offset in a sheet":     ",,\n,b,\n,1.5,\n,-2,\n,300,\n,,\n",
	"pandas with its index": ",0\n0,1.5\n1,-2.0\n2,300.0\n",
	"R":                     "\"\",\"x\"\n\"1\",1.5\n\"2\",-2\n\"3\",300\n",
}

func TestVariantsGiveTheCleanVector(t *testing.T) {
	want := Array{Shape: []int{3}, Data: []float64{1.5, -2, 300}}
	for name, text := range vectorVariants {
		wantArray(t, tempFile(t, name, text), want)
	}
	for i, e := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, title := range []string{"", "Größe\r\n"} {
			text, err := e.NewEncoder().String(title + "1.5\r\n-2\r\n300\r\n")
			if err != nil {
				t.Fatal(err)
			}
			wantArray(t, tempFile(t, fmt.Sprint("encoding", i), text), want)
		}
	}
}

func TestTextThatSettlesItself(t *testing.T) {
	for text, want := range map[string]Array{
		"a,b\n1,5\n2,5":              {Shape: []int{2, 2}, Data: []float64{1, 5, 2, 5}},
		",Title\n\n1,0\n1,2.5":       {Shape: []int{2, 2}, Data: []float64{1, 0, 1, 2.5}},
		"\"1\";\"5\";\n\"2\";\"5\";": {Shape: []int{2, 2}, Data: []float64{1, 5, 2, 5}},
		"1, 5\n2, 5":                 {Shape: []int{2, 2}, Data: []float64{1, 5, 2, 5}},
		"1,05\n2,5":                  {Shape: []int{2}, Data: []float64{1.05, 2.5}},
		"1,234;2,345":                {Shape: []int{2}, Data: []float64{1.234, 2.345}},
		"1,234\t0,125":               {Shape: []int{2}, Data: []float64{1.234, 0.125}},
		"0,1,2\n3,4,5":               {Shape: []int{2, 3}, Data: []float64{0, 1, 2, 3, 4, 5}},
		"0.5-100 0.5+100 ":           {Shape: []int{2}, Data: []float64{0.5e-100, 0.5e100}},
	} {
		wantArray(t, tempFile(t, "a.csv", text), want)
	}
}

var badText = map[string]string{
	"":                        "the file is empty",
	"# nothing\n\n":           "holds no numbers",
	"a,1,2\n":                 `line 1: "a,1,2" does not start with a number`,
	"1 2\n\n3\n":              "line 3: the row has length 1, but that on line 1 has length 2",
	"1,,3\n":                  "line 1: column 2 is empty",
	",2,3\n":                  "line 1: column 1 is empty",
	"1\t\t3\n":                "line 1: column 2 is empty",
	"1.0,2\n,4\n":             "line 2: column 1 is empty",
	"1\n\"\"\n3\n":            "line 2: column 1 is empty",
	"NaN\n2\n":                `line 1: column 1: "NaN" is not a finite number`,
	"1 -inf\n":                `column 2: "-inf" is not a finite`,
	"#N/A\n2\n":               `line 1: column 1: "#N/A"`,
	"1\n#DIV/0!\n2\n":         `line 2: column 1: "#DIV/0!"`,
	"1.#INF\n":                "not a number",
	"1e999\n":                 "too large",
	"1\n50%\n":                `line 2: column 1: "50%"`,
	"50 %\n":                  `"%" is not a number`,
	"1.O\n2\n":                `line 1: column 1: "1.O"`,
	"O.5\n2\n":                `line 1: column 1: "O.5"`,
	"x,2,3\n4,5,6\n":          `line 1: "x,2,3" could be a header or a damaged row`,
	"1\n2\ntotal\n":           "line 3",
	"b\nabout 1.5\n2\n":       `line 2: "about 1.5" could be a header or a damaged row`,
	"b\n\"\"\n2\n":            "line 2: column 1 is empty",
	"0x10\n":                  "not a number",
	"1_000\n":                 "not a number",
	"[1 2]\n":                 "brackets",
	"1+2i,3\n":                "complex",
	"1,5\n2,5\n":              "could separate columns, giving shape (2, 2), or be a decimal mark, giving (2,)",
	"1,234\t2,345\n":          "decimal mark or a thousands separator",
	"1.234,5;2\n":             "thousands separators",
	"1 234.5\t2\n":            "thousands separators",
	"1.234;2\n2,5;3\n":        `line 2: column 1: "2,5" has the decimal mark ','`,
	"0,1\n1.5,2.5\n3.5,4.5\n": "values or column numbers",
	"12\x00\x01\x02":          "binary",
	"MATLAB 5.0 MAT-file":     ".mat file",
	"# name: a\n# type: scalar\n1\n# name: b\n# type: scalar\n2\n": "line 5: a second variable",
}

func TestBadTextNamesTheCause(t *testing.T) {
	for text, cause := range badText {
		_, err := Read(tempFile(t, "bad.txt", text))
		wantError(t, err, "bad.txt: ", cause)
	}
	if _, err := Read("testdata/absent"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v for an absent file", err)
	}
}

func TestShapeSettlesAmbiguousText(t *testing.T) {
	for _, c := range []struct {
		text string
		want Array
	}{
		{"1,5\n2,5\n", Array{Shape: []int{2, 2}, Data: []float64{1, 5, 2, 5}}},
		{"1,5\n2,5\n", Array{Shape: []int{2, 1}, Data: []float64{1.5, 2.5}}},
		{"1,5\n", Array{Shape: []int{2}, Data: []float64{1, 5}}},
		{"0,1\n1.5,2.5\n3.5,4.5\n", Array{Shape: []int{2, 2}, Data: []float64{1.5, 2.5, 3.5, 4.5}}},
		{"0,1\n1.5,2.5\n", Array{Shape: []int{2, 2}, Data: []float64{0, 1, 1.5, 2.5}}},
	} {
		got, err := ReadExpecting(tempFile(t, "a.csv", c.text), c.want.Shape)
		if err != nil || !slices.Equal(got.Shape, c.want.Shape) || !slices.Equal(got.Data, c.want.Data) {
			t.Errorf("%q: got %v, %v; want %v", c.text, got, err, c.want)
		}
	}
	path := tempFile(t, "a.csv", "1,5\n2,5\n")
	if got, err := readVector(path); err != nil || !slices.Equal(got, []float64{1.5, 2.5}) {
		t.Errorf("as a vector: got %v, %v", got, err)
	}
	_, err := ReadExpecting(path, []int{4})
	wantError(t, err, "has shape (2, 2), want (4,)")
	_, err = readVector("testdata/table_numpy.txt")
	wantError(t, err, "has shape (2, 3), want a vector")
}

func TestDrainHoldsAWholePipe(t *testing.T) {
	const n = 100_000
	content, err := drain(strings.NewReader(strings.Repeat("1.5 ", n)))
	if err != nil {
		t.Fatal(err)
	}
	if a, _, err := (request{Need: AnyShape()}).readText(content); err != nil || len(a.Data) != n {
		t.Errorf("got %d values, %v", len(a.Data), err)
	}
}

func FuzzText(f *testing.F) {
	for _, text := range vectorVariants {
		f.Add([]byte(text))
	}
	for _, text := range slices.Concat(labelledVectors, complexTables) {
		f.Add([]byte(text))
	}
	for text := range badText {
		f.Add([]byte(text))
	}
	for _, c := range droppedLines {
		f.Add([]byte(strings.ReplaceAll(c.text, " / ", "\n")))
	}
	f.Add([]byte(",a,b\n0,,TRUE\n1,NA,2.5"))
	f.Fuzz(func(t *testing.T, content []byte) {
		lenient := request{Options: Options{Complex: true, Gaps: true, Logical: true}, Need: Exactly([]int{2, 2})}
		if a, _, err := lenient.readText(sectionOf(content)); err == nil && a.Len() != 4 {
			t.Fatalf("got %v for a table of 2 by 2", a)
		}
		for _, r := range []request{
			{Options: Options{Complex: true}, Need: AnyShape()},
			{Options: Options{Complex: true, Header: HeaderYes, Decimal: DecimalComma}, Need: Vector()},
			{Options: Options{Header: HeaderNo, Decimal: DecimalPoint}, Need: AnyShape()},
			{Need: Exactly([]int{2, 2})},
		} {
			a, _, err := r.readText(sectionOf(content))
			if err != nil {
				continue
			}
			wantSound(t, a)
			var clean bytes.Buffer
			if err := writeRows(&clean, a, ','); err != nil {
				t.Fatal(err)
			}
			again, _, err := request{Options: Options{Complex: true}, Need: AnyShape()}.readText(sectionOf(clean.Bytes()))
			if err != nil || !slices.Equal(again.Shape, a.Shape) || !slices.Equal(again.floats(), a.floats()) {
				t.Fatalf("%v was read back as %v, %v", a, again, err)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, layout := range []string{"npy", "column", "row"} {
		for _, n := range []int{1e5, 1e6, 1e7} {
			b.Run(fmt.Sprintf("%s/%d", layout, n), func(b *testing.B) {
				a, path := filled(math.Sin, n), b.TempDir()+"/a.csv"
				switch layout {
				case "npy":
					path += ".npy"
				case "row":
					a.Shape = []int{1, n}
				}
				if err := Write(path, a, Geometry{}); err != nil {
					b.Fatal(err)
				}
				for b.Loop() {
					if _, err := readVector(path); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/value")
			})
		}
	}
}
