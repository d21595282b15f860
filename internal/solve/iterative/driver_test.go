package iterative_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	operators "github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
)

// A scaling is a diagonal matrix.
type scaling []float64

func (d scaling) MulAdd(dst, x []float64, alpha, beta float64, _ bool) (float64, error) {
	if beta == 0 {
		clear(dst)
	}
	for i := range dst {
		dst[i] = alpha*d[i]*x[i] + beta*dst[i]
	}
	return floats.Dot(dst, x), nil
}

func TestAFalseEstimateCostsOnlyTime(t *testing.T) {
	const n = 20
	g := testkit.Must(grid.New([]int{n}, 1, nil))
	defer g.Close()
	a, b := scaling(floats.Span(make([]float64, n), 1, 2)), slices.Repeat([]float64{1}, n)
	driver := testkit.Must(iterative.NewDriver(g, krylov.Settings{}))
	system, method := &operators.System{Matrix: a}, iterative.NewGMRES(g, a, nil, nil, n)
	for _, claimed := range []float64{0, 1e-12, 1e-7, -0.1, 1e30, math.NaN()} {
		for _, off := range []float64{0, 0.25} {
			x := floats.DivTo(make([]float64, n), b, a)
			x[3] += off
			request := iterative.Request{X: x, B: b, GuessResidual: func(dst []float64, scale float64) float64 {
				return floats.Norm(floats.ScaleTo(dst, claimed*scale, b), 2)
			}}
			result, err := driver.Solve(t.Context(), system, method, request)
			residual := floats.Distance(floats.MulTo(x, x, a), b, 2) / floats.Norm(b, 2)
			if err != nil || !(residual <= krylov.DefaultTolerance && math.Abs(residual-result.Residual) < 1e-15) {
				t.Errorf("claimed %g, off by %g: got %v and the residual %g, reported as %g",
					claimed, off, err, residual, result.Residual)
			}
		}
	}
}
