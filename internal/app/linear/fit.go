package linear

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// readFit reads the right-hand sides of least squares, and makes room for the solutions.
// It leaves the shape of one b in d.grid, and that of one x in in.matrix.grid.
func (in *inputs) readFit(c Config, d *description) (err error) {
	if c.Coeffs != "" {
		err = in.readFitOfCoefficients(c, d)
	} else {
		in.matrix.grid = []int{cmp.Or(d.row.Len(), d.t.Len())}
		in.vectors, err = readBatch(c, c.RHS, d)
	}
	if err != nil {
		return err
	}
	count, shape := in.vectors.count, in.matrix.grid
	if err := memory.Require(3 * float64(count) * float64(size(shape))); err != nil {
		return err
	}
	switch c.Batch {
	case Rows:
		shape = slices.Concat([]int{count}, shape)
	case Columns:
		shape = slices.Concat(shape, []int{count})
	}
	in.fitted, in.solutions = d, vectors{batch: c.Batch, count: count}
	in.solutions.Shape, in.solutions.Data = shape, make([]float64, size(shape))
	if d.t.Complex != nil || d.row.Complex != nil || in.vectors.Complex != nil {
		return widen(&d.t, &d.row, &in.vectors.Array, &in.solutions.Array)
	}
	return nil
}

// readFitOfCoefficients takes m from the right-hand sides, and then n from the m+n-1 coefficients on each axis.
func (in *inputs) readFitOfCoefficients(c Config, d *description) (err error) {
	need := arrayfile.Need{Check: func(shape []int) error {
		if _, columns := splitExtents(d.t.Shape, shape, c.Batch); columns == nil {
			return fmt.Errorf("has shape %v, but the coefficients have shape %v; want m values on an axis of "+
				"m+n-1 coefficients, and --batch for several vectors", shape, d.t.Shape)
		}
		return nil
	}}
	if in.vectors, err = readVectors(c.Reading, c.RHS, need, nil, c.Batch); err != nil {
		return err
	}
	d.grid, in.matrix.grid = splitExtents(d.t.Shape, in.vectors.Shape, c.Batch)
	in.vectors.count = in.vectors.Len() / size(d.grid)
	return nil
}

// splitExtents returns the shapes of b and of x for a coefficient array and a file of right-hand sides, or nil.
func splitExtents(extents, file []int, batch Batch) (rows, columns []int) {
	switch rows = file; {
	case batch == Rows && len(file) > 1:
		rows = file[1:]
	case batch == Columns && len(file) > 1:
		rows = file[:len(file)-1]
	}
	if len(rows) != len(extents) {
		rows, extents = squeeze(rows), squeeze(extents)
	}
	for axis, extent := range extents {
		if len(rows) != len(extents) || rows[axis] > extent {
			return nil, nil
		}
		columns = append(columns, extent-rows[axis]+1)
	}
	return rows, columns
}

// fitAll solves the least-squares problem for every right-hand side. It calls planned before the first solve.
func fitAll[T scalar.Number](ctx context.Context, s *System, options tausolve.Options, planned func()) (err error) {
	d := s.fitted
	t, row := entries[T](d.t), entries[T](d.row)
	k := tausolve.Convolution[T]{Kernel: t, XShape: s.matrix.grid, YShape: d.grid}
	for axis, n := range k.XShape {
		k.KernelShape = append(k.KernelShape, n+k.YShape[axis]-1)
	}
	if s.Coeffs == "" {
		if s.Row == "" { // the conjugate of the column, except on the diagonal
			row = []T{t[0]}
			for _, entry := range t[1:] {
				row = append(row, scalar.Conj(entry))
			}
		}
		if k, err = tausolve.Rectangular(t, row); err != nil {
			return fmt.Errorf("%s and %s: %w", s.Col, s.Row, err)
		}
	}
	fit, err := tausolve.NewLeastSquares(k, s.Ridge, options)
	if err != nil {
		return err
	}
	defer fit.Close()
	planned()
	return (&batch[T]{System: s, solveOne: fit.Solve}).run(ctx)
}
