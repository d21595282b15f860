package arrayfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/files/atomicfile"
)

func written(t *testing.T, name string, a Array, g Geometry) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := Write(path, a, g); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestWrittenFilesReadBackExactly(t *testing.T) {
	for _, name := range []string{"a.npy", "a.CSV", "a.txt"} {
		for _, a := range []Array{
			filled(math.Tan, 130, 70),
			filled(counting, 3, 2),
			{Shape: []int{3}, Data: []float64{math.MaxFloat64, math.SmallestNonzeroFloat64, -1e21}},
		} {
			wantArray(t, written(t, name, a, Geometry{}), a)
		}
	}
}

func TestNpyIsByteForByteNumPys(t *testing.T) {
	a := filled(func(i float64) float64 { return (i - 5) / 4 }, 2, 3, 4)
	if got := contentOf(t, written(t, "a.npy", a, Geometry{})); !bytes.Equal(got,
		contentOf(t, "testdata/quarters_f8.npy")) {
		t.Errorf("got %q", got)
	}
}

func TestVTIHasAxisZeroFastest(t *testing.T) {
	path := written(t, "a.vti", filled(counting, 2, 3), Geometry{[]float64{0.5, -1}, []float64{0.25, 2}})
	opening, data, _ := strings.Cut(string(contentOf(t, path)), "\n   _")
	if want := `WholeExtent="0 1 0 2 0 0" Origin="0.5 -1 0" Spacing="0.25 2 1"`; !strings.Contains(opening, want) {
		t.Errorf("%s\nlacks %s", opening, want)
	}
	got := make([]float64, 6)
	if err := ReadFloats(strings.NewReader(data[8:]), got); err != nil || !slices.Equal(got, []float64{0, 3, 1, 4, 2, 5}) {
		t.Errorf("got %v, %v", got, err)
	}
	if count := binary.LittleEndian.Uint64([]byte(data)); count != 48 || data[8+48:] != vtiClosing {
		t.Errorf("the byte count %d does not match %q", count, data)
	}
}

func TestWriteText(t *testing.T) {
	var text strings.Builder
	err := WriteText(&text, Array{Shape: []int{2, 2}, Data: []float64{1, -0.1, 1e-30, math.NaN()}})
	if want := "1.0 -0.1\n1e-30 NaN\n"; err != nil || text.String() != want {
		t.Errorf("got %q, %v; want %q", &text, err, want)
	}
	wantError(t, WriteText(&text, filled(counting, 2, 2, 2)), "at most 2 axes")
}

func TestBadOutputIsRefusedAndLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	wantError(t, CheckOutput(dir+"/a.h5", []int{2}, false), "a.h5", ".npy, .csv, .txt or .vti")
	wantError(t, CheckOutput(dir+"/a.csv", []int{2, 2, 2}, false), "at most 2 axes")
	wantError(t, CheckOutput(dir+"/a.vti", []int{2, 2, 2, 2}, false), "at most 3 axes")
	wantError(t, Write(dir+"/a.npy", Array{Shape: []int{2}, Data: nil}, Geometry{}), "needs 2 values")
	wantError(t, Write(dir+"/a.vti", filled(counting, 2), Geometry{Origin: []float64{0, 0}}), "geometry")
	if err := CheckOutput(dir+"/absent/a.npy", []int{2}, false); !errors.Is(err, atomicfile.ErrWrite) {
		t.Errorf("got %v, want ErrWrite", err)
	}
	if err := CheckOutput(dir+"/a.npy", []int{2}, false); err != nil {
		t.Error(err)
	}
	if left, _ := os.ReadDir(dir); len(left) != 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestReadFloatsTakesOnlyWhatItNeeds(t *testing.T) {
	want := filled(math.Sin, 2*chunkValues+3).Data
	var stream bytes.Buffer
	if err := WriteFloats(&stream, want); err != nil {
		t.Fatal(err)
	}
	got := make([]float64, len(want)-1)
	if err := ReadFloats(&stream, got); err != nil || !slices.Equal(got, want[:len(got)]) || stream.Len() != 8 {
		t.Errorf("wrong values or %d bytes left (error %v)", stream.Len(), err)
	}
	for range 2 {
		if err := ReadFloats(&stream, got); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("got %v at the end", err)
		}
	}
}
