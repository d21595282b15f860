package arrayfile

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/testkit"
)

func quarter(i float64) float64 { return (i - 5) / 4 }

// wave is the complex array of the fixtures.
func wave() Array {
	a := Array{Shape: []int{2, 3, 4}}
	for _, v := range filled(quarter, 24).Data {
		a.Complex = append(a.Complex, complex(v, 1-2*v))
	}
	return a
}

func archives(t testing.TB) []string {
	return slices.Concat(fixtures(t, "octave_*.mat"), fixtures(t, "scipy_*.mat"), fixtures(t, "numpy_*.npz"))
}

func TestReadsVariablesOfOctaveSciPyAndNumPy(t *testing.T) {
	for _, path := range archives(t) {
		for name, want := range map[string]Array{
			"cube":  filled(quarter, 2, 3, 4),
			"wave":  wave(),
			"small": filled(quarter, 2, 3, 4),
			"whole": filled(func(i float64) float64 { return i - 5 }, 2, 3, 4),
			"mask":  filled(func(i float64) float64 { return min(1, max(0, i-5)) }, 2, 3, 4),
			"row":   {Shape: []int{3}, Data: []float64{1, 2, 3}},
			"one":   {Shape: []int{1}, Data: []float64{7}},
		} {
			wantArray(t, path+":"+name, want)
		}
		for row := range 2 {
			slab := make([]float64, 12)
			err := ReadSlab(path+":cube", []int{2, 3, 4}, row, row+1, slab)
			if err != nil || !slices.Equal(slab, filled(quarter, 24).Data[12*row:][:12]) {
				t.Errorf("%s: row %d is %v, %v", path, row, slab, err)
			}
		}
	}
	for _, path := range fixtures(t, "wave_*.npy") {
		wantArray(t, path, wave())
	}
	wantArray(t, "testdata/archive.npz", Array{Shape: []int{1}, Data: []float64{1}})
}

func TestVariablesThatWillNotDo(t *testing.T) {
	for _, path := range archives(t) {
		_, err := Read(path)
		wantError(t, err, `"cube", "mask", "one"`, "FILE:NAME")
		_, err = Read(path + ":absent")
		wantError(t, err, `no variable "absent"`, `"cube"`)
		_, err = Read(path + ":wave")
		wantError(t, err, path+":wave: ", "complex")
		wantError(t, ReadSlab(path+":wave", []int{2, 3, 4}, 0, 0, nil), "complex")
	}
	for _, path := range fixtures(t, "octave_*.mat") {
		for name, remedy := range map[string]string{
			"cells": "cell2mat(cells)", "record": "record.field", "thin": "full(thin)", "thin_mask": "full(thin_mask)", "word": "is text",
		} {
			_, err := Read(path + ":" + name)
			wantError(t, err, remedy, "save('values.mat', 'values', '-v7')")
		}
	}
	version73 := "MATLAB 7.3 MAT-file" + strings.Repeat(" ", 105) + "\x00\x02IM"
	for path, cause := range map[string]string{
		tempFile(t, "a.mat", version73):           "'-v7')",
		tempFile(t, "a.mat", "\x89HDF\r\n"):       "'-v7')",
		"testdata/table_octave_text.txt:table":    "save -v7",
		"testdata/scalar.npy:a":                   "no named variables",
		"testdata/sparse.npz":                     "toarray()",
		tempFile(t, "a.xlsx", npzOf(t, "a", "b")): "save a spreadsheet as CSV",
	} {
		_, err := Read(path)
		wantError(t, err, cause)
	}
}

func TestColonsThatNameNoVariable(t *testing.T) {
	for path, want := range map[string]string{
		`C:\data\b.npy`: `C:\data\b.npy`, `C:b.npy`: `C:b.npy`, `C:\data\b.MAT:b`: `C:\data\b.MAT`, "a.npz:dir/x:y": "a.npz",
	} {
		if got := FileOf(path); got != want {
			t.Errorf("the file of %s is %s, want %s", path, got, want)
		}
	}
	if runtime.GOOS != "windows" {
		wantArray(t, tempFile(t, "a.mat:12", "3"), Array{Shape: []int{1}, Data: []float64{3}})
	}
}

func npzOf(t testing.TB, name, content string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	member, err := archive.Create(name)
	if err == nil {
		_, err = member.Write([]byte(content))
	}
	testkit.Check(t, errors.Join(err, archive.Close()))
	return file.String()
}

// bigEndianMat returns a compressed double array named b, stored as int16 as MATLAB does where it can.
func bigEndianMat(t testing.TB, rows, columns uint32, values ...int16) string {
	var stream, file bytes.Buffer
	deflate := zlib.NewWriter(&stream)
	testkit.Check(t, errors.Join(
		binary.Write(deflate, binary.BigEndian, []uint32{
			miMatrix, 48 + 2*rows*columns, miUint32, 8, mxDouble, 0, miInt32, 8, rows, columns, 1<<16 | miInt8, 'b' << 24, 3, 2 * rows * columns,
		}),
		binary.Write(deflate, binary.BigEndian, values), deflate.Close(),
		binary.Write(&file, binary.BigEndian, []uint32{miCompressed, uint32(stream.Len())}),
	))
	return strings.Repeat(" ", 124) + "\x01\x00MI" + file.String() + stream.String()
}

func TestBigEndianMatWithNarrowStorage(t *testing.T) {
	wantArray(t, tempFile(t, "a", bigEndianMat(t, 2, 2, 1, -2, 300, 4))+":b",
		Array{Shape: []int{2, 2}, Data: []float64{1, 300, -2, 4}})
}

func TestHugeClaimsAreRefusedBeforeInflating(t *testing.T) {
	var npz bytes.Buffer
	archive, header := zip.NewWriter(&npz), NpyHeader([]int{1 << 42})
	member, err := archive.CreateRaw(&zip.FileHeader{
		Name: "a.npy", CompressedSize64: uint64(len(header)), UncompressedSize64: uint64(len(header)) + 8<<42,
	})
	testkit.Check(t, err)
	_, err = member.Write(header)
	testkit.Check(t, errors.Join(err, archive.Close()))

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if _, err := readBinary(npz.Bytes(), ""); !errors.Is(err, memory.ErrInsufficient) {
		t.Errorf("got %v for 32 TiB", err)
	}
	_, err = readBinary([]byte(bigEndianMat(t, 3000, 3000, 1)), "")
	wantError(t, err, "compressed bytes cannot hold shape (3000, 3000)")
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 8<<20 {
		t.Errorf("the refusals allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestDamagedArchivesNeverGiveOtherValues(t *testing.T) {
	var mat bytes.Buffer
	testkit.Check(t, writeMat(&mat, wave(), Geometry{}))
	compressed := []string{
		bigEndianMat(t, 2, 2, 1, 2, 3, 4),
		npzOf(t, "a.npy", string(contentOf(t, "testdata/quarters_f2.npy"))),
	}
	for _, whole := range append(compressed, mat.String()) {
		for n := range len(whole) {
			if _, err := readBinary([]byte(whole[:n]), ""); err == nil {
				t.Errorf("%d of %d bytes were read", n, len(whole))
			}
		}
	}
	for _, whole := range compressed {
		want, err := readBinary([]byte(whole), "")
		testkit.Check(t, err)
		for at := range len(whole) {
			content := []byte(whole)
			content[at] ^= 4
			if got, err := readBinary(content, ""); err == nil && !slices.Equal(got.Data, want.Data) {
				t.Errorf("a change to byte %d gave %v", at, got.Data)
			}
		}
	}
}

func TestComplexAndMatFilesReadBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][]int{{1}, {5}, {3, 2}, {chunkValues + 3, 2}, {2, 1, 3}} {
		plain := filled(func(float64) float64 { return random.NormFloat64() * math.Pow10(random.IntN(61)-30) }, shape...)
		both := Array{Shape: shape}
		for i, v := range plain.Data {
			both.Complex = append(both.Complex, complex(v, -plain.Data[i/2]*float64(i%3)))
		}
		for _, name := range []string{"a.mat", "a.npy", "a.csv", "a.txt"}[:4-2*(len(shape)/3)] {
			wantArray(t, written(t, name, plain, Geometry{}), plain)
			wantArray(t, written(t, name, both, Geometry{}), both)
		}
	}
	if !bytes.Equal(contentOf(t, written(t, "a.npy", wave(), Geometry{})), contentOf(t, "testdata/wave_c16.npy")) {
		t.Error("the complex .npy file is not NumPy's")
	}
	named := wave()
	named.Name = "wave"
	if ours := contentOf(t, written(t, "a.mat", named, Geometry{})); !bytes.Contains(contentOf(t,
		"testdata/scipy_stored.mat"), ours[len(ours)-400:]) {
		t.Error("the values in the .mat file are not laid out as SciPy's")
	}
	wantError(t, CheckOutput(t.TempDir()+"/a.mat", []int{1 << 14, 1 << 14}, false), "2 GiB")
	wantError(t, CheckOutput(t.TempDir()+"/a.mat", []int{1 << 14, 1 << 13}, true), "2 GiB")
	if err := CheckOutput(t.TempDir()+"/a.mat", []int{1 << 14, 1 << 13}, false); err != nil {
		t.Error(err)
	}
}

func fuzzArchive(f *testing.F, pattern string, seed string) {
	f.Add([]byte(seed), "")
	for _, path := range fixtures(f, pattern) {
		f.Add(contentOf(f, path), "wave")
		f.Add(contentOf(f, path), "one")
	}
	f.Fuzz(func(t *testing.T, content []byte, name string) {
		if a, err := readBinary(content, name); err == nil {
			wantSound(t, a)
		}
	})
}

func FuzzMat(f *testing.F) {
	var small bytes.Buffer
	testkit.Check(f, writeMat(&small, Array{Shape: []int{2}, Complex: []complex128{1, 2i}}, Geometry{}))
	f.Add(small.Bytes(), "")
	fuzzArchive(f, "*.mat", bigEndianMat(f, 2, 2, 1, 2, 3, 4))
}

func FuzzNpz(f *testing.F) {
	fuzzArchive(f, "*.npz", npzOf(f, "a.npy", string(contentOf(f, "testdata/complex.npy"))))
}
