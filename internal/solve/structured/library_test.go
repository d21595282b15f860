package structured

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

func TestLibraryPassesAgainstDenseMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for i, shape := range dense.Shapes {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			reference, g := dense.RandomToeplitz(rng, shape, true, 0), newGrid(t, shape, 1+i%3)
			g.FFTW = true
			a, x := testkit.Must(New(reference.Extents, reference.Coefficients)), dense.Random(rng, g.Len())
			matrix, s, y := reference.Matrix(), dense.Sine(shape), dense.Flip(g.Len())
			checkProduct(t, "A", testkit.Must(NewProduct(g, a)), a, x, dense.Mul(x, matrix))
			checkProduct(t, "S·Y·A·S", testkit.Must(NewSineProduct(g, a, true)), a, x, dense.Mul(x, s, y, matrix, s))
			sine, got := testkit.Must(NewTransform(g, nil)), g.Vector()
			defer sine.Close()
			if sine.Forward(got, x, true); !dense.Close(got, dense.Mul(x, s, y), 1e-13) {
				t.Error("SY is wrong")
			}
		})
	}
}
