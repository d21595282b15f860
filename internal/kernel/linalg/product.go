// Package linalg has dense products and symmetric eigenproblems, on OpenBLAS or in Go.
// Each call runs on the goroutine that makes it, so that workers can share a job.
package linalg

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A Matrix is row-major, with rows that start Stride apart.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: memory.Floats(rows * cols)}
}

// Row returns row i.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// Part returns a view of the rows and columns from (i, j) on, as many as given.
func (m Matrix) Part(i, j, rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[min(i*m.Stride+j, len(m.Data)):]}
}

// Transpose returns a transposed copy.
func (m Matrix) Transpose() Matrix {
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			t.Data[j*t.Stride+i] = v
		}
	}
	return t
}

// A Multiplier is one worker's scratch for products.
type Multiplier struct{ panel, edge []float64 }

// NewMultiplier prepares for products whose left factor has up to depth columns.
func NewMultiplier(depth int) Multiplier {
	return Multiplier{
		panel: memory.Floats(depth * simd.TileColumns),
		edge:  memory.Floats(simd.TileRows * simd.TileColumns),
	}
}

// Multiply sets c = ab. c must not overlap them.
func (m Multiplier) Multiply(c, a, b Matrix) { m.multiply(c, a, b, blas.NoTrans) }

// MultiplyTransposed sets c = abᵀ. c must not overlap them.
func (m Multiplier) MultiplyTransposed(c, a, b Matrix) { m.multiply(c, a, b, blas.Trans) }

func (m Multiplier) multiply(c, a, b Matrix, form blas.Transpose) {
	if c.Rows > 0 && c.Cols > 0 && !libraryMultiply(c, a, b, form) {
		m.multiplyByTiles(c, a, b, form)
	}
}

// pack copies width columns of b or of its transpose, from column j on, into the panel.
func pack(panel []float64, b Matrix, form blas.Transpose, j, width int) {
	if form == blas.NoTrans {
		for lane := 0; lane < width; lane += simd.Lanes {
			simd.CopyRows(panel[lane:], b.Data[j+lane:], simd.TileColumns, b.Stride, b.Rows, min(simd.Lanes, width-lane))
		}
		return
	}
	const run = 128 // rows of the panel, which stay in the first-level cache until they are full
	for k := 0; k < b.Cols; k += run {
		for lane := range width {
			column := panel[k*simd.TileColumns+lane:]
			for i, v := range b.Row(j + lane)[k:min(k+run, b.Cols)] {
				column[i*simd.TileColumns] = v
			}
		}
	}
}

// multiplyByTiles copies a few columns of b into a panel that stays in cache, and takes every row of a
// past it. gonum's own product is a tenth as fast, and starts goroutines.
func (m Multiplier) multiplyByTiles(c, a, b Matrix, form blas.Transpose) {
	panel := m.panel[:a.Cols*simd.TileColumns]
	for j := 0; j < c.Cols; j += simd.TileColumns {
		width := min(simd.TileColumns, c.Cols-j)
		pack(panel, b, form, j, width)
		for i := 0; i < c.Rows; {
			height, stride := simd.TileRows, a.Stride
			if c.Rows < simd.TileRows {
				height, stride = 1, 0 // one row, repeated
			}
			i = min(i, c.Rows-height) // the last tile overlaps the one before
			if height == simd.TileRows && width == simd.TileColumns {
				simd.Tile(c.Data[i*c.Stride+j:], a.Data[i*a.Stride:], panel, c.Stride, stride)
			} else {
				simd.Tile(m.edge, a.Data[i*a.Stride:], panel, simd.TileColumns, stride)
				for k := range height {
					copy(c.Row(i + k)[j:j+width], m.edge[k*simd.TileColumns:])
				}
			}
			i += height
		}
	}
}

// Eigenvectors returns the orthonormal eigenvectors of a symmetric matrix from New, in rows.
// It destroys the matrix, and reports false if the iteration fails.
func Eigenvectors(a Matrix) (_ Matrix, ok bool) {
	if a.Rows == 0 {
		return a, true
	}
	_, inRows, ok := eigen(lapack.EVCompute, a)
	if !inRows {
		a = a.Transpose()
	}
	return a, ok
}

// Eigenvalues is Eigenvectors for the eigenvalues alone, in ascending order. The matrix must not be empty.
func Eigenvalues(a Matrix) (values []float64, ok bool) {
	values, _, ok = eigen(lapack.EVNone, a)
	return values, ok
}

func eigen(job lapack.EVJob, a Matrix) (values []float64, inRows, ok bool) {
	values = make([]float64, a.Rows)
	if done, ok := libraryEigen(job, a, values); done {
		return values, true, ok
	}
	work := make([]float64, 64*a.Rows)
	return values, false, gonum.Implementation{}.Dsyev(job, blas.Upper, a.Rows, a.Data, a.Stride, values, work, len(work))
}
