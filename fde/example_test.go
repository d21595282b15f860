package fde_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
)

// A blob spreads over the unit square, further along x than along y.
func Example() {
	const n = 63
	solver, err := fde.NewSolver(fde.Problem{
		Axes: []fde.Axis{
			{High: 1, Points: n, Alpha: 1.5, DPlus: fde.Constant(2), DMinus: fde.Constant(0.5)},
			{High: 1, Points: n, Alpha: 1.8, DPlus: fde.Constant(0.1), DMinus: fde.Constant(0.1)},
		},
		Initial: fde.SpaceFunc(func(x []float64) float64 {
			return math.Exp(-50 * ((x[0]-0.5)*(x[0]-0.5) + (x[1]-0.5)*(x[1]-0.5)))
		}),
		EndTime: 0.03, Steps: 30,
	}, tausolve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()
	err = solver.Run(context.Background(), func(step fde.Step) error {
		if step.Number%10 == 0 {
			fmt.Printf("t = %.2f: u = %.4f at the centre\n", step.Time, solver.Solution()[n*n/2])
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// t = 0.01: u = 0.5964 at the centre
	// t = 0.02: u = 0.4074 at the centre
	// t = 0.03: u = 0.3042 at the centre
}
