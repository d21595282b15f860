package covariance

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

const (
	// longestAxis bounds the dense eigenproblems of a separable kernel, in values.
	longestAxis = 1 << 11
	// mostRounding is the error from rounding at which a log-determinant is refused.
	mostRounding = 0.01
)

var (
	errNotExact = errors.New("no exact way applies")
	errRounding = fmt.Errorf("rounding hides the determinant: %w", krylov.ErrSingularMatrix)
)

// exactLogDet tries the ways that are exact, with dense matrices up to a size.
func (j *job) exactLogDet(a matrix, dense int) (value float64, err error) {
	switch err = errNotExact; {
	case len(a.Noise) > 1:
	case a.core.Levels() == 1:
		value, err = j.lineLogDet(a)
	case a.Kept == nil && a.Parts*slices.Max(a.Shape) <= longestAxis:
		value, err = j.separableLogDet(a)
	}
	if errors.Is(err, errNotExact) && len(a.values(true)) <= dense {
		return j.denseLogDet(a)
	}
	return value, err
}

func (j *job) denseLogDet(a matrix) (float64, error) {
	l, err := j.factorKept(a)
	if err != nil {
		return 0, err
	}
	// Rounding moves the value by up to about ε·tr(A⁻¹ diag A), which one probe estimates.
	probe, random := linalg.New(l.Rows, 1), j.random(forProbes, 0)
	for i, value := range a.values(true) {
		probe.Data[i] = math.Sqrt(a.Variance(value)) * random.NormFloat64()
	}
	newSubstitution(l.Rows).solve(l.Matrix, probe)
	if !(0x1p-53*squares(probe.Data) <= mostRounding) {
		return 0, errRounding
	}
	return l.logDet()
}

// coefficient returns the Toeplitz part's entry at a place, which counts from offset 0.
func (a matrix) coefficient(place int) complex128 {
	at := len(a.Table)/2 + place
	if a.Parts == 2 {
		return complex(a.Table[at], a.Table[at+1])
	}
	return complex(a.Table[at], 0)
}

// strides returns the places of a step along each axis.
func (a matrix) strides() []int {
	strides, stride := make([]int, len(a.Shape)), 2*a.Parts-1
	for axis, n := range slices.Backward(a.Shape) {
		strides[axis], stride = stride, stride*(2*n-1)
	}
	return strides
}

// separableVariance returns the c for which the coefficients, but for the central one, are c times a product of one
// correlation along each axis. It returns 0 if there is none.
func (a matrix) separableVariance() float64 {
	strides, extents := a.strides(), structured.Extents(a.Shape)
	var peaks []int // the places of each axis's largest coefficient
	for axis, n := range a.Shape {
		peak := strides[axis]
		for k := 2; k < n; k++ {
			if cmplx.Abs(a.coefficient(k*strides[axis])) > cmplx.Abs(a.coefficient(peak)) {
				peak = k * strides[axis]
			}
		}
		if n > 1 && a.coefficient(peak) != 0 {
			peaks = append(peaks, peak)
		}
	}
	if len(peaks) < 2 {
		return 0
	}
	c := real(a.coefficient(peaks[0]) * a.coefficient(peaks[1]) / a.coefficient(peaks[0]+peaks[1]))
	for index, more := make([]int, len(extents)), true; more; more = grid.Advance(index, extents) {
		place, product := 0, complex(c, 0)
		for axis, k := range index {
			if along := (k + 1 - a.Shape[axis]) * strides[axis]; along != 0 {
				place, product = place+along, product*a.coefficient(along)*complex(1/c, 0)
			}
		}
		misfit := product - a.coefficient(place)
		if place != 0 && !(math.Abs(real(misfit))+math.Abs(imag(misfit)) <= 0x1p-47*math.Abs(c)) {
			return 0
		}
	}
	return c
}

// separableLogDet takes the eigenvalues of a Kronecker product or sum, plus a shift, from those of its axes.
func (j *job) separableLogDet(a matrix) (float64, error) {
	variance := 0.0
	if !a.core.IsKronSum() {
		if variance = a.separableVariance(); variance == 0 {
			return 0, errNotExact
		}
	}
	if err := memory.Require(float64(2*len(a.Places) + 2*longestAxis*a.Parts*slices.Max(a.Shape))); err != nil {
		return 0, err
	}
	all := []float64{variance}
	for axis, stride := range a.strides() {
		// The level without its diagonal. Those of a complex one come in equal pairs.
		level := linalg.New(a.Parts*a.Shape[axis], a.Parts*a.Shape[axis])
		for at := range level.Data {
			if i, k := at/level.Cols, at%level.Cols; i != k {
				level.Data[at] = a.Table[len(a.Table)/2+(i/a.Parts-k/a.Parts)*stride+i%a.Parts-k%a.Parts]
			}
		}
		eigenvalues, ok := linalg.Eigenvalues(level)
		if err := j.ctx.Err(); err != nil {
			return 0, err
		} else if !ok {
			return 0, errNotExact
		}
		next := make([]float64, 0, len(all)*a.Shape[axis])
		for _, sofar := range all {
			for k := 0; k < len(eigenvalues); k += a.Parts {
				if variance == 0 {
					next = append(next, sofar+eigenvalues[k])
				} else {
					next = append(next, sofar*(1+eigenvalues[k]/variance))
				}
			}
		}
		all = next
	}
	shift := a.Variance(0) - variance
	sum, sensitivity, rounding := 0.0, 0.0, 0x1p-53*max(slices.Max(all), math.Abs(shift))
	for _, eigenvalue := range all {
		if eigenvalue += shift; !(eigenvalue > 0) {
			return 0, errIndefinite
		}
		sum, sensitivity = sum+math.Log(eigenvalue), sensitivity+(rounding/eigenvalue)*(rounding/eigenvalue)
	}
	if math.Sqrt(sensitivity) > mostRounding {
		return 0, errRounding
	}
	return float64(a.Parts) * sum, nil
}
