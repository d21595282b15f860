package grid

import (
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// A Task works on points lo to hi-1 of some vectors and adds to sums. The range is short enough
// that several kernels can pass over it in cache, for the memory traffic of one.
type Task func(sums []float64, lo, hi int)

// ChunkValues bounds the range of one call of a Task.
const ChunkValues = 2048

// sumsApart values fill two cache lines, so that workers do not write to the same one.
const sumsApart = 16

// ReserveSums makes room for passes with up to n sums.
func (g *Grid) ReserveSums(n int) {
	if n > len(g.partial[0]) {
		g.reserve(n, cap(g.partial[0])-len(g.partial[0]))
	}
}

// ReserveScratch lets tasks call Scratch.
func (g *Grid) ReserveScratch() { g.reserve(len(g.partial[0]), min(g.Len()+sumsApart, ChunkValues)) }

func (g *Grid) reserve(sums, scratch int) {
	sums = (sums + sumsApart - 1) / sumsApart * sumsApart
	stride := sums + scratch/sumsApart*sumsApart
	all := memory.Floats(stride * len(g.partial))
	for piece := range g.partial {
		g.partial[piece] = all[piece*stride:][:sums:stride]
	}
}

// Scratch returns n values for the call of a Task that was given sums. Unlike a chunk of a spare vector,
// they stay in cache.
func (g *Grid) Scratch(sums []float64, n int) []float64 {
	return sums[:cap(sums)][len(g.partial[0]):][:n]
}

// Pass runs task over all points and sets sums to the totals over all workers and processes.
// The order of the additions depends only on their numbers.
func (g *Grid) Pass(sums []float64, task Task) {
	partials := g.run(len(sums), task)
	clear(sums)
	for _, partial := range partials {
		for i := range sums {
			sums[i] += partial[i]
		}
	}
	if len(sums) > 0 {
		g.Sum(sums)
	}
}

// PassWithMaxima is Pass for a task that also keeps the largest values of some quantities which are not negative.
// It finds them after its sums.
func (g *Grid) PassWithMaxima(sums, maxima []float64, task Task) {
	clear(sums)
	clear(maxima)
	for _, partial := range g.run(len(sums)+len(maxima), task) {
		for i := range sums {
			sums[i] += partial[i]
		}
		for i := range maxima {
			maxima[i] = max(maxima[i], partial[len(sums)+i])
		}
	}
	if len(sums) > 0 {
		g.Sum(sums)
	}
	for i := range maxima {
		maxima[i] = g.Max(maxima[i])
	}
}

// run returns the sums of each piece.
func (g *Grid) run(width int, task Task) [][]float64 {
	chunks := (g.Len() + ChunkValues - 1) / ChunkValues
	pieces := g.Pool.Pieces(chunks, workers.PieceValues/ChunkValues)
	g.task, g.width = task, width
	g.Pool.Deal(chunks, pieces, g.runPart)
	g.task = nil
	return g.partial[:pieces]
}

func (g *Grid) runChunks(_, piece, first, end int) {
	sums, n := g.partial[piece][:g.width], g.Len()
	clear(sums)
	for chunk := first; chunk < end; chunk++ {
		g.task(sums, chunk*ChunkValues, min((chunk+1)*ChunkValues, n))
	}
}

// vectorOps holds the arguments of the plain vector operations, which a closure would allocate.
type vectorOps struct {
	dst, x, y []float64
	a, b      float64
	sum       [1]float64

	dot, combine, product, copy, clear, noise, largest Task
}

func (v *vectorOps) bind(p simd.Precision) {
	v.dot = func(sums []float64, lo, hi int) { sums[0] += p.Dot(v.x[lo:hi], v.y[lo:hi]) }
	v.combine = func(sums []float64, lo, hi int) {
		sums[0] += p.Combine(v.dst[lo:hi], v.a, v.x[lo:hi], v.b, v.y[lo:hi])
	}
	v.product = func(_ []float64, lo, hi int) { p.Product(v.dst[lo:hi], v.x[lo:hi], v.y[lo:hi]) }
	v.copy = func(_ []float64, lo, hi int) { copy(v.dst[lo:hi], v.x[lo:hi]) }
	v.clear = func(_ []float64, lo, hi int) { clear(v.dst[lo:hi]) }
	v.noise = func(_ []float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			v.dst[i] = v.a * 0x1p-31 * float64(int32(uint32(i+1)*uint32(i+1)*0x9e3779b9))
		}
	}
	v.largest = func(sums []float64, lo, hi int) { sums[0] = max(sums[0], simd.LargestMagnitude(v.x[lo:hi])) }
}

func (g *Grid) apply(task Task, width int, dst, x, y []float64) float64 {
	g.dst, g.x, g.y = dst, x, y
	g.Pass(g.sum[:width], task)
	g.dst, g.x, g.y = nil, nil, nil
	return g.sum[0]
}

// Dot returns x·y.
func (g *Grid) Dot(x, y []float64) float64 { return g.Total(g.LocalDot(x, y)) }

// LocalDot returns x·y over this process's points alone.
func (g *Grid) LocalDot(x, y []float64) (dot float64) {
	g.x, g.y = x, y
	for _, partial := range g.run(1, g.dot) {
		dot += partial[0]
	}
	g.x, g.y = nil, nil
	return dot
}

// Combine sets dst = a·x + b·y and returns dst·dst. dst may be x or y.
func (g *Grid) Combine(dst []float64, a float64, x []float64, b float64, y []float64) float64 {
	g.a, g.b = a, b
	return g.apply(g.combine, 1, dst, x, y)
}

// Scale sets dst = a·x and returns dst·dst.
func (g *Grid) Scale(dst []float64, a float64, x []float64) float64 {
	return g.Combine(dst, a, x, 0, x)
}

// ScaleByPower sets dst = x·2ᵉ, even where 2ᵉ itself is out of range.
func (g *Grid) ScaleByPower(dst, x []float64, e int) {
	for step := 0; ; x = dst {
		step = max(-1000, min(e, 1000))
		g.Scale(dst, math.Ldexp(1, step), x)
		if e -= step; e == 0 {
			return
		}
	}
}

// Product sets dst to x times y, point by point.
func (g *Grid) Product(dst, x, y []float64) { g.apply(g.product, 0, dst, x, y) }

// Copy sets dst = x.
func (g *Grid) Copy(dst, x []float64) { g.apply(g.copy, 0, dst, x, nil) }

// Clear sets dst = 0.
func (g *Grid) Clear(dst []float64) { g.apply(g.clear, 0, dst, nil, nil) }

// Noise fills dst with a fixed, irregular pattern of values between -size and size.
func (g *Grid) Noise(dst []float64, size float64) {
	g.a = size
	g.apply(g.noise, 0, dst, nil, nil)
}

// Largest returns the largest |x[i]|, or NaN if there is a NaN.
func (g *Grid) Largest(x []float64) (largest float64) {
	g.x = x
	for _, partial := range g.run(1, g.largest) {
		largest = max(largest, partial[0])
	}
	g.x = nil
	return g.Max(largest)
}

// Magnitude returns a value between the largest |x[i]| and the norm of x: 0 only if x is zero, and
// not finite only if some x[i] is not. It is the cheapest way to learn the scale of a vector.
func (g *Grid) Magnitude(x []float64) float64 {
	if squares := g.Dot(x, x); SquaresInRange(squares) {
		return math.Sqrt(squares)
	}
	return g.Largest(x)
}

// Norm returns ‖x‖₂ without overflow or underflow on the way. It may overwrite scratch.
func (g *Grid) Norm(x, scratch []float64) float64 {
	if squares := g.Dot(x, x); SquaresInRange(squares) {
		return math.Sqrt(squares)
	}
	largest := g.Largest(x)
	if largest == 0 || !Finite(largest) {
		return largest
	}
	e := math.Ilogb(largest)
	g.ScaleByPower(scratch, x, -e)
	return math.Ldexp(math.Sqrt(g.Dot(scratch, scratch)), e)
}

// SquaresInRange reports whether a sum of squares has lost nothing to overflow or underflow.
func SquaresInRange(squares float64) bool { return squares > 0x1p-900 && squares < 0x1p900 }

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return v-v == 0 }

// FindNotFinite returns an error that wraps cause and locates the first NaN or Inf in v, or nil.
func (g *Grid) FindNotFinite(cause error, name string, v []float64) (err error) {
	if i := slices.IndexFunc(v, func(x float64) bool { return !Finite(x) }); i >= 0 {
		err = fmt.Errorf("%w: %s%v is %v", cause, name, Index(g.Shape, g.Offset()+i/g.Parts()), v[i])
	}
	return g.Agree(err)
}
