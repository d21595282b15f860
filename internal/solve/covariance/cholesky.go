package covariance

import (
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A panel has up to panelWidth columns, and meets blockRows rows of a triangle in each dense product.
const panelWidth, blockRows = 192, 24

// A cholesky is the lower triangle of a dense matrix, and after factor that of L, where LLᵀ is the matrix.
type cholesky struct{ linalg.Matrix }

func newCholesky(n int) (cholesky, error) {
	if err := memory.Require(float64(n) * float64(n+2*panelWidth)); err != nil {
		return cholesky{}, err
	}
	return cholesky{linalg.New(n, n)}, nil
}

// factorKept factors the matrix of the kept values.
func (j *job) factorKept(a matrix) (cholesky, error) {
	values := a.values(true)
	l, err := newCholesky(len(values))
	if err != nil {
		return l, err
	}
	for i, value := range values {
		row := l.Row(i)
		for k, other := range values[:i] {
			row[k] = a.signal(value, other)
		}
		row[i] = a.Variance(value)
	}
	return l, l.factor(j.ctx)
}

// factor takes a panel of rows at a time, from the top.
func (l cholesky) factor(ctx context.Context) error {
	s := newSubstitution(l.Rows)
	for first := 0; first < l.Rows && ctx.Err() == nil; first += panelWidth {
		width := min(panelWidth, l.Rows-first)
		rows, columns := l.Part(first, 0, width, first), s.panel.Part(0, 0, first, width)
		transpose(columns, rows)
		s.solve(l.Matrix, columns)
		transpose(rows, columns)
		known, corner := s.product.Part(0, 0, width, width), l.Part(first, first, width, width)
		if clear(known.Data); first > 0 {
			s.Multiply(known, rows, columns)
		}
		for i := range width {
			row := corner.Row(i)
			for k := range i {
				row[k] = (row[k] - known.Row(i)[k] - simd.Dot(row[:k], corner.Row(k)[:k])) / corner.Row(k)[k]
			}
			if row[i] = math.Sqrt(row[i] - known.Row(i)[i] - squares(row[:i])); !(row[i] > 0) {
				return errIndefinite
			}
		}
	}
	return ctx.Err()
}

// logDet refuses a pivot that is mostly rounding. Its relative error is about ε times the entry that it came from,
// over itself.
func (l cholesky) logDet() (sum float64, err error) {
	for i := range l.Rows {
		pivot := l.Row(i)[i]
		if 0x1p-53*float64(l.Rows)*squares(l.Row(i)[:i]) > mostRounding*pivot*pivot {
			return 0, errRounding
		}
		sum += 2 * math.Log(pivot)
	}
	return sum, nil
}

func squares(x []float64) float64 { return simd.Dot(x, x) }

func transpose(dst, src linalg.Matrix) {
	for j := range dst.Rows {
		for i := range dst.Row(j) {
			dst.Data[j*dst.Stride+i] = src.Data[i*src.Stride+j]
		}
	}
}

// A substitution is one worker's scratch for triangular solves.
type substitution struct {
	linalg.Multiplier
	panel, product linalg.Matrix
}

func newSubstitution(n int) substitution {
	return substitution{
		Multiplier: linalg.NewMultiplier(n), panel: linalg.New(n, panelWidth), product: linalg.New(panelWidth, panelWidth),
	}
}

func (substitution) close() {}

// solve replaces a panel x with L⁻¹x, for as much of the triangle as x has rows.
func (s substitution) solve(l, x linalg.Matrix) {
	for first := 0; first < x.Rows; first += blockRows {
		known := s.product.Part(0, 0, min(blockRows, x.Rows-first), x.Cols)
		if first > 0 {
			s.Multiply(known, l.Part(first, 0, known.Rows, first), x.Part(0, 0, first, x.Cols))
		}
		for i := first; i < first+known.Rows; i++ {
			row := x.Row(i)
			if first > 0 {
				simd.Combine(row, 1, row, -1, known.Row(i-first))
			}
			for k := first; k < i; k++ {
				simd.Combine(row, 1, row, -l.Row(i)[k], x.Row(k))
			}
			simd.Combine(row, 1/l.Row(i)[i], row, 0, row)
		}
	}
}
