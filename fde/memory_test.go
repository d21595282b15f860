package fde_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
)

// invertLaplace returns u at time t, from the initial value u0 and a constant source f, by the trapezoid rule on
// Weideman and Trefethen's parabola. With S(s) = Σ c·s^γ, its transform is (S + B)⁻¹(S·u0 + f)/s.
func invertLaplace(p fde.Problem, u0, f []float64, t float64) []float64 {
	const nodes = 28
	b, n := denseDiffusion(p, 0), len(u0)
	u := make([]float64, n)
	for k := range nodes / 2 {
		theta := (float64(k) + 0.5) * 2 * math.Pi / nodes
		z, slope := nodes*complex(0.1309-0.1194*theta*theta, theta/4), complex(-0.2388*theta, 0.25)
		var symbol complex128
		for _, d := range p.TimeDerivatives {
			symbol += complex(d.Coefficient, 0) * cmplx.Pow(z/complex(t, 0), complex(d.Order, 0))
		}
		a, x := mat.NewDense(2*n, 2*n, nil), mat.NewVecDense(2*n, nil) // real and imaginary parts
		for i := range n {
			for j := range n {
				a.Set(i, j, b.At(i, j)+real(symbol)*indicator(i == j))
				a.Set(n+i, n+j, a.At(i, j))
			}
			a.Set(i, n+i, -imag(symbol))
			a.Set(n+i, i, imag(symbol))
			rhs := 2 * cmplx.Exp(z) * slope / z * (symbol*complex(u0[i], 0) + complex(f[i], 0))
			x.SetVec(i, real(rhs))
			x.SetVec(n+i, imag(rhs))
		}
		_ = x.SolveVec(a, x) // a poor condition shows in the comparison
		floats.Add(u, x.RawVector().Data[n:])
	}
	return u
}

// withPulse gives p a source that is on until the time off, and returns u at each output time.
func withPulse(p fde.Problem, off float64) (fde.Problem, [][]float64) {
	shape := gaussian(0.6, 40)
	p.Source = fde.Piecewise{Switches: []float64{off}, Constant: true,
		Field: fde.Func(func(x []float64, t float64) float64 { return indicator(t < off) * shape(x) })}
	u0, f := sampled(p, p.Initial, 0), sampled(p, shape, 0)
	var want [][]float64
	for k := range p.Steps {
		t := p.EndTime * float64(k+1) / float64(p.Steps)
		if want = append(want, invertLaplace(p, u0, f, t)); t > off {
			floats.Sub(want[k], invertLaplace(p, make([]float64, len(f)), f, t-off))
		}
	}
	return p, want
}

func orders(orders ...float64) (ds []fde.TimeDerivative) {
	for _, order := range orders {
		ds = append(ds, fde.TimeDerivative{Order: order, Coefficient: 1})
	}
	return ds
}

func TestCaputoRunsAgainstLaplaceInversion(t *testing.T) {
	block := fde.SpaceFunc(func(x []float64) float64 { return indicator(math.Abs(x[0]-0.3) < 0.1) })
	for name, p := range map[string]fde.Problem{
		"rough, stiff": {Axes: line(1, 20, 2, 0.5, 0.5), Initial: block},
		"from rest":    {Axes: line(1, 15, 1.7, 0.1, 0.02)},
		"two axes":     {Axes: append(line(1, 5, 1.5, 0.2, 0.05), line(1, 4, 1.9, 0.1, 0.1)...), Initial: block},
	} {
		for _, p.TimeDerivatives = range [][]fde.TimeDerivative{orders(0.1), orders(0.5), orders(0.99), orders(1, 0.6), {{0.8, 30}, {0.01, 0.1}}, {{1, 2.5}}} {
			p.EndTime, p.Steps = 2, 4
			off := 0.9
			if p.Initial == nil {
				off = 1 - 1e-7 // just before an output
			}
			p, want := withPulse(p, off)
			for _, p.Accuracy = range []float64{1e-3, 1e-7} {
				if worst, _, _ := worstError(t, p, want); !(worst < 10*p.Accuracy) {
					t.Errorf("%s, %v at %g: the error is %.3g", name, p.TimeDerivatives, p.Accuracy, worst)
				}
			}
		}
	}
}

func TestCaputoPeaksThatAreKnown(t *testing.T) {
	for _, c := range []struct {
		derivatives   []fde.TimeDerivative
		endTime, peak float64
	}{{orders(0.5), 1, 0.0568753}, {[]fde.TimeDerivative{{1, 1}, {0.6, 0.5}}, 2, 0.0163481}} {
		p := fde.Problem{Axes: line(1, 511, 2, 0.5, 0.5), Initial: sine(1), TimeDerivatives: c.derivatives, EndTime: c.endTime}
		for _, run := range []struct {
			steps             int
			accuracy, allowed float64
		}{{10, 1e-6, 1e-5}, {400, 0, 2e-3}} {
			p.Steps, p.Accuracy = run.steps, run.accuracy
			if peak := slices.Max(solve(t, p, tausolve.Options{})); !(math.Abs(peak/c.peak-1) < run.allowed) {
				t.Errorf("%v, %+v: the peak is %.7g, want %v", c.derivatives, run, peak, c.peak)
			}
		}
	}
}

// u = t³ sin πx is smooth, so the order in time is 3-γ for parabolas and 2-γ for lines.
func TestCaputoOrdersOfEqualStepsWithAReaction(t *testing.T) {
	const order = 0.6
	p := fde.Problem{Axes: line(1, 15, 2, 0.5, 0.5), EndTime: 1, TimeDerivatives: orders(order),
		Reaction: pointwiseReaction(func(u float64) float64 { return -u * u })}
	eigenvalue := math.Pow(32*math.Sin(math.Pi/32), 2)
	p.Source = fde.Func(func(x []float64, t float64) float64 {
		u := t * t * t * sine(1)(x)
		return 6*math.Pow(t, 3-order)/math.Gamma(4-order)*sine(1)(x) + eigenvalue*u + u*u
	})
	for scheme, want := range map[fde.Scheme]float64{fde.SecondOrder: 3 - order, fde.FirstOrder: 2 - order} {
		var errs []float64
		for _, p.Steps = range []int{40, 80} {
			p.Scheme = scheme
			errs = append(errs, maxError(solve(t, p, tausolve.Options{}), sampled(p, sine(1), 0)))
		}
		if got := math.Log2(errs[0] / errs[1]); !(math.Abs(got-want) < 0.15) {
			t.Errorf("scheme %d has errors %v, of order %.2f, want %.2f", scheme, errs, got, want)
		}
	}
	p.Accuracy = 1e-6
	if off := maxError(solve(t, p, tausolve.Options{}), sampled(p, sine(1), 0)); !(off < 1e-5) {
		t.Errorf("with an accuracy it is off by %.2g", off)
	}
}

// D^½u = 3u has the solution exp(9t)·erfc(-3√t), which amplifies its early errors.
func TestCaputoGrowthKeepsItsAccuracy(t *testing.T) {
	p := fde.Problem{Axes: line(1, 3, 2, 0, 0), EndTime: 2, Steps: 1, Initial: fde.Constant(1), Decay: fde.Constant(-3),
		TimeDerivatives: orders(0.5)}
	for _, p.Accuracy = range []float64{1e-3, 1e-6} {
		off := solve(t, p, tausolve.Options{})[0]/(math.Exp(18)*math.Erfc(-3*math.Sqrt2)) - 1
		if !(math.Abs(off) < 10*p.Accuracy) {
			t.Errorf("at %g it is off by %.2g", p.Accuracy, off)
		}
	}
}

func TestEqualCaputoStepsKeepTheMassOfAShortPulse(t *testing.T) {
	for _, off := range []float64{0.013, 0.05, 0.12} {
		p, want := withPulse(fde.Problem{Axes: line(1, 15, 1.5, 0.01, 0.01), EndTime: 2, Steps: 1, TimeDerivatives: orders(1, 0.5)}, off)
		p.Steps = 40
		if relative := maxError(solve(t, p, tausolve.Options{}), want[0]) / slices.Max(want[0]); !(relative < 0.02) {
			t.Errorf("a pulse until %v is off by %.2g", off, relative)
		}
	}
}

func TestEveryKindOfProblemResumesWithItsMemory(t *testing.T) {
	for name, variant := range variants {
		p := withTransport(variant(sampleProblem(fde.SecondOrder, 4, 11, 9)))
		p.Damping, p.TimeDerivatives = fde.DampingAuto, orders(0.8, 0.3)
		var results [][]float64
		for _, p.Accuracy = range []float64{0, 1e-4} {
			p.Steps = 200
			solver, resumed := newSolver(t, p, tausolve.Options{}), newSolver(t, p, tausolve.Options{})
			start := slices.Clone(solver.Solution())
			for range 77 {
				mustStep(t, solver)
			}
			testkit.Check(t, resumed.Resume(77, solver.Solution(), solver.Memory()))
			want, _ := finish(t, solver)
			want = slices.Clone(want)
			testkit.Check(t, solver.Restore(0, start))
			for _, s := range []*fde.Solver{resumed, solver} {
				if u, _ := finish(t, s); !(maxError(u, want) < 1e-5*floats.Norm(want, math.Inf(1))) {
					t.Errorf("%s, accuracy %g: off by %.2g", name, p.Accuracy, maxError(u, want))
				}
			}
			results = append(results, want)
		}
		if off := maxError(results[0], results[1]) / floats.Norm(results[1], math.Inf(1)); !(off < 2e-3) {
			t.Errorf("%s: equal steps and an accuracy differ by %.2g", name, off)
		}
	}
}

func TestCaputoRunsKeepTheMassBetweenWalls(t *testing.T) {
	p := fde.Problem{Axes: append(line(1, 24, 1.6, 0.1, 0.02), line(1, 10, 1.9, 0.1, 0.1)...), EndTime: 1, Steps: 20,
		Initial: gaussian(0.3, 50), TimeDerivatives: orders(0.6)}
	p.Axes[0].Ends, p.Axes[0].Velocity = [2]fde.End{fde.WallEnd, fde.WallEnd}, fde.Constant(0.2)
	p.Axes[1].Ends = [2]fde.End{fde.PeriodicEnd, fde.PeriodicEnd}
	for _, p.Accuracy = range []float64{0, 1e-4} {
		u := solve(t, p, tausolve.Options{Settings: krylov.Settings{Tolerance: 1e-10}})
		if lost := floats.Sum(u)/floats.Sum(sampled(p, p.Initial, 0)) - 1; !(math.Abs(lost) < 1e-8) {
			t.Errorf("accuracy %g: the mass changes by %.2g", p.Accuracy, lost)
		}
	}
}

func TestCaputoStepsAllocateNothing(t *testing.T) {
	p := fde.Problem{Axes: append(line(1, 15, 1.5, 1, 0.5), line(1, 15, 1.8, 1, 1)...), EndTime: 1, Steps: 40, Initial: sine(1),
		TimeDerivatives: orders(0.5)}
	for _, p.Accuracy = range []float64{0, 1e-5} {
		solver := newSolver(t, p, tausolve.Options{})
		if count := testkit.Allocations(func() {
			for range 5 {
				mustStep(t, solver)
			}
		}); count != 0 {
			t.Errorf("accuracy %g: %v allocations", p.Accuracy, count)
		}
	}
}

func TestBadTimeDerivativesAndMemoriesAreRefused(t *testing.T) {
	good := fde.Problem{Axes: line(1, 5, 1.5, 1, 1), EndTime: 1, Steps: 4, Initial: sine(1), TimeDerivatives: orders(0.5)}
	check := func(err error, want string) {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
	for want, change := range map[string]func(*fde.Problem){
		"order is 1.5":     func(p *fde.Problem) { p.TimeDerivatives = orders(0.5, 1.5) },
		"order is NaN":     func(p *fde.Problem) { p.TimeDerivatives = orders(math.NaN()) },
		"coefficient is 0": func(p *fde.Problem) { p.TimeDerivatives = []fde.TimeDerivative{{Order: 0.5}} },
		"steady":           func(p *fde.Problem) { p.Steps, p.EndTime = 0, 0 },
		"would be ignored": func(p *fde.Problem) { p.Damping = fde.DampingOn },
	} {
		p := good
		change(&p)
		check(runAll(p, tausolve.Options{}), want)
	}
	solver := newSolver(t, good, tausolve.Options{})
	mustStep(t, solver)
	u, m := solver.Solution(), solver.Memory()
	check(solver.Restore(1, u), "use Resume")
	check(solver.Resume(2, u, m), "not that of this problem")
	check(solver.Resume(1, u, fde.Memory{Numbers: m.Numbers, Vectors: m.Vectors[1:]}), "not that of this problem")
	good.TimeDerivatives = nil
	check(newSolver(t, good, tausolve.Options{}).Resume(1, u, m), "has no memory")
}

// BenchmarkCaputoStep reports the time of a step at 511² over that of a plain one, and the vectors of the memory.
func BenchmarkCaputoStep(b *testing.B) {
	p := fde.Problem{Axes: append(line(1, 511, 1.5, 0.03, 0.01), line(1, 511, 1.8, 0.01, 0.01)...), EndTime: 1, Steps: 200,
		Initial: fde.SpaceFunc(func(x []float64) float64 { return gaussian(0.4, 60)(x) * gaussian(0.5, 60)(x[1:]) }),
		// A source that is not known to be constant keeps the exponential out.
		Source: fde.GridFunc(func(dst []float64, _ float64) error { clear(dst); return nil })}
	for _, p.Accuracy = range []float64{0, 1e-4, 1e-7} {
		b.Run(fmt.Sprint("accuracy=", p.Accuracy), func(b *testing.B) {
			var each [2]float64
			for b.Loop() {
				for i, derivatives := range [][]fde.TimeDerivative{nil, orders(0.7)} {
					p.TimeDerivatives = derivatives
					solver, steps, start := testkit.Must(fde.NewSolver(p, tausolve.Options{})), 0, time.Now()
					testkit.Check(b, solver.Run(background, func(s fde.Step) error { steps += s.TimeSteps; return nil }))
					each[i] += time.Since(start).Seconds() / float64(steps)
					b.ReportMetric(float64(len(solver.Memory().Vectors)), "vectors")
					solver.Close()
				}
			}
			b.ReportMetric(each[1]/each[0], "caputo/plain")
			b.ReportMetric(1e3*each[1]/float64(b.N), "ms/step")
		})
	}
}
