// Transport uses the terms that the second release added to package fde, on problems with known solutions.
package main

import (
	"context"
	"log"
	"math"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// check runs a problem, compares u at a point, and returns how many steps were damped.
func check(name string, p fde.Problem, at, want, tolerance float64) (damped int) {
	solver := must(fde.NewSolver(p, tausolve.Options{}))
	defer solver.Close()
	steps := 0
	must(0, solver.Run(context.Background(), func(step fde.Step) error {
		if steps++; step.Number != steps || !step.Converged {
			log.Fatalf("%s: step %d is %+v", name, steps, step)
		}
		if step.Damped {
			damped++
		}
		return nil
	}))
	if u := must(solver.At([]float64{at})); !(math.Abs(u-want) <= tolerance) || steps != max(1, p.Steps) {
		log.Fatalf("%s: u(%v) = %v after %d steps, want %v; warnings %v", name, at, u, steps, want, solver.Warnings())
	}
	return damped
}

func main() {
	unit := fde.Axis{Low: 0, High: 1, Points: 199, Alpha: 2, DPlus: fde.Constant(1)}
	flowing := unit
	flowing.Velocity = fde.Constant(3)
	outlet := fde.SpaceFunc(func(x []float64) float64 { return x[0] })
	check("flow", fde.Problem{Axes: []fde.Axis{flowing}, Boundary: outlet}, 0.5, math.Expm1(1.5)/math.Expm1(3), 1e-4)

	sine := fde.SpaceFunc(func(x []float64) float64 { return math.Sin(math.Pi * x[0]) })
	decay := fde.Problem{Axes: []fde.Axis{unit}, EndTime: 0.1, Steps: 50, Initial: sine, Decay: fde.Constant(2)}
	for damping, want := range map[fde.Damping]int{fde.DampingOff: 0, fde.DampingAuto: 0, fde.DampingOn: 2} {
		decay.Damping = damping
		if damped := check("decay", decay, 0.5, math.Exp(-0.1*(math.Pi*math.Pi+2)), 2e-4); damped != want {
			log.Fatalf("damping %d damped %d steps, want %d", damping, damped, want)
		}
	}

	// Far from the ends, u follows the logistic equation.
	wide := fde.Axis{Low: -50, High: 50, Points: 199, Alpha: 1.5, DPlus: fde.Constant(0.01), Tempering: 1}
	check("reaction", fde.Problem{
		Axes: []fde.Axis{wide}, EndTime: 1, Steps: 40, Initial: fde.Constant(0.5),
		Reaction: func(dst, u []float64, _ float64) error {
			for i, v := range u {
				dst[i] = v * (1 - v)
			}
			return nil
		},
	}, 0, 1/(1+math.Exp(-1)), 1e-4)

	check("Laplacian", fde.Problem{
		Axes: []fde.Axis{{Low: -1, High: 1, Points: 999}}, Source: fde.Constant(1),
		Laplacian: fde.Laplacian{Order: 1, Coefficient: fde.Constant(1)},
	}, 0.6, 0.8, 2e-3)
}
