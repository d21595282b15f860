package leastsquares_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
)

type convolution = tausolve.Convolution[complex128]

// eachEntry visits the entries of K by the definition of a convolution.
func eachEntry(k convolution, visit func(i, j int, entry complex128)) {
	for at, entry := range k.Kernel {
		offset, index := dense.Index(k.KernelShape, at), make([]int, len(k.XShape))
		for j := range dense.Points(k.XShape) {
			i, inside := 0, true
			for axis, m := range k.YShape {
				place := index[axis] + offset[axis] - (k.XShape[axis]+k.KernelShape[axis]-1-m)/2
				i, inside = i*m+place, inside && place >= 0 && place < m
			}
			if inside {
				visit(i, j, entry)
			}
			for axis := len(index) - 1; axis >= 0; axis-- {
				if index[axis] = (index[axis] + 1) % k.XShape[axis]; index[axis] > 0 {
					break
				}
			}
		}
	}
}

func rowsOf(k convolution) [][]complex128 {
	n := dense.Points(k.XShape)
	entries := make([]complex128, n*dense.Points(k.YShape))
	eachEntry(k, func(i, j int, entry complex128) { entries[i*n+j] = entry })
	return slices.Collect(slices.Chunk(entries, n))
}

// normalResidual returns ‖Kᴴ(y - Kx) - ridge·x‖/‖Kᴴy‖.
func normalResidual(k convolution, ridge float64, x, y []complex128) float64 {
	misfit, projected := slices.Clone(y), make([]complex128, len(x))
	residual := cmplxs.ScaleRealTo(make([]complex128, len(x)), -ridge, x)
	eachEntry(k, func(i, j int, entry complex128) { misfit[i] -= entry * x[j] })
	eachEntry(k, func(i, j int, entry complex128) {
		residual[j] += cmplx.Conj(entry) * misfit[i]
		projected[j] += cmplx.Conj(entry) * y[i]
	})
	return cmplxs.Norm(residual, 2) / cmplxs.Norm(projected, 2)
}

// fit works on real arrays if it can.
func fit(t *testing.T, k convolution, ridge float64, y []complex128) ([]complex128, tausolve.Result, error) {
	x := slices.Repeat([]complex128{7}, dense.Points(k.XShape))
	if kernel, im := dense.Parts(k.Kernel); slices.Max(im) == 0 && slices.Min(im) == 0 {
		s := testkit.Must(tausolve.NewLeastSquares(
			tausolve.Convolution[float64]{Kernel: kernel, KernelShape: k.KernelShape, XShape: k.XShape, YShape: k.YShape}, ridge, tausolve.Options{}))
		defer s.Close()
		re, im := dense.Parts(x)
		data, _ := dense.Parts(y)
		result, err := s.Solve(t.Context(), re, data)
		return cmplxs.Complex(x, re, im), result, err
	}
	s := testkit.Must(tausolve.NewLeastSquares(k, ridge, tausolve.Options{}))
	defer s.Close()
	result, err := s.Solve(t.Context(), x, y)
	return x, result, err
}

func shaped(mode string, x, kernel []int) convolution {
	k := convolution{KernelShape: kernel, XShape: x}
	for axis, n := range x {
		k.YShape = append(k.YShape, map[string]int{"full": n + kernel[axis] - 1, "same": n, "valid": max(n-kernel[axis], kernel[axis]-n) + 1}[mode])
	}
	return k
}

func TestFitsAgainstDenseLAPACK(t *testing.T) {
	rng, trials := solvetest.Seeded(27), 180
	if testing.Short() {
		trials = 54
	}
	for trial := range trials {
		levels, mode := 1+trial%3, []string{"full", "same", "valid"}[trial/3%3]
		isComplex, ridge := trial/9%2 == 1, []float64{0, 0.3, 1e-9}[trial/18%3]
		var x, kernel []int
		for range levels {
			largest := []int{40, 7, 3}[levels-1]
			x, kernel = append(x, 1+rng.IntN(largest)), append(kernel, 1+rng.IntN(largest*(1+trial%2)))
		}
		k := shaped(mode, x, kernel)
		k.Kernel = dense.RandomEntries(rng, dense.Points(kernel), isComplex)
		y := dense.RandomEntries(rng, dense.Points(k.YShape), isComplex)
		want, condition := dense.LeastSquares(rowsOf(k), y, ridge)
		got, result, err := fit(t, k, ridge, y)
		name := fmt.Sprintf("%s, x %v, kernel %v, ridge %g, condition %.0e: %+v", mode, x, kernel, ridge, condition, result)
		if condition > 1e4 && (errors.Is(err, krylov.ErrNotConverged) || result.IllConditioned) {
			t.Log(name, err)
			continue
		}
		if miss := dense.RelativeError(got, want); err != nil || result.IllConditioned || !(miss < max(1e-5, 1e-14*min(condition*condition, 1e12))) {
			t.Errorf("%s, %v; x is out by %g", name, err, miss)
		}
		if residual := normalResidual(k, ridge, got, y); !(residual < 1.1e-8) {
			t.Errorf("%s; the residual is %g", name, residual)
		}
	}
}

func TestLargeFitsTakeFewIterations(t *testing.T) {
	rng := solvetest.Seeded(2)
	coloured := func(n int) []complex128 {
		signal := dense.RandomEntries(rng, n, false)
		for i := 1; i < n; i++ {
			signal[i] += 0.95 * signal[i-1]
		}
		return signal
	}
	box := slices.Repeat([]complex128{1.0 / 25}, 25)
	for _, c := range []struct {
		k      convolution
		kernel []complex128
		ridge  float64
		most   int
	}{
		{shaped("full", []int{5000}, []int{40}), dense.RandomComplex(rng, 40), 0, 6},
		{shaped("valid", []int{5000}, []int{40}), coloured(40), 0, 6},
		{shaped("valid", []int{100}, []int{20000}), coloured(20000), 0, 12},
		{shaped("valid", []int{5, 6}, []int{90, 70}), coloured(6300), 0, 30},
		{shaped("full", []int{70, 90}, []int{5, 5}), box, 1e-3, 50},
		{shaped("same", []int{70, 90}, []int{5, 5}), box, 1e-3, 70},
		{shaped("valid", []int{70, 90}, []int{5, 5}), box, 1e-3, 50},
		{shaped("valid", []int{20, 17, 19}, []int{3, 2, 3}), dense.RandomComplex(rng, 18), 0.1, 60},
	} {
		c.k.Kernel = c.kernel
		y := dense.RandomEntries(rng, dense.Points(c.k.YShape), imag(c.kernel[0]) != 0)
		x, result, err := fit(t, c.k, c.ridge, y)
		t.Log(result)
		if residual := normalResidual(c.k, c.ridge, x, y); err != nil || !(residual < 1.1e-8) || result.Iterations > c.most || result.IllConditioned {
			t.Errorf("%v to %v: %+v, %v; the residual is %g", c.k.XShape, c.k.YShape, result, err, residual)
		}
	}
}

func TestARankDeficientFitWarnsAndHasTheLeastNorm(t *testing.T) {
	rng := solvetest.Seeded(3)
	for name, signal := range map[string]func(k float64) float64{
		"two tones":  func(k float64) float64 { return math.Sin(0.3*k) + math.Cos(k) },
		"period 19":  func(k float64) float64 { return math.Cos(math.Pow(math.Mod(k, 19), 3)) },
		"a constant": func(float64) float64 { return 1 },
		"zero":       func(float64) float64 { return 0 },
	} {
		for _, n := range []int{20, 60} { // tall and wide
			k := shaped("valid", []int{n}, []int{79})
			k.Kernel = cmplxs.Complex(make([]complex128, 79), solvetest.Sequence(79, signal), make([]float64, 79))
			y := dense.RandomEntries(rng, k.YShape[0], false)
			want, _ := dense.LeastSquares(rowsOf(k), y, 0)
			if name == "zero" {
				clear(want)
			}
			if got, result, err := fit(t, k, 0, y); err != nil || !result.IllConditioned || !(cmplxs.Distance(got, want, 2) <= 1e-6*cmplxs.Norm(want, 2)) {
				t.Errorf("%s, %d columns: %+v, %v; x is out by %g", name, n, result, err, dense.RelativeError(got, want))
			}
			if _, result, err := fit(t, k, 0.01, y); err != nil || result.IllConditioned {
				t.Errorf("%s, %d columns and a ridge: %+v, %v", name, n, result, err)
			}
		}
	}
}

// The sines of large angles carry rounding errors, which a solve to rounding must not take for more tones.
func TestAFitToRoundingLeavesOutWhatRoundingAddsToTheRank(t *testing.T) {
	tone := solvetest.Sequence(20000, func(k float64) float64 { return math.Sin(0.3 * k) })
	k := tausolve.Convolution[float64]{Kernel: tone, KernelShape: []int{20000}, XShape: []int{50}, YShape: []int{19951}}
	s := testkit.Must(tausolve.NewLeastSquares(k, 0, tausolve.Options{Settings: krylov.Settings{Tolerance: 1e-8, ToRounding: true}}))
	defer s.Close()
	x := make([]float64, 50)
	if result, err := s.Solve(t.Context(), x, dense.Random(solvetest.Seeded(6), 19951)); err != nil || !result.IllConditioned || slices.Max(x) > 0.01 {
		t.Errorf("got %+v, %v, and entries up to %g", result, err, slices.Max(x))
	}
}

func TestAFitThatRunsOutReportsItsTrueResidual(t *testing.T) {
	for _, mode := range []string{"full", "valid"} {
		k := shaped(mode, []int{50, 50}, []int{5, 5})
		k.Kernel = slices.Repeat([]complex128{0.04i}, 25)
		x, y := make([]complex128, 2500), dense.RandomComplex(solvetest.Seeded(5), dense.Points(k.YShape))
		s := testkit.Must(tausolve.NewLeastSquares(k, 1e-3, tausolve.Options{Settings: krylov.Settings{MaxIterations: 9, History: true}}))
		result, err := s.Solve(t.Context(), x, y)
		if s.Close(); !errors.Is(err, krylov.ErrIterationLimit) || !solvetest.Mentions(err, "ridge") || result.Converged || result.Iterations != 9 ||
			len(result.History) != 10 || !solvetest.Agree(result.Residual, normalResidual(k, 1e-3, x, y), 1e-8) {
			t.Errorf("%s: got %+v, %v", mode, result, err)
		}
	}
}

func TestAFitDoesNotDependOnTheScale(t *testing.T) {
	rng := solvetest.Seeded(4)
	k := testkit.Must(tausolve.Rectangular([]complex128{3, 1, -1, 2, 0}, []complex128{3, 1i, 2}))
	y := dense.RandomComplex(rng, 5)
	want, _ := dense.LeastSquares([][]complex128{{3, 1i, 2}, {1, 3, 1i}, {-1, 1, 3}, {2, -1, 1}, {0, 2, -1}}, y, 0)
	for _, scale := range []float64{1, 1e-300, 1e300} {
		scaled := k
		scaled.Kernel = cmplxs.ScaleRealTo(make([]complex128, 7), scale, k.Kernel)
		if got, _, err := fit(t, scaled, 0, cmplxs.ScaleRealTo(make([]complex128, 5), scale, y)); err != nil || !(dense.RelativeError(got, want) < 1e-7) {
			t.Errorf("scale %g: got %v, %v; want %v", scale, got, err, want)
		}
	}
}

func TestBadFitsAreRefusedAndGoodOnesAllocateNothing(t *testing.T) {
	type plain = tausolve.Convolution[float64]
	good, options := plain{Kernel: []float64{1, 2}, KernelShape: []int{2}, XShape: []int{3}, YShape: []int{2}}, tausolve.Options{}
	for want, change := range map[string]func(k *plain, ridge *float64, o *tausolve.Options){
		"y has shape [5]":      func(k *plain, _ *float64, _ *tausolve.Options) { k.YShape = []int{5} },
		"x of shape [3 1]":     func(k *plain, _ *float64, _ *tausolve.Options) { k.XShape = []int{3, 1} },
		"kernel has 1 values":  func(k *plain, _ *float64, _ *tausolve.Options) { k.Kernel = k.Kernel[:1] },
		"not finite":           func(k *plain, _ *float64, _ *tausolve.Options) { k.Kernel = []float64{1, math.NaN()} },
		"memory":               func(k *plain, _ *float64, _ *tausolve.Options) { k.XShape = []int{1 << 39} },
		"the ridge is -1":      func(_ *plain, ridge *float64, _ *tausolve.Options) { *ridge = -1 },
		"the ridge is NaN":     func(_ *plain, ridge *float64, _ *tausolve.Options) { *ridge = math.NaN() },
		"takes no other meth":  func(_ *plain, _ *float64, o *tausolve.Options) { o.Method = krylov.GMRES },
		"the tolerance is 2, ": func(_ *plain, _ *float64, o *tausolve.Options) { o.Tolerance = 2 },
	} {
		k, ridge, o := good, 0.0, options
		change(&k, &ridge, &o)
		if _, err := tausolve.NewLeastSquares(k, ridge, o); !solvetest.Mentions(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	s, x, y := testkit.Must(tausolve.NewLeastSquares(good, 0, options)), make([]float64, 3), []float64{1, 2}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.Solve(cancelled, x, y); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancellation", err)
	}
	for want, data := range map[string][]float64{"y has 1 values": y[:1], "not finite": {1, math.Inf(1)}, "overlap": x[:2]} {
		if _, err := s.Solve(t.Context(), x, data); !solvetest.Mentions(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if count := testkit.Allocations(func() { testkit.Must(s.Solve(t.Context(), x, y)) }); count > 0 {
		t.Errorf("a fit allocates %v times", count)
	}
	s.Close()
	if _, err := s.Solve(t.Context(), x, y); !errors.Is(err, krylov.ErrClosed) {
		t.Errorf("got %v after Close", err)
	}
}
