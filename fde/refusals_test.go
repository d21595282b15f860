package fde_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

// onesBut returns values for a 3×4 grid that are 1 except at index [1 2].
func onesBut(v float64) fde.Values {
	values := slices.Repeat(fde.Values{1}, 12)
	values[6] = v
	return values
}

func runAll(p fde.Problem, options tausolve.Options) error {
	solver, err := fde.NewSolver(p, options)
	if err != nil {
		return err
	}
	defer solver.Close()
	return solver.Run(background, nil)
}

func TestBadProblemsSayWhatAndWhere(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	steadyWith := func(d fde.Field) func(*fde.Problem) {
		return func(p *fde.Problem) {
			*p = eachAxis(*p, func(_ int, a *fde.Axis) { a.DPlus, a.DMinus = d, nil })
			p.Steps, p.EndTime = 0, 0
		}
	}
	for _, c := range []struct {
		spoil func(*fde.Problem)
		says  string
		cause error
	}{
		{func(p *fde.Problem) { p.Axes = nil }, "0 axes", nil},
		{func(p *fde.Problem) { p.Scheme = 7 }, "unknown scheme 7", nil},
		{func(p *fde.Problem) { p.Steps = -1 }, "-1 steps", nil},
		{func(p *fde.Problem) { p.Steps = 0 }, "0 steps", nil},
		{func(p *fde.Problem) { p.EndTime = 0 }, "to time 0", nil},
		{func(p *fde.Problem) { p.EndTime = nan }, "time NaN", nil},
		{func(p *fde.Problem) { p.EndTime = inf }, "time +Inf", nil},
		{func(p *fde.Problem) { p.EndTime = 1e-320 }, "time 1e-320", nil},
		{func(p *fde.Problem) { p.Axes[1].Points = 0 }, "axis 1: there are 0 points", nil},
		{func(p *fde.Problem) { p.Axes[1].Points = math.MaxInt }, "too large", krylov.ErrMemory},
		{func(p *fde.Problem) { p.Axes[0].Points, p.Axes[1].Points = 1<<22, 1<<22 }, "4194304", krylov.ErrMemory},
		{func(p *fde.Problem) { p.Axes[1].Alpha = 1 }, "axis 1: alpha is 1", nil},
		{func(p *fde.Problem) { p.Axes[0].Alpha = 2.01 }, "axis 0: alpha is 2.01", nil},
		{func(p *fde.Problem) { p.Axes[0].Alpha = nan }, "axis 0: alpha is NaN", nil},
		{func(p *fde.Problem) { p.Axes[0].High = 0 }, "axis 0: the range", nil},
		{func(p *fde.Problem) { p.Axes[1].Low = -inf }, "axis 1: the range", nil},
		{func(p *fde.Problem) { p.Axes[0].High = 1e-300 }, "axis 0: the spacing", nil},
		{func(p *fde.Problem) { p.Axes[1].DPlus = fde.Constant(-1) }, "axis 1: the coefficient d+ is -1", nil},
		{func(p *fde.Problem) { p.Axes[0].DMinus = fde.Constant(nan) }, "axis 0: the coefficient d- is NaN", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Axes[0].DMinus = fde.Constant(1e308) }, "axis 0", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Axes[0].DMinus = onesBut(1e308) }, "overflow", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Axes[1].DMinus = onesBut(-2) }, "d- of axis 1 is -2 at index [1 2], where x = [0.5 0.8]", nil},
		{func(p *fde.Problem) { p.Axes[0].DPlus = onesBut(inf) }, "d+ of axis 0 is +Inf at index [1 2]", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Axes[0].DPlus = fde.Values{1} }, "d+ of axis 0: the array has 1 values, want 12", nil},
		{func(p *fde.Problem) {
			p.Axes[0].DPlus = fde.Func(func(_ []float64, t float64) float64 { return 0.12 - t })
		}, "t = 0.15; it must not be negative", nil},
		{func(p *fde.Problem) { p.Initial = onesBut(nan) }, "initial value is NaN at index [1 2]", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Initial = make(fde.Values, 13) }, "initial value: the array has 13 values", nil},
		{func(p *fde.Problem) { p.Initial = fde.Constant(1e308) }, "overflow", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Source = onesBut(-inf) }, "source is -Inf at index [1 2]", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Source = fde.Func(nil) }, "source: the function is nil", nil},
		{func(p *fde.Problem) { p.Source = fde.SpaceFunc(nil) }, "source: the function is nil", nil},
		{func(p *fde.Problem) { p.Source = fde.GridFunc(nil) }, "source: the function is nil", nil},
		{func(p *fde.Problem) { p.Domain = fde.Constant(0) }, "domain is empty", nil},
		{func(p *fde.Problem) { p.Domain = onesBut(nan) }, "domain is NaN at index [1 2]", krylov.ErrNotFinite},
		{func(p *fde.Problem) { p.Domain = fde.Values{} }, "domain: the array has 0 values", nil},
		{steadyWith(nil), "every coefficient is zero", nil},
		{steadyWith(make(fde.Values, 12)), "every coefficient is zero", nil},
		{steadyWith(onesBut(0)), "every coefficient is zero at index [1 2]", nil},
	} {
		p := sampleProblem(fde.FirstOrder, 4, 3, 4)
		c.spoil(&p)
		if err := runAll(p, tausolve.Options{}); err == nil || !strings.Contains(err.Error(), c.says) || c.cause != nil && !errors.Is(err, c.cause) {
			t.Errorf("got %v, want %q with cause %v", err, c.says, c.cause)
		}
	}
}

func TestBadOptions(t *testing.T) {
	negate := krylov.Func(func(dst, x []float64) {
		for i, v := range x {
			dst[i] = -v
		}
	})
	for _, c := range []struct {
		variant string
		options tausolve.Options
		says    string
	}{
		{"variable", tausolve.Options{Method: krylov.MINRES}, "MINRES cannot solve"},
		{"domain", tausolve.Options{Method: krylov.MINRES}, "MINRES cannot solve"},
		{"variable", tausolve.Options{Preconditioner: precond.TauLocal, Side: krylov.Split}, "tau-local has no square root"},
		{"constant", tausolve.Options{Preconditioner: "ilu"}, "ilu"},
		{"constant", tausolve.Options{Threads: -1}, "threads"},
		{"constant", tausolve.Options{Settings: krylov.Settings{Tolerance: 2}}, "tolerance"},
		{"constant", tausolve.Options{Method: krylov.MINRES, CustomPreconditioner: negate}, "not positive definite"},
	} {
		if err := runAll(variants[c.variant](sampleProblem(fde.FirstOrder, 2, 5, 4)), c.options); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}

func TestValuesOutsideTheDomainAreIgnored(t *testing.T) {
	var solutions [2][]float64
	for i, outside := range []float64{1, math.NaN()} {
		p := sampleProblem(fde.SecondOrder, 3, 3, 4)
		p.Domain, p.Source, p.Initial, p.Axes[0].DPlus = onesBut(0), onesBut(outside), onesBut(outside), onesBut(-outside)
		solutions[i] = solve(t, p, tausolve.Options{})
	}
	if !slices.Equal(solutions[0], solutions[1]) {
		t.Errorf("solutions differ: %v", solutions)
	}
}

func TestTheTheoryNeedsAToeplitzMatrix(t *testing.T) {
	good := sampleProblem(fde.FirstOrder, 1, 3, 4)
	for _, p := range []fde.Problem{varyInSpace(good), notch(good), {}} {
		_, matrixErr := p.Matrix()
		_, epsilonErr := p.Epsilon()
		if _, boundErr := p.IterationBound(0.1); matrixErr == nil || epsilonErr == nil || boundErr == nil {
			t.Errorf("errors are %v, %v and %v", matrixErr, epsilonErr, boundErr)
		}
	}
	for _, reduction := range []float64{0, 1, math.NaN()} {
		if _, err := good.IterationBound(reduction); err == nil {
			t.Errorf("a reduction of %v was accepted", reduction)
		}
	}
}
