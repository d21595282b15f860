package caputo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// The derivative of order γ of t^p is Γ(p+1)/Γ(p+1-γ)·t^(p-γ), and a cubic is its own interpolant.
func TestDerivativesOfACubicOnRandomSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	g, err := grid.New([]int{1}, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, derivatives := range []Derivatives{{{0.01, 1}}, {{0.1, 1}}, {{0.5, 2}}, {{0.99, 1}}, {{1, 3}}, {{1, 1}, {0.6, 0.5}, {0.2, 4}}} {
		for _, accuracy := range []float64{1e-3, 1e-6, 1e-9} {
			m, worst := NewMemory(g, NewKernel(derivatives, 1e12, 10, accuracy)), 0.0
			for now := 0.0; now < 9; {
				length := math.Pow(10, -4*rng.Float64())
				now += length
				distances, values := []float64{length, 3 * length, 4 * length}, [][]float64{{now + now*now*now}}
				for _, d := range distances {
					values = append(values, []float64{now - d + (now-d)*(now-d)*(now-d)})
				}
				past, weights, want := []float64{0}, make([]float64, 4), 0.0
				m.SubtractPast(past, length)
				m.Weights(weights, distances)
				got := floats.Dot(weights, slices.Concat(values...)) - past[0]
				for _, d := range derivatives {
					want += d.Coefficient * math.Pow(now, 1-d.Order) * (1/math.Gamma(2-d.Order) + 6*now*now/math.Gamma(4-d.Order))
				}
				worst = max(worst, math.Abs(got/want-1))
				if m.Record(values, distances); rng.IntN(5) == 0 {
					m.Modes()
				}
			}
			if !(worst <= accuracy) {
				t.Errorf("%v at accuracy %g: off by %.2g", derivatives, accuracy, worst)
			}
		}
	}
}
