package covariance

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

func TestLogDetOfBlocksAgainstElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(27, 2))
	for trial := range 30 {
		shape, p, isComplex := [][]int{{35}, {3, 4}, {2, 3, 2}}[trial/5%3], 2+trial%5, trial >= 15
		blocks := dense.RandomBlocks(rng, shape, p, isComplex)
		blocks.MakeHermitian()
		build := func() *structured.Matrix {
			re, im := dense.Parts(blocks.Coefficients)
			a := testkit.Must(structured.NewBlocks(blocks.Extents, re))
			if isComplex {
				return structured.NewComplex(a, testkit.Must(structured.NewBlocks(blocks.Extents, im)))
			}
			return a
		}
		if _, _, err := LogDet(ctx, build(), Options{}); !errors.Is(err, krylov.ErrIndefiniteMatrix) {
			t.Errorf("%v with blocks of %d: an indefinite matrix gave %v", shape, p, err)
		}
		// The central block is definite, with entries below the diagonal that would be taken as pivots.
		for k := range p * p {
			blocks.Centre()[k] += complex(float64(200*(1+k/p)*(1+k%p)+100*(1-min(k%(p+1), 1))), 0)
		}
		a, rows := build(), blocks.Matrix()
		if trial%2 == 1 {
			keep := slices.Repeat([]bool{true}, len(rows))
			keep[len(keep)-1], rows = false, rows[:len(rows)-1]
			a = testkit.Must(a.WithMask(keep))
		}
		want := real(dense.ComplexLogDet(rows))
		if got, standardError, err := LogDet(ctx, a, Options{}); err != nil || standardError != 0 || !(math.Abs(got-want) < 1e-8) {
			t.Errorf("%v with blocks of %d: got %v ± %v, %v; want %v", shape, p, got, standardError, err, want)
		}
	}
}
