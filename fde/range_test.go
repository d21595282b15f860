package fde_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
)

func rangeChecked(t *testing.T, p fde.Problem) (string, error) {
	t.Helper()
	s := testkit.Must(fde.NewSolver(p, tausolve.Options{}))
	defer s.Close()
	testkit.Check(t, s.Run(t.Context(), nil))
	return s.CheckRange()
}

func TestWhatTheDataAllowIsInRange(t *testing.T) {
	pulse := func(height float64) fde.Field {
		return fde.Func(func(_ []float64, t float64) float64 { return height * math.Exp(-400*(t-0.5)*(t-0.5)) })
	}
	one := fde.Constant(1)
	for name, p := range map[string]fde.Problem{
		"nothing":          {},
		"a constant":       {Initial: fde.Constant(300), Boundary: fde.Constant(300)},
		"decay":            {Initial: one, Boundary: one, Decay: fde.Constant(5)},
		"growth":           {Initial: fde.Constant(-1), Boundary: fde.Constant(-1), Decay: fde.Constant(-2)},
		"growth that ends": {Initial: one, Decay: pulse(-30)},
		"a sink that ends": {Initial: one, Source: pulse(-100)},
		"growth from one":  {Source: pulse(1), Decay: fde.Constant(-2)},
		"a passing inflow": {Boundary: pulse(7)},
		"outside a domain": {
			Domain:   fde.SpaceFunc(func(x []float64) float64 { return max(0, math.Abs(x[0]-0.5)-0.1) }),
			Boundary: fde.SpaceFunc(func(x []float64) float64 { return x[0] * (1 - x[0]) }),
		},
	} {
		p.Axes = []fde.Axis{{High: 1, Points: 63, Alpha: 1.7, DPlus: fde.Constant(0.05), DMinus: fde.Constant(0.02)}}
		p.EndTime, p.Steps = 1, 50
		if warning, err := rangeChecked(t, p); warning != "" || err != nil {
			t.Errorf("%s: got %q, %v", name, warning, err)
		}
	}
}

func TestLeavingTheRangeNamesTheCure(t *testing.T) {
	flow := fde.Axis{High: 1, Points: 31, Alpha: 2, DPlus: fde.Constant(1e-3), Velocity: fde.Constant(1)}
	still := fde.Axis{High: 1, Points: 31, Alpha: 2, DPlus: fde.Constant(1)}
	ramp := fde.SpaceFunc(func(x []float64) float64 { return 2 + x[0] })
	for says, p := range map[string]fde.Problem{
		`between 2 and 3; use scheme = "monotone" or more points`: {Axes: []fde.Axis{flow}, Boundary: ramp},
		"at most 0; use damping or more steps": {
			Axes: []fde.Axis{still}, Initial: fde.Constant(-1), Source: fde.Constant(-1), EndTime: 1, Steps: 3, Damping: fde.DampingOff,
		},
	} {
		if warning, err := rangeChecked(t, p); !strings.Contains(warning, says) || !strings.Contains(warning, "inaccurate") || err != nil {
			t.Errorf("got %q, %v, want %q", warning, err, says)
		}
		p.Scheme = fde.FirstOrder
		if warning, err := rangeChecked(t, p); warning != "" || err != nil {
			t.Errorf("the first-order scheme gave %q, %v", warning, err)
		}
	}
	flow.DPlus = fde.Constant(1e-6)
	if _, err := rangeChecked(t, fde.Problem{Axes: []fde.Axis{flow}, Boundary: ramp}); !errors.Is(err, krylov.ErrNotConverged) {
		t.Errorf("far outside the range, got %v", err)
	}
}
