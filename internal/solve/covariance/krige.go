package covariance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/vecchia"
	"github.com/tausolve/tausolve/krylov"
)

const (
	// UsualDraws give standard deviations to 7%.
	UsualDraws = 100
	// drawTolerance bounds the relative error of a free draw in every direction, roughly.
	drawTolerance = 1e-3
	// The standard deviations are exact up to so many kept values, and so many operations.
	mostExactValues, mostExactWork = 1 << 12, 1 << 36
)

// A Fit has room for what is known of a field given the data. Draws holds at least one, and they lie end to end.
type Fit struct{ Mean, Std, Draws []float64 }

// Krige conditions the field, whose covariance K is the Toeplitz part of A, on data y that have the covariance A. It
// returns the relative standard error of the standard deviations.
//
// The mean is KA⁻¹y. A free draw f, with data y' of its own, misses its mean by f - KA⁻¹y'. That has the conditional
// covariance, so the mean plus such a misfit is a conditional draw.
func Krige(ctx context.Context, core *structured.Matrix, y []float64, fit Fit, options Options) (float64, error) {
	j, a, err := start(ctx, core, options)
	if err != nil {
		return 0, err
	}
	defer j.pool.Close()
	if err := a.checkData(y); err != nil {
		return 0, err
	}
	if err := j.solveMisfits(a, y, fit); err != nil {
		return 0, err
	}
	n, count := len(y), len(fit.Draws)/len(y)
	clear(fit.Std)
	inverse := 1 / a.deviation(1)
	for draw := range slices.Chunk(fit.Draws, n) {
		for i, misfit := range draw {
			fit.Std[i/a.Parts] += (misfit * inverse) * (misfit * inverse) / float64(count*a.Parts)
			draw[i] += fit.Mean[i]
		}
	}
	standardError := 1 / math.Sqrt(float64(2*count*a.Parts))
	if kept := float64(len(a.values(true))); kept <= mostExactValues && kept*kept*float64(len(fit.Std)) <= mostExactWork {
		standardError, err = 0, j.exactVariances(a, fit.Std)
	}
	for i, variance := range fit.Std {
		fit.Std[i] = math.Sqrt(variance) * math.Sqrt(a.scale())
	}
	return standardError, err
}

// solveMisfits sets the mean, and leaves a misfit in each draw.
func (j *job) solveMisfits(a matrix, y []float64, fit Fit) error {
	field, err := newMatrix(a.core.Signal())
	if err != nil {
		return err
	}
	// Many solves repay a costlier factor.
	factor, err := vecchia.New(j.pool, a.Entries, 2*vecchia.FewNeighbours, vecchia.MostNeighbours)
	if err != nil {
		return err
	}
	n, count := len(y), len(fit.Draws)/len(y)
	if err := j.sample(field, fit.Draws, forFreeDraws, drawTolerance); errors.Is(err, krylov.ErrNotConverged) {
		return fmt.Errorf("without its diagonal and its mask, %w", err)
	} else if err != nil {
		return err
	}
	// The residual bounds the norm of a misfit's error on the kept points, where the misfit itself is at least as large
	// as the noise in each direction that the data determine.
	nugget, _ := a.leastNoise()
	residual := a.deviation(nugget) / 20
	open := func() (*kriger, error) { return newKriger(a, field, factor) }
	return each(j, -1, count, open, func(k *kriger, index int) error {
		if index < 0 {
			clear(fit.Mean)
			return k.addMean(j.ctx, fit.Mean, 1, y, 0)
		}
		misfit := fit.Draws[index*n:][:n]
		copy(k.data, misfit)
		a.addNoise(k.data, 0, j.random(forNoise, index))
		return k.addMean(j.ctx, misfit, -1, k.data, residual)
	})
}

func (a matrix) checkData(y []float64) error {
	if len(y) != len(a.Places) {
		return fmt.Errorf("y has %d values, want %d for shape %v", len(y)/a.Parts, a.core.Points(), a.Shape)
	}
	for i, v := range y {
		if !grid.Finite(v) && a.Keeps(i/a.Parts) {
			return fmt.Errorf("%w: y is %v at %v, which the mask keeps", krylov.ErrNotFinite, v,
				grid.Index(a.Shape, i/a.Parts))
		}
	}
	if noise, point := a.leastNoise(); noise < 0 {
		return fmt.Errorf("the diagonal is the variance of the noise, and is %v at %v", noise*a.scale(),
			grid.Index(a.Shape, point))
	}
	return nil
}

// A kriger is one worker's plans and vectors.
type kriger struct {
	grid          *grid.Grid
	solver        *planner.Solver
	field         structured.Product
	scale         float64
	data, weights []float64
}

func newKriger(a, field matrix, factor *vecchia.Factor) (_ *kriger, err error) {
	options := planner.Options{Method: krylov.CG}
	options.MaxIterations = 5 * mostSteps
	g := a.newGrid()
	if err := g.Require(16); err != nil {
		return nil, err
	}
	if options.CustomPreconditioner, err = factor.Inverse(g); err != nil {
		return nil, err
	}
	k := &kriger{grid: g, scale: a.scale(), data: g.Vector(), weights: g.Vector()}
	problem, err := planner.NewToeplitz(g, a.core)
	if err == nil {
		k.solver, err = planner.New(g, problem, options)
	}
	if err != nil {
		return nil, err
	}
	if k.field, err = structured.NewProduct(g, field.core); err != nil {
		k.solver.Close()
	}
	return k, err
}

func (k *kriger) close() {
	k.field.Close()
	k.solver.Close()
}

// addMean adds sign·KA⁻¹y to dst.
func (k *kriger) addMean(ctx context.Context, dst []float64, sign float64, y []float64, residual float64) error {
	clear(k.weights)
	outcome, failure := k.solver.Do(ctx, planner.Request{X: k.weights, B: y, SufficientResidual: residual})
	if errors.Is(failure, krylov.ErrNotConverged) { // whose own advice is about options that kriging does not have
		failure = fmt.Errorf("%w: the best relative residual is %.2g; a smooth kernel needs more noise on the diagonal, "+
			"such as 1e-6 of the variance", errors.Unwrap(failure), outcome.Residual)
	}
	_, err := k.field.MulAdd(dst, k.weights, sign*k.scale, 1, false)
	return cmp.Or(failure, err)
}

// exactVariances sets each point's scaled variance to K_ii - ‖L⁻¹K_oi‖², where LLᵀ is the matrix of the kept points o.
func (j *job) exactVariances(a matrix, variances []float64) error {
	l, err := j.factorKept(a)
	if err != nil {
		return err
	}
	values := a.values(true)
	open := func() (substitution, error) {
		return newSubstitution(l.Rows), memory.Require(float64(panelWidth * l.Rows))
	}
	return each(j, 0, (len(variances)+panelWidth-1)/panelWidth, open, func(s substitution, index int) error {
		first := index * panelWidth
		x := s.panel.Part(0, 0, l.Rows, min(panelWidth, len(variances)-first))
		for i, value := range values {
			for k := range x.Row(i) {
				x.Row(i)[k] = a.signal((first+k)*a.Parts, value)
			}
		}
		s.solve(l.Matrix, x)
		explained := variances[first:][:x.Cols]
		clear(explained)
		for i := range values {
			simd.AddProduct(explained, x.Row(i), x.Row(i))
		}
		for k := range explained {
			explained[k] = max(a.signal(0, 0)-explained[k], 0) // which only rounding can make negative
		}
		return nil
	})
}
