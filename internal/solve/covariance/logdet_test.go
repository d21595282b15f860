package covariance

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"testing"

	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/krylov"
)

var (
	ctx      = context.Background()
	nugget   = []float64{0.01}
	gaussian = math.Inf(1)
)

// build returns the matrix of c. A twist of e^(i·twist·Σk) makes it complex, and keeps its eigenvalues.
func build(c dense.Covariance, twist float64) *structured.Matrix {
	t := c.Toeplitz()
	re, im := t.Coefficients, make([]float64, len(t.Coefficients))
	for i := 0; twist != 0 && i < len(re); i++ {
		value := complex(re[i], 0) * turn(twist, t.Offset(i))
		re[i], im[i] = real(value), imag(value)
	}
	a, noise := testkit.Must(structured.New(t.Extents, re)), [][]float64{c.Noise}
	if twist != 0 {
		a, noise = structured.NewComplex(a, testkit.Must(structured.New(t.Extents, im))), append(noise, make([]float64, len(c.Noise)))
	}
	if c.Keep != nil {
		a = testkit.Must(a.WithMask(c.Keep))
	}
	return testkit.Must(a.WithDiagonal(noise...))
}

func turn(twist float64, index []int) complex128 {
	sum := 0
	for _, k := range index {
		sum += k
	}
	return cmplx.Rect(1, twist*float64(sum))
}

func scaled(factor float64, kernel func([]float64) float64) func([]float64) float64 {
	return func(k []float64) float64 { return factor * kernel(k) }
}

func bessel(k []float64) float64 { return math.J0(math.Hypot(k[0], k[1]) / 3) }

func product(k []float64) float64 {
	return 300*math.Exp(-math.Abs(k[0])/5-k[1]*k[1]/30-math.Abs(k[len(k)-1]))*math.Cos(k[0]) + 2*origin(k)
}

func origin(k []float64) float64 {
	if slices.Max(k) == 0 && slices.Min(k) == 0 {
		return 1
	}
	return 0
}

func TestExactLogDets(t *testing.T) {
	longMemory := func(k []float64) float64 {
		r := math.Abs(k[len(k)-1])
		return (math.Pow(r+1, 1.8) - 2*math.Pow(r, 1.8) + math.Pow(math.Abs(r-1), 1.8)) / 2
	}
	laplacian := func(k []float64) float64 { return map[float64]float64{0: 4, 1: -1}[math.Abs(k[0])+math.Abs(k[1])] }
	for _, c := range []struct {
		dense.Covariance
		mostDense int
	}{
		{dense.Covariance{Name: "one point", Shape: []int{1}, Kernel: origin, Noise: []float64{6}}, 0},
		{dense.Covariance{Name: "line", Shape: []int{300}, Kernel: dense.Matern(1.5, 9), Noise: nugget}, 0},
		{dense.Covariance{Name: "gaps", Shape: []int{500, 1}, Kernel: scaled(1e9, dense.Matern(1.5, 4)), Noise: []float64{1e7}, Keep: dense.Scattered(500, 0.6)}, 0},
		{dense.Covariance{Name: "gaps, long memory", Shape: []int{1, 400}, Kernel: longMemory, Noise: []float64{0}, Keep: dense.Scattered(400, 0.8)}, 0},
		{dense.Covariance{Name: "separable", Shape: []int{17, 20}, Kernel: dense.Matern(gaussian, 4), Noise: nugget}, 0},
		{dense.Covariance{Name: "a nugget among the lags", Shape: []int{7, 6, 1, 8}, Kernel: product, Noise: []float64{0}}, 0},
		{dense.Covariance{Name: "Kronecker sum", Shape: []int{15, 18}, Kernel: laplacian, Noise: nugget}, 0},
		{dense.Covariance{Name: "small", Shape: []int{21, 24}, Kernel: dense.Matern(2.5, 5), Noise: dense.UnevenNoise(504, 6), Keep: dense.Scattered(504, 0.9)}, quickDense},
	} {
		want := c.Cholesky().LogDet()
		for _, twist := range []float64{0, 0.4} {
			j, a, _ := start(ctx, build(c.Covariance, twist), Options{Threads: 1})
			value, err := j.exactLogDet(a, c.mostDense)
			if got, _, err := a.unscaled(value, 0, err); err != nil || math.Abs(got-want) > 1e-9*math.Abs(want) {
				t.Errorf("%s, twist %v: got %v, %v, want %v", c.Name, twist, got, err, want)
			}
		}
	}
	nearly := func(k []float64) float64 { return dense.Matern(gaussian, 4)(k) + 1e-9*dense.Matern(0.5, 4)(k) }
	j, a, _ := start(ctx, build(dense.Covariance{Shape: []int{17, 20}, Kernel: nearly, Noise: nugget}, 0), Options{Threads: 1})
	if _, err := j.exactLogDet(a, 0); !errors.Is(err, errNotExact) {
		t.Errorf("a kernel that is only nearly separable gave %v", err)
	}
}

func estimate(c dense.Covariance, twist float64, options Options) (value, standardError float64, err error) {
	j, a, _ := start(ctx, build(c, twist), options)
	defer j.pool.Close()
	return a.unscaled(j.estimateLogDet(a))
}

// TAUSOLVE_SWEEP=1 runs it on 10⁴ points, which takes minutes.
func TestStandardErrorsAreTrue(t *testing.T) {
	side, seeds := 24, 4
	if os.Getenv("TAUSOLVE_SWEEP") != "" {
		side, seeds = 100, 12
	} else if testing.Short() {
		seeds = 2
	}
	n, length, square := side*side, float64(side), []int{side, side}
	var scores []float64
	for i, c := range []dense.Covariance{
		{Name: "exponential", Shape: square, Kernel: dense.Matern(0.5, length/5), Noise: nugget, Keep: dense.Holes(side)},
		{Name: "Matérn 3/2", Shape: square, Kernel: dense.Matern(1.5, length/10), Noise: nugget, Keep: dense.Holes(side)},
		{Name: "long Matérn 5/2", Shape: square, Kernel: scaled(50, dense.Matern(2.5, length/2)), Noise: []float64{0.5}, Keep: dense.Holes(side)},
		{Name: "rotated", Shape: square, Kernel: dense.Rotated(dense.Matern(2.5, length/2)), Noise: dense.UnevenNoise(n, 6)},
		{Name: "Gaussian", Shape: square, Kernel: dense.Matern(gaussian, length/10), Noise: []float64{1e-4}, Keep: dense.Scattered(n, 0.8)},
		{Name: "band-limited", Shape: square, Kernel: bessel, Noise: nugget},
		{Name: "three axes", Shape: []int{side / 4, side / 2, 8}, Kernel: dense.Matern(1.5, 6), Noise: nugget},
	} {
		want, first := c.Cholesky().LogDet(), len(scores)
		var got, standardError float64
		for seed := range seeds {
			twist, err := 0.0, error(nil)
			if seed == 3 && i%3 == 0 {
				twist = 0.4
			}
			got, standardError, err = estimate(c, twist, Options{Seed: uint64(100*i + seed)})
			if scores = append(scores, (got-want)/standardError); err != nil || !(math.Abs(got-want) < 4*standardError) {
				t.Errorf("%s: got %v ± %v, %v, want %v", c.Name, got, standardError, err, want)
			}
		}
		t.Logf("%s: %.4f ± %.2g for %.4f; scores %.1f", c.Name, got, standardError, want, scores[first:])
	}
	rms := math.Sqrt(squares(scores) / float64(len(scores)))
	if t.Logf("the scores' root mean square is %.2f", rms); rms < 0.5 || rms > 1.5 {
		t.Fail()
	}
}

func TestStandardErrorOnRequest(t *testing.T) {
	c := dense.Covariance{Shape: []int{30, 30}, Kernel: bessel, Noise: nugget}
	want := c.Cholesky().LogDet()
	if got, standardError, err := estimate(c, 0, Options{StandardError: 1e-6}); standardError != 0 || math.Abs(got-want) > 1e-7 {
		t.Errorf("got %v ± %v, %v, want exactly %v", got, standardError, err, want)
	}
	if os.Getenv("TAUSOLVE_SWEEP") == "" {
		return
	}
	// Too large for a dense factor, but of one level, so that the value is known.
	c = dense.Covariance{Shape: []int{16500}, Kernel: dense.Matern(1.5, 300), Noise: nugget}
	want, _, _ = LogDet(ctx, build(c, 0), Options{})
	_, usual, _ := estimate(c, 0, Options{})
	if got, standardError, err := estimate(c, 0, Options{StandardError: 0.7 * usual}); !(standardError <= 0.7*usual) || math.Abs(got-want) > 4*standardError {
		t.Errorf("got %v ± %v, %v, want %v ± %v", got, standardError, err, want, 0.7*usual)
	}
	if _, _, err := estimate(c, 0, Options{StandardError: usual / 1000}); err == nil {
		t.Error("a standard error that is out of reach was not refused")
	}
}

func TestEstimateIsSmoothAndRepeats(t *testing.T) {
	at := func(length float64, threads int) float64 {
		c := dense.Covariance{Shape: []int{24, 24}, Kernel: dense.Matern(2.5, length), Noise: nugget, Keep: dense.Holes(24)}
		value, _, _ := estimate(c, 0, Options{Threads: threads})
		return value
	}
	centre := at(12, 1)
	narrow, wide := (at(12+1e-6, 2)-centre)/1e-6, (at(12.1, 2)-at(11.9, 2))/0.2
	if centre != at(12, 3) || !(math.Abs(narrow/wide-1) < 0.01) {
		t.Errorf("the value depends on the threads, or the slopes %v and %v differ", narrow, wide)
	}
}

func TestIndefiniteMatricesAreNamed(t *testing.T) {
	// Only a constant has negative energy, so every small block is definite.
	faint := func(n float64) func([]float64) float64 {
		return func(k []float64) float64 { return origin(k) - 1.02/n }
	}
	for _, c := range []dense.Covariance{
		{Name: "line", Shape: []int{3000}, Kernel: func(k []float64) float64 { return origin(k) - 0.001*math.Cos(k[0]) }}, // two, so its determinant is positive
		{Name: "gaps", Shape: []int{3000}, Kernel: faint(2500), Keep: dense.Scattered(3000, 0.9)},
		{Name: "separable", Shape: []int{50, 50}, Kernel: faint(2500)},
		{Name: "small", Shape: []int{12, 12}, Kernel: faint(100), Keep: dense.Holes(12)},
		{Name: "large", Shape: []int{50, 50}, Kernel: faint(2490), Keep: append(make([]bool, 10), slices.Repeat([]bool{true}, 2490)...)},
		{Name: "negative", Shape: []int{50, 50}, Kernel: scaled(-1, dense.Matern(0.5, 3))},
		{Name: "zero", Shape: []int{50, 50}, Kernel: scaled(0, origin)},
	} {
		c.Noise = []float64{0}
		a := build(c, 0)
		if value, _, err := LogDet(ctx, a, Options{}); !errors.Is(err, krylov.ErrIndefiniteMatrix) || !math.IsNaN(value) {
			t.Errorf("%s: the log-determinant is %v, %v", c.Name, value, err)
		}
		if err := Sample(ctx, a, make([]float64, a.Points()), Options{}); !errors.Is(err, krylov.ErrIndefiniteMatrix) && c.Name != "zero" {
			t.Errorf("%s: a draw gave %v", c.Name, err)
		}
	}
	for _, shape := range [][]int{{400}, {20, 20}, {60, 60}} {
		for _, keep := range [][]bool{nil, dense.Scattered(dense.Points(shape), 0.9)} {
			singular := dense.Covariance{Shape: shape, Kernel: dense.Matern(gaussian, 4), Noise: []float64{0}, Keep: keep}
			if value, _, err := LogDet(ctx, build(singular, 0), Options{}); !errors.Is(err, krylov.ErrNotConverged) {
				t.Errorf("%v: a matrix that is singular to rounding gave %v, %v", shape, value, err)
			}
		}
	}
}

// The cosine's matrix has rank two, and rounding may leave the third pivot just above zero.
func TestAPivotThatIsOnlyRoundingIsRefused(t *testing.T) {
	for third := 2; third < 40; third++ {
		c := dense.Covariance{Shape: []int{41}, Kernel: func(k []float64) float64 { return math.Cos(k[0]) }, Noise: []float64{0}, Keep: make([]bool, 41)}
		c.Keep[0], c.Keep[third], c.Keep[third+1] = true, true, true
		if value, _, err := LogDet(ctx, build(c, 0), Options{}); err == nil {
			t.Errorf("points 0, %d and %d: got %v", third, third+1, value)
		}
	}
}
