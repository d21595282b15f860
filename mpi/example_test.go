//go:build mpi

package mpi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/mpi"
)

// The program prints the same under mpirun, with any number of processes, as it does alone.
func Example() {
	world, err := mpi.Init()
	if err != nil {
		log.Fatal(err)
	}
	defer world.Close()

	const n = 63
	axis := fde.Axis{High: 1, Points: n, Alpha: 2, DPlus: fde.Constant(1)}
	problem := fde.Problem{Axes: []fde.Axis{axis, axis}, Source: fde.Constant(1)}
	solver, err := fde.NewSolver(problem, tausolve.Options{Cluster: world.Cluster()})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()
	if err := solver.Run(context.Background(), nil); err != nil {
		log.Fatal(err)
	}
	// Each process holds only rows lo to hi-1 of the solution.
	if lo, hi := world.Slab(n); lo <= n/2 && n/2 < hi {
		fmt.Printf("u = %.4f at the centre\n", solver.Solution()[(n/2-lo)*n+n/2])
	}
	// Output: u = 0.0737 at the centre
}
