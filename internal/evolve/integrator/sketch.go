package integrator

import (
	"math"
	"math/rand/v2"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A sketch adds up the values of a vector in a few buckets, with signs that look random (Clarkson and
// Woodruff 2013). That is linear, and keeps the norm of every combination of a few vectors to within about
// a tenth, so a least-squares fit of their sketches is nearly as good as one of the vectors themselves.
type sketch = []float64

const (
	buckets = 128
	// A pass adds runs of values to its sums, each run from any of the first runValues of them on.
	runValues  = 2 * buckets
	sketchSums = 2 * runValues
	signStarts = 1024
)

var signs = func() []float64 {
	random, v := rand.NewPCG(1, 2), make([]float64, signStarts+runValues)
	for i := range v {
		v[i] = float64(random.Uint64()&2) - 1
	}
	return v
}()

// addToSketch adds to sums the values that start at the given index of the whole grid.
func addToSketch(sums, values []float64, index int) {
	for at := 0; at < len(values); at += runValues {
		var hash rand.PCG
		hash.Seed(uint64(index+at), 1)
		bits, run := hash.Uint64(), values[at:min(at+runValues, len(values))]
		simd.AddProduct(sums[bits%runValues:][:len(run)], run, signs[bits/runValues%signStarts:])
	}
}

// finishSketch sets dst from the sums of a pass.
func finishSketch(dst sketch, sums []float64) {
	clear(dst)
	for at := 0; at < sketchSums; at += buckets {
		simd.Combine(dst, 1, dst, 1, sums[at:])
	}
}

// A column is what a fit knows of a vector.
type column struct {
	sketch   sketch
	rounding float64 // the norm of the vector's rounding errors
}

// A fitter fits one sketch by others.
type fitter struct {
	basis    []sketch    // orthonormal, or zero for a column that adds nothing
	triangle [][]float64 // each column in that basis
	rest     sketch      // of the target
	along    []float64   // the target in that basis

	trial, weights []float64
}

// A fit is a combination of the first few columns.
type fit struct {
	weights  []float64
	residual float64
	rounding float64 // what the rounding errors of the columns may add to that
}

func newFitter(columns int) *fitter {
	f := &fitter{
		rest:    memory.Floats(buckets),
		along:   make([]float64, columns),
		trial:   make([]float64, columns),
		weights: make([]float64, columns),
	}
	for j := range columns {
		f.basis = append(f.basis, memory.Floats(buckets))
		f.triangle = append(f.triangle, make([]float64, j+1))
	}
	return f
}

// leastGain is the factor by which more columns must reduce a residual to be worth reading. It also keeps
// out those that fit only by chance.
const leastGain = 0.9

// fit returns the best fit of target, which has the norm size, by leading columns. Its weights are valid
// until the next call.
func (f *fitter) fit(target sketch, size float64, columns []column) fit {
	scale := math.Ldexp(1, -math.Ilogb(size))
	simd.Combine(f.rest, scale, target, 0, target)
	best := fit{weights: append(f.weights[:0], 1), residual: math.Inf(1)}
	for j, c := range columns {
		simd.Combine(f.basis[j], scale, c.sketch, 0, c.sketch)
		f.orthogonalise(j)
		f.along[j] = simd.Dot(f.rest, f.basis[j])
		residual := math.Sqrt(simd.Combine(f.rest, 1, f.rest, -f.along[j], f.basis[j])) / scale
		trial, rounding := f.substitute(j+1), 0.0
		for i, weight := range trial {
			rounding += math.Abs(weight) * columns[i].rounding
		}
		if residual+rounding < leastGain*(best.residual+best.rounding) {
			best = fit{weights: append(f.weights[:0], trial...), residual: residual, rounding: rounding}
		}
	}
	return best
}

// orthogonalise is modified Gram-Schmidt, which is stable for least squares however alike the columns are.
func (f *fitter) orthogonalise(j int) {
	v, entries := f.basis[j], f.triangle[j]
	whole := simd.Dot(v, v)
	left := whole
	for i, earlier := range f.basis[:j] {
		entries[i] = simd.Dot(v, earlier)
		left = simd.Combine(v, 1, v, -entries[i], earlier)
	}
	if !grid.SquaresInRange(left) || left < 0x1p-100*whole {
		clear(v)
		clear(entries)
		entries[j] = 1
		return
	}
	entries[j] = math.Sqrt(left)
	simd.Combine(v, 1/entries[j], v, 0, v)
}

// substitute returns the weights of the fit by so many columns.
func (f *fitter) substitute(count int) []float64 {
	weights := append(f.trial[:0], f.along[:count]...)
	for j := count - 1; j >= 0; j-- {
		weights[j] /= f.triangle[j][j]
		for i, entry := range f.triangle[j][:j] {
			weights[i] -= weights[j] * entry
		}
	}
	return weights
}
