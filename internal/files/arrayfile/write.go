package arrayfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tausolve/tausolve/internal/files/atomicfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// Geometry places an array in space, for the formats that record it. Origin is the position of
// the first value. Each slice has an entry for every axis, or is nil for origin 0 and spacing 1.
type Geometry struct {
	Origin, Spacing []float64
}

type outputFormat struct {
	maxAxes int
	write   func(io.Writer, Array, Geometry) error
}

const maxTextAxes = 2

var outputFormats = map[string]outputFormat{
	".npy": {maxAxes: maxAxes, write: writeNpy},
	".mat": {maxAxes: maxAxes, write: writeMat},
	".csv": {maxAxes: maxTextAxes, write: func(w io.Writer, a Array, _ Geometry) error { return writeRows(w, a, ',') }},
	".txt": {maxAxes: maxTextAxes, write: func(w io.Writer, a Array, _ Geometry) error { return writeRows(w, a, ' ') }},
	".vti": {maxAxes: vtiAxes, write: writeVTI},
}

// CheckOutput reports whether Write could store an array of that shape at path, and leaves nothing
// behind. The error wraps atomicfile.ErrWrite if the path is at fault rather than the format.
func CheckOutput(path string, shape []int, isComplex bool) error {
	if _, err := formatFor(path, shape, isComplex); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

// Write replaces path atomically with a, in the format of its extension: .mat, .npy, .csv, .txt or .vti.
func Write(path string, a Array, g Geometry) error {
	format, err := formatFor(path, a.Shape, a.Complex != nil)
	if err != nil {
		return err
	}
	if err := a.validate(); err != nil {
		return inFile(path, err)
	}
	for _, entries := range [][]float64{g.Origin, g.Spacing} {
		if len(entries) != 0 && len(entries) != len(a.Shape) {
			return fmt.Errorf("%s: the geometry has %d axes, but the array has %d", path, len(entries), len(a.Shape))
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error { return format.write(w, a, g) })
}

// WriteText writes a as in a .txt file: a line for each index of axis 0, with values separated by
// spaces and with the fewest digits that read back exactly. It buffers its own writes.
func WriteText(w io.Writer, a Array) error {
	if err := a.validate(); err != nil {
		return err
	}
	if len(a.Shape) > maxTextAxes {
		return fmt.Errorf("text holds at most %d axes, but the shape is %s; use an .npy file", maxTextAxes, tuple(a.Shape))
	}
	return writeRows(w, a, ' ')
}

func formatFor(path string, shape []int, isComplex bool) (outputFormat, error) {
	extension := strings.ToLower(filepath.Ext(path))
	format, known := outputFormats[extension]
	if !known {
		return format, fmt.Errorf("%s: unknown output format; end the name in .mat, .npy, .csv, .txt or .vti", path)
	}
	if len(shape) > format.maxAxes {
		hint := "; use .npy"
		if len(shape) > maxAxes {
			hint = ""
		}
		return format, fmt.Errorf("%s: %s holds at most %d axes, but the shape is %s%s",
			path, extension, format.maxAxes, tuple(shape), hint)
	}
	points, err := memory.Points(shape)
	if extension == ".mat" && points > maxMatNumbers/(dtype{complex: isComplex}).parts() {
		err = fmt.Errorf(".mat holds at most 2 GiB in a variable, real and imaginary parts together, "+
			"but the shape is %s; use .npy", tuple(shape))
	}
	return format, inFile(path, err)
}

func (a Array) validate() error {
	points, err := memory.Points(a.Shape)
	if err == nil && points != a.Len() {
		return fmt.Errorf("shape %s needs %d values, but there are %d", tuple(a.Shape), points, a.Len())
	}
	return err
}

func writeNpy(w io.Writer, a Array, _ Geometry) error {
	descr := "<f8"
	if a.Complex != nil {
		descr = "<c16"
	}
	if _, err := w.Write(encodeNpyHeader(descr, a.Shape)); err != nil {
		return err
	}
	return WriteFloats(w, a.floats())
}

func writeRows(w io.Writer, a Array, separator byte) error {
	buffered := bufio.NewWriterSize(w, 8*chunkValues)
	columns := a.Len() / a.Shape[0]
	var cell []byte
	for i := range a.Len() {
		if a.Complex != nil {
			cell = appendComplex(cell[:0], a.Complex[i])
		} else {
			cell = appendReal(cell[:0], a.Data[i])
		}
		if (i+1)%columns == 0 {
			cell = append(cell, '\n')
		} else {
			cell = append(cell, separator)
		}
		if _, err := buffered.Write(cell); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

func appendReal(text []byte, v float64) []byte {
	start := len(text)
	text = strconv.AppendFloat(text, v, 'g', -1, 64)
	if !bytes.ContainsAny(text[start:], ".eNI") {
		text = append(text, ".0"...) // the row 1,5 could be read as one and a half
	}
	return text
}

// appendComplex writes 1.0+2.0j, which NumPy and Octave both read.
func appendComplex(text []byte, z complex128) []byte {
	text = appendReal(text, real(z))
	if im := imag(z); math.IsNaN(im) || !math.Signbit(im) && !math.IsInf(im, 1) { // strconv signs the others
		text = append(text, '+')
	}
	return append(appendReal(text, imag(z)), 'j')
}
