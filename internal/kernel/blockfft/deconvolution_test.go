package blockfft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// divideByDefinition sums over the waves of a box with the given periods, the last of which changes sign.
func divideByDefinition(x []float64, shape, periods []int, level []float64, shift float64) []float64 {
	result, wave, frequency := make([]float64, len(x)), make([]complex128, len(x)), make([]int, len(shape))
	for more := true; more; more = grid.Advance(frequency, periods) {
		eigenvalue, volume := complex(shift, 0), 1.0
		wave = append(wave[:0], 1)
		for axis, k := range frequency {
			angle := 2 * math.Pi * (float64(k) + float64((axis+1)/len(shape))/2) / float64(periods[axis])
			for i, t := range level {
				eigenvalue += cmplx.Rect(t, -angle*float64(i-len(level)/2))
			}
			outer, step := slices.Clone(wave), cmplx.Rect(1, angle)
			wave, volume = wave[:0], volume*float64(periods[axis])
			for _, v := range outer {
				for range shape[axis] {
					wave, v = append(wave, v), v*step
				}
			}
		}
		var amplitude complex128
		for i, v := range wave {
			amplitude += cmplx.Conj(v) * complex(x[i]/volume, 0)
		}
		amplitude /= eigenvalue
		for i, v := range wave {
			result[i] += real(amplitude * v)
		}
	}
	return result
}

func TestADeconvolutionAddsPeriodicInverses(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	levels := [][]float64{{-1, 3, -0.5}, {0.2, 2, -1}, {0, 1, -0.9}}
	for _, shape := range [][]int{{19, 25}, {2, 120}, {3, 4, 30}} {
		wide, err := grid.New(shape, 2, nil)
		if err != nil {
			t.Fatal(err)
		}
		panels := wide.Narrowed()
		for g, tolerance := range map[*grid.Grid]float64{wide: 1e-12, panels.Grid: 1e-5} {
			if g != wide && !simd.HasSingle() {
				continue
			}
			d, err := NewDeconvolution(g)
			if err != nil {
				t.Fatal(err)
			}
			periods, want, got, narrow := slices.Clone(d.lengths), wide.Vector(), wide.Vector(), panels.Vector()
			periods[len(shape)-1] *= 2
			for j, level := range levels {
				for i := range got {
					got[i] = rng.NormFloat64()
				}
				floats.Add(want, divideByDefinition(got, shape, periods, level, 0.5))
				var symbols [][]complex128
				for axis := range shape {
					symbols = append(symbols, d.Symbol(axis, level))
				}
				x := got
				if g != wide {
					x = narrow
					panels.Narrow(narrow, 1, got)
				}
				d.Add([][]float64{nil, nil, x}[j], x, symbols, 0.5)
			}
			if g != wide {
				panels.Widen(got, 1, narrow)
			}
			if d.Close(); !floats.EqualApprox(got, want, tolerance) {
				t.Errorf("shape %v, precision %d: off by %.2g", shape, g.Precision, floats.Distance(got, want, math.Inf(1)))
			}
		}
		wide.Close()
	}
}
