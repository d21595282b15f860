package linear

import (
	"errors"
	"fmt"
	"io/fs"
	"math/cmplx"
	"os"
	"slices"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// inputs are the contents of a system's files, and the doubts that remain about them.
type inputs struct {
	matrix    matrix
	vectors   vectors      // the right-hand sides
	solutions vectors      // which take their places, except in least squares
	fitted    *description // the matrix of least squares
	guesses   vectors
	warnings  []string

	columnLength  int
	columnStart   complex128
	columnDoubted bool // its file gave a warning
}

// readInputs reads all the files. A first column can have any length, so only the other files can show
// whether its first line is a header. It is then read again, if it is not a pipe.
func readInputs(c Config) (inputs, error) {
	var in inputs
	err := in.read(c, arrayfile.Vector())
	length := in.columnLength
	switch {
	case length == 0 || !canReread(c.Col, c.Row, c.Diagonal, c.Mask, c.RHS, c.X0):
		return in, err
	case err != nil && c.Reading.Header == arrayfile.HeaderYes:
		length++ // the header was another file's
	case !in.columnDoubted:
		return in, err
	case err != nil:
		length--
		err = fmt.Errorf("%w; note %s", err, in.warnings[0])
	case c.RHS == "" || at(in.vectors.Array, 0) == in.columnStart:
		return in, nil // nothing can settle it, or both may have the same header
	}
	var again inputs
	if again.read(c, arrayfile.Exactly([]int{length})) == nil {
		return again, nil
	}
	return in, err
}

func canReread(paths ...string) bool {
	return !slices.ContainsFunc(paths, func(path string) bool {
		info, err := os.Stat(arrayfile.FileOf(path))
		return err == nil && !info.Mode().IsRegular()
	})
}

func (in *inputs) read(c Config, column arrayfile.Need) (err error) {
	c.Reading.Warn = func(message string) { in.warnings = append(in.warnings, message) }
	c.Reading.Complex = true
	var d description
	if err := in.readEntries(c, &d, column); err != nil {
		return err
	}
	if c.LeastSquares {
		return in.readFit(c, &d)
	}
	if d.keep, err = readMask(c, &d); err != nil {
		return err
	}
	c.Reading.Gaps = d.keep != nil
	if d.diagonal, err = readDiagonal(c, &d); err != nil {
		return err
	}
	if in.matrix, err = d.build(c); err != nil || c.RHS == "" {
		return err
	}
	if in.vectors, err = readBatch(c, c.RHS, &d); err != nil {
		return err
	}
	c.Reading.Complex = in.matrix.isComplex || in.vectors.Complex != nil
	if c.X0 != "" {
		if in.guesses, err = readBatch(c, c.X0, &d); err != nil {
			return err
		}
	}
	if c.Reading.Complex {
		return widen(&in.vectors.Array, &in.guesses.Array)
	}
	return nil
}

// readEntries reads t in whichever form it is given, and so finds the grid.
func (in *inputs) readEntries(c Config, d *description, column arrayfile.Need) (err error) {
	switch {
	case c.Lags != "":
		d.t, err = c.Reading.Read(c.Lags, arrayfile.AnyShape())
		if d.grid = d.t.Shape; err == nil && peaksAtCentre(d.t) {
			c.Reading.Warn(c.Lags + ": the lags are largest at their centre, but --lags has offset 0 first; " +
				"a kernel with offset 0 at its centre goes in --coeffs")
		}
		return err
	case c.Blocks != "":
		if d.t, err = c.Reading.Read(c.Blocks, arrayfile.Need{Check: checkBlocks}); err == nil {
			d.grid, _ = structured.BlockShape(d.t.Shape)
			d.block = d.grid[len(d.grid)-1]
		}
		return err
	case c.Coeffs != "" && c.LeastSquares:
		d.t, err = c.Reading.Read(c.Coeffs, arrayfile.AnyShape())
		return err
	case c.Coeffs != "":
		d.t, err = c.Reading.Read(c.Coeffs, arrayfile.Need{Check: checkOddExtents})
		for _, extent := range d.t.Shape {
			d.grid = append(d.grid, (extent+1)/2)
		}
		return err
	}
	if d.t, err = c.Reading.Read(c.Col, column); err != nil {
		return err
	}
	d.grid = []int{d.t.Len()}
	in.columnLength, in.columnStart = d.t.Len(), at(d.t, 0)
	if in.columnDoubted = len(in.warnings) > 0; c.Row == "" {
		return nil
	}
	if c.LeastSquares {
		d.row, err = c.Reading.Read(c.Row, arrayfile.Vector())
		return err
	}
	if d.row, err = c.Reading.ReadExpecting(c.Row, d.grid); err != nil {
		return fmt.Errorf("the first row, which must be as long as the first column: %w; "+
			"a matrix that is not square needs --least-squares", err)
	}
	return nil
}

// peaksAtCentre reports whether no entry is larger than the central one, and both ends are smaller.
func peaksAtCentre(t arrayfile.Array) bool {
	centre := 0
	for _, extent := range t.Shape {
		centre = centre*extent + extent/2
	}
	peak := cmplx.Abs(at(t, centre))
	if max(cmplx.Abs(at(t, 0)), cmplx.Abs(at(t, t.Len()-1))) >= peak {
		return false
	}
	for place := range t.Len() {
		if cmplx.Abs(at(t, place)) > peak {
			return false
		}
	}
	return true
}

func checkOddExtents(shape []int) error {
	if axis := slices.IndexFunc(shape, func(n int) bool { return n%2 == 0 }); axis >= 0 {
		return fmt.Errorf("has the even extent %d on axis %d, want 2n-1 for n points; "+
			"the coefficients from offset 0 up go in --lags", shape[axis], axis)
	}
	return nil
}

func checkBlocks(shape []int) error {
	if len(shape) < 3 {
		return fmt.Errorf("has shape %v, want (2n-1, .., p, p) for blocks of p×p; text holds at most 2 axes, so give "+
			".npy, .npz or .mat", shape)
	}
	_, err := structured.BlockShape(shape)
	return err
}

// readField reads one value for each unknown, or for blocks one for each point, which it repeats.
func readField(c Config, path string, d *description, orNumber bool) (vectors, error) {
	need, points := fieldOn(d.grid, orNumber), d.points()
	whole := need.Check
	need.Check = func(shape []int) error {
		if countVectors(shape, points, Single) == 1 {
			return nil
		}
		return whole(shape)
	}
	v, err := readVectors(c.Reading, path, need, d.grid, Single)
	if err == nil && d.block > 1 && v.Len() == size(points) {
		v.Data, v.Complex = structured.RepeatEach(v.Data, d.block), structured.RepeatEach(v.Complex, d.block)
		v.Shape, v.count = d.grid, 1
	}
	return v, err
}

func readMask(c Config, d *description) (keep []bool, err error) {
	if c.Mask == "" {
		return nil, nil
	}
	c.Reading.Complex, c.Reading.Logical = false, true
	mask, err := readField(c, c.Mask, d, false)
	if err != nil {
		return nil, fmt.Errorf("the mask: %w", err)
	}
	keep = make([]bool, mask.Len())
	for i, value := range mask.Data {
		keep[i] = value != 0
	}
	return keep, nil
}

func readDiagonal(c Config, d *description) (arrayfile.Array, error) {
	if number, ok := arrayfile.ParseNumber(c.Diagonal); ok || c.Diagonal == "" {
		return number, nil
	}
	diagonal, err := readField(c, c.Diagonal, d, true)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return arrayfile.Array{}, fmt.Errorf("--diagonal %q is neither a finite number nor a file", c.Diagonal)
	case err == nil:
		err = diagonal.checkKept(c.Diagonal, d.keep, d.grid)
	}
	if err != nil {
		return arrayfile.Array{}, fmt.Errorf("the diagonal: %w", err)
	}
	return diagonal.Array, nil
}

func readBatch(c Config, path string, d *description) (vectors, error) {
	v, err := readVectors(c.Reading, path, batchOf(d.grid, c.Batch), d.grid, c.Batch)
	if err != nil && d.block > 0 {
		return v, fmt.Errorf("for blocks of shape %v: %w", d.t.Shape, err)
	} else if err != nil {
		return v, err
	}
	return v, v.checkKept(path, d.keep, d.grid)
}
