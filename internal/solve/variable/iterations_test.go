package variable

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/precond"
)

// The counts of an independent implementation, for each of alphas at n = 63, 127 and 255.
var (
	meanTauCounts = [3][3]int{{23, 26, 30}, {26, 28, 29}, {18, 19, 20}}
	discCounts    = [3][3]int{{20, 21, 24}, {14, 15, 16}, {17, 21, 25}}
)

func countNodes(p *Problem) int {
	l := testkit.Must(newLocalTau(p, working{Grid: p.grid})).(*localTau)
	defer l.Close()
	return len(l.nodes)
}

func TestIterationsAreNoMoreThanTheReference(t *testing.T) {
	sizes := []int{63, 127, 255}
	if testing.Short() {
		sizes = sizes[:2]
	}
	for j, n := range sizes {
		for i, alpha := range alphas {
			t.Run(fmt.Sprint(n, alpha), func(t *testing.T) {
				mean := newVarying(t, n, alpha, mild, planner.Options{Preconditioner: precond.Tau}).iterations(t)
				local := newVarying(t, n, alpha, mild, planner.Options{})
				count, disc := local.iterations(t), newDisc(t, n, alpha).iterations(t)
				t.Logf("mean tau %d, default %d, disc %d", mean, count, disc)
				if mean > meanTauCounts[i][j] || 6*count > 5*meanTauCounts[i][j] || disc > discCounts[i][j] {
					t.Errorf("want at most %d, five sixths of that, and %d", meanTauCounts[i][j], discCounts[i][j])
				}
				if nodes := countNodes(local.problem); nodes != 1 {
					t.Errorf("%d nodes, which make an iteration dearer than mean tau's", nodes)
				}
			})
		}
	}
}

func TestCoefficientsThatVaryAThousandfold(t *testing.T) {
	n := 255
	if testing.Short() {
		n = 63
	}
	for i, most := range []int{35, 26, 19} {
		if count := newVarying(t, n, alphas[i], thousandfold, planner.Options{}).iterations(t); count > most {
			t.Errorf("alpha %v: %d iterations, want at most %d", alphas[i], count, most)
		}
	}
}

// With no ν, a factor common to all the coefficients only scales the rows, which one node undoes.
func TestASteadyProblemNeedsOneNode(t *testing.T) {
	r := newReference(t, 63, planner.Options{}, func(g *grid.Grid) (*Problem, error) {
		return New(g, Parts{Axes: referenceAxes(63, alphas[1], thousandfold)})
	})
	if count, nodes := r.iterations(t), countNodes(r.problem); count > 26 || nodes != 1 {
		t.Errorf("%d iterations with %d nodes", count, nodes)
	}
}

func TestThePreconditionerFollowsTheCoefficients(t *testing.T) {
	const n = 63
	r := newVarying(t, n, alphas[1], mild, planner.Options{})
	for _, factor := range []func(x, y float64) float64{
		thousandfold,
		mild,
		func(x, _ float64) float64 { return math.Pow(1e8, x-0.5) },
	} {
		for i, axis := range referenceAxes(n, alphas[1], factor) {
			copy(r.problem.Axes[i].Plus, axis.Plus)
			copy(r.problem.Axes[i].Minus, axis.Minus)
		}
		if allocations := testkit.Allocations(func() {
			if err := r.problem.Update(); err != nil {
				t.Fatal(err)
			}
		}); allocations != 0 {
			t.Errorf("Update made %v allocations", allocations)
		}
		fresh := newVarying(t, n, alphas[1], factor, planner.Options{})
		if got, want := r.iterations(t), fresh.iterations(t); got != want || !floats.EqualApprox(r.x, fresh.x, 1e-12) {
			t.Errorf("%d iterations, and a new solver takes %d; or their answers differ", got, want)
		}
	}
}

// newOneSided returns a steady problem at α = 1.1 whose direction of flow varies, on the square or on a disc.
func newOneSided(tb testing.TB, n int, disc bool, options planner.Options) *reference {
	parts := Parts{Axes: referenceAxes(n, [2]float64{1.1, 1.1}, mild)}
	if disc {
		parts.Mask = onSquare(n, inDisc)
	}
	for _, axis := range parts.Axes {
		if clear(axis.Minus); disc {
			floats.Mul(axis.Plus, parts.Mask)
		}
	}
	return newReference(tb, n, options, func(g *grid.Grid) (*Problem, error) { return New(g, withMean(parts)) })
}

func TestOneSidedDiffusionTakesFewIterations(t *testing.T) {
	for _, n := range []int{63, 199} { // in float64 and float32
		for _, disc := range []bool{false, true} {
			r := newOneSided(t, n, disc, planner.Options{})
			tau := newOneSided(t, n, disc, planner.Options{Preconditioner: precond.TauLocal})
			count, slower := r.iterations(t), tau.iterations(t)
			if count > 40 || 3*count > slower || !floats.EqualApprox(r.x, tau.x, 1e-6) {
				t.Errorf("n = %d, disc %v: %d iterations against %d, or the answers differ", n, disc, count, slower)
			}
			if allocations := testkit.Allocations(func() {
				testkit.Check(t, r.problem.Update())
				r.iterations(t)
			}); allocations != 0 {
				t.Errorf("n = %d: an update and a solve made %v allocations", n, allocations)
			}
		}
	}
}
