package covariance

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// mostGaps bounds the points that an exact determinant on one level may leave out.
const mostGaps = 1 << 12

// lineLogDet uses det T_oo = det T · det (T⁻¹)_mm, for the kept points o and the missing ones m of a Toeplitz T.
func (j *job) lineLogDet(a matrix) (float64, error) {
	gaps, invert := a.values(false), invertLine[float64]
	if kept := len(a.Places) - len(gaps); len(gaps) > mostGaps*a.Parts || kept <= min(len(gaps), quickDense) {
		return 0, errNotExact
	}
	if a.Parts == 2 {
		invert = invertLine[complex128]
	}
	whole, column, err := invert(j, a)
	if err == nil && gaps != nil {
		var block cholesky
		if block, err = j.inverseBlock(column, gaps, a.Parts); err == nil {
			err = block.factor(j.ctx)
		}
		if err == nil {
			var missing float64
			missing, err = block.logDet()
			whole += missing
		}
	}
	// The kept points may be well behaved where the whole line is not.
	if gaps != nil && errors.Is(err, krylov.ErrNotConverged) {
		return 0, errNotExact
	}
	return whole, err
}

// invertLine returns the log-determinant of the whole line, and the first column of its inverse.
func invertLine[T scalar.Number](j *job, a matrix) (logDet float64, column []float64, err error) {
	g, box := a.newGrid(), a.core.Box()
	column = g.Vector()
	if logDet, err = factoredLogDet[T](j.ctx, g, box, column); err != nil {
		return 0, nil, err
	}
	return float64(a.Parts) * (logDet - float64(box.Points()*box.Exponent())*math.Ln2), column, nil
}

// factoredLogDet returns the log-determinant of a definite matrix of one level. Unless column is nil, it must be zero,
// and becomes the first column of the scaled matrix's inverse.
func factoredLogDet[T scalar.Number](
	ctx context.Context, g *grid.Grid, a *structured.Matrix, column []float64,
) (float64, error) {
	line, err := structured.NewLine[T](g, a)
	if err != nil {
		return 0, err
	}
	defer line.Close()
	factors, err := direct.New(g, a, line, nil)
	if err != nil {
		return 0, err
	}
	defer factors.Close()
	if err := factors.Factor(ctx); err != nil || !factors.Definite() {
		return 0, cmp.Or(err, errIndefinite)
	}
	log, err := factors.LogDet(ctx)
	if err != nil || column == nil {
		return real(log), err
	}
	residual, step := g.Vector(), g.Vector()
	for range 3 { // a solve and its refinement
		clear(residual)
		residual[0] = 1
		_, _ = line.MulAdd(residual, column, -1, 1, false) // neither of these can fail
		_ = factors.Apply(step, residual)
		g.Combine(column, 1, column, 1, step)
	}
	return real(log), nil
}

// inverseBlock returns the lower triangle of T⁻¹ on the values in gaps. With x its first column, Gohberg and Semencul's
// formula makes each entry a running sum along its diagonal:
//
//	x[0]·T⁻¹[i+d, i] = Σ x[k+d]·conj x[k] - y[k+d]·conj y[k] over k ≤ i,  y[k] = conj x[n-k].
func (j *job) inverseBlock(x []float64, gaps []int, parts int) (cholesky, error) {
	block, err := newCholesky(len(gaps))
	if err != nil {
		return block, err
	}
	// The column of most covariances soon decays to rounding, and the sums need only what comes before.
	n, reach := len(x), len(x)
	for simd.LargestMagnitude(x[reach-parts:reach]) < 0x1p-40*x[0] {
		reach -= parts
	}
	y := slices.Concat(make([]float64, parts), x[parts:])
	slices.Reverse(y[parts:])
	if parts == 2 {
		for k := 2; k < n; k += 2 {
			y[k], y[k+1] = y[k+1], -y[k]
		}
	}
	dot := func(v []float64, lo, hi, d int) (sum complex128) {
		if lo >= hi {
			return 0
		}
		if parts == 1 {
			return complex(simd.Dot(v[lo:hi], v[lo+d:hi+d]), 0)
		}
		return cmplxs.Dot(scalar.View[complex128](v[lo:hi]), scalar.View[complex128](v[lo+d:hi+d]))
	}
	sums, ends := make([]complex128, n), make([]int, n)
	for column := 0; column < len(gaps) && j.ctx.Err() == nil; column += parts {
		for row, end := column, gaps[column]+parts; row < len(gaps); row += parts {
			d := gaps[row] - gaps[column]
			sums[d] += dot(x, ends[d], min(end, reach-d), d) - dot(y, max(ends[d], n-reach), end, d)
			ends[d] = end
			setEntry(block.Matrix, row, column, parts, sums[d]*complex(1/x[0], 0))
		}
	}
	return block, j.ctx.Err()
}

// setEntry writes a real entry, or the 2×2 block that stands for a complex one.
func setEntry(m linalg.Matrix, i, j, parts int, entry complex128) {
	if m.Row(i)[j] = real(entry); parts == 2 {
		m.Row(i)[j+1], m.Row(i + 1)[j], m.Row(i + 1)[j+1] = -imag(entry), imag(entry), real(entry)
	}
}
