package fde_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

var (
	background = context.Background()
	schemes    = map[string]fde.Scheme{"first order": fde.FirstOrder, "second order": fde.SecondOrder}
	tight      = tausolve.Options{Settings: krylov.Settings{Tolerance: 1e-12}}
)

func newSolver(t *testing.T, p fde.Problem, options tausolve.Options) *fde.Solver {
	t.Helper()
	solver, err := fde.NewSolver(p, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { solver.Close() })
	return solver
}

// finish takes the steps that are left, and returns the solution and the number of iterations.
func finish(t *testing.T, solver *fde.Solver) (u []float64, iterations int) {
	t.Helper()
	err := solver.Run(background, func(step fde.Step) error {
		iterations += step.Iterations
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return solver.Solution(), iterations
}

func solve(t *testing.T, p fde.Problem, options tausolve.Options) []float64 {
	t.Helper()
	u, _ := finish(t, newSolver(t, p, options))
	return u
}

func maxError(got, want []float64) float64 { return floats.Distance(got, want, math.Inf(1)) }

// sampled returns a field's value at every point.
func sampled(p fde.Problem, field fde.Field, t float64) []float64 {
	values := make([]float64, dense.Points(p.Shape()))
	for i := range values {
		var x []float64
		for axis, k := range dense.Index(p.Shape(), i) {
			x = append(x, p.Axes[axis].Coordinate(k))
		}
		switch f := field.(type) {
		case fde.Constant:
			values[i] = float64(f)
		case fde.Values:
			values[i] = f[i]
		case fde.SpaceFunc:
			values[i] = f(x)
		case fde.Func:
			values[i] = f(x, t)
		}
	}
	return values
}

// weight returns the scheme's w[k], from the binomial form of the Grünwald weights.
func weight(scheme fde.Scheme, alpha float64, k int) float64 {
	if scheme == fde.SecondOrder {
		return alpha/2*weight(fde.FirstOrder, alpha, k) + (1-alpha/2)*weight(fde.FirstOrder, alpha, k-1)
	}
	if k < 0 {
		return 0
	}
	g := 1.0
	for j := range k {
		g *= -(alpha - float64(j)) / float64(j+1)
	}
	return g
}

// denseDiffusion returns B at time t on the whole box.
func denseDiffusion(p fde.Problem, t float64) *mat.Dense {
	shape := p.Shape()
	n := dense.Points(shape)
	b := mat.NewDense(n, n, nil)
	for axis, a := range p.Axes {
		plus, minus, stride := sampled(p, a.DPlus, t), sampled(p, a.DMinus, t), dense.Points(shape[axis+1:])
		scale := math.Pow(float64(a.Points+1)/(a.High-a.Low), a.Alpha)
		for row := range n {
			i := dense.Index(shape, row)[axis]
			for j := range a.Points {
				column := row + (j-i)*stride
				entry := plus[row]*weight(p.Scheme, a.Alpha, i-j+1) + minus[row]*weight(p.Scheme, a.Alpha, j-i+1)
				b.Set(row, column, b.At(row, column)-scale*entry)
			}
		}
	}
	return b
}

// denseRun solves the problem by dense LU, with an identity row for each point outside the domain.
func denseRun(p fde.Problem) []float64 {
	u, inside := sampled(p, p.Initial, 0), sampled(p, fde.Constant(1), 0)
	if p.Domain != nil {
		inside = sampled(p, p.Domain, 0)
	}
	nu, dt, implicit := 0.0, 0.0, 1.0
	if p.Steps > 0 {
		dt = p.EndTime / float64(p.Steps)
		if nu = 1 / dt; p.Scheme == fde.SecondOrder {
			implicit = 0.5
		}
	}
	for i := range u {
		if inside[i] == 0 {
			u[i] = 0
		}
	}
	for step := range max(p.Steps, 1) {
		t := (float64(step) + implicit) * dt
		a, b := denseDiffusion(p, t), sampled(p, p.Source, t)
		floats.AddScaled(b, nu, u)
		floats.AddScaled(b, implicit-1, dense.Mul(u, a))
		a.Scale(implicit, a)
		for i := range u {
			a.Set(i, i, a.At(i, i)+nu)
			if inside[i] == 0 {
				clear(a.RawRowView(i))
				a.Set(i, i, 1)
				b[i] = 0
			}
		}
		u = dense.Solve(a, b)
	}
	return u
}

// sampleProblem has constant coefficients, and a different range, order and skew on each axis.
func sampleProblem(scheme fde.Scheme, steps int, shape ...int) fde.Problem {
	p := fde.Problem{Scheme: scheme, Steps: steps, EndTime: 0.05 * float64(steps), Damping: fde.DampingOff,
		Initial: fde.SpaceFunc(func(x []float64) float64 { return math.Cos(floats.Sum(x)) }),
		Source:  fde.Func(func(x []float64, t float64) float64 { return 1 + math.Sin(3*x[0]+t) + x[len(x)-1] })}
	for i, n := range shape {
		k := float64(i)
		p.Axes = append(p.Axes, fde.Axis{Low: -k / 4, High: 1 + k/2, Points: n, Alpha: 1.3 + 0.2*k,
			DPlus: fde.Constant(2 - k/2), DMinus: fde.Constant(0.5 + k)})
	}
	return p
}

// eachAxis returns p with change applied to a copy of every axis.
func eachAxis(p fde.Problem, change func(i int, a *fde.Axis)) fde.Problem {
	p.Axes = slices.Clone(p.Axes)
	for i := range p.Axes {
		change(i, &p.Axes[i])
	}
	return p
}

// variants turn a sampleProblem into each kind of problem.
var variants = map[string]func(fde.Problem) fde.Problem{
	"constant":        func(p fde.Problem) fde.Problem { return p },
	"variable":        varyInSpace,
	"changing":        varyInTime,
	"domain":          notch,
	"changing domain": func(p fde.Problem) fde.Problem { return notch(varyInTime(p)) },
}

func varyInSpace(p fde.Problem) fde.Problem {
	return eachAxis(p, func(i int, a *fde.Axis) {
		a.DPlus = fde.SpaceFunc(func(x []float64) float64 { return 1.2 + math.Sin(3*x[0]+x[i]) })
	})
}

func varyInTime(p fde.Problem) fde.Problem {
	return eachAxis(varyInSpace(p), func(i int, a *fde.Axis) {
		a.DMinus = fde.Func(func(x []float64, t float64) float64 { return math.Exp(8 * t * x[i]) })
	})
}

// notch cuts a slot into the box, which leaves it not convex, or on one axis in two pieces.
func notch(p fde.Problem) fde.Problem {
	p.Domain = fde.SpaceFunc(func(x []float64) float64 {
		if math.Abs(x[0]-0.55) < 0.16 && x[len(x)-1] > 0.45 {
			return 0
		}
		return -3 // any value but zero is inside
	})
	return p
}
