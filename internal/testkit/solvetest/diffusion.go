package solvetest

import (
	"math"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// A WeakRow is a diffusion problem on the unit square.
type WeakRow struct {
	Name    string
	scheme  fde.Scheme
	steady  bool
	alpha   float64
	d       [4]fde.Constant
	Counts  []int // of the explicit pairs at n = 255, from an independent implementation
	Default Pair  // where the kernels have float32
}

// A Pair is a preconditioner, and the iterations that GMRES takes with it.
type Pair struct {
	Kind       precond.Kind
	Iterations int
}

var example = [4]fde.Constant{2, 0.5, 0.3, 1}

// WeakRows are the problems of the table in docs/method.md.
var WeakRows = []WeakRow{
	{"Example 1", fde.FirstOrder, false, 1.5, example, []int{12, 10, 40, 8, 12}, Pair{precond.TauAbs, 6}},
	{"lopsided", fde.FirstOrder, false, 1.1, [4]fde.Constant{2, 35, 1, 20}, []int{51, 42, 88, 50, 16},
		Pair{precond.Padded, 9}},
	{"steady at 1.1", fde.FirstOrder, true, 1.1, example, []int{72, 63, 164, 68, 26}, Pair{precond.Padded, 21}},
	{"steady at 1.5", fde.FirstOrder, true, 1.5, example, []int{25, 24, 208, 17, 43}, Pair{precond.TauAbs, 14}},
	{"one-sided", fde.SecondOrder, true, 1.05, [4]fde.Constant{1, 0, 1, 0}, []int{258, 210, 172, 259, 46},
		Pair{precond.Padded, 45}},
}

// System returns the row's matrix and right-hand side on n×n points.
func (row WeakRow) System(n int) (*multilevel.Matrix, []float64) {
	problem := fde.Problem{Scheme: row.scheme, Axes: []fde.Axis{
		{High: 1, Points: n, Alpha: row.alpha, DPlus: row.d[0], DMinus: row.d[1]},
		{High: 1, Points: n, Alpha: row.alpha, DPlus: row.d[2], DMinus: row.d[3]},
	}}
	if !row.steady {
		problem.EndTime, problem.Steps = 1, int(math.Ceil(math.Pow(float64(n), row.alpha)))
	}
	b, weight := make([]float64, n*n), 1.0
	if row.Name == "Example 1" {
		weight = math.Sin(10 / float64(problem.Steps))
	}
	for i := range b {
		x, y := problem.Axes[0].Coordinate(i/n), problem.Axes[1].Coordinate(i%n)
		b[i] = 100*math.Sin(10*x)*math.Cos(y) + weight*x*y
	}
	return testkit.Must(problem.Matrix()), b
}

// Diffusion returns the steady matrix of a one-sided fractional diffusion on the unit box.
func Diffusion(alpha float64, shape ...int) *multilevel.Matrix {
	problem := fde.Problem{Scheme: fde.FirstOrder}
	for _, n := range shape {
		problem.Axes = append(problem.Axes,
			fde.Axis{High: 1, Points: n, Alpha: alpha, DPlus: fde.Constant(2), DMinus: fde.Constant(0.5)})
	}
	return testkit.Must(problem.Matrix())
}
