package integrator

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/testkit"
)

// guessErrors returns how far off each guess is, for the sequence whose point i is value(i, step) and A = I.
func guessErrors(steps int, value func(i, step float64) float64) (errors []float64) {
	g := testkit.Must(grid.New([]int{500}, 1, nil))
	defer g.Close()
	h := newHistory(g)
	h.deepen(mostSolutions)
	p, u := newPrediction(h), g.Vector()
	for step := range steps {
		for i := range u {
			u[i] = value(float64(i), float64(step))
		}
		if step == 0 {
			copy(h.solution(), u)
			continue
		}
		sums := make([]float64, sketchSums)
		addToSketch(sums, h.solution(), 0)
		p.guess(sums, 1e-15, false, func(size float64) bool { return size > 0 })
		errors = append(errors, floats.Distance(h.next, u, math.Inf(1)))
		copy(h.next, u)
		p.accept()
	}
	return errors
}

func TestAPredictionFollowsWavesThatDecayOrChangeSign(t *testing.T) {
	errors := guessErrors(20, func(i, step float64) float64 {
		return 300 + math.Sin(i/90)*math.Pow(0.8, step) + math.Cos(i)*math.Pow(-0.95, step) + math.Sin(i/7+step/2)
	})
	if largest := floats.Max(errors[6:]); !(largest < 1e-9) {
		t.Errorf("the guesses are off by %.2g", errors)
	}
}

func TestAPredictionIsNotWildAfterAJump(t *testing.T) {
	errors := guessErrors(20, func(i, step float64) float64 { return math.Sin(i) * (1e-9*step + math.Floor(step/10)) })
	if largest := floats.Max(errors); !(largest <= 1.01) {
		t.Errorf("the guesses are off by %.2g", errors)
	}
}
