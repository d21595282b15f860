package preconditioner

import (
	"fmt"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// jacobi divides by the diagonal of the matrix.
type jacobi struct {
	grid    *grid.Grid
	inverse []float64
}

func newJacobi(g *grid.Grid, a *structured.Matrix, _ Kind, use Use) (_ Inverse, err error) {
	if err := g.Require(1); err != nil {
		return nil, err
	}
	j := &jacobi{grid: g, inverse: g.Vector()}
	a.EachOnDiagonal(func(point int, entry complex128) {
		if use.Definite {
			entry = complex(cmplx.Abs(entry), 0)
		}
		switch inverse := 1 / entry; {
		case cmplx.IsInf(inverse):
			err = fmt.Errorf("%w: jacobi has a zero on its diagonal", krylov.ErrSingular)
		case g.Complex:
			scalar.View[complex128](j.inverse)[point] = inverse
		default:
			j.inverse[point] = real(inverse)
		}
	})
	return j, err
}

func (j *jacobi) Apply(dst, x []float64) error {
	if !j.grid.Complex {
		j.grid.Product(dst, x, j.inverse)
		return nil
	}
	out, in := scalar.View[complex128](dst), scalar.View[complex128](x)
	for i, inverse := range scalar.View[complex128](j.inverse) {
		out[i] = inverse * in[i]
	}
	return nil
}

func (*jacobi) Close() {}
