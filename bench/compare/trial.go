package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// A trial is our side of a comparison on a system. Each timing starts from the coefficients.
type trial struct {
	*system
	options tausolve.Options
	once    bool
	limit   time.Duration
	t, x    arrayfile.Array
}

// runTrial prints a reading.
func runTrial(args []string) (err error) {
	var t trial
	flags := flag.NewFlagSet("compare trial", flag.ContinueOnError)
	name := flags.String("matrix", "matern", "the family of the matrix")
	shape := flags.String("shape", "512x512", "the grid")
	variant := flags.String("variant", "", "disc, holes, scattered, noise or decades")
	count := flags.Int("count", 1, "right-hand sides")
	pair := flags.String("method", "", "a method or a pair such as cg-cosine, or else product, logdet or krige")
	flags.IntVar(&t.options.Threads, "threads", 2, "threads")
	flags.BoolVar(&t.options.ToRounding, "rounding", false, "solve to rounding")
	flags.BoolVar(&t.once, "once", false, "time only a first solve")
	flags.DurationVar(&t.limit, "limit", 0, "report a solve that fails or takes longer than this as infinite")
	if err := flags.Parse(args); err != nil {
		return err
	}
	idle := peakBytes()
	if t.system, err = newSystem(*name, *shape, *variant, *count); err != nil {
		return err
	}
	if t.isEven {
		t.t = t.array(t.shape, t.at)
	} else {
		t.t = t.coefficients()
	}
	t.x = t.array(t.b.Shape, func([]int) complex128 { return 0 })
	measure := t.multiply
	if *pair == "logdet" || *pair == "krige" {
		measure = func() (reading, error) { return t.statistics(*pair == "krige") }
	} else if *pair != "product" {
		method, kind, _ := strings.Cut(*pair, "-")
		t.options.Method, t.options.Preconditioner, measure = krylov.Method(method), precond.Kind(kind), t.solve
	}
	r, err := measure()
	if err == nil {
		fmt.Println(r.iterations, r.residual, r.seconds, r.cold, r.peakBytes-idle)
	}
	return err
}

func (t *trial) realMatrix() (a *multilevel.Matrix, err error) {
	if t.isEven {
		a, err = multilevel.NewFromLags(t.shape, t.t.Data)
	} else {
		a, err = multilevel.NewFromCoefficients(t.t.Shape, t.t.Data)
	}
	switch {
	case err != nil:
		return nil, err
	case t.keep != nil:
		return a.WithMask(t.keep)
	case t.diagonal != nil:
		return a.WithDiagonal(t.diagonal...)
	}
	return a, nil
}

// repeat times a function by the rule of peer_levinson.py: for half a second, and at most 500 times.
func (t *trial) repeat(r *reading, timed func() error) error {
	r.seconds = math.Inf(1)
	for turn, total := 0, 0.0; turn == 0 || !t.once && turn < 500 && total < 0.5; turn++ {
		clear(t.x.Data)
		clear(t.x.Complex)
		start := time.Now()
		if err := timed(); err != nil {
			return err
		}
		seconds := time.Since(start).Seconds()
		if r.seconds, total = min(r.seconds, seconds), total+seconds; turn == 0 {
			r.cold, r.peakBytes = seconds, peakBytes()
		}
	}
	return nil
}

func (t *trial) solve() (r reading, err error) {
	ctx := context.Background()
	if t.limit > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, t.limit)
		defer cancel()
	}
	results := make([]tausolve.Result, t.b.Shape[0])
	switch err := t.repeat(&r, func() error { return t.planAndSolve(ctx, results) }); {
	case err != nil && t.limit > 0:
		return reading{seconds: math.Inf(1), cold: math.Inf(1)}, nil
	case err != nil:
		return r, err
	}
	for _, result := range results {
		r.iterations, r.residual = max(r.iterations, result.Iterations), max(r.residual, result.Residual)
	}
	return r, t.check(t.x, t.b, krylov.DefaultTolerance)
}

func (t *trial) planAndSolve(ctx context.Context, results []tausolve.Result) error {
	solver, err := t.newSolver()
	if err != nil {
		return err
	}
	defer solver.Close()
	if t.isComplex {
		return solver.SolveManyComplex(ctx, t.x.Complex, t.b.Complex, results)
	}
	return solver.SolveMany(ctx, t.x.Data, t.b.Data, results)
}

func (t *trial) newSolver() (*tausolve.Solver, error) {
	if t.isComplex {
		a, err := multilevel.NewComplexFromCoefficients(t.t.Shape, t.t.Complex)
		if err != nil {
			return nil, err
		}
		return tausolve.NewComplexSolver(a, t.options)
	}
	a, err := t.realMatrix()
	if err != nil {
		return nil, err
	}
	return tausolve.NewSolver(a, t.options)
}

// multiply times x = Ab with a product that is planned already.
func (t *trial) multiply() (r reading, err error) {
	product, err := t.newProduct()
	if err != nil {
		return r, err
	}
	defer product.Close()
	apply := func() error { return product.Apply(t.x.Data, t.b.Data) }
	if t.isComplex {
		apply = func() error { return product.ApplyComplex(t.x.Complex, t.b.Complex) }
	}
	if err := t.repeat(&r, apply); err != nil {
		return r, err
	}
	return r, t.check(t.b, t.x, 1e-13)
}

func (t *trial) newProduct() (*multilevel.Product, error) {
	options := multilevel.Options{Threads: t.options.Threads}
	if t.isComplex {
		a, err := multilevel.NewComplexFromCoefficients(t.t.Shape, t.t.Complex)
		if err != nil {
			return nil, err
		}
		return multilevel.NewComplexProduct(a, options)
	}
	a, err := t.realMatrix()
	if err != nil {
		return nil, err
	}
	return multilevel.NewProduct(a, options)
}
