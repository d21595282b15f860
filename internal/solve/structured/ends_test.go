package structured

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
)

var allEnds = []Ends{{Wall, Wall}, {Periodic, Periodic}, {Value, Wall}, {Open, Value}, {Open, Open}, {Wall, Open}, {}}

func randomFlux(rng *rand.Rand, ends Ends, n int, flows bool) Flux {
	f := Flux{Ends: ends, Diffusion: dense.Random(rng, 2*n+1)}
	for i := n; ends.IsRing() && i <= 2*n; i++ {
		f.Diffusion[i] = f.Diffusion[i-n]
	}
	if flows {
		f.Velocity = rng.NormFloat64()
	}
	return f
}

// addAlong adds to dst the product of x with a matrix along one axis.
func addAlong(dst, x []float64, shape []int, axis int, entry func(i, j int) float64) {
	n, stride := shape[axis], strides(shape)[axis]
	entries := make([]float64, n*n)
	for at := range entries {
		entries[at] = entry(at/n, at%n)
	}
	for at := range dst {
		i := at / stride % n
		for j, e := range entries[i*n:][:n] {
			dst[at] += e * x[at+(j-i)*stride]
		}
	}
}

// mode is the textbook formula for basis vector k at point j.
func mode(ends Ends, n, k, j int) float64 {
	size, frequency, point := float64(n), math.Pi*float64(k), float64(j)
	switch {
	case n == 1:
		return 1
	case ends == Ends{}:
		return math.Sqrt(2/(size+1)) * math.Sin((frequency+math.Pi)*(point+1)/(size+1))
	case ends.IsRing():
		return (math.Cos(2*frequency*point/size) + math.Sin(2*frequency*point/size)) / math.Sqrt(size)
	case ends[0] == Value:
		return math.Sqrt(2/size) * math.Sin((frequency+math.Pi/2)*(point+0.5)/size)
	case ends[1] == Value:
		return math.Sqrt(2/size) * math.Cos((frequency+math.Pi/2)*(point+0.5)/size)
	}
	return math.Sqrt(float64(1+min(k, 1))/size) * math.Cos(frequency*(point+0.5)/size)
}

func TestProductsAndTransformsFollowTheEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for i, shape := range [][]int{{1}, {2}, {3, 2}, {64}, {37}, {1, 9}, {16, 32}, {31, 20}, {5, 18, 11}, {150, 17}} {
		for e := range 2 * len(allEnds) {
			t.Run(fmt.Sprint(shape, e), func(t *testing.T) {
				g := newGrid(t, shape, 1+i%3)
				g.FFTW = (i+e)%5 == 0
				x, want, modes := dense.Random(rng, g.Len()), g.Vector(), g.Vector()
				floats.AddScaled(want, 0.7, x)
				copy(modes, x)
				var fluxes []Flux
				for axis, n := range shape {
					f := randomFlux(rng, allEnds[(e/2+axis*i)%len(allEnds)], n, e%2 == 1)
					fluxes = append(fluxes, f)
					addAlong(want, x, shape, axis, f.At)
					before := slices.Clone(modes)
					clear(modes)
					addAlong(modes, before, shape, axis, func(k, j int) float64 { return mode(f.Ends, n, k, j) })
				}
				a := testkit.Must(NewWithEnds(0.7, fluxes, nil))
				checkProduct(t, "A", testkit.Must(NewProduct(g, a)), a, x, want)

				transform, got := testkit.Must(NewTransform(g, a)), g.Vector()
				if transform.Forward(got, x, false); !dense.Close(got, modes, 1e-12) {
					t.Error("the transform is wrong")
				}
				if transform.Inverse(got, got); !dense.Close(got, x, 1e-12) {
					t.Error("its inverse is wrong")
				}
				checkInBasis(t, g, a, x, want)
			})
		}
	}
}

// checkInBasis holds the product in the basis, with a further shift and in both precisions, against want = Ax.
func checkInBasis(t *testing.T, g *grid.Grid, a *Matrix, x, want []float64) {
	t.Helper()
	want = floats.AddScaledTo(g.Vector(), want, math.Ldexp(0.3, a.Exponent()), x)
	transform, modes, product := testkit.Must(NewTransform(g, a)), g.Vector(), g.Vector()
	transform.Forward(modes, x, false)
	transform.Forward(product, want, false)
	inBasis := testkit.Must(NewSineProduct(g, a, false))
	inBasis.(operator.Shifter).SetShift(0.3)
	checkProduct(t, "in the basis", inBasis, a, modes, product)
	if !simd.HasSingle() || g.FFTW || a.HasSpectral() || a.Levels() < 2 {
		return
	}
	panels := g.Narrowed()
	x32, y32 := panels.Vector(), panels.Vector()
	transform, inBasis = testkit.Must(NewTransform(panels.Grid, a)), testkit.Must(NewSineProduct(panels.Grid, a, false))
	inBasis.(operator.Shifter).SetShift(0.3)
	panels.Narrow(x32, 1, x)
	transform.Forward(x32, x32, false)
	testkit.Must(inBasis.MulAdd(y32, x32, math.Ldexp(1, a.Exponent()), 0, false))
	transform.Inverse(y32, y32)
	// The norms differ too if anything has leaked into the padding.
	if panels.Widen(product, 1, y32); !dense.Close(product, want, 1e-5) ||
		math.Abs(panels.Dot(y32, y32)/g.Dot(want, want)-1) > 1e-4 {
		t.Error("the product in float32 is wrong")
	}
}

// Long lines reach the engine that shares one among the workers.
func TestLongLinesFollowTheEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for i, ends := range allEnds[:4] {
		n := 4096 + i/2*5
		g, f := newGrid(t, []int{n}, 2), randomFlux(rng, ends, n, i > 0)
		x, want, j := g.Vector(), g.Vector(), i*(n-1)/3
		for k := range want {
			want[k] = f.At(k, j)
		}
		x[j] = 1
		a := testkit.Must(NewWithEnds(0, []Flux{f}, nil))
		checkProduct(t, fmt.Sprint(ends), testkit.Must(NewProduct(g, a)), a, x, want)
		checkInBasis(t, g, a, x, want)
	}
}

func TestSquareRootOfTheLaplacianTwiceIsTheSecondDifference(t *testing.T) {
	shape, spacings := []int{12, 7}, []float64{0.5, 2}
	g := newGrid(t, shape, 2)
	x, want := dense.Random(rand.New(rand.NewPCG(7, 7)), g.Len()), g.Vector()
	var none []Flux
	for axis, n := range shape {
		second := Flux{Ends: allEnds[axis], Diffusion: make([]float64, 2*n+1)}
		none = append(none, Flux{Ends: second.Ends, Diffusion: slices.Clone(second.Diffusion)})
		second.Diffusion[n] = 9 / (spacings[axis] * spacings[axis])
		addAlong(want, x, shape, axis, second.At)
	}
	a := testkit.Must(NewWithEnds(0, none, &Spectral{Coefficient: 3, Power: 0.5, Spacings: spacings}))
	product, half := testkit.Must(NewProduct(g, a)), g.Vector()
	testkit.Must(product.MulAdd(half, x, math.Ldexp(1, a.Exponent()), 0, false))
	checkProduct(t, "the root", product, a, half, want)
	checkInBasis(t, g, a, half, want)
}
