package leastsquares_test

import (
	"math"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
)

// BenchmarkFit plans and solves the fits that bench/blocks.py compares with other programs, for profiles.
func BenchmarkFit(b *testing.B) {
	rng := solvetest.Seeded(1)
	disc := solvetest.Sequence(225, func(k float64) float64 {
		return float64(max(0, 1-int(math.Hypot(math.Floor(k/15)-7, math.Mod(k, 15)-7)/7))) / 145
	})
	for name, c := range map[string]struct {
		k     tausolve.Convolution[float64]
		ridge float64
	}{
		"filter": {tausolve.Convolution[float64]{Kernel: dense.Random(rng, 100_999), KernelShape: []int{100_999}, XShape: []int{1000}, YShape: []int{100_000}}, 0},
		"deblur": {tausolve.Convolution[float64]{Kernel: disc, KernelShape: []int{15, 15}, XShape: []int{1024, 1024}, YShape: []int{1024, 1024}}, 1e-3},
	} {
		b.Run(name, func(b *testing.B) {
			x, y := make([]float64, dense.Points(c.k.XShape)), dense.Random(rng, dense.Points(c.k.YShape))
			for b.Loop() {
				fit := testkit.Must(tausolve.NewLeastSquares(c.k, c.ridge, tausolve.Options{}))
				b.ReportMetric(float64(testkit.Must(fit.Solve(b.Context(), x, y)).Iterations), "iterations")
				fit.Close()
			}
		})
	}
}
