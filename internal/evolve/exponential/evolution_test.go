package exponential

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/testkit"
)

// An axis has shifted Grünwald differences and central ones on (0, 1). Between walls, its first and last rows
// take in what the columns would lose.
type axis struct {
	points                       int
	alpha, plus, minus, velocity float64
	walls                        bool
}

func (a axis) dense() *mat.Dense {
	n, h := a.points, 1/float64(a.points+1)
	b := mat.NewDense(n, n, nil)
	add := func(i, j int, v float64) {
		if j >= 0 && j < n && (a.walls || i >= 0 && i < n) {
			i = max(0, min(i, n-1))
			b.Set(i, j, b.At(i, j)+v)
		}
	}
	for j := range n {
		weight, total := -math.Pow(h, -a.alpha), 0.0
		for k := 0; k <= n; k++ {
			add(j+k-1, j, a.plus*weight)
			add(j-k+1, j, a.minus*weight)
			weight, total = weight*(float64(k)-a.alpha)/float64(k+1), total+weight
		}
		add(n, j, -a.plus*total)
		add(-1, j, -a.minus*total)
		add(j-1, j, a.velocity/h/2)
		add(j+1, j, -a.velocity/h/2)
	}
	return b
}

func sumOf(decay float64, axes ...axis) KroneckerSum {
	var matrices []*mat.Dense
	b := KroneckerSum{Decay: decay, Entry: func(axis, i, j int) float64 { return matrices[axis].At(i, j) }}
	for _, a := range axes {
		b.Shape, matrices = append(b.Shape, a.points), append(matrices, a.dense())
	}
	return b
}

// denseAdvance takes the exponential of the whole matrix, bordered by the forcing.
func denseAdvance(b KroneckerSum, u, f []float64, t float64) []float64 {
	n := len(u)
	m := mat.NewDense(n+1, n+1, nil)
	for i := range n {
		m.Set(i, i, -t*b.Decay)
		stride := n
		for axis, k := range grid.Index(b.Shape, i) {
			stride /= b.Shape[axis]
			for l := range b.Shape[axis] {
				j := i + (l-k)*stride
				m.Set(i, j, m.At(i, j)-t*b.Entry(axis, k, l))
			}
		}
		if f != nil {
			m.Set(i, n, t*f[i])
		}
	}
	var e mat.Dense
	e.Exp(m)
	var v mat.VecDense
	v.MulVec(&e, mat.NewVecDense(n+1, append(u[:n:n], 1)))
	return v.RawVector().Data[:n]
}

func random(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.Float64()
	}
	return v
}

func start(t *testing.T, rng *rand.Rand, b KroneckerSum, interval float64) *Evolution {
	t.Helper()
	g, err := grid.New(b.Shape, 2, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(g.Close)
	e, err := New(g, b, random(rng, g.Len()), interval, 10*interval)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestAdvanceAgainstDenseExponentials(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, b := range map[string]KroneckerSum{
		"low displacement rank": sumOf(0, axis{260, 1.8, 1, 0.3, 0, false}),
		"rank past its limit":   sumOf(0, axis{130, 1.05, 1, 0, 5, false}),
		"singular":              sumOf(0, axis{130, 1.6, 1, 0.2, 0, true}),
		"equal axes, growth":    sumOf(-3, axis{7, 1.5, 1, 1, 0, false}, axis{7, 1.5, 1, 1, 0, false}),
		"three axes":            sumOf(2, axis{5, 1.3, 1, 0, 1, false}, axis{3, 2, 1, 1, 0, true}, axis{4, 1.7, 0, 1, -2, false}),
		"one point":             sumOf(0, axis{1, 1.5, 1, 1, 0, false}, axis{2, 1.5, 1, 0, 0, false}),
		"zero":                  sumOf(0, axis{points: 3, alpha: 2}),
	} {
		e := start(t, rng, b, 0.1)
		for _, f := range [][]float64{nil, random(rng, len(e.U))} {
			want := denseAdvance(b, e.U, f, 0.1)
			e.Restart(e.Time, f)
			for range 2 {
				if err := e.Advance(t.Context(), e.Time+0.05); err != nil {
					t.Fatal(err)
				}
			}
			off := floats.Distance(e.U, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
			if !(off <= 10*b.RoundingError(0.1)) {
				t.Errorf("%s, forced %t: off by %.2g", name, f != nil, off)
			}
		}
	}
}

func TestMassIsKeptForLong(t *testing.T) {
	e := start(t, rand.New(rand.NewPCG(3, 4)), sumOf(0, axis{200, 2, 1, 1, 0, true}), 1)
	mass := floats.Sum(e.U)
	if err := e.Advance(t.Context(), 1e4); err != nil || !(math.Abs(floats.Sum(e.U)/mass-1) < 1e-11) {
		t.Errorf("the mass went from %v to %v, with error %v", mass, floats.Sum(e.U), err)
	}
}

func TestProbesDoNotFormTheSolution(t *testing.T) {
	const interval = 0.01
	b := sumOf(0.5, axis{30, 1.5, 1, 0.2, 1, false}, axis{20, 1.9, 1, 1, 0, true}, axis{25, 1.2, 0, 1, 0, false})
	rng := rand.New(rand.NewPCG(5, 6))
	e, formed := start(t, rng, b, interval), start(t, rng, b, interval)
	copy(formed.U, e.U)
	f := random(rng, len(e.U))
	e.Restart(0, f)
	formed.Restart(0, f)
	weights := [][]float64{random(rng, 30), random(rng, 20), random(rng, 25)}
	for k := range 6 {
		time, want := float64(k)*interval, 0.0
		got, err := e.Probe(t.Context(), time, weights)
		if err = errors.Join(err, formed.Advance(t.Context(), time)); err != nil {
			t.Fatal(err)
		}
		for i, u := range formed.U {
			want += u * weights[0][i/500] * weights[1][i/25%20] * weights[2][i%25]
		}
		if !(math.Abs(got/want-1) < 1e-12) || e.Time != 0 {
			t.Errorf("at %v the probe is %v, want %v, and u was formed at %v", time, got, want, e.Time)
		}
	}
	if allocations := testkit.Allocations(func() {
		_ = e.Advance(t.Context(), 2*e.Time+1)
		_, _ = e.Probe(t.Context(), e.Time+interval, weights)
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestCancellingLeavesTheSolution(t *testing.T) {
	e := start(t, rand.New(rand.NewPCG(7, 8)), sumOf(0, axis{20, 1.5, 1, 1, 0, false}), 1)
	before := floats.Sum(e.U)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := e.Advance(ctx, 1); !errors.Is(err, context.Canceled) || e.Time != 0 || floats.Sum(e.U) != before {
		t.Errorf("error %v, at time %v", err, e.Time)
	}
}
