package preconditioner

import (
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/krylov"
)

// AffordsEigenvectors reports whether an axis is short enough for a dense eigenproblem: at most 512
// points, or up to 2048 if there are lines enough that its cubic cost is that of a few iterations.
func AffordsEigenvectors(shape []int, axis int) bool {
	n := shape[axis]
	return n <= 512 || n <= 2048 && n <= 4*sweep.Along(shape, axis).Lines()
}

// eigenvectors are those of a symmetric Toeplitz matrix. Each is even or odd about its middle, so the
// problem splits in two, and only their first halves are kept.
type eigenvectors struct {
	level             []float64        // the first column
	inRows, inColumns [2]linalg.Matrix // the even vectors and the odd ones
}

func newEigenvectors(g *grid.Grid, level []float64) (*eigenvectors, error) {
	n, e := len(level), &eigenvectors{level: level}
	if err := memory.Require(5 * float64(n*n)); err != nil {
		return nil, err
	}
	var ok [2]bool
	g.Pool.Split(2, func(_, lo, hi int) {
		for odd := lo; odd < hi; odd++ {
			e.inRows[odd], ok[odd] = halfVectors(level, odd)
			e.inColumns[odd] = e.inRows[odd].Transpose()
		}
	})
	if !ok[0] || !ok[1] {
		return nil, fmt.Errorf("%w: the eigenproblem of an axis did not converge", krylov.ErrSingular)
	}
	return e, nil
}

// halfVectors solves the even or the odd half of the eigenproblem.
func halfVectors(level []float64, odd int) (vectors linalg.Matrix, ok bool) {
	n, sign := len(level), float64(1-2*odd)
	half := linalg.New((n+1-odd)/2, (n+1-odd)/2)
	// A point stands for itself and its mirror image, unless it is the middle one.
	weight := func(i int) float64 {
		if 2*i+1 == n {
			return math.Sqrt2 / 2
		}
		return 1
	}
	for i := range half.Rows {
		for j := range half.Cols {
			half.Row(i)[j] = weight(i) * weight(j) * (level[max(i-j, j-i)] + sign*level[n-1-i-j])
		}
	}
	vectors, ok = linalg.Eigenvectors(half)
	for i := range vectors.Data {
		vectors.Data[i] /= math.Sqrt2 * weight(i%half.Cols)
	}
	return vectors, ok
}

// correlations returns the autocorrelations of the vectors, in rows.
func (e *eigenvectors) correlations(g *grid.Grid) (linalg.Matrix, error) {
	n := len(e.level)
	ring, err := blockfft.NewRing[float64](g, blockfft.RingLength(2*n))
	if err != nil {
		return linalg.Matrix{}, err
	}
	defer ring.Close()
	all, vector, spectrum, factor := linalg.New(n, n), make([]float64, n), ring.Spectrum(), ring.Spectrum()
	for odd, half := range e.inRows {
		sign := float64(1 - 2*odd)
		for k := range half.Rows {
			clear(vector)
			for i, v := range half.Row(k) {
				vector[i], vector[n-1-i] = v, sign*v
			}
			// Reversing the vector only multiplies it by sign, so its correlation is a square.
			ring.Forward(spectrum, vector)
			simd.Combine(factor, sign, spectrum, 0, spectrum)
			simd.Multiply(spectrum, factor)
			ring.Inverse(all.Row(odd*e.inRows[0].Rows+k), spectrum, n-1)
		}
	}
	return all, nil
}

// panelLines is the number of lines in one dense product: enough to repay reading the vectors.
const panelLines = 128

// An eigenAxis has the eigenvectors of the level that runs through the centre of the coefficients.
// A sweep's eight lines are too few for a dense product, so it takes the lines in panels.
type eigenAxis struct {
	*eigenvectors
	grid    *grid.Grid
	lines   sweep.Layout
	workers []panelWorker

	// Arguments of the pass in progress.
	dst, x []float64
	action func(w *panelWorker, dst, x linalg.Matrix)

	panelsTask                 func(worker, lo, hi int)
	analyseTask, synthesisTask func(w *panelWorker, dst, x linalg.Matrix)
}

type panelWorker struct {
	linalg.Multiplier
	scratch []float64
}

// newEigenAxis takes the level from the folded lags. Axes with the same one share their vectors.
func newEigenAxis(g *grid.Grid, axis int, lags []float64, known *[]*eigenvectors) (axisBasis, error) {
	e := &eigenAxis{grid: g, lines: sweep.Along(g.Shape, axis)}
	level := make([]float64, e.lines.In) // its diagonal moves no eigenvector
	for k := 1; k < len(level); k++ {
		level[k] = lags[k*e.lines.Inner]
	}
	at := slices.IndexFunc(*known, func(other *eigenvectors) bool { return slices.Equal(other.level, level) })
	if at < 0 {
		vectors, err := newEigenvectors(g, level)
		if err != nil {
			return nil, err
		}
		at, *known = len(*known), append(*known, vectors)
	}
	e.eigenvectors = (*known)[at]
	for range g.Pool.Size() {
		scratch := memory.Floats(len(level) * min(panelLines, e.lines.Lines()))
		e.workers = append(e.workers, panelWorker{Multiplier: linalg.NewMultiplier(len(level)), scratch: scratch})
	}
	e.panelsTask, e.analyseTask, e.synthesisTask = e.runPanels, e.analysePanel, e.synthesisePanel
	return e, nil
}

// contiguous reports whether a panel's lines are its rows. Otherwise they are its columns.
func (e *eigenAxis) contiguous() bool { return e.lines.Inner == 1 }

// panels returns how many panels lie side by side, and how many such sets there are.
func (e *eigenAxis) panels() (across, sets int) {
	if e.contiguous() {
		return (e.lines.Outer + panelLines - 1) / panelLines, 1
	}
	return (e.lines.Inner + panelLines - 1) / panelLines, e.lines.Outer
}

func (e *eigenAxis) run(action func(w *panelWorker, dst, x linalg.Matrix), dst, x []float64) {
	across, sets := e.panels()
	e.action, e.dst, e.x = action, dst, x
	e.grid.Pool.Split(across*sets, e.panelsTask)
	e.dst, e.x = nil, nil
}

func (e *eigenAxis) runPanels(worker, lo, hi int) {
	l := e.lines
	across, _ := e.panels()
	for panel := lo; panel < hi; panel++ {
		first := panel % across * panelLines
		dst := linalg.Matrix{Rows: l.In, Cols: min(panelLines, l.Inner-first), Stride: l.Inner}
		start := panel/across*l.In*l.Inner + first
		if e.contiguous() {
			dst, start = linalg.Matrix{Rows: min(panelLines, l.Outer-first), Cols: l.In, Stride: l.In}, first*l.In
		}
		x := dst
		dst.Data, x.Data = e.dst[start:], e.x[start:]
		e.action(&e.workers[worker], dst, x)
	}
}

func (w *panelWorker) like(m linalg.Matrix) linalg.Matrix {
	return linalg.Matrix{Rows: m.Rows, Cols: m.Cols, Stride: m.Cols, Data: w.scratch}
}

// multiply sets each line of dst, from a point on, to a square matrix times that part of a line of x.
func (e *eigenAxis) multiply(w *panelWorker, dst, x, matrix, transpose linalg.Matrix, from int) {
	if n := matrix.Rows; e.contiguous() {
		w.Multiply(dst.Part(0, from, x.Rows, n), x.Part(0, from, x.Rows, n), transpose)
	} else {
		w.Multiply(dst.Part(from, 0, n, x.Cols), matrix, x.Part(from, 0, n, x.Cols))
	}
}

func (e *eigenAxis) analysePanel(w *panelWorker, dst, x linalg.Matrix) {
	folded := w.like(x)
	e.fold(folded, x, false)
	for odd := range 2 {
		e.multiply(w, dst, folded, e.inRows[odd], e.inColumns[odd], odd*e.inRows[0].Rows)
	}
}

func (e *eigenAxis) synthesisePanel(w *panelWorker, dst, x linalg.Matrix) {
	folded := w.like(x)
	for odd := range 2 {
		e.multiply(w, folded, x, e.inColumns[odd], e.inRows[odd], odd*e.inRows[0].Rows)
	}
	e.fold(dst, folded, true)
}

// fold sets each line of dst to the sums of mirrored points of x, the middle point, and their differences.
// With back it is the transpose of that.
func (e *eigenAxis) fold(dst, x linalg.Matrix, back bool) {
	n := e.lines.In
	pairs, evens := n/2, (n+1)/2
	// The partner of point i is at from + i·step in x, and at to - i·step in dst.
	from, to, step := n-1, evens, -1
	if back {
		from, to, step = evens, n-1, 1
	}
	if e.contiguous() {
		for line := range x.Rows {
			in, out := x.Row(line), dst.Row(line)
			out[evens-1] = in[evens-1]
			for i, v := range in[:pairs] {
				out[i], out[to-i*step] = v+in[from+i*step], v-in[from+i*step]
			}
		}
		return
	}
	copy(dst.Row(evens-1), x.Row(evens-1))
	for i := range pairs {
		simd.Combine(dst.Row(i), 1, x.Row(i), 1, x.Row(from+i*step))
		simd.Combine(dst.Row(to-i*step), 1, x.Row(i), -1, x.Row(from+i*step))
	}
}

func (e *eigenAxis) analyse(dst, x []float64) { e.run(e.analyseTask, dst, x) }
func (e *eigenAxis) synthesise(x []float64)   { e.run(e.synthesisTask, x, x) }

func (e *eigenAxis) correlate(lags []float64) error {
	all, err := e.correlations(e.grid)
	if err != nil {
		return err
	}
	transpose := all.Transpose()
	e.run(func(w *panelWorker, dst, x linalg.Matrix) {
		source := w.like(x)
		for i := range x.Rows {
			copy(source.Row(i), x.Row(i))
		}
		e.multiply(w, dst, source, all, transpose, 0)
	}, lags, lags)
	return nil
}

func (*eigenAxis) Close() {}
