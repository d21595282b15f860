package variable

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

// multiplyByDefinition returns the product with the shift, the axes, the flows and the diagonal.
func multiplyByDefinition(p *Problem, x []float64) []float64 {
	product, shape := make([]float64, len(x)), p.grid.Shape
	for row := range x {
		product[row] = p.Shift * x[row]
		if p.Decay != nil {
			product[row] += p.DecayScale * p.Decay[row] * x[row]
		}
		if p.Jacobian != nil {
			product[row] += p.Jacobian[row] * x[row]
		}
		index := dense.Index(shape, row)
		along := func(axis, j int) float64 {
			if j < 0 || j >= shape[axis] {
				return 0
			}
			return x[row+(j-index[axis])*dense.Points(shape[axis+1:])]
		}
		for k, axis := range p.Axes {
			for i, j, n := index[k], 0, shape[k]; j < n; j++ {
				product[row] += (axis.Plus[row]*axis.Level[n-1+i-j] + axis.Minus[row]*axis.Level[n-1+j-i]) * along(k, j)
			}
		}
		for _, f := range p.Flows {
			before, after := index[f.Axis]-1, index[f.Axis]+1
			if n := shape[f.Axis]; f.Ring {
				before, after = (before+n)%n, after%n
			}
			behind, ahead := f.Neighbours(f.Velocity[row])
			product[row] += behind*(x[row]-along(f.Axis, before)) + ahead*(x[row]-along(f.Axis, after))
		}
	}
	return product
}

func TestProductsFollowTheCoefficientsInBothPrecisions(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, shape := range [][]int{{63, 31}, {18, 50}, {5, 24}, {7, 20, 33}} {
		g := testkit.Must(grid.New(shape, 2, nil))
		random := func() []float64 { return dense.Random(rng, g.Len()) }
		parts := Parts{Shift: 3, Decay: random(), DecayScale: 2, Jacobian: random()}
		for k, n := range shape {
			parts.Axes = append(parts.Axes, Axis{Level: halfLevel(n, 1.2), Plus: g.Vector(), Minus: g.Vector()})
			parts.Flows = append(parts.Flows, Flow{Axis: k, Scale: 9, Ring: k == 1, Velocity: random()},
				Flow{Axis: k, Scale: 5, Upwind: true, Ring: k == 1, Velocity: random()})
		}
		p, panels := testkit.Must(New(g, parts)), g.Narrowed()
		var single *product
		if simd.HasSingle() && !g.FFTW {
			single = testkit.Must(newProduct(p, working{Grid: panels.Grid, panels: panels}))
		}
		varying, uniform, absent := rng.Float64, func() float64 { return 0.7 }, func() float64 { return 0 }
		for i, sides := range [][2]func() float64{
			{varying, varying}, {uniform, uniform}, {absent, varying}, {uniform, absent}, {varying, absent}, {absent, absent},
		} {
			for _, axis := range p.Axes {
				for row := range axis.Plus {
					axis.Plus[row], axis.Minus[row] = sides[0](), sides[1]()
				}
			}
			testkit.Check(t, p.Update())
			testkit.Check(t, p.SetShift(float64(i%2)*1e4))
			x, got := random(), slices.Repeat([]float64{math.NaN()}, g.Len())
			want := multiplyByDefinition(p, x)
			if testkit.Check(t, p.System().Apply(got, x)); !dense.Close(got, want, 1e-13) {
				t.Errorf("shape %v, case %d: the product is wrong", shape, i)
			}
			copy(p.Jacobian, random())
			testkit.Check(t, p.UpdateJacobian())
			if want = multiplyByDefinition(p, x); single != nil {
				narrow, result := panels.Vector(), panels.Vector()
				panels.Narrow(narrow, 1, x)
				testkit.Must(single.MulAdd(result, narrow, 1, 0, false))
				panels.Widen(got, math.Ldexp(1, p.system.Exponent), result)
				// The norm of the panels would show any value in their padding.
				norm := math.Ldexp(math.Sqrt(panels.Dot(result, result)), p.system.Exponent)
				if !dense.Close(got, want, 1e-6) || !(math.Abs(norm/floats.Norm(want, 2)-1) < 1e-5) {
					t.Errorf("shape %v, case %d: the product in float32 is wrong", shape, i)
				}
			}
		}
		p.Close()
		g.Close()
	}
}
