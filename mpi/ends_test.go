//go:build mpi

package mpi_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/mpi"
)

func checkEnds(t *testing.T, world *mpi.World) {
	ends := [][2]fde.End{{fde.WallEnd, fde.WallEnd}, {fde.PeriodicEnd, fde.PeriodicEnd}, {fde.ValueEnd, fde.OpenEnd}}
	for i, shape := range shapes {
		p, closed, corner := newProblem(shape...), i%2 == 0, make([]float64, len(shape))
		p.Boundary = fde.SpaceFunc(floats.Sum)
		for k := range p.Axes {
			a := &p.Axes[k]
			if a.Ends, a.Velocity, corner[k] = ends[(i/2+k)%3], fde.Constant(k), a.High-0.01; closed {
				a.Ends = ends[(i/2+k)%2]
			}
		}
		if closed && i%4 == 0 {
			p.Laplacian = fde.Laplacian{Order: 0.9, Coefficient: fde.Constant(1)}
		}
		if closed && i%3 == 2 {
			p.Steps, p.EndTime, p.Source = 0, 0, nil
		}
		var options tausolve.Options
		options.Tolerance = 1e-11
		alone := testkit.Must(fde.NewSolver(p, options))
		options.Cluster = world.Cluster()
		shared := testkit.Must(fde.NewSolver(p, options))
		testkit.Check(t, alone.Run(background, nil))
		testkit.Check(t, shared.Run(background, nil))
		if got, want := testkit.Must(shared.At(corner)), testkit.Must(alone.At(corner)); math.Abs(got-want) > 1e-8 ||
			!matches(world, shape, shared.Solution(), alone.Solution()) {
			t.Errorf("shape %v: the answers differ", shape)
		}
		shared.Close()
		alone.Close()
	}
}
