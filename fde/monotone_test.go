package fde_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
)

// stepMatrix returns the matrix by which one step of p multiplies u, column by column.
func stepMatrix(t *testing.T, p fde.Problem) *mat.Dense {
	t.Helper()
	solver := newSolver(t, p, tight)
	n := len(solver.Solution())
	step, unit := mat.NewDense(n, n, nil), make([]float64, n)
	for j := range n {
		clear(unit)
		unit[j] = 1
		testkit.Check(t, solver.Restore(0, unit))
		mustStep(t, solver)
		step.SetCol(j, solver.Solution())
	}
	return step
}

// withJumps returns a field that is constant between a few random places on the first axis.
func withJumps(random *rand.Rand, value func() float64) fde.SpaceFunc {
	values := make([]float64, 2+random.IntN(8))
	for i := range values {
		values[i] = value()
	}
	return func(x []float64) float64 { return values[int(x[0]*float64(len(values)))] }
}

func TestMonotoneWeightsHaveNoGrowingMode(t *testing.T) {
	random, growing := rand.New(rand.NewPCG(22, 5)), map[fde.Scheme]int{}
	diffusion := func() float64 { return math.Pow(10, -3*random.Float64()) }
	for trial := range 36 {
		axis := fde.Axis{High: 1, Points: 31, Alpha: []float64{1.01, 1.05, 1.1, 1.3, 1.5, 1.8}[trial%6],
			DPlus: withJumps(random, diffusion), DMinus: withJumps(random, diffusion)}
		switch trial / 6 % 3 {
		case 1:
			axis.Velocity = withJumps(random, random.NormFloat64)
		case 2:
			axis.Velocity, axis.Tempering = fde.Constant(random.NormFloat64()), 20*random.Float64()
		}
		for _, scheme := range []fde.Scheme{fde.Monotone, fde.SecondOrder} {
			// The step is so short that Crank-Nicolson keeps the signs of a monotone matrix.
			step := stepMatrix(t, fde.Problem{Axes: []fde.Axis{axis}, Scheme: scheme, EndTime: 5e-4, Steps: 1, Damping: fde.DampingOff})
			var eigen mat.Eigen
			if !eigen.Factorize(step, mat.EigenNone) {
				t.Fatal("no eigenvalues")
			}
			if slices.ContainsFunc(eigen.Values(nil), func(z complex128) bool { return cmplx.Abs(z) > 1+1e-10 }) {
				growing[scheme]++
			}
			if scheme == fde.Monotone && (mat.Min(step) < -1e-10 || mat.Norm(step, math.Inf(1)) > 1+1e-10) {
				t.Errorf("trial %d: a step has the entry %g and the norm %v", trial, mat.Min(step), mat.Norm(step, math.Inf(1)))
			}
		}
	}
	if growing[fde.Monotone] > 0 || growing[fde.SecondOrder] < 3 {
		t.Errorf("%d trials grow with monotone weights, and %d with the paper's", growing[fde.Monotone], growing[fde.SecondOrder])
	}
}

func TestMonotoneWeightsAreThePapersWhereThoseAreMonotone(t *testing.T) {
	p := eachAxis(sampleProblem(fde.SecondOrder, 3, 20, 17), func(i int, a *fde.Axis) {
		a.Alpha, a.Velocity = 1.57+0.4*float64(i), fde.Constant(0.5)
	})
	want := solve(t, p, tight)
	p.Scheme = fde.Monotone
	if _, err := (&fde.Problem{Axes: line(1, 9, 1.2, 1, 0), Scheme: fde.Monotone}).Epsilon(); err == nil {
		t.Error("the theorems are claimed for monotone weights")
	}
	if off := maxError(solve(t, p, tight), want); !(off < 1e-11) {
		t.Errorf("they differ by %g", off)
	}
}
