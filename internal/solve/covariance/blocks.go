package covariance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// blockLogDet is LogDet for a matrix of blocks, which has no estimate: it is exact or refused.
func blockLogDet(ctx context.Context, a *structured.Matrix, threads int) (float64, error) {
	g, err := grid.New(a.Shape(), threads, nil)
	if err != nil {
		return 0, err
	}
	defer g.Close()
	switch g.Complex = a.IsComplex(); {
	case !a.IsHermitian():
		return 0, errors.New("the matrix is not symmetric or Hermitian, so it is not positive definite")
	case a.Levels() > 1 || a.IsModified():
		return denseBlockLogDet(ctx, a, g.Parts())
	case g.Complex:
		return factoredLogDet[complex128](ctx, g, a, nil)
	}
	return factoredLogDet[float64](ctx, g, a, nil)
}

// denseBlockLogDet factors the real matrix that acts on the parts of the entries that are kept.
func denseBlockLogDet(ctx context.Context, a *structured.Matrix, parts int) (float64, error) {
	var values []int
	for i := range parts * a.Points() {
		if a.Kept() == nil || a.Kept()[i/parts] {
			values = append(values, i)
		}
	}
	if len(values) > largestDense {
		return 0, fmt.Errorf("the determinant of a matrix of blocks needs one level, with no mask and no diagonal that "+
			"varies, or else at most %d unknowns", largestDense/parts)
	}
	l, err := newCholesky(len(values))
	for row := 0; err == nil && row < len(values); row, err = row+1, ctx.Err() {
		for column, j := range values[:row+1] {
			i, part, sign := values[row], a, 1.0
			if i%parts != j%parts {
				part, sign = a.Imaginary(), float64(i%2-j%2)
			}
			l.Row(row)[column] = sign * math.Ldexp(part.At(i/parts, j/parts), -a.Exponent())
		}
	}
	if err == nil {
		err = l.factor(ctx)
	}
	if err != nil {
		return 0, err
	}
	scaled, err := l.logDet()
	return (scaled + float64(len(values)*a.Exponent())*math.Ln2) / float64(parts), err
}
