package space

import "github.com/tausolve/tausolve/internal/solve/structured"

// AxisMatrices returns those whose Kronecker sum is B without its decay. It returns nil unless B is such a sum with
// constant coefficients, and the forcing is constant between switches.
func (e *Equation) AxisMatrices() (matrices []*structured.Matrix) {
	drifts := func(f Field) bool { return f.Changes && !f.Stepwise }
	if e.Domain != nil || !e.isToeplitzOnBox() || e.hasLaplacian() || drifts(e.Source) || drifts(e.Boundary) {
		return nil
	}
	for i := range e.Axes {
		t, err := newTerms(&Equation{Axes: e.Axes[i : i+1], Scheme: e.Scheme})
		if err != nil {
			return nil
		}
		matrix, err := t.toeplitz(0, constantPart)
		if err != nil {
			return nil
		}
		matrices = append(matrices, matrix)
	}
	return matrices
}

// InterpolationWeights sets the weights on each axis whose Kronecker product gives the grid's part of Interpolate.
func (e *Equation) InterpolationWeights(weights [][]float64, x []float64) {
	for i, a := range e.Axes {
		clear(weights[i])
		before, fraction := a.locate(x[i])
		for side, weight := range [...]float64{1 - fraction, fraction} {
			if k := a.standIn(before + side); k >= 0 && k < a.Points {
				weights[i][k] += weight
			}
		}
	}
}
