package space

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// laplacianWeights returns the fractional centred differences for (-Δ)^(order/2) at the offsets ≥ 0, in
// the grid's shape. They are the Fourier coefficients of λ^a, where a = order/2 and λ = Σ 4sin²(θᵢ/2)/hᵢ².
//
// An FFT of that symbol would converge slowly, for its kink at zero. Instead
//
//	λ^a = a/Γ(1-a) ∫₀^∞ (1 - exp(-τλ)) τ^(-1-a) dτ,
//
// where exp(-τλ) is a product of one heat kernel for each axis. In log τ the trapezoidal rule
// converges geometrically, and beyond the range that it covers its terms are geometric series.
func laplacianWeights(axes []Axis, order float64) ([]float64, error) {
	const (
		step     = 1.0 / 3 // of log τ, for a relative error near 1e-13
		earliest = 1e-10   // τ, in units of the least h²
		latest   = 1e20    // τ, in units of the longest side squared
	)
	points, finest, longest := 1, math.Inf(1), 0.0
	for _, axis := range axes {
		points *= axis.Points
		finest, longest = min(finest, axis.Spacing()), max(longest, axis.High-axis.Low)
	}
	if err := memory.Require(float64(points) * (1 + math.Exp2(float64(len(axes))))); err != nil {
		return nil, err
	}
	w, a, scale := make([]float64, points), order/2, math.Pow(finest, -order)
	ordinary := scale // the multiple of the ordinary Laplacian that stands for the earliest times
	if order < 2 {
		factor := scale * step * a / math.Gamma(1-a)
		ordinary = factor * math.Pow(earliest, 1-a) / math.Expm1(step*(1-a))
		kernels, centre := make([][]float64, len(axes)), 0.0
		logTime, last := math.Log(earliest), math.Log(latest)+2*(math.Log(longest)-math.Log(finest))
		for ; logTime < last; logTime += step {
			weight, logStaying := factor*math.Exp(-a*logTime), 0.0
			for i, axis := range axes {
				var leaving float64
				kernels[i], leaving = heatKernel(kernels[i], axis.Points, 2*math.Exp(logTime+2*math.Log(finest/axis.Spacing())))
				logStaying += math.Log1p(-leaving)
			}
			addOuterProduct(w, -weight, axes, kernels)
			centre -= weight * math.Expm1(logStaying)
		}
		w[0] = centre - factor*math.Exp(-a*logTime)/math.Expm1(-step*a)
	}
	stride := points
	for _, axis := range axes {
		stride /= axis.Points
		neighbour := ordinary * math.Pow(finest/axis.Spacing(), 2)
		w[0] += 2 * neighbour
		if axis.Points > 1 {
			w[stride] -= neighbour
		}
	}
	return w, nil
}

// heatKernel returns exp(-x)·I_k(x) for k < n, or for as many as are not negligible, in buffer's memory.
// It also returns 1 less the first of them, without cancellation.
func heatKernel(buffer []float64, n int, x float64) (kernel []float64, leaving float64) {
	if x > max(50, float64(n)*float64(n)) { // Hankel's expansion
		kernel = slices.Grow(buffer[:0], n)[:n]
		for k := range kernel {
			sum, term := 1.0, 1.0
			for j := 1.0; math.Abs(term) > 1e-17; j++ {
				term *= ((2*j-1)*(2*j-1) - 4*float64(k)*float64(k)) / (8 * j * x)
				sum += term
			}
			kernel[k] = sum / math.Sqrt(2*math.Pi*x)
		}
		return kernel, 1 - kernel[0]
	}
	// Miller's method: the ratios of neighbours from far out, and then the scale from their sum of 1.
	start := int(9*math.Sqrt(x)) + 30
	kernel = slices.Grow(buffer[:0], n)[:min(n, start)]
	ratio, beyond := 0.0, 0.0
	for k := start; k > 0; k-- {
		ratio = x / (2*float64(k) + x*ratio)
		beyond = ratio * (1 + beyond)
		if k < len(kernel) {
			kernel[k] = ratio
		}
	}
	kernel[0] = 1 / (1 + 2*beyond)
	for k := 1; k < len(kernel); k++ {
		kernel[k] *= kernel[k-1]
	}
	return kernel, 2 * beyond * kernel[0]
}

// addOuterProduct adds to an array on the axes a multiple of the product of one factor along each.
// A factor may end early.
func addOuterProduct(dst []float64, scale float64, axes []Axis, factors [][]float64) {
	if len(axes) == 1 {
		for k, v := range factors[0] {
			dst[k] += scale * v
		}
		return
	}
	stride := len(dst) / axes[0].Points
	for k, v := range factors[0] {
		addOuterProduct(dst[k*stride:][:stride], scale*v, axes[1:], factors[1:])
	}
}

// withLaplacian returns a multiple of the Laplacian plus the Kronecker sum of shift and the levels.
func (t *terms) withLaplacian(multiple, shift float64, levels [][]float64) (*structured.Matrix, error) {
	shape := t.equation.Shape()
	extents := structured.Extents(shape)
	count, err := memory.Points(extents)
	if err == nil {
		err = memory.Require(float64(count))
	}
	if err != nil {
		return nil, err
	}
	entries, index := make([]float64, count), make([]int, len(shape))
	for i := range entries {
		at := 0
		for axis, n := range shape {
			at = at*n + max(index[axis]-(n-1), n-1-index[axis])
		}
		entries[i] = multiple * t.laplacian[at]
		grid.Advance(index, extents)
	}
	entries[count/2] += shift
	stride := count
	for _, level := range levels {
		stride /= len(level)
		for k, v := range level {
			entries[count/2+(k-len(level)/2)*stride] += v
		}
	}
	return structured.New(extents, entries)
}
