package variable

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

func TestMulAddAgainstTheDefinition(t *testing.T) {
	const shift, alpha = 7, -0.75
	rng := rand.New(rand.NewPCG(6, 6))
	for _, shape := range dense.Shapes {
		g, err := grid.New(shape, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		x, old := dense.Random(rng, g.Len()), dense.Random(rng, g.Len())
		product := floats.ScaleTo(g.Vector(), shift, x)
		var axes []Axis
		for k, n := range shape {
			axis := Axis{Level: halfLevel(n, 1.1+0.2*float64(k)), Plus: g.Vector(), Minus: g.Vector()}
			for row := range x {
				axis.Plus[row], axis.Minus[row] = rng.Float64(), rng.ExpFloat64()
				i := dense.Index(shape, row)[k]
				for j := range n {
					entry := axis.Plus[row]*axis.Level[n-1+i-j] + axis.Minus[row]*axis.Level[n-1+j-i]
					product[row] += entry * x[row+(j-i)*dense.Points(shape[k+1:])]
				}
			}
			axes = append(axes, axis)
		}
		p, err := New(g, Parts{Shift: shift, Axes: axes})
		if err != nil {
			t.Fatal(err)
		}
		for beta, dst := range map[float64][]float64{0: slices.Repeat([]float64{math.NaN()}, len(x)), 2: slices.Clone(old)} {
			want := floats.ScaleTo(g.Vector(), beta, old)
			floats.AddScaled(want, math.Ldexp(alpha, -p.System().Exponent), product)
			dot, err := p.MulAdd(dst, x, alpha, beta, true)
			if err != nil || !dense.Close(dst, want, 1e-13) || !(math.Abs(dot-floats.Dot(want, x)) < 1e-11) {
				t.Errorf("shape %v, beta %v: wrong product or dot, or %v", shape, beta, err)
			}
		}
		p.Close()
		g.Close()
	}
}
