package covariance

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
)

func newFit(points, parts, count int) Fit {
	return Fit{Mean: make([]float64, parts*points), Std: make([]float64, points), Draws: make([]float64, count*parts*points)}
}

// posterior returns the mean and the standard deviations, from dense matrices.
func posterior(c dense.Covariance, y []float64) (mean, std []float64) {
	cross := c.Between(c.Kept(), dense.Covariance{Shape: c.Shape}.Kept())
	var weights mat.Dense
	_ = c.Cholesky().SolveTo(&weights, cross) // whose error only reports a large condition number
	mean, std = make([]float64, len(y)), slices.Repeat([]float64{c.Kernel(make([]float64, len(c.Shape)))}, len(y))
	for row, point := range c.Kept() {
		for i := range y {
			mean[i], std[i] = mean[i]+weights.At(row, i)*y[point], std[i]-weights.At(row, i)*cross.At(row, i)
		}
	}
	for i, variance := range std {
		std[i] = math.Sqrt(max(variance, 0))
	}
	return mean, std
}

func TestKrigingMatchesDenseMatrices(t *testing.T) {
	square, count := []int{18, 18}, 60
	for i, c := range []dense.Covariance{
		{Name: "holes", Shape: square, Kernel: scaled(90, dense.Matern(1.5, 5)), Noise: []float64{3}, Keep: dense.Holes(18)},
		{Name: "uneven", Shape: []int{5, 8, 7}, Kernel: dense.Matern(2.5, 12), Noise: dense.UnevenNoise(280, 6), Keep: dense.Scattered(280, 0.5)},
		{Name: "no noise", Shape: []int{300}, Kernel: dense.Matern(0.5, 20), Noise: []float64{0}, Keep: dense.Scattered(300, 0.3)},
		{Name: "singular without its noise", Shape: square, Kernel: dense.Matern(gaussian, 4), Noise: nugget, Keep: dense.Scattered(324, 0.3)},
	} {
		for _, twist := range []float64{0, 0.4}[:2-min(i, 1)] {
			a, n, parts := build(c, twist), dense.Points(c.Shape), 1+int(math.Ceil(twist))
			y, fit, again := make([]float64, parts*n), newFit(n, parts, count/parts), newFit(n, parts, 1)
			if err := Sample(ctx, a, y, Options{}); err != nil {
				t.Fatal(err)
			}
			y[parts*slices.Index(c.Keep, false)] = math.NaN()
			if stdError, err := Krige(ctx, a, y, fit, Options{Threads: 3}); err != nil || stdError != 0 {
				t.Fatal(c.Name, stdError, err)
			}
			if _, err := Krige(ctx, a, y, again, Options{Threads: 1}); err != nil || !slices.Equal(again.Draws, fit.Draws[:parts*n]) {
				t.Errorf("%s: the draws depend on the threads: %v", c.Name, err)
			}
			mean, std := posterior(c, untwisted(c, twist, y)[0])
			means, spread := untwisted(c, twist, fit.Mean), make([]float64, n)
			if !floats.EqualApprox(means[0], mean, 1e-5) || !floats.EqualApprox(fit.Std, std, 1e-6) {
				t.Errorf("%s: the mean or the standard deviations are wrong", c.Name)
			}
			for k, draw := range untwisted(c, twist, fit.Draws) {
				for i, v := range draw {
					spread[i] = math.Hypot(spread[i], (v-means[k%parts][i])/math.Sqrt(float64(count)))
				}
			}
			if off := floats.Distance(spread, std, 2) / floats.Norm(std, 2); !(off < 1.5/math.Sqrt(float64(2*count))) {
				t.Errorf("%s: the spread of the draws is off by %.2f", c.Name, off)
			}
		}
	}
}

func TestDefaultSpreadIsWithinATenth(t *testing.T) {
	if testing.Short() {
		t.Skip()
	}
	// Far from the ends of a line, an autoregression seen with noise has the steady variance of Kalman's smoother.
	const n, length, noise = 6000, 20, 0.25
	rho := math.Exp(-1.0 / length)
	innovation := 1 - rho*rho
	centre := 1 + rho*rho + innovation/noise
	want := math.Sqrt(innovation / math.Sqrt(centre*centre-4*rho*rho))
	fit := newFit(n, 1, UsualDraws)
	a := build(dense.Covariance{Shape: []int{n}, Kernel: dense.Matern(0.5, length), Noise: []float64{noise}}, 0)
	stdError, err := Krige(ctx, a, make([]float64, n), fit, Options{})
	floats.AddConst(-want, fit.Std)
	if off := math.Sqrt(squares(fit.Std)/n) / want; err != nil || !(off < 0.1) || math.Abs(off/stdError-1) > 0.1 {
		t.Errorf("the standard deviations are off by %.3f, and claim %.3f: %v", off, stdError, err)
	}
}

func TestKrigingWithTooLittleNoiseAsksForMore(t *testing.T) {
	for _, noise := range []float64{0, 1e-13} {
		c := dense.Covariance{Shape: []int{12, 12}, Kernel: dense.Matern(math.Inf(1), 5), Noise: []float64{noise}, Keep: dense.Scattered(144, 0.7)}
		_, err := Krige(ctx, build(c, 0), dense.Random(solvetest.Seeded(1), 144), newFit(144, 1, 1), Options{})
		if !errors.Is(err, krylov.ErrNotConverged) || !strings.Contains(err.Error(), "more noise") || strings.Contains(err.Error(), "MINRES") {
			t.Errorf("noise %g: got %v", noise, err)
		}
	}
}
