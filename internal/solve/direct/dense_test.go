package direct_test

import (
	"context"
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
)

// The sizes straddle a panel and a tile.
func TestDenseEliminationAgainstGonum(t *testing.T) {
	pool, rng := workers.New(2), solvetest.Seeded(1)
	defer pool.Close()
	for _, n := range []int{1, 2, 96, 97, 650} {
		a, places := mat.NewDense(n, n, dense.Random(rng, n*n)), make([]int, n)
		b, spread, x := dense.Random(rng, n), make([]float64, 2*n), solvetest.Ones(2*n)
		for i := range places {
			places[i], spread[2*i+1] = 2*i+1, b[i]
		}
		lu := testkit.Must(direct.NewDense(pool, places, func(dst []float64) { copy(dst, a.RawMatrix().Data) }))
		testkit.Check(t, errors.Join(lu.Factor(t.Context()), lu.Apply(x, spread)))
		for i, v := range dense.Solve(a, b) {
			spread[2*i+1] = v
		}
		if !dense.Close(x, spread, 1e-9) {
			t.Errorf("%d unknowns: a wrong answer", n)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		a.Zero()
		if lu.Outdate(); !errors.Is(lu.Factor(ctx), context.Canceled) || !errors.Is(lu.Factor(t.Context()), krylov.ErrSingular) {
			t.Errorf("%d unknowns: a cancelled or a singular elimination went on", n)
		}
	}
}
