package covariance

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

// untwisted returns real fields with the covariance of c: a real draw itself, or the two parts of a complex one.
func untwisted(c dense.Covariance, twist float64, draws []float64) (fields [][]float64) {
	n := dense.Points(c.Shape)
	if twist == 0 {
		return slices.Collect(slices.Chunk(draws, n))
	}
	for draw := range slices.Chunk(draws, 2*n) {
		re, im := make([]float64, n), make([]float64, n)
		for i := range n {
			z := math.Sqrt2 * complex(draw[2*i], draw[2*i+1]) * cmplx.Conj(turn(twist, dense.Index(c.Shape, i)))
			re[i], im[i] = real(z), imag(z)
		}
		fields = append(fields, re, im)
	}
	return fields
}

func TestWhitenedDrawsAreWhite(t *testing.T) {
	const count = 24
	square, none := []int{20, 22}, []float64{0}
	for _, c := range []struct {
		dense.Covariance
		embeds bool
	}{
		{dense.Covariance{Name: "short", Shape: square, Kernel: scaled(7, dense.Matern(0.5, 2)), Noise: dense.UnevenNoise(440, 3), Keep: dense.Scattered(440, 0.8)}, true},
		{dense.Covariance{Name: "line", Shape: []int{1, 400}, Kernel: dense.Matern(0.5, 900), Noise: nugget}, false},
		{dense.Covariance{Name: "three axes", Shape: []int{7, 8, 9}, Kernel: dense.Matern(1.5, 0.8), Noise: nugget}, true},
		{dense.Covariance{Name: "longer than the box", Shape: square, Kernel: scaled(1e-5, dense.Matern(2.5, 40)), Noise: none}, false},
		{dense.Covariance{Name: "rotated", Shape: square, Kernel: dense.Rotated(dense.Matern(1.5, 30)), Noise: dense.UnevenNoise(440, 6), Keep: dense.Scattered(440, 0.8)}, false},
	} {
		factor, kept := c.Cholesky().RawU().(interface{ RawTriangular() blas64.Triangular }).RawTriangular(), c.Kept()
		for _, twist := range []float64{0, 0.4} {
			core := build(c.Covariance, twist)
			a := testkit.Must(newMatrix(core))
			if least, _ := a.leastNoise(); (testkit.Must(embeddings(a, least)) != nil) != c.embeds {
				t.Errorf("%s does not test the method that it is meant to", c.Name)
			}
			draws, again := make([]float64, count*len(a.Places)/a.Parts), make([]float64, 2*len(a.Places))
			if err := Sample(ctx, core, draws, Options{Seed: 5, Threads: 3}); err != nil {
				t.Fatal(c.Name, err)
			}
			if err := Sample(ctx, core, again, Options{Seed: 5, Threads: 1}); err != nil || !slices.Equal(again, draws[:len(again)]) {
				t.Errorf("%s: the draws depend on the threads or on their number: %v", c.Name, err)
			}
			var white []float64
			for _, field := range untwisted(c.Covariance, twist, draws) {
				z := blas64.Vector{N: len(kept), Inc: 1}
				for _, i := range kept {
					z.Data, field[i] = append(z.Data, field[i]), 0
				}
				if blas64.Trsv(blas.Trans, factor, z); squares(field) != 0 {
					t.Errorf("%s: a draw is not zero where the mask is false", c.Name)
				}
				white = append(white, z.Data...)
			}
			checkWhite(t, c.Name, white, len(kept))
		}
	}
}

// checkWhite holds the autocovariances, at lags along both axes and between draws, to four standard errors.
func checkWhite(t *testing.T, name string, z []float64, n int) {
	t.Helper()
	for _, lag := range []int{0, 1, 2, 21, 22, n} {
		sum := 0.0
		for i, v := range z[lag:] {
			sum += v * z[i]
		}
		score := sum / math.Sqrt(float64(len(z)))
		if lag == 0 {
			score = (score - math.Sqrt(float64(len(z)))) / math.Sqrt2
		}
		if !(math.Abs(score) < 4) {
			t.Errorf("%s: the autocovariance at lag %d is off by %.1f standard errors", name, lag, score)
		}
	}
}

// A draw is a linear map of white noise, so the map's columns give its covariance to many digits.
func TestSquareRootIsExact(t *testing.T) {
	c := dense.Covariance{Shape: []int{12, 13}, Kernel: dense.Matern(2.5, 20), Noise: []float64{1e-4}}
	j, a, _ := start(ctx, build(c, 0), Options{Threads: 1})
	n := len(a.Places)
	l := testkit.Must(testkit.Must(j.squareRoots(a, 0, 1e-9))()).(squareRoot)
	defer l.close()
	l.stored = 4 // so that most vectors are computed twice
	column, sum := make([]float64, n), make([]float64, n*n)
	for k := range n {
		i := -1
		l.begin(a, func() float64 { i++; return origin([]float64{float64(i - k)}) })
		if err := l.root(ctx, column, l.tolerance); err != nil {
			t.Fatal(err)
		}
		for at := range sum {
			sum[at] += a.scale() * column[at/n] * column[at%n]
		}
	}
	for at, got := range sum {
		if want := a.core.At(at/n, at%n); math.Abs(got-want) > 1e-8 {
			t.Fatalf("entry (%d, %d) of the covariance is %v, want %v", at/n, at%n, got, want)
		}
	}
}
