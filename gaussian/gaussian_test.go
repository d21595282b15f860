package gaussian_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/gaussian"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// holed is exp(-r/12) with a nugget of 0.01 on a square, less a disc at its centre.
func holed(side int) *multilevel.Matrix {
	lags, keep := make([]float64, side*side), make([]bool, side*side)
	for p := range lags {
		i, j := float64(p/side), float64(p%side)
		lags[p], keep[p] = math.Exp(-math.Hypot(i, j)/12), math.Hypot(i-float64(side/2), j-float64(side/2)) > float64(side/6)
	}
	a := testkit.Must(multilevel.NewFromLags([]int{side, side}, lags))
	return testkit.Must(testkit.Must(a.WithDiagonal(0.01)).WithMask(keep))
}

func TestKnownValues(t *testing.T) {
	value, standardError, err := gaussian.EstimateLogDet(t.Context(), holed(60), gaussian.Options{})
	if !(standardError > 0 && standardError < 0.01 && math.Abs(value+7331.3062) < 4*standardError+1e-4) {
		t.Errorf("the log-determinant is %v ± %v, %v", value, standardError, err)
	}
	if testing.Short() {
		return
	}
	fit := testkit.Must(gaussian.Krige(t.Context(), holed(60), make([]float64, 3600), gaussian.Options{Draws: 1}))
	if std := fit.Std[30*60+30]; math.Abs(std-0.71803) > 1e-5 || fit.StdError != 0 {
		t.Errorf("the standard deviation is %v, with an error of %v", std, fit.StdError)
	}
}

func TestComplexField(t *testing.T) {
	a := testkit.Must(testkit.Must(multilevel.NewComplexToeplitz([]complex128{2, 1i}, nil)).WithDiagonal(1))
	value, standardError, _ := gaussian.EstimateLogDet(t.Context(), a, gaussian.Options{})
	if math.Abs(value-math.Log(8)) > 1e-14 || standardError != 0 {
		t.Errorf("the log-determinant is %v ± %v", value, standardError)
	}
	var below complex128
	for _, z := range testkit.Must(gaussian.SampleComplex(t.Context(), a, gaussian.Options{Draws: 4000})) {
		below += z[1] * cmplx.Conj(z[0]) / 4000
	}
	fit := testkit.Must(gaussian.KrigeComplex(t.Context(), a, []complex128{8, 0}, gaussian.Options{}))
	if cmplx.Abs(below-1i) > 0.2 || cmplx.Abs(fit.Mean[1]-1i) > 1e-7 || math.Abs(fit.Std[0]-math.Sqrt(5.0/8)) > 1e-14 || len(fit.Draws) != 100 {
		t.Errorf("the draws' covariance is %v, the mean %v and the standard deviations %v", below, fit.Mean, fit.Std)
	}
}

func TestBadInput(t *testing.T) {
	a, ctx := holed(12), t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	logDet := func(ctx context.Context, a *multilevel.Matrix, options gaussian.Options) error {
		_, _, err := gaussian.EstimateLogDet(ctx, a, options)
		return err
	}
	sample := func(ctx context.Context, a *multilevel.Matrix, draws int) error {
		_, err := gaussian.Sample(ctx, a, gaussian.Options{Draws: draws})
		return err
	}
	krige := func(ctx context.Context, a *multilevel.Matrix, y []float64) error {
		_, err := gaussian.Krige(ctx, a, y, gaussian.Options{})
		return err
	}
	y, gap := make([]float64, 144), make([]float64, 144)
	gap[14] = math.NaN()
	oneLevel := func(col, row []float64, noise float64) *multilevel.Matrix {
		return testkit.Must(testkit.Must(multilevel.NewToeplitz(col, row)).WithDiagonal(noise))
	}
	for _, c := range []struct {
		err, kind error
		text      string
	}{
		{logDet(ctx, nil, gaussian.Options{}), nil, "nil"},
		{logDet(ctx, a, gaussian.Options{StandardError: math.NaN()}), nil, "standard error"},
		{logDet(ctx, a, gaussian.Options{Threads: -1}), nil, "thread"},
		{logDet(ctx, oneLevel([]float64{2, 1}, []float64{2, 0}, 0), gaussian.Options{}), nil, "not positive definite"},
		{logDet(cancelled, a, gaussian.Options{}), context.Canceled, ""},
		{logDet(cancelled, holed(50), gaussian.Options{}), context.Canceled, ""},
		{sample(ctx, a, -1), nil, "number of draws"},
		{sample(ctx, a, math.MaxInt), krylov.ErrMemory, "draws"},
		{sample(cancelled, a, 1), context.Canceled, ""},
		{krige(ctx, a, y[1:]), nil, "143 values"},
		{krige(ctx, a, gap), krylov.ErrNotFinite, "[1 2]"},
		{krige(ctx, oneLevel([]float64{2, 1}, nil, -0.5), y[:2]), nil, "variance of the noise"},
		{krige(ctx, oneLevel([]float64{1, 2}, nil, 5), y[:2]), krylov.ErrIndefiniteMatrix, "without its diagonal"},
		{krige(cancelled, a, y), context.Canceled, ""},
	} {
		if c.err == nil || c.kind != nil && !errors.Is(c.err, c.kind) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("got %v, want %v with %q", c.err, c.kind, c.text)
		}
	}
}
