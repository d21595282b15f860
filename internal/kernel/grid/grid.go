// Package grid says where the points of a vector live, on which workers and in which processes,
// and runs passes over them. Solvers see no difference between one process and many.
package grid

import (
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// A Grid is a row-major box of points. One goroutine at a time may use it.
type Grid struct {
	Shape  []int // of the whole grid
	Lo, Hi int   // this process's slab of axis 0
	Pool   *workers.Pool
	Ranks  Ranks // nil for one process
	// Complex grids hold two values for each point, its real and imaginary parts.
	Complex bool
	// FFTW asks that FFTW's plans run every transform, and OpenBLAS the iterations' dots and updates.
	// It must be set before anything is planned.
	FFTW bool
	// Precision is simd.Single for a grid that Narrowed made.
	Precision simd.Precision

	transpose *Transpose
	panels    *Panels
	plane     int         // points in one step along axis 0
	partial   [][]float64 // the sums of each piece of a pass
	singleLen int
	task      Task
	width     int
	runPart   func(worker, piece, lo, hi int)
	vectorOps
}

// suiteKernels is empty, except that `make test-fftw` has the linker set it to run every test on FFTW.
var suiteKernels string

// New starts the workers of a grid. Zero threads means all cores.
func New(shape []int, threads int, ranks Ranks) (*Grid, error) {
	if ranks != nil {
		if err := Same(ranks, "shape", fmt.Sprint(shape)); err != nil {
			return nil, err
		}
	}
	points, err := memory.Points(shape)
	if err != nil {
		return nil, err
	}
	g := &Grid{Shape: slices.Clone(shape), Hi: shape[0], Ranks: ranks, plane: points / shape[0]}
	g.FFTW = suiteKernels == "fftw"
	if ranks != nil {
		g.Lo, g.Hi = Share(ranks, shape[0])
	}
	size, err := workers.Count(threads, g.Len())
	if err = g.Agree(err); err != nil {
		return nil, err
	}
	g.Pool = workers.New(size)
	g.bind()
	return g, nil
}

// Reshaped returns a one-process grid of another shape that borrows g's workers.
func (g *Grid) Reshaped(shape []int) *Grid {
	other := &Grid{Shape: shape, Hi: shape[0], Pool: g.Pool, Complex: g.Complex, FFTW: g.FFTW, plane: 1}
	for _, n := range shape[1:] {
		other.plane *= n
	}
	other.bind()
	return other
}

// WithPlane returns a float64 grid with g's slab of axis 0 and its workers, but other axes after that one.
// Its user must call CloseTranspose.
func (g *Grid) WithPlane(plane []int) *Grid {
	return g.relative(append([]int{g.Shape[0]}, plane...), simd.Double)
}

// relative returns a grid that borrows g's workers and processes.
func (g *Grid) relative(shape []int, precision simd.Precision) *Grid {
	other := &Grid{Shape: shape, Lo: g.Lo, Hi: g.Hi, Pool: g.Pool, Ranks: g.Ranks, Precision: precision, plane: 1}
	for _, n := range shape[1:] {
		other.plane *= n
	}
	other.singleLen = other.panelCount() * other.lineCount() * simd.Lanes
	other.bind()
	return other
}

func (g *Grid) bind() {
	g.partial = make([][]float64, g.Pool.Pieces(math.MaxInt, 1))
	g.ReserveSums(8)
	g.runPart = g.runChunks
	g.vectorOps.bind(g.Precision)
}

// Close stops the workers. It may be called more than once.
func (g *Grid) Close() {
	g.Pool.Close()
	g.CloseTranspose()
	if g.panels != nil {
		g.panels.CloseTranspose()
	}
}

// Parts returns the number of values for each point.
func (g *Grid) Parts() int {
	if g.Complex {
		return 2
	}
	return 1
}

// Len returns the number of values in this process's part of a vector.
func (g *Grid) Len() int {
	if g.Precision == simd.Single {
		return g.singleLen
	}
	return (g.Hi - g.Lo) * g.plane * g.Parts()
}

// Points returns the number of points in the whole grid.
func (g *Grid) Points() int { return g.Shape[0] * g.plane }

// Offset returns the index in the whole grid of this process's first point.
func (g *Grid) Offset() int { return g.Lo * g.plane }

// LocalShape returns the shape of this process's slab.
func (g *Grid) LocalShape() []int { return append([]int{g.Hi - g.Lo}, g.Shape[1:]...) }

// Vector returns a vector of zeros, which takes no physical memory until it is written.
func (g *Grid) Vector() []float64 { return memory.Floats(g.Len()) }

// Require fails, in every process, unless that many more vectors fit in memory.
func (g *Grid) Require(vectors float64) error {
	return g.Agree(memory.Require(vectors * float64(g.Len())))
}

// CheckLength returns an error unless v has one value for each point that this process holds.
func (g *Grid) CheckLength(name string, v []float64) error {
	if len(v) != g.Len() {
		return fmt.Errorf("%s has %d values, want %d for shape %v", name, len(v)/g.Parts(), g.Len()/g.Parts(), g.LocalShape())
	}
	return nil
}

// Index returns the position on each axis of the i'th point of a grid of the given shape.
func Index(shape []int, i int) []int {
	index := make([]int, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		index[axis], i = i%shape[axis], i/shape[axis]
	}
	return index
}

// Advance steps index to the next point in row-major order, and reports whether there was one.
func Advance(index, shape []int) bool {
	for axis := len(index) - 1; axis >= 0; axis-- {
		if index[axis]++; index[axis] < shape[axis] {
			return true
		}
		index[axis] = 0
	}
	return false
}
