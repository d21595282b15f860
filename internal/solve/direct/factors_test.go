package direct

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

// Each way must find the inverse by itself, since in a solve the next would hide its failure.
func TestEachWayInvertsBlocks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 27))
	for _, size := range [][2]int{{1, 3}, {2, 2}, {150, 1}, {33, 2}, {34, 6}, {70, 3}, {131, 2}} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			checkEachWay[float64](t, rng, size[0], size[1])
			checkEachWay[complex128](t, rng, size[0], size[1])
		})
	}
}

func checkEachWay[T scalar.Number](t *testing.T, rng *rand.Rand, n, p int) {
	blocks := dense.RandomBlocks(rng, []int{n}, p, scalar.IsComplex[T]())
	re, im := dense.Parts(blocks.Coefficients)
	a := testkit.Must(structured.NewBlocks(blocks.Extents, re))
	g := (&grid.Grid{Pool: workers.New(2), Complex: scalar.IsComplex[T]()}).Reshaped(a.Shape())
	defer g.Close()
	if g.Complex {
		a = structured.NewComplex(a, testkit.Must(structured.NewBlocks(blocks.Extents, im)))
	}
	want := dense.ComplexLogDet(blocks.Matrix())
	for way, find := range map[string]func(f *factors[T]) error{
		"recursion": func(f *factors[T]) error { return f.Factor(t.Context()) },
		"pivoting":  func(f *factors[T]) error { return f.Pivot(t.Context()) },
		"a shift":   func(f *factors[T]) error { return f.rescue(t.Context()) },
	} {
		f := testkit.Must(New(g, a, testkit.Must(structured.NewLine[T](g, a)), nil)).(*factors[T])
		testkit.Check(t, find(f))
		if defect := f.probe(f.own).defect; f.grade != Exact || f.pivoted != (way == "pivoting") {
			t.Errorf("%s: the grade is %d and the defect %g", way, f.grade, defect)
		}
		got := f.determinant.log(n * p * a.Exponent())
		if way != "a shift" && !(f.basis.defect < 1e-6 && cmplx.Abs(cmplx.Exp(got-want)-1) < 1e-6) {
			t.Errorf("%s: the defect was %g and the log-determinant %v, want %v", way, f.basis.defect, got, want)
		}
		f.Close()
	}
}

// A run in time factors again whenever its step has changed much.
func TestFactoringAgainKeepsNoOldPlans(t *testing.T) {
	const n = 200
	level := make([]float64, 2*n-1)
	level[n-2], level[n] = 1, 1 // the zero diagonal stops Schur's recursion
	a := testkit.Must(structured.NewKronSum(0, [][]float64{level}))
	g := testkit.Must(grid.New(a.Shape(), 1, nil))
	f := testkit.Must(New(g, a, testkit.Must(structured.NewLine[float64](g, a)), nil)).(*factors[float64])
	defer f.Close()
	for range 3 {
		f.Outdate()
		if testkit.Check(t, f.Factor(t.Context())); f.grade != Exact || len(f.shiftedRings) != 1 {
			t.Fatalf("the grade is %d, with the plans of %d shifted matrices", f.grade, len(f.shiftedRings))
		}
	}
}
