package linear

import (
	"context"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// readFit reads the right-hand sides of least squares, and makes room for the solutions. The rows of a
// coefficient array are those that the right-hand side has.
func (in *inputs) readFit(c Config, d *description) (err error) {
	if c.Coeffs == "" {
		in.matrix.grid = []int{d.row.Len()}
		if in.vectors, err = readBatch(c, c.RHS, d); d.row.Len() == 0 {
			in.matrix.grid = d.grid
		}
	} else {
		in.vectors, err = readVectors(c.Reading, c.RHS, arrayfile.Need{Check: func(shape []int) error {
			if _, columns := splitExtents(d.t.Shape, shape, c.Batch); columns == nil {
				return fmt.Errorf("has shape %v, but the coefficients have shape %v; want m values on an axis of "+
					"m+n-1 coefficients, and --batch for several vectors", shape, d.t.Shape)
			}
			return nil
		}}, nil, c.Batch)
		if err == nil {
			d.grid, in.matrix.grid = splitExtents(d.t.Shape, in.vectors.Shape, c.Batch)
			in.vectors.count = in.vectors.Len() / size(d.grid)
		}
	}
	if err == nil {
		err = memory.Require(3 * float64(in.vectors.count) * float64(size(in.matrix.grid)))
	}
	if err != nil {
		return err
	}
	in.fitted, in.solutions = d, vectors{batch: c.Batch, count: in.vectors.count}
	count := []int{in.vectors.count}
	in.solutions.Shape = map[Batch][]int{
		Single: in.matrix.grid, Rows: append(count, in.matrix.grid...), Columns: slices.Concat(in.matrix.grid, count),
	}[c.Batch]
	in.solutions.Data = make([]float64, size(in.solutions.Shape))
	if d.t.Complex != nil || d.row.Complex != nil || in.vectors.Complex != nil {
		return widen(&d.t, &d.row, &in.vectors.Array, &in.solutions.Array)
	}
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

// fitAll is the solves of least squares, with entries T.
func fitAll[T scalar.Number](ctx context.Context, s *System, options tausolve.Options, planned func()) (err error) {
	d := s.fitted
	t, row := entries[T](d.t), entries[T](d.row)
	k := tausolve.Convolution[T]{Kernel: t, XShape: s.matrix.grid, YShape: d.grid}
	for axis, n := range k.XShape {
		k.KernelShape = append(k.KernelShape, n+k.YShape[axis]-1)
	}
	if s.Coeffs == "" {
		for i := 0; s.Row == "" && i < len(t); i++ {
			row = append(row, [2]T{t[0], scalar.Conj(t[i])}[min(i, 1)])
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
