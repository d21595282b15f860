package linear

import (
	"context"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/gaussian"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/multilevel"
)

// A description is what the files say of a matrix. All but grid and t may be absent.
type description struct {
	grid          []int
	block         int             // the order of the blocks, which ends grid
	t             arrayfile.Array // the first column, the coefficients, the lags or the blocks
	row, diagonal arrayfile.Array
	keep          []bool
}

// points returns the grid without the axis that runs within a block.
func (d *description) points() []int {
	if d.block > 0 {
		return d.grid[:len(d.grid)-1]
	}
	return d.grid
}

// A matrix is real or complex.
type matrix struct {
	grid      []int
	isComplex bool
	isLine    bool // a Toeplitz matrix of one level, even with its diagonal and mask
	newSolver func(tausolve.Options) (*tausolve.Solver, error)
	// logDet is for a positive definite matrix, and returns a standard error too.
	logDet func(context.Context, gaussian.Options) (_, _ float64, _ error)
}

// modifiable is a matrix M of package multilevel, with entries T.
type modifiable[T, M any] interface {
	*multilevel.Matrix | *multilevel.Complex
	WithMask(keep []bool) (M, error)
	WithDiagonal(diagonal ...T) (M, error)
}

// constructors are the library's for one type of entry.
type constructors[T scalar.Number, M modifiable[T, M]] struct {
	fromColumn                             func(col, row []T) (M, error)
	fromCoefficients, fromLags, fromBlocks func(shape []int, t []T) (M, error)
	newSolver                              func(M, tausolve.Options) (*tausolve.Solver, error)
}

// build makes a complex matrix only if one of its own arrays is complex.
func (d *description) build(c Config) (matrix, error) {
	if d.t.Complex == nil && d.row.Complex == nil && d.diagonal.Complex == nil {
		return constructors[float64, *multilevel.Matrix]{
			fromColumn:       multilevel.NewToeplitz,
			fromCoefficients: multilevel.NewFromCoefficients,
			fromLags:         multilevel.NewFromLags,
			fromBlocks:       multilevel.NewFromBlocks,
			newSolver:        tausolve.NewSolver,
		}.build(c, d)
	}
	if err := widen(&d.t, &d.row, &d.diagonal); err != nil {
		return matrix{}, err
	}
	return constructors[complex128, *multilevel.Complex]{
		fromColumn:       multilevel.NewComplexToeplitz,
		fromCoefficients: multilevel.NewComplexFromCoefficients,
		fromLags:         multilevel.NewComplexFromLags,
		fromBlocks:       multilevel.NewComplexFromBlocks,
		newSolver:        tausolve.NewComplexSolver,
	}.build(c, d)
}

func (f constructors[T, M]) build(c Config, d *description) (matrix, error) {
	var a M
	var err error
	t, diagonal := entries[T](d.t), entries[T](d.diagonal)
	names := c.Coeffs + c.Lags + c.Blocks + c.Col // only one is given
	switch {
	case c.Coeffs != "":
		a, err = f.fromCoefficients(d.t.Shape, t)
	case c.Blocks != "":
		a, err = f.fromBlocks(d.t.Shape, t)
	case c.Lags != "":
		a, err = f.fromLags(d.grid, t)
	default:
		a, err = f.fromColumn(t, entries[T](d.row))
	}
	if c.Row != "" {
		names += " and " + c.Row
	}
	// The mask goes first, so that the diagonal is ignored at the points that it leaves out.
	if err == nil && d.keep != nil {
		names = c.Mask
		a, err = a.WithMask(d.keep)
	}
	if err == nil && diagonal != nil {
		names = "--diagonal " + c.Diagonal
		a, err = a.WithDiagonal(diagonal...)
	}
	if err != nil {
		return matrix{}, fmt.Errorf("%s: %w", names, err)
	}
	// The matrix stays Toeplitz if the diagonal is the same in every block.
	period := min(max(d.block, 1), len(diagonal))
	varies := !slices.Equal(diagonal[period:], diagonal[:len(diagonal)-period])
	return matrix{
		grid:      d.grid,
		isComplex: scalar.IsComplex[T](),
		isLine:    len(squeeze(d.points())) <= 1 && !varies && !slices.Contains(d.keep, false),
		newSolver: func(options tausolve.Options) (*tausolve.Solver, error) { return f.newSolver(a, options) },
		logDet: func(ctx context.Context, options gaussian.Options) (_, _ float64, _ error) {
			return gaussian.EstimateLogDet(ctx, a, options)
		},
	}, nil
}
