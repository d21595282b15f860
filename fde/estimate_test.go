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

// estimated runs a problem, and returns its solution with the estimate.
func estimated(t *testing.T, p fde.Problem) ([]float64, fde.Estimate) {
	t.Helper()
	s := testkit.Must(fde.NewSolver(p, tausolve.Options{}))
	defer s.Close()
	testkit.Check(t, s.Run(t.Context(), nil))
	estimate, err := fde.EstimateError(t.Context(), p, tausolve.Options{}, s.Solution(), fde.Companion{})
	testkit.Check(t, err)
	return s.Solution(), estimate
}

// The solution is exp(-t) sin πx, however the fields are given.
func TestTheEstimateIsNearTheErrorWithEveryKindOfField(t *testing.T) {
	for _, points := range []int{31, 46, 100} {
		axis := fde.Axis{High: 1, Points: points, Alpha: 2, DPlus: fde.Constant(1)}
		wave := make(fde.Values, points)
		for k := range wave {
			wave[k] = math.Sin(math.Pi * axis.Coordinate(k))
		}
		const rate = math.Pi*math.Pi - 1
		for name, p := range map[string]fde.Problem{
			"functions": {
				Initial: fde.SpaceFunc(func(x []float64) float64 { return math.Sin(math.Pi * x[0]) }),
				Source:  fde.Func(func(x []float64, t float64) float64 { return rate * math.Exp(-t) * math.Sin(math.Pi*x[0]) }),
			},
			"arrays": {Initial: wave, Source: fde.GridFunc(func(dst []float64, t float64) error {
				for k := range dst {
					dst[k] = rate * math.Exp(-t) * wave[k]
				}
				return nil
			})},
			"reaction": {Initial: wave, Reaction: func(dst, u []float64, _ float64) error {
				for k := range wave {
					dst[k] = rate * u[k]
				}
				return nil
			}},
		} {
			p.Axes, p.EndTime, p.Steps = []fde.Axis{axis}, 1, points/2
			u, estimate := estimated(t, p)
			wrong := math.Abs(u[points/2]/wave[points/2]*math.E - 1)
			if ratio := estimate.Error / wrong; !(ratio > 0.5 && ratio < 20) || estimate.Warning() != "" {
				t.Errorf("%s on %d points: got %+v for an error of %.2g", name, points, estimate, wrong)
			}
		}
	}
}

func TestTheSmallestGridsAndOneStepGetEstimates(t *testing.T) {
	for points := 1; points <= 4; points++ {
		axis := fde.Axis{High: 1, Points: points, Alpha: 1.5, DPlus: fde.Constant(1)}
		for steps := range 3 {
			p := fde.Problem{Axes: []fde.Axis{axis, axis}, EndTime: float64(steps), Steps: steps, Source: fde.Constant(1)}
			if _, estimate := estimated(t, p); !strings.Contains(estimate.Warning(), "inaccurate") {
				t.Errorf("%d points and %d steps: got %+v", points, steps, estimate)
			}
		}
	}
}

func TestEstimateErrorRefusesWhatIsNotOfTheProblem(t *testing.T) {
	p := fde.Problem{Axes: []fde.Axis{{High: 1, Points: 7, Alpha: 2, DPlus: fde.Constant(1)}}, EndTime: 1, Steps: 2}
	u := make([]float64, 7)
	refuses := func(says string, p fde.Problem, u []float64, companion fde.Companion) {
		t.Helper()
		if _, err := fde.EstimateError(t.Context(), p, tausolve.Options{}, u, companion); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	refuses("axes", fde.Problem{}, u, fde.Companion{})
	refuses("the solution", p, u[1:], fde.Companion{})
	refuses("not finite", p, append(u[1:], math.NaN()), fde.Companion{})
	refuses("curves", p, u, fde.Companion{Probes: [][]float64{{0.5}}})
	refuses("outside the box", p, u, fde.Companion{Probes: [][]float64{{2}}, Curves: u[:3]})
	refuses("other axes", p, u, fde.Companion{Problem: func([]fde.Axis) (fde.Problem, error) { return p, nil }})
	p.Source = fde.Values{1, 2}
	refuses("has 2 values", p, u, fde.Companion{})
	p.Source = fde.SpaceFunc(nil)
	refuses("nil", p, u, fde.Companion{})
	p.Source = fde.GridFunc(nil)
	refuses("nil", p, u, fde.Companion{})
}

func TestTheCompanionCallsNoCallbackAndGivesUpWithoutMemory(t *testing.T) {
	p := fde.Problem{Axes: []fde.Axis{{High: 1, Points: 9, Alpha: 2, DPlus: fde.Constant(1)}}, Source: fde.Constant(1)}
	var options tausolve.Options
	options.Monitor = func(int, float64) { t.Error("the monitor was called") }
	options.Progress = func(float64) { t.Error("progress was reported") }
	u, tries := make([]float64, 9), 0
	if estimate := testkit.Must(fde.EstimateError(t.Context(), p, options, u, fde.Companion{})); estimate.Error < 1 {
		t.Errorf("got %+v for a u of zero", estimate)
	}
	_, err := fde.EstimateError(t.Context(), p, options, u, fde.Companion{Problem: func([]fde.Axis) (fde.Problem, error) {
		tries++
		return p, krylov.ErrMemory
	}})
	if !errors.Is(err, krylov.ErrMemory) || tries != 1 {
		t.Errorf("got %v after %d tries", err, tries)
	}
}

func TestADecayToNothingBlamesNeitherTheMatrixNorTheGrid(t *testing.T) {
	p := fde.Problem{Axes: line(1, 400, 2, 0.5, 0.5), EndTime: 10, Steps: 100, Accuracy: 1e-4, Initial: sine(1)}
	s := newSolver(t, p, tausolve.Options{})
	testkit.Check(t, s.Run(t.Context(), func(step fde.Step) error {
		if step.IllConditioned {
			t.Errorf("step %d is ill-conditioned, with a condition number of %g", step.Number, step.Condition)
		}
		return nil
	}))
	if _, estimate := estimated(t, p); estimate.Points != nil || !strings.Contains(estimate.Warning(), "read as zero") {
		t.Errorf("the warning is %q", estimate.Warning())
	}
}

func TestAForcingWhosePeriodIsTheStepIsBlamedOnTheSteps(t *testing.T) {
	for _, steps := range []int{30, 90, 360, 365} {
		_, estimate := estimated(t, betweenWalls(fde.Problem{EndTime: float64(steps), Steps: steps, Decay: fde.Constant(0.02),
			Source: fde.Func(func(_ []float64, t float64) float64 { return math.Pow(math.Sin(math.Pi*t), 2) })}))
		if estimate.Steps < 2*steps {
			t.Errorf("%d steps: got %+v", steps, estimate)
		}
	}
}

func TestLeakageToALevelThatIsAlreadyReachedGetsNoWarning(t *testing.T) {
	rate := func(x float64) float64 { return 1e4 * indicator(x < 0.21) }
	p := betweenWalls(fde.Problem{EndTime: 1, Steps: 30, Initial: fde.Constant(2), Decay: ofX(rate),
		Source: ofX(func(x float64) float64 { return 2 * rate(x) })})
	if _, estimate := estimated(t, p); estimate.Error > 1e-4 {
		t.Errorf("got %+v for u = 2", estimate)
	}
}

func TestADecayBeyondTheAccuracyIsNamedWhicheverWayTheCompanionRuns(t *testing.T) {
	for _, points := range []int{100, 1000} {
		p := betweenWalls(fde.Problem{EndTime: 50, Steps: 1, Accuracy: 1e-4, Decay: fde.Constant(1), Initial: ofX(func(x float64) float64 { return 1 + x })})
		p.Axes[0].Points = points
		options := tausolve.Options{Method: krylov.GMRES}
		estimate, err := fde.EstimateError(background, p, options, solve(t, p, options), fde.Companion{})
		if err != nil || !strings.Contains(estimate.Warning(), "read as zero") {
			t.Errorf("%d points: got %+v, %v", points, estimate, err)
		}
	}
}
