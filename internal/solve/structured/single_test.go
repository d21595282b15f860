package structured

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

func TestFloat32SweepsAgreeWithFloat64(t *testing.T) {
	if !simd.HasSingle() {
		t.Skip("no float32 kernels for this processor")
	}
	rng := rand.New(rand.NewPCG(4, 4))
	for i, shape := range [][]int{
		{15, 15},
		{16, 32},
		{127, 95},
		{100, 66},
		{2, 3},
		{7, 1, 9, 33},
		{19, 20, 21},
		{33, 1023},
	} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			g := newGrid(t, shape, 1+i%3)
			var levels [][]float64
			for _, n := range shape {
				levels = append(levels, dense.Random(rng, 2*n-1))
			}
			a, panels := testkit.Must(NewKronSum(0, levels)), g.Narrowed()
			x, want, got := dense.Random(rng, g.Len()), dense.Random(rng, g.Len()), g.Vector()
			x32, y32 := panels.Vector(), panels.Vector()
			panels.Narrow(x32, 1, x)
			panels.Narrow(y32, 1, want)
			check := func(name string) {
				// The norms differ too if anything has leaked into the padding.
				panels.Widen(got, 1, y32)
				if !dense.Close(got, want, 3e-6) ||
					!dense.Close([]float64{panels.Dot(y32, y32)}, []float64{g.Dot(want, want)}, 1e-5) {
					t.Errorf("%s is wrong", name)
				}
			}
			testkit.Must(testkit.Must(NewSineProduct(g, a, false)).MulAdd(want, x, 3, -2, false))
			testkit.Must(testkit.Must(NewSineProduct(panels.Grid, a, false)).MulAdd(y32, x32, 3, -2, false))
			check("SAS")
			testkit.Must(NewTransform(g, nil)).Forward(want, want, false)
			testkit.Must(NewTransform(panels.Grid, nil)).Forward(y32, y32, false)
			check("S")
		})
	}
}
