package gaussian

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/covariance"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/multilevel"
)

// Options configure a call. The zero value gives sound defaults. The fields are:
//
//   - Seed uint64 fixes the random numbers. The results are then the same on any number of threads.
//   - Threads int limits the workers. Zero means all cores.
//   - StandardError float64, unless zero, is the largest standard error that EstimateLogDet may return.
//     Halving it takes four times as long.
//   - Draws int is the number of fields to draw. Zero means 1 for Sample, and 100 for Krige.
type Options = covariance.Options

// EstimateLogDet returns the logarithm of the determinant on the kept points, and its standard error.
//
// The error is 0 where the value is exact: for up to 2048 points, for a separable kernel with a nugget and no mask,
// and on one level with uniform noise and up to 4096 gaps. Otherwise, for a fixed seed and no StandardError, the
// estimate is smooth enough in the kernel's parameters for an optimiser. A matrix with blocks gets an exact value or
// is refused; see docs/blocks.md.
func EstimateLogDet[M *multilevel.Matrix | *multilevel.Complex](
	ctx context.Context, a M, options Options,
) (value, standardError float64, err error) {
	return covariance.LogDet(ctx, (*structured.Matrix)(a), options)
}

// Sample returns independent fields with the covariance a, noise included. They are zero where the mask is false.
func Sample(ctx context.Context, a *multilevel.Matrix, options Options) ([][]float64, error) {
	return sample[float64](ctx, (*structured.Matrix)(a), options)
}

// SampleComplex is Sample for a Hermitian matrix.
func SampleComplex(ctx context.Context, a *multilevel.Complex, options Options) ([][]complex128, error) {
	return sample[complex128](ctx, (*structured.Matrix)(a), options)
}

func sample[T scalar.Number](ctx context.Context, a *structured.Matrix, options Options) ([][]T, error) {
	all, draws, err := newDraws[T](a, cmp.Or(options.Draws, 1))
	if err == nil {
		err = covariance.Sample(ctx, a, all, options)
	}
	if err != nil {
		return nil, err
	}
	return draws, nil
}

// newDraws returns room for some fields, as one array and one by one.
func newDraws[T scalar.Number](a *structured.Matrix, count int) (all []float64, draws [][]T, err error) {
	if err := a.Check(); err != nil {
		return nil, nil, err
	}
	if count < 1 {
		return nil, nil, fmt.Errorf("the number of draws is %d, want at least 1", count)
	}
	values := a.Points() * scalar.Parts[T]()
	if err := memory.Require((float64(count) + 2) * float64(values+3)); err != nil {
		return nil, nil, fmt.Errorf("%d draws: %w", count, err)
	}
	all = memory.Floats(count * values)
	return all, slices.Collect(slices.Chunk(scalar.View[T](all), a.Points())), nil
}

// A Fit describes the field given the data, without its noise and at every point of the grid.
type Fit[T float64 | complex128] struct {
	Mean []T
	Std  []float64 // the standard deviations
	// StdError is the relative standard error of each Std. It is 0 for a small problem, and otherwise that of the
	// spread of the draws: 7% for 100.
	StdError float64
	Draws    [][]T // independent draws of the field, conditional on the data
}

// Krige conditions the field on data y, which it ignores where the mask is false.
func Krige(ctx context.Context, a *multilevel.Matrix, y []float64, options Options) (*Fit[float64], error) {
	return krige[float64](ctx, (*structured.Matrix)(a), y, options)
}

// KrigeComplex is Krige for a Hermitian matrix.
func KrigeComplex(
	ctx context.Context, a *multilevel.Complex, y []complex128, options Options,
) (*Fit[complex128], error) {
	return krige[complex128](ctx, (*structured.Matrix)(a), scalar.Floats(y), options)
}

func krige[T float64 | complex128](
	ctx context.Context, a *structured.Matrix, y []float64, options Options,
) (*Fit[T], error) {
	all, draws, err := newDraws[T](a, cmp.Or(options.Draws, covariance.UsualDraws))
	if err != nil {
		return nil, err
	}
	fit := &Fit[T]{Mean: make([]T, a.Points()), Std: make([]float64, a.Points()), Draws: draws}
	room := covariance.Fit{Mean: scalar.Floats(fit.Mean), Std: fit.Std, Draws: all}
	if fit.StdError, err = covariance.Krige(ctx, a, y, room, options); err != nil {
		return nil, err
	}
	return fit, nil
}
