//go:build mpi

package mpi_test

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/mpi"
)

func cubic(dst, u []float64, _ float64) error {
	for i, v := range u {
		dst[i] = 50 * v * (1 - v*v)
	}
	return nil
}

var (
	slope = fde.SpaceFunc(func(x []float64) float64 { return 1 + 4*x[0]*x[1] })
	wave  = fde.SpaceFunc(func(x []float64) float64 { return 2 + math.Sin(3*x[0]+x[1]) })
)

// The domain leaves the last process without a point inside.
func withDomain(p *fde.Problem) {
	p.Domain = fde.SpaceFunc(func(x []float64) float64 { return max(0, 0.6-math.Hypot(x[0], x[1]-0.8)) })
}

func oneSided(p *fde.Problem) {
	p.Steps, p.EndTime = 0, 0
	for i := range p.Axes {
		p.Axes[i].Alpha, p.Axes[i].DPlus, p.Axes[i].DMinus = 1.1, []fde.Field{slope, wave}[i%2], nil
	}
}

var variableRuns = []struct {
	name   string
	change func(*fde.Problem)
}{
	{"constant", func(*fde.Problem) {}},
	{"constant flow", func(p *fde.Problem) { p.Axes[0].Velocity, p.EndTime = fde.Constant(300), 0.1 }},
	{"d(x, y)", func(p *fde.Problem) {
		p.Axes[0].DPlus, p.Axes[1].DMinus, p.Decay, p.Boundary = slope, wave, wave, slope
	}},
	{"d(t)", func(p *fde.Problem) {
		p.Axes[0].DMinus = fde.Func(func(_ []float64, t float64) float64 { return 1 + 90*t })
	}},
	{"domain", func(p *fde.Problem) { withDomain(p); p.Boundary = wave }},
	{"reaction", func(p *fde.Problem) { p.Reaction = cubic }},
	{"reaction by accuracy", func(p *fde.Problem) { withDomain(p); p.Reaction, p.Accuracy, p.Steps = cubic, 0.02, 1 }},
	{"one-sided", oneSided},
	{"one-sided domain", func(p *fde.Problem) { oneSided(p); withDomain(p) }},
	{"flow round a ring", func(p *fde.Problem) {
		p.Axes[0].Ends = [2]fde.End{fde.PeriodicEnd, fde.PeriodicEnd}
		p.Axes[0].Velocity = fde.SpaceFunc(func(x []float64) float64 { return 90 * x[0] * x[1] })
	}},
}

// The larger shapes iterate in float32.
func checkVariableRuns(t *testing.T, world *mpi.World) {
	shapes := [][]int{{13, 10}, {2, 17}, {7, 5, 6}}
	if world.Size() == 3 {
		shapes = append(shapes, []int{199, 170})
	}
	if world.Size() == 2 {
		shapes = append(shapes, []int{31, 29, 40})
	}
	for _, shape := range shapes {
		for _, run := range variableRuns {
			if shape[0] > 30 && testing.Short() && run.name != "one-sided domain" {
				continue
			}
			p := newProblem(shape...)
			p.Steps = 2
			run.change(&p)
			shared := testkit.Must(fde.NewSolver(p, tausolve.Options{Cluster: world.Cluster()}))
			alone := testkit.Must(fde.NewSolver(p, tausolve.Options{Threads: 1}))
			for !alone.Finished() {
				step, want := testkit.Must(shared.Step(background)), testkit.Must(alone.Step(background))
				u, whole := shared.Solution(), alone.Solution()
				off := floats.Distance(u, slab(world, shape, whole), 2) / floats.Norm(whole, 2)
				alike := step.Preconditioner != want.Preconditioner || 10*step.Iterations <= 11*want.Iterations+20
				if !(off < 1e-6+p.Accuracy/10) || !alike || shape[0] > 30 && step.Preconditioner != want.Preconditioner {
					t.Errorf("%s on %v: off by %.2g, with %+v against %+v", run.name, shape, off, step, want)
				}
			}
			if got, want := shared.Warnings(), alone.Warnings(); !reflect.DeepEqual(got, want) {
				t.Errorf("%s on %v: the warnings are %v, want %v", run.name, shape, got, want)
			}
			shared.Close()
			alone.Close()
		}
	}
}
