package fde_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

var (
	walls   = [2]fde.End{fde.WallEnd, fde.WallEnd}
	ring    = [2]fde.End{fde.PeriodicEnd, fde.PeriodicEnd}
	outflow = [2]fde.End{fde.ValueEnd, fde.OpenEnd}
	allEnds = [][2]fde.End{walls, ring, outflow, {fde.WallEnd, fde.ValueEnd}, {fde.OpenEnd, fde.OpenEnd}, {}}
)

func ofX(f func(x float64) float64) fde.SpaceFunc {
	return func(x []float64) float64 { return f(x[0]) }
}

func mean(u []float64) float64 { return floats.Sum(u) / float64(len(u)) }

func TestPointsFollowTheEnds(t *testing.T) {
	for ends, want := range map[[2]fde.End][]float64{
		{}: {1.8, 2.6, 3.4, 4.2}, walls: {1.5, 2.5, 3.5, 4.5}, ring: {1, 2, 3, 4}, outflow: {17. / 9, 25. / 9, 33. / 9, 41. / 9},
	} {
		p := fde.Problem{Axes: []fde.Axis{{Low: 1, High: 5, Points: 4, Alpha: 2, DPlus: fde.Constant(1), Ends: ends}},
			EndTime: 1, Steps: 1, Initial: fde.Values{10, 20, 30, 40}, Boundary: fde.Constant(7)}
		if got := sampled(p, ofX(func(x float64) float64 { return x }), 0); !dense.Close(got, want, 1e-15) {
			t.Errorf("ends %v: the points are %v, want %v", ends, got, want)
		}
		solver := newSolver(t, p, tausolve.Options{})
		got := []float64{at(t, solver, 1), at(t, solver, (want[1]+want[2])/2), at(t, solver, (want[3]+5)/2), at(t, solver, 5)}
		values := map[[2]fde.End][]float64{{}: {7, 25, 23.5, 7}, walls: {10, 25, 40, 40}, ring: {10, 25, 25, 10}, outflow: {7, 25, 40, 40}}
		if !dense.Close(got, values[ends], 1e-14) {
			t.Errorf("ends %v: the probes give %v, want %v", ends, got, values[ends])
		}
	}
}

func TestKnownAnswersWithWallsAndTheConservativeForm(t *testing.T) {
	box := fde.Problem{EndTime: 1, Steps: 100, Initial: ofX(func(x float64) float64 { return math.Exp(-100 * (x - 0.3) * (x - 0.3)) }),
		Axes: []fde.Axis{{High: 1, Points: 2000, Alpha: 1.6, DPlus: fde.Constant(0.1), DMinus: fde.Constant(0.02), Ends: walls}}}
	solver, _ := finished(t, box)
	got := []float64{at(t, solver, 0.1), at(t, solver, 0.5), at(t, solver, 0.9)}
	if want := []float64{0.28930, 0.15339, 0.10534}; maxError(got, want) > 5e-5 || math.Abs(mean(solver.Solution())-0.177243) > 1e-6 {
		t.Errorf("between walls u is %v with the mean %v, want %v", got, mean(solver.Solution()), want)
	}
	box.EndTime = 100
	if u := solve(t, box, tausolve.Options{}); max(floats.Max(u)-0.177243, 0.177243-floats.Min(u)) > 1e-5 {
		t.Errorf("u ends between %v and %v, want its mean", floats.Min(u), floats.Max(u))
	}

	for n, want := range map[int]float64{50: 1.6e-5, 100: 3.9e-6} {
		p := fde.Problem{EndTime: 0.1, Steps: 200, Initial: ofX(func(x float64) float64 { return math.Cos(math.Pi * x / 2) }),
			Axes: []fde.Axis{{High: 1, Points: n, Alpha: 2, DPlus: fde.Constant(1), Ends: [2]fde.End{fde.WallEnd}}}}
		exact := sampled(p, p.Initial, 0)
		floats.Scale(math.Exp(-math.Pi*math.Pi/40), exact)
		if got := maxError(solve(t, p, tausolve.Options{}), exact); math.Abs(got/want-1) > 0.05 {
			t.Errorf("a wall and a value on %d points: the error is %.3g, want %v", n, got, want)
		}
	}

	d := ofX(func(x float64) float64 { return 0.05 + 0.45*indicator(x < 1) })
	layers := fde.Problem{EndTime: 10, Steps: 100, Initial: ofX(func(x float64) float64 { return math.Exp(-x * x) }),
		Axes: []fde.Axis{{Low: -100, High: 100, Points: 3999, Alpha: 1.7, DPlus: d, DMinus: d, Conservative: true}}}
	u := solve(t, layers, tausolve.Options{})
	if left := floats.Sum(u) * 0.05 / math.Sqrt(math.Pi); math.Abs(left-0.9995) > 1e-4 || math.Abs(floats.Max(u)-0.236) > 2e-3 {
		t.Errorf("two layers keep %v of the mass with a peak of %v, want 0.9995 and 0.236", left, floats.Max(u))
	}
}

// denseAxis returns an axis's part of B for constant coefficients, with a first and a last column for the values beyond its ends.
func denseAxis(a fde.Axis, scheme fde.Scheme, plus, minus, v float64) *mat.Dense {
	n, h := a.Points, a.Spacing()
	difference, memory := mat.NewDense(n+1, n+2, nil), mat.NewDense(n+1, n+1, nil)
	left, carried := make([]float64, n+1), mat.NewDense(n+1, n+2, nil)
	for k := range n + 1 {
		for j := range k + 1 {
			left[k] += float64(k+1-j) * weight(scheme, a.Alpha, j) / math.Pow(h, a.Alpha)
		}
		end, behind := fde.ValueEnd, 0.5
		if k%n == 0 {
			end = a.Ends[k/n]
		}
		if end == fde.ValueEnd {
			difference.Set(k, k, 1)
			difference.Set(k, k+1, -1)
		}
		if scheme == fde.FirstOrder || end == fde.OpenEnd {
			behind = indicator(v > 0)
		}
		if end != fde.WallEnd {
			carried.Set(k, k, behind*v/h)
			carried.Set(k, k+1, (1-behind)*v/h)
		}
	}
	memory.Apply(func(k, j int, _ float64) float64 {
		return difference.At(k, k) * left[max(k-j, j-k)] * (plus*indicator(k >= j) + minus*indicator(k <= j))
	}, memory)
	var flux, b mat.Dense
	flux.Mul(memory, difference)
	flux.Add(&flux, carried)
	b.Sub(flux.Slice(1, n+1, 0, n+2), flux.Slice(0, n, 0, n+2))
	return &b
}

// Each way to give constant coefficients must solve the equations of the dense matrices.
func TestEndsAgainstDenseMatrices(t *testing.T) {
	open := slices.Delete(slices.Clone(allEnds), 1, 2)
	for c := range 60 {
		rng := rand.New(rand.NewPCG(uint64(c), 8))
		p := sampleProblem(fde.Scheme(c%2), 0, [][]int{{23}, {9, 12}, {4, 1, 5}}[c%3]...)
		p.Decay, p.Source, p.Initial = fde.Constant(0.5), fde.Constant(1), nil
		p.Boundary = fde.SpaceFunc(func(x []float64) float64 { return 2 + floats.Sum(x) })
		var matrices []*mat.Dense
		p = eachAxis(p, func(i int, a *fde.Axis) {
			a.Ends, a.Conservative = open[rng.IntN(len(open))], true
			plus, v := float64(a.DPlus.(fde.Constant)), 4*rng.NormFloat64()
			matrices = append(matrices, denseAxis(*a, p.Scheme, plus, float64(a.DMinus.(fde.Constant)), v))
			if a.Velocity = fde.Constant(v); i == 0 && c/6%3 == 1 {
				a.DPlus = fde.SpaceFunc(func([]float64) float64 { return plus })
			} else if i == 0 && c/6%3 == 2 {
				a.Velocity = fde.SpaceFunc(func([]float64) float64 { return v })
			}
		})
		if c >= 30 {
			p = notch(p)
		}
		u, inside, shape := solve(t, p, tight), sampled(p, p.Domain, 0), p.Shape()
		for at := range u {
			index, residual, stride := dense.Index(shape, at), 0.5*u[at]-1, len(u)
			for axis, a := range p.Axes {
				stride /= a.Points
				for j := -1; j <= a.Points; j++ {
					value := 2 + a.Coordinate(j) - a.Coordinate(index[axis])
					for other, k := range index {
						value += p.Axes[other].Coordinate(k)
					}
					if j >= 0 && j < a.Points {
						value = u[at+(j-index[axis])*stride]
					}
					residual += matrices[axis].At(index[axis], j+1) * value
				}
			}
			if (p.Domain == nil || inside[at] != 0) && math.Abs(residual) > 1e-7 {
				t.Fatalf("case %d: the residual at %v is %.3g", c, index, residual)
			}
		}
	}
}

func TestMassIsKeptBetweenWallsAndOnARing(t *testing.T) {
	for c := range 36 {
		rng := rand.New(rand.NewPCG(uint64(c), 9))
		p := sampleProblem(fde.Scheme(c%3), 6, [][]int{{700}, {40, 27}, {9, 8, 7}}[c/3%3]...)
		p.Source, p.Damping = nil, fde.DampingAuto
		p.Initial = fde.SpaceFunc(func(x []float64) float64 { return indicator(x[0] < 0.3) })
		p = eachAxis(p, func(i int, a *fde.Axis) {
			a.Ends, a.Conservative, a.Tempering = allEnds[rng.IntN(2)], true, float64(3*rng.IntN(2))
			if a.Velocity = fde.Constant(rng.NormFloat64()); c/9 > 0 {
				a.Velocity = fde.Func(func(x []float64, t float64) float64 { return 2*indicator(x[0] > 0.4+t) - x[i] })
			}
			if c/9 > 1 {
				a.DPlus = fde.SpaceFunc(func(x []float64) float64 { return 0.05 + indicator(math.Sin(9*x[i]) > x[0]/2) })
			}
		})
		if c/9 == 3 {
			p.Laplacian = fde.Laplacian{Order: 0.7, Coefficient: fde.Constant(1)}
		}
		if lost := mean(solve(t, p, tight))/mean(sampled(p, p.Initial, 0)) - 1; math.Abs(lost) > 1e-9 {
			t.Errorf("case %d: the mass changes by %.2g", c, lost)
		}
	}
}

// wave returns the left derivative of sin 2πx of some order. Its right one is -wave(-x).
func wave(x, order float64) float64 {
	return math.Pow(2*math.Pi, order) * math.Sin(2*math.Pi*x+order*math.Pi/2)
}

func TestOrderTwoInTheConservativeFormAndOnARing(t *testing.T) {
	const alpha = 1.4
	d := func(x float64) float64 { return 2 + math.Sin(2*math.Pi*x+1) }
	slope := func(x float64) float64 { return 2 * math.Pi * math.Cos(2*math.Pi*x+1) }
	for _, c := range []struct {
		ends         [2]fde.End
		conservative bool
		left, right  func(x, order float64) float64
	}{
		{[2]fde.End{}, true, bumpDerivative, func(x, order float64) float64 { return bumpDerivative(1-x, order) }},
		{ring, true, wave, func(x, order float64) float64 { return -wave(-x, order) }},
		{ring, false, wave, func(x, order float64) float64 { return -wave(-x, order) }},
	} {
		// d+ = v = d and d- = 3.5 - d, with a decay of 1.
		source := func(x float64) float64 {
			f := c.left(x, 0) + d(x)*(c.left(x, 1)-c.left(x, alpha)) - (3.5-d(x))*c.right(x, alpha)
			return f + indicator(c.conservative)*slope(x)*(c.left(x, 0)-c.left(x, alpha-1)-c.right(x, alpha-1))
		}
		var errors []float64
		for _, n := range []int{100, 200, 400} {
			p := fde.Problem{Source: ofX(source), Decay: fde.Constant(1), Axes: []fde.Axis{{High: 1, Points: n, Alpha: alpha,
				DPlus: ofX(d), DMinus: ofX(func(x float64) float64 { return 3.5 - d(x) }), Velocity: ofX(d), Ends: c.ends, Conservative: c.conservative}}}
			errors = append(errors, maxError(solve(t, p, tight), sampled(p, ofX(func(x float64) float64 { return c.left(x, 0) }), 0)))
		}
		if order := math.Log2(errors[0]/errors[2]) / 2; math.Abs(order-2) > 0.1 {
			t.Errorf("ends %v, conservative %v: errors %.3g are of order %.2f", c.ends, c.conservative, errors, order)
		}
	}
}

func TestModesDecayAtTheirExactRates(t *testing.T) {
	const alpha, lambda, v, k = 1.5, 3.0, 0.7, 2 * math.Pi
	tempered := cmplx.Pow(complex(lambda, k), alpha) - complex(math.Pow(lambda, alpha), alpha*math.Pow(lambda, alpha-1)*k)
	along := 0.1*tempered + 0.03*cmplx.Conj(tempered) - complex(0, v*k)
	for _, strength := range []fde.Field{fde.Constant(0.3), fde.SpaceFunc(func([]float64) float64 { return 0.3 })} {
		mode := func(x []float64, t float64) float64 {
			rate := along - complex(0.3*math.Pow(k*k+math.Pi*math.Pi, 0.4), 0)
			return 1 + real(cmplx.Exp(rate*complex(t, 0)+complex(0, k*x[0])))*math.Cos(math.Pi*x[1])
		}
		var errors []float64
		for _, n := range []int{25, 50} {
			p := fde.Problem{EndTime: 0.5, Steps: n, Initial: fde.Func(mode), Laplacian: fde.Laplacian{Order: 0.8, Coefficient: strength},
				Axes: []fde.Axis{
					{High: 1, Points: 2 * n, Alpha: alpha, Tempering: lambda, DPlus: fde.Constant(0.1), DMinus: fde.Constant(0.03), Velocity: fde.Constant(v), Ends: ring},
					{High: 1, Points: n, Ends: walls},
				}}
			errors = append(errors, maxError(solve(t, p, tausolve.Options{}), sampled(p, fde.Func(mode), 0.5)))
		}
		if errors[1] > 1e-3 || math.Abs(errors[0]/errors[1]-4) > 0.2 {
			t.Errorf("a coefficient of type %T: the errors are %.3g", strength, errors)
		}
	}
}

// An accuracy takes the exact exponential for constant coefficients, and BDF for the same ones given as functions.
func TestEveryIntegratorFollowsTheEnds(t *testing.T) {
	cases := 12
	if os.Getenv("TAUSOLVE_SWEEP") != "" {
		cases = 300
	}
	for c := range cases {
		rng := rand.New(rand.NewPCG(uint64(c), 10))
		p := sampleProblem(fde.Scheme(c%3), 2, []int{1 + rng.IntN(14), 1 + rng.IntN(9), 2}[:1+rng.IntN(3)]...)
		p.Source, p.Accuracy, p.Damping = ofX(math.Sin), 1e-6, fde.DampingAuto
		p.Boundary = fde.SpaceFunc(func(x []float64) float64 { return 2 + floats.Sum(x) })
		p = eachAxis(p, func(_ int, a *fde.Axis) {
			a.Ends, a.Conservative, a.Tempering = allEnds[rng.IntN(len(allEnds))], rng.IntN(2) == 0, float64(rng.IntN(2))
			a.Velocity = fde.Constant(rng.NormFloat64() * float64(rng.IntN(2)))
		})
		if c%4 == 3 {
			p.TimeDerivatives = []fde.TimeDerivative{{Order: 0.7, Coefficient: 1}}
		}
		byRows := eachAxis(p, func(_ int, a *fde.Axis) {
			d := float64(a.DMinus.(fde.Constant))
			a.DMinus = fde.Func(func([]float64, float64) float64 { return d })
		})
		equal := p
		equal.Accuracy, equal.Steps = 0, 500
		var results [][]float64
		for _, q := range []fde.Problem{p, byRows, equal} {
			solver, _ := finished(t, q)
			corner := []float64{p.Axes[0].High - 0.01, -0.25, 0.3}[:len(p.Axes)]
			results = append(results, append([]float64{at(t, solver, corner...)}, solver.Solution()...))
		}
		if rows, steps := maxError(results[0], results[1]), maxError(results[0], results[2]); rows > 1e-4 || steps > 5e-3 {
			t.Errorf("case %d: u differs by %.2g with functions, and by %.2g with equal steps", c, rows, steps)
		}
	}
}

func TestStepsWithEndsAllocateNothing(t *testing.T) {
	for i, ends := range allEnds[:3] {
		p := eachAxis(sampleProblem(fde.SecondOrder, 4, 48, 40), func(_ int, a *fde.Axis) { a.Ends, a.Conservative = ends, true })
		if p.Boundary, p.EndTime = fde.Constant(1), 1e-3; i == 0 {
			p.Laplacian = fde.Laplacian{Order: 1, Coefficient: fde.Constant(1)}
		}
		for _, p := range []fde.Problem{p, varyInTime(p)} {
			solver := newSolver(t, p, tausolve.Options{})
			runtime.GC() // the first collection allocates its workers
			if count := testkit.Allocations(func() { mustStep(t, solver) }); count != 0 {
				t.Errorf("ends %v: %v allocations a step", ends, count)
			}
		}
	}
}

func TestSteadyStateOfAClosedBox(t *testing.T) {
	one := fde.SpaceFunc(func([]float64) float64 { return 1 })
	for _, d := range []fde.Field{fde.Constant(1), one} {
		p := fde.Problem{Axes: []fde.Axis{{High: 1, Points: 600, Alpha: 2, DPlus: d, Ends: walls}},
			Source: ofX(func(x float64) float64 { return x*x - 1./3 }), Initial: fde.Constant(5)}
		exact := ofX(func(x float64) float64 { return 5 + x*x/6 - x*x*x*x/12 - 7./180 })
		solver := newSolver(t, p, tausolve.Options{})
		if u, _ := finish(t, solver); maxError(u, sampled(p, exact, 0)) > 1e-6 || !warns(solver, "mean of the initial value, 5") {
			t.Errorf("%T: the error is %.3g, and the warnings are %v", d, maxError(u, sampled(p, exact, 0)), solver.Warnings())
		}
		still := p
		still.Source = nil
		if warning, err := rangeChecked(t, still); warning != "" || err != nil {
			t.Errorf("%T: the range of a constant gives %q and %v", d, warning, err)
		}
		// Against a wall, a flow piles the mass up.
		p.Source, p.Axes[0].Velocity = nil, fde.Constant(3)
		exact = ofX(func(x float64) float64 { return 15 * math.Exp(3*x) / math.Expm1(3) })
		if got := maxError(solve(t, p, tausolve.Options{}), sampled(p, exact, 0)); got > 1e-4 {
			t.Errorf("%T: with a flow the error is %.3g", d, got)
		}
		p.Source = fde.Constant(1)
		if err := runAll(p, tausolve.Options{}); err == nil || !strings.Contains(err.Error(), "unless the source and any inflow balance") {
			t.Errorf("%T: a source of 1 gives %v", d, err)
		}
		// An open end, a domain and a reaction are ways out.
		opened := eachAxis(p, func(_ int, a *fde.Axis) { a.Ends[1] = fde.OpenEnd })
		if u := solve(t, opened, tausolve.Options{}); math.Abs(u[len(u)-1]-1./3) > 1e-6 {
			t.Errorf("%T: u at the open end is %v, want a third", d, u[len(u)-1])
		}
		p.Axes[0].Velocity = nil
		holed := p
		holed.Domain = ofX(func(x float64) float64 { return indicator(x < 0.5) })
		if u := solve(t, holed, tausolve.Options{}); math.Abs(u[0]-0.125) > 1e-3 {
			t.Errorf("%T: in half the box u starts at %v, want an eighth", d, u[0])
		}
		p.Reaction = pointwiseReaction(func(u float64) float64 { return -u * u * u / 8 })
		if u := solve(t, p, tausolve.Options{}); math.Abs(u[0]-2) > 1e-6 {
			t.Errorf("%T: with a reaction u is %v, want 2", d, u[0])
		}
	}
}

func TestUnsupportedEndsAreRefusedByName(t *testing.T) {
	for words, change := range map[string]func(*fde.Problem, *tausolve.Options){
		"unknown ends":      func(p *fde.Problem, _ *tausolve.Options) { p.Axes[1].Ends[0] = 7 },
		"both or neither":   func(p *fde.Problem, _ *tausolve.Options) { p.Axes[1].Ends[0] = fde.WallEnd },
		"use the Laplacian": func(p *fde.Problem, _ *tausolve.Options) { p.Axes[0].Alpha = 0.8 },
		"axis 0: the Laplacian needs": func(p *fde.Problem, _ *tausolve.Options) {
			p.Axes[0].Ends, p.Laplacian = outflow, fde.Laplacian{Order: 1, Coefficient: fde.Constant(1)}
		},
		"needs the conservative form": func(p *fde.Problem, _ *tausolve.Options) { *p = varyInSpace(*p) },
		"use GMRES":                   func(_ *fde.Problem, o *tausolve.Options) { o.Method = krylov.MINRES },
	} {
		p, options := eachAxis(sampleProblem(fde.SecondOrder, 0, 8, 9), func(_ int, a *fde.Axis) { a.Ends = ring }), tausolve.Options{}
		p.Source = nil
		change(&p, &options)
		if err := runAll(p, options); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
		if _, err := p.Matrix(); err == nil {
			t.Errorf("%s: there is a Toeplitz matrix", words)
		}
	}
}

// square has a source that changes, so that every step needs a solve.
func square(n int, alpha, minus float64, ends [2]fde.End) fde.Problem {
	axis := fde.Axis{High: 1, Points: n, Alpha: alpha, DPlus: fde.Constant(1), DMinus: fde.Constant(minus), Ends: ends}
	p := fde.Problem{Axes: []fde.Axis{axis, axis}, EndTime: 1, Steps: 20, Damping: fde.DampingOff}
	shape := sampled(p, fde.SpaceFunc(func(x []float64) float64 { return math.Exp(-50 * math.Pow(math.Hypot(x[0]-0.3, x[1]-0.6), 2)) }), 0)
	p.Source = fde.GridFunc(func(dst []float64, t float64) error {
		floats.ScaleTo(dst, math.Cos(1e3*t*t), shape)
		return nil
	})
	return p
}

func TestIterationsWithWallsDoNotGrow(t *testing.T) {
	for _, alpha := range []float64{1.5, 1.8} {
		small := mustStep(t, newSolver(t, square(64, alpha, 0.3, walls), tausolve.Options{})).Iterations
		if large := mustStep(t, newSolver(t, square(256, alpha, 0.3, walls), tausolve.Options{})).Iterations; large > small+2 {
			t.Errorf("alpha %v: %d iterations on 64², and %d on 256²", alpha, small, large)
		}
	}
}

func TestAFlowThroughLayersTakesFewIterations(t *testing.T) {
	p := eachAxis(square(96, 1.5, 0, outflow), func(i int, a *fde.Axis) {
		a.DPlus = ofX(func(x float64) float64 { return 0.001 + 0.001*indicator(x < 0.5) })
		a.Velocity = ofX(func(x float64) float64 { return (2 + 2*x) * indicator(i == 0) })
	})
	if step := mustStep(t, newSolver(t, p, tausolve.Options{})); step.Iterations > 12 {
		t.Errorf("%d iterations of %s", step.Iterations, step.Preconditioner)
	}
}

// BenchmarkEnds times steps with other ends in turn with the same steps with values, each on a size that suits its
// transform. The first step, which brings in the memory, is left out.
func BenchmarkEnds(b *testing.B) {
	for i, name := range []string{"walls", "ring", "outflow"} {
		for _, alpha := range []float64{1.2, 1.5, 1.8} {
			for _, n := range []int{64, 256, 1024} {
				b.Run(fmt.Sprintf("%s/alpha=%v/n=%d", name, alpha, n), func(b *testing.B) {
					var seconds, iterations, steps [2]float64
					for b.Loop() {
						solvers := []*fde.Solver{
							testkit.Must(fde.NewSolver(square(n, alpha, 0.3, allEnds[i]), tausolve.Options{})),
							testkit.Must(fde.NewSolver(square(n-1, alpha, 0.3, [2]fde.End{}), tausolve.Options{})),
						}
						for turn := range 14 {
							k, start := turn%2, b.Elapsed()
							if step := testkit.Must(solvers[k].Step(background)); step.Number > 1 {
								seconds[k] += (b.Elapsed() - start).Seconds()
								iterations[k], steps[k] = iterations[k]+float64(step.Iterations), steps[k]+1
							}
						}
						solvers[0].Close()
						solvers[1].Close()
					}
					b.ReportMetric(1e3*seconds[0]/steps[0], "ms/step")
					b.ReportMetric(seconds[0]/seconds[1], "ratio")
					b.ReportMetric(iterations[0]/steps[0], "its")
					b.ReportMetric(iterations[1]/steps[1], "its-values")
				})
			}
		}
	}
}
