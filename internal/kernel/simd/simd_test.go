package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// An arena hands out random slices with guard cells between them, so that comparing two arenas
// also catches writes out of bounds.
type arena struct {
	Precision
	cells []float64
	used  int
	sums  []float64 // the kernels' results
}

func newArena() *arena {
	rng := rand.New(rand.NewPCG(1, 2))
	a := &arena{cells: make([]float64, 1<<15)}
	for i := range a.cells {
		a.cells[i] = 0.5 + rng.Float64()
	}
	return a
}

func (a *arena) take(n int) []float64 {
	a.used += n + 19
	return a.cells[a.used-n : a.used : a.used]
}

// table is take for factors, which are the same in every arena.
func (a *arena) table(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = a.Pack(1 + math.Sin(float64(a.used+i))/2)
	}
	a.used++
	return values
}

func (a *arena) keep(results ...float64) { a.sums = append(a.sums, results...) }

func (a *arena) basis(count, n int) (vectors [][]float64) {
	for range count {
		vectors = append(vectors, a.take(n))
	}
	return vectors
}

func kernelCalls(n int) map[string]func(a *arena) {
	block := n * Lanes
	calls := map[string]func(a *arena){
		"Twist":   func(a *arena) { a.Twist(a.take(2*block), a.take(block), a.table(2*n), Lanes) },
		"Untwist": func(a *arena) { a.Untwist(a.take(block), a.take(2*block), a.table(2*n), Lanes) },
		"Untangle": func(a *arena) {
			pairs := make([]int32, 2*n)
			for i := range pairs {
				pairs[i] = int32(7 * i % n)
			}
			a.Untangle(a.take(block), a.take(block), a.take(2*block), pairs, a.table(6*n), Lanes)
		},
		"Multiply":      func(a *arena) { a.Multiply(a.take(2*block), a.take(2*block)) },
		"ForwardAcross": func(a *arena) { ForwardAcross(a.take(2*block), a.take(2*block)) },
		"InverseAcross": func(a *arena) { InverseAcross(a.take(2*block), a.take(2*block)) },
		"DivideBlock": func(a *arena) {
			a.DivideBlock(a.take(2*block), a.take(2*block), a.table(2*n), a.take(element))
		},
		"SumProducts": func(a *arena) {
			SumProducts(a.take(2*block), a.take(2*block), a.take(2*block), a.take(2*block), a.take(2*block))
		},
		"PanelProduct": func(a *arena) {
			PanelProduct((*[Lanes]float64)(a.take(Lanes)), a.take(PanelStep*block), a.take(PanelStep*n))
		},
		"PanelDots": func(a *arena) {
			dst := a.take(PanelStep*n + Lanes)
			PanelDots(dst[:PanelStep*n], a.take(PanelStep*block), (*[Lanes]float64)(a.take(Lanes)))
			clear(dst[PanelStep*n:])
		},
		"Tile": func(a *arena) {
			Tile(a.take(TileRows*19), a.take(TileRows*(n+2)), a.take(TileColumns*n), 19,
				n+2)
		},
		"FilterAcross":    func(a *arena) { FilterAcross(a.take(2*block), a.take(2*block), a.take(2*block)) },
		"CopyRows":        func(a *arena) { CopyRows(a.take(9*n), a.take(11*n), 9, 11, n, Lanes) },
		"GatherLines":     func(a *arena) { GatherLines(a.take(block), a.take(block+7), n+1) },
		"Unzip":           func(a *arena) { Unzip(a.take(2 * block)) },
		"Dot":             func(a *arena) { a.keep(a.Dot(a.take(n), a.take(n))) },
		"Combine":         func(a *arena) { a.keep(a.Combine(a.take(n), 2, a.take(n), -3, a.take(n))) },
		"Combine3":        func(a *arena) { Combine3(a.take(n), 2, a.take(n), -3, a.take(n), 5, a.take(n)) },
		"Product":         func(a *arena) { a.keep(a.Product(a.take(n), a.take(n), a.take(n))) },
		"Largest":         func(a *arena) { a.keep(LargestMagnitude(a.take(n))) },
		"AddProduct":      func(a *arena) { a.AddProduct(a.take(n), a.take(n), a.take(n)) },
		"DivideBySum":     func(a *arena) { a.keep(a.DivideBySum(a.take(n), a.take(n), a.take(n), 2)) },
		"DivideByModulus": func(a *arena) { a.keep(DivideByModulus(a.take(n), a.take(n), a.take(n), a.take(n), 2, 3)) },
		"MINRESStep": func(a *arena) {
			rr, rv, vv := MINRESStep(a.take(n), a.take(n), a.take(n), a.take(n), a.take(n), a.take(n), a.take(n),
				&MINRESFactors{2, 3, 5, 7, 11, 13, 17})
			a.keep(rr, rv, vv)
		},
	}
	widest := WidestRadix()
	rows, table := widest*block, 2*(2*widest-1)*n
	calls["TwistForward"] = func(a *arena) { a.TwistForward(a.take(2*rows), a.take(rows), a.table(table), widest) }
	calls["InverseUntwist"] = func(a *arena) {
		z := a.take(2 * rows)
		a.InverseUntwist(z, a.take(rows), a.table(table), widest)
		clear(z)
	}
	calls["FoldForward"] = func(a *arena) {
		a.FoldForward(a.take(2*rows), a.take(rows+Lanes), a.take(rows+Lanes), a.table(table), widest)
	}
	for _, count := range []int{2, 3, 9} {
		calls[fmt.Sprint("AddDots", count)] = func(a *arena) {
			a.sums = make([]float64, count)
			a.AddDots(a.sums, a.take(n), a.basis(count, n+3), 3)
		}
		calls[fmt.Sprint("Accumulate", count)] = func(a *arena) {
			a.keep(a.Accumulate(a.take(n), []float64{2, -3, 5, 1, 4, -1, 0.5, 3, -2}[:count], a.basis(count, n+3), 3))
		}
	}
	for _, lanes := range []int{1, Lanes} {
		v := n * lanes
		calls[fmt.Sprint("Fold", lanes)] = func(a *arena) { a.Fold(a.take(v), a.take(v), a.take(v), a.take(v), lanes) }
		calls[fmt.Sprint("Unfold", lanes)] = func(a *arena) {
			a.Unfold(a.take(v), a.take(v), a.take(v), a.take(v), a.take(v), a.table(n), a.table(n), a.table(n), lanes)
		}
	}
	calls["LaneNorms"] = func(a *arena) { LaneNorms((*[Lanes]float64)(a.take(Lanes)), a.take(block)) }
	for _, parts := range []int{1, 2} {
		size := parts * Lanes
		calls[fmt.Sprint("LevinsonStep", parts)] = func(a *arena) {
			state := a.take(LevinsonState * size)
			for i := range state {
				state[i] *= []float64{5, 1, 1, 1, 1}[i/size] // a large pivot, so that no sum cancels
			}
			LevinsonStep(a.take(n*size), a.take(n*size), a.take(n*size), a.take((2*n+1)*size), state, parts)
		}
		calls[fmt.Sprint("SubtractConvolution", parts)] = func(a *arena) {
			SubtractConvolution(a.take(ConvolutionOutputs*size), a.take((n-1+ConvolutionOutputs)*size), a.take(n*size), parts)
		}
	}
	for _, beta := range []float64{0, -2} {
		calls[fmt.Sprint("ScatterRows", beta)] = func(a *arena) {
			a.ScatterRows(a.take(11*n), a.take(block), 11, a.table(Lanes), beta)
		}
		calls[fmt.Sprint("ScatterLines", beta)] = func(a *arena) {
			ScatterLines(a.take(block+7), a.take(block), n+1, a.take(Lanes), beta)
		}
	}
	for _, radix := range []int{2, 3, 4, 5, WidestRadix()} {
		z, twiddles := 2*element*radix*n, 2*(radix-1)*n
		calls[fmt.Sprint("Forward", radix)] = func(a *arena) { a.Forward(a.take(z), a.table(twiddles), radix, n) }
		calls[fmt.Sprint("Inverse", radix)] = func(a *arena) { a.Inverse(a.take(z), a.table(twiddles), radix, n) }
		calls[fmt.Sprint("PartOfPass", radix)] = func(a *arena) {
			PartOfPass(a.take(z), a.table(twiddles), radix, n, (n+1)/2,
				n%2 == 0)
		}
		calls[fmt.Sprint("Filter", radix)] = func(a *arena) { a.Filter(a.take(z), a.table(z/Lanes), radix) }
	}
	return calls
}

func TestAssemblyMatchesPlainTwins(t *testing.T) {
	if len(supported()) == 0 {
		t.Skip("no assembly for this processor")
	}
	defer func(widest *kernels) { tuned = widest }(tuned)
	for _, set := range supported() {
		for _, n := range []int{1, 2, 3, 4, 7, 31, 32, 33, 64, 70} {
			tuned = set
			for name, call := range kernelCalls(n) {
				got, want := newArena(), newArena()
				tuned = set
				call(got)
				tuned = nil
				call(want)
				got.cells = append(got.cells, got.sums...)
				for i, w := range append(want.cells, want.sums...) {
					if !(math.Abs(got.cells[i]-w) <= 1e-13*(1+math.Abs(w))) {
						t.Errorf("%s %s, n = %d: cell %d is %g, want %g", set.name, name, n, i, got.cells[i], w)
						break
					}
				}
			}
		}
	}
}

// The generator would silently use registers that only AVX-512 has if a kernel needed more than 16.
func TestAVX2KernelsUseOnlyAVX2Registers(t *testing.T) {
	source, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	extended := regexp.MustCompile(`\b([XY](1[6-9]|[23][0-9])|Z[0-9]+)\b`)
	for _, function := range strings.Split(string(source), "TEXT ·")[1:] {
		if name, _, _ := strings.Cut(function, "("); strings.HasSuffix(name, "AVX2") && extended.MatchString(function) {
			t.Errorf("%s uses %s", name, extended.FindString(function))
		}
	}
}

func TestLargestMagnitude(t *testing.T) {
	if got := LargestMagnitude([]float64{1, -3, 2}); got != 3 {
		t.Errorf("got %g, want 3", got)
	}
	if got := LargestMagnitude([]float64{math.Inf(-1), math.NaN(), 2}); !math.IsNaN(got) {
		t.Errorf("got %g, want NaN", got)
	}
	for at := range 70 {
		for _, peak := range []float64{-math.MaxFloat64, math.Inf(-1), math.NaN()} {
			v := slices.Repeat([]float64{1}, 70)
			v[at] = peak
			if got := LargestMagnitude(v); fmt.Sprint(got) != fmt.Sprint(-peak) {
				t.Errorf("with %g at %d, got %g", peak, at, got)
			}
		}
	}
}

func TestTwistsOfOneLineMatchTheirPlainTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for n := range 20 {
		values := make([]float64, 5*n)
		for i := range values {
			values[i] = float64(rng.IntN(100) - 50) // whole numbers, so that fused and separate products agree
		}
		x, z, factors := values[:n], values[n:3*n], values[3*n:]
		got, want := make([]float64, 3*n), make([]float64, 3*n)
		Double.Twist(got[n:], x, factors, 1)
		Double.Untwist(got[:n], z, factors, 1)
		twistPlain(want[n:], x, factors, 1)
		untwistPlain(want[:n], z, factors, 1)
		if !slices.Equal(got, want) {
			t.Errorf("%d points: got %v, want %v", n, got, want)
		}
	}
}
