package transfer

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// interior returns the coordinates of a grid on the unit box.
func interior(shape ...int) (axes [][]float64) {
	for _, n := range shape {
		axes = append(axes, floats.Span(make([]float64, n+2), 0, 1)[1:n+1])
	}
	return axes
}

func sampled(axes [][]float64, f func(x, y float64) float64) (values []float64) {
	for _, x := range axes[0] {
		for _, y := range axes[1] {
			values = append(values, f(x, y))
		}
	}
	return values
}

func TestEveryRuleKeepsAConstant(t *testing.T) {
	seven := func(_, _ float64) float64 { return 7 }
	for _, rule := range []Rule{Linear, Average, Nearest, Faces} {
		for n := 1; n < 12; n++ {
			for m := 1; m < 12; m++ {
				from, to := interior(n, m), interior(m, n)
				move := New(from, to, rule, nil)
				if got := move.Apply(move.Vector(), sampled(from, seven)); !floats.EqualApprox(got, sampled(to, seven), 1e-13) {
					t.Fatalf("rule %d from %d x %d: got %v", rule, n, m, got)
				}
			}
		}
	}
}

func TestInterpolationIsExactForAPlane(t *testing.T) {
	from, to, plane := interior(20, 13), interior(7, 6), func(x, y float64) float64 { return 1 + 2*x - 5*x*y }
	down := New(from, to, Linear, nil)
	if got := down.Apply(down.Vector(), sampled(from, plane)); !floats.EqualApprox(got, sampled(to, plane), 1e-13) {
		t.Errorf("got %v", got)
	}
}

func TestAveragingKeepsTheIntegralOfOnePoint(t *testing.T) {
	down := New(interior(100), interior(35), Average, nil)
	for k := 10; k < 90; k++ {
		spike := make([]float64, 100)
		spike[k] = 101
		if integral := floats.Sum(down.Apply(down.Vector(), spike)) / 36; math.Abs(integral-1) > 0.03 {
			t.Errorf("a unit spike at %d has the integral %v", k, integral)
		}
	}
}

func TestValuesOutsideAMaskAreNotUsed(t *testing.T) {
	down := New(interior(7), interior(3), Average, nil)
	got := down.Within([]float64{1, 1, 1, 1, 0, 0, 0})(down.Vector(), []float64{2, 2, 2, 2, math.NaN(), 9, 9})
	if !slices.Equal(got, []float64{2, 2, 0}) {
		t.Errorf("got %v", got)
	}
}
