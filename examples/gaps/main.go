// Command gaps fits a covariance to a field with holes by maximum likelihood, and draws the data, the kriged map, its
// standard deviations, and a conditional draw.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/examples/internal/strip"
	"github.com/tausolve/tausolve/gaussian"
	"github.com/tausolve/tausolve/multilevel"
)

func main() {
	side := flag.Int("side", 256, "points along each axis")
	out := flag.String("out", "gaps.png", "the picture")
	flag.Parse()
	run(*side, *out)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A model is the covariance's length, in points, and the standard deviation of the noise.
type model struct{ length, noise float64 }

func run(side int, out string) model {
	ctx, seen := context.Background(), make([]bool, side*side)
	for p := range seen {
		i, j := float64(p/side), float64(p%side)
		seen[p] = math.Sin(i/15)*math.Sin(j/19+i/50) < 0.8 && (p/side+p%side/10)%50 > 3
	}
	y := must(gaussian.Sample(ctx, model{length: 25, noise: 0.1}.matrix(side, seen), gaussian.Options{Seed: 1}))[0]

	best := minimise(model{length: 10, noise: 0.3}, func(m model) float64 {
		return deviance(ctx, m.matrix(side, seen), y)
	})
	fmt.Printf("length %.0f, noise %.2f\n", best.length, best.noise)
	fit := must(gaussian.Krige(ctx, best.matrix(side, seen), y, gaussian.Options{Seed: 1}))

	for p := range y {
		if fit.Std[p] = 10*fit.Std[p] - 2.5; !seen[p] { // so that the colours span 0 to 0.5
			y[p] = math.NaN()
		}
	}
	must(0, strip.Write(out, side, -2.5, 2.5, y, fit.Mean, fit.Std, fit.Draws[0]))
	return best
}

// matrix returns Matérn's covariance of order 3/2, plus the noise, on the points seen.
func (m model) matrix(side int, seen []bool) *multilevel.Matrix {
	lags := make([]float64, side*side)
	for p := range lags {
		s := math.Sqrt(3) * math.Hypot(float64(p/side), float64(p%side)) / m.length
		lags[p] = (1 + s) * math.Exp(-s)
	}
	field := must(multilevel.NewFromLags([]int{side, side}, lags))
	return must(must(field.WithDiagonal(m.noise * m.noise)).WithMask(seen))
}

// deviance is -2 times the log-likelihood, less a constant.
func deviance(ctx context.Context, a *multilevel.Matrix, y []float64) float64 {
	solver, x := must(tausolve.NewSolver(a, tausolve.Options{})), make([]float64, len(y))
	defer solver.Close()
	must(solver.Solve(ctx, x, y))
	logDet, _, err := gaussian.EstimateLogDet(ctx, a, gaussian.Options{})
	return floats.Dot(y, x) + must(logDet, err)
}

// minimise is a compass search, which any optimiser could replace.
func minimise(best model, f func(model) float64) model {
	least := f(best)
	for step := 2.0; step > 1.005; step = math.Sqrt(step) {
		for _, move := range []model{{1, step}, {1, 1 / step}, {step, 1}, {1 / step, 1}} {
			for {
				next := model{length: best.length * move.length, noise: best.noise * move.noise}
				value := f(next)
				if value >= least {
					break
				}
				best, least = next, value
			}
		}
	}
	return best
}
