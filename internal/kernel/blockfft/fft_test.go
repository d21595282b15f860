package blockfft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

var engineNames = map[Engine]string{
	AcrossLines:   "across-lines",
	WithinLine:    "within-line",
	Library:       "library",
	Threaded:      "threaded",
	LibraryBlocks: "library-blocks",
}

func lane(z []float64, l, lanes int) []complex128 {
	line := make([]complex128, len(z)/2/lanes)
	for j := range line {
		line[j] = complex(z[2*j*lanes+l], z[(2*j+1)*lanes+l])
	}
	return line
}

func TestEnginesAgainstGonum(t *testing.T) {
	pool := workers.New(3)
	defer pool.Close()
	rng := rand.New(rand.NewPCG(1, 2))
	for engine, name := range engineNames {
		for n := engine.Length(1); n < 9000; n = engine.Length(n + 1 + n/5) {
			plan, err := engine.New(n, pool)
			if err != nil {
				t.Fatal(err)
			}
			lanes, reference := engine.Lanes(), fourier.NewCmplxFFT(n)
			z, kernel := memory.Floats(2*n*lanes), make([]complex128, n)
			for i := range z {
				z[i] = rng.NormFloat64()
			}
			for i := range kernel {
				kernel[i] = complex(rng.NormFloat64(), rng.NormFloat64())
			}
			l := n % lanes
			want, factors := reference.Coefficients(nil, lane(z, l, lanes)), reference.Coefficients(nil, kernel)
			transformed := memory.Floats(len(z))
			copy(transformed, z)
			plan.Forward(transformed)
			got := lane(transformed, l, lanes)
			for k := range want {
				if cmplx.Abs(got[plan.Position(k)]-want[k]) > 1e-12*math.Sqrt(float64(n)) {
					t.Fatalf("%s, length %d: frequency %d is %v, want %v", name, n, k, got[plan.Position(k)], want[k])
				}
				want[k] *= factors[k] / complex(float64(n), 0)
			}
			plan.Convolve(z, plan.Spectrum(kernel))
			got, want = lane(z, l, lanes), reference.Sequence(nil, want)
			for j := range want {
				if cmplx.Abs(got[j]-want[j]) > 1e-12*math.Sqrt(float64(n)) {
					t.Fatalf("%s, length %d: point %d of the convolution is %v, want %v", name, n, j, got[j], want[j])
				}
			}
			plan.Close()
		}
	}
}

func TestSmoothMultipleIsTheLeast(t *testing.T) {
	smooth := func(n int) bool {
		for _, p := range []int{2, 3, 5} {
			for n%p == 0 {
				n /= p
			}
		}
		return n == 1
	}
	for _, unit := range []int{1, 8, 64} {
		for n := 1; n < 3000; n++ {
			want := n
			for !smooth(want) || want%unit != 0 {
				want++
			}
			if got := SmoothMultiple(n, unit); got != want {
				t.Fatalf("SmoothMultiple(%d, %d) = %d, want %d", n, unit, got, want)
			}
		}
	}
}

// BenchmarkConvolve is the measurement behind Choose.
func BenchmarkConvolve(b *testing.B) {
	pool := workers.New(runtime.GOMAXPROCS(0))
	defer pool.Close()
	for _, n := range []int{256, 1024, 2048, 4096, 8192, 1 << 15, 1 << 17, 1 << 20} {
		for _, engine := range []Engine{AcrossLines, WithinLine, Library, LibraryBlocks, Threaded} {
			b.Run(fmt.Sprintf("%d/%s", n, engineNames[engine]), func(b *testing.B) {
				plan, err := engine.New(n, pool)
				if err != nil {
					b.Fatal(err)
				}
				defer plan.Close()
				z, spectrum := memory.Floats(2*n*engine.Lanes()), plan.Spectrum(make([]complex128, n))
				plan.Convolve(z, spectrum) // to touch the memory
				for b.Loop() {
					plan.Convolve(z, spectrum)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n*engine.Lanes()), "ns/point")
			})
		}
	}
}
