package linear

import (
	"fmt"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// A Batch says along which axis a file holds several vectors.
type Batch string

// The layouts. Single means that there is one vector.
const (
	Single  Batch = ""
	Rows    Batch = "rows"
	Columns Batch = "columns"
)

// vectors is the content of a file of one or more vectors on a grid.
type vectors struct {
	arrayfile.Array
	batch Batch
	count int
}

// batchOf needs vectors that each have the grid's shape, or are flat in row-major order.
func batchOf(grid []int, batch Batch) arrayfile.Need {
	need := arrayfile.Need{Usual: []int{size(grid)}, Check: func(shape []int) error {
		if countVectors(shape, grid, batch) == 0 {
			return fmt.Errorf("has shape %v, but the matrix acts on shape %v; %s", shape, grid,
				shapeAdvice(shape, grid, batch))
		}
		return nil
	}}
	if batch == Columns {
		need.Usual = append(need.Usual, 2)
	}
	return need
}

// fieldOn needs one such vector, or if orNumber is set a single value.
func fieldOn(grid []int, orNumber bool) arrayfile.Need {
	return arrayfile.Need{Usual: []int{size(grid)}, Check: func(shape []int) error {
		if countVectors(shape, grid, Single) == 1 || orNumber && size(shape) == 1 {
			return nil
		}
		return fmt.Errorf("has shape %v, but the matrix acts on shape %v; want one value for each point", shape, grid)
	}}
}

func readVectors(
	reading arrayfile.Options, path string, need arrayfile.Need, grid []int, batch Batch,
) (vectors, error) {
	a, err := reading.Read(path, need)
	if err != nil {
		return vectors{}, err
	}
	v := vectors{Array: a, batch: batch, count: countVectors(a.Shape, grid, batch)}
	if len(squeeze(grid)) > 1 && slices.Contains(a.Shape, size(grid)) && v.count != size(grid) &&
		strings.EqualFold(filepath.Ext(arrayfile.FileOf(path)), ".mat") {
		reading.Warn(fmt.Sprintf("%s: a flat vector is read in row-major order, which is not that of MATLAB's b(:); "+
			"save it in the grid's shape, %v", path, grid))
	}
	return v, nil
}

// countVectors returns how many vectors on the grid an array holds, or 0 if it does not fit.
func countVectors(array, grid []int, batch Batch) int {
	fits := func(shape []int) bool {
		shape = squeeze(shape)
		return slices.Equal(shape, squeeze(grid)) || slices.Equal(shape, []int{size(grid)})
	}
	switch last := len(array) - 1; {
	case batch == Rows && fits(array[1:]):
		return array[0]
	case batch == Columns && fits(array[:last]):
		return array[last]
	case fits(array):
		return 1
	}
	return 0
}

func shapeAdvice(array, grid []int, batch Batch) string {
	rows := countVectors(array, grid, Rows) > 0
	columns := countVectors(array, grid, Columns) > 0
	switch {
	case rows && columns:
		return "for several vectors, say which way they lie with --batch rows or --batch columns"
	case rows:
		return "for several vectors along the first axis, give --batch rows"
	case columns:
		return "for several vectors along the last axis, give --batch columns"
	case batch == Rows:
		return "--batch rows wants one more axis before those"
	case batch == Columns:
		return "--batch columns wants one more axis after those"
	}
	return fmt.Sprintf("want that shape, or a vector of %d values", size(grid))
}

func squeeze(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}

func size(shape []int) int {
	product := 1
	for _, n := range shape {
		product *= n
	}
	return product
}

// span returns where vector k starts in the data, and the distance between its values.
func (v vectors) span(k int) (start, stride int) {
	if v.batch == Columns {
		return k, v.count
	}
	return k * (v.Len() / v.count), 1
}

// checkKept returns an error unless every vector is finite at the points that a mask keeps.
func (v vectors) checkKept(path string, keep []bool, shape []int) error {
	for k := range v.count {
		start, stride := v.span(k)
		for i, kept := range keep {
			if z := at(v.Array, start+i*stride); !kept || !cmplx.IsNaN(z) && !cmplx.IsInf(z) {
				continue
			}
			if v.count > 1 {
				path = fmt.Sprintf("%s, vector %d", path, k)
			}
			return fmt.Errorf("%s: the value at point %v, counting from 0, is missing, NaN or infinite, "+
				"but the mask keeps that point", path, grid.Index(shape, i))
		}
	}
	return nil
}

func at(a arrayfile.Array, place int) complex128 {
	if a.Complex != nil {
		return a.Complex[place]
	}
	return complex(a.Data[place], 0)
}

// widen makes arrays complex, unless they are already or are absent.
func widen(arrays ...*arrayfile.Array) error {
	for _, a := range arrays {
		if a.Data == nil {
			continue
		}
		if err := memory.Require(2 * float64(len(a.Data))); err != nil {
			return err
		}
		a.Complex = make([]complex128, len(a.Data))
		for i, value := range a.Data {
			a.Complex[i] = complex(value, 0)
		}
		a.Data = nil
	}
	return nil
}

// entries returns the values of an array whose type is T.
func entries[T scalar.Number](a arrayfile.Array) []T {
	if scalar.IsComplex[T]() {
		return scalar.View[T](scalar.Floats(a.Complex))
	}
	return scalar.View[T](a.Data)
}

func load[T scalar.Number](dst []T, v vectors, k int) {
	values := entries[T](v.Array)
	start, stride := v.span(k)
	for i := range dst {
		dst[i] = values[start+i*stride]
	}
}

func store[T scalar.Number](v vectors, k int, src []T) {
	values := entries[T](v.Array)
	start, stride := v.span(k)
	for i, value := range src {
		values[start+i*stride] = value
	}
}
