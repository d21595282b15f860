package integrator

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// An output is u at an output time, which is a combination of an integrator's vectors until all of it is needed.
type output struct {
	grid    *grid.Grid
	u       []float64
	weights []float64 // nil once u has been formed
	values  [][]float64
	task    grid.Task
}

func newOutput(g *grid.Grid) *output {
	o := &output{grid: g, u: g.Vector()}
	o.task = func(_ []float64, lo, hi int) {
		simd.Combine(o.u[lo:hi], o.weights[0], o.values[0][lo:], 0, o.values[0][lo:])
		simd.Double.Accumulate(o.u[lo:hi], o.weights[1:], o.values[1:], lo)
	}
	return o
}

// form returns u, which from then on does not depend on the integrator.
func (o *output) form() []float64 {
	if o.weights != nil {
		o.grid.Pass(nil, o.task)
		o.weights = nil
	}
	return o.u
}

func (o *output) at(i int) (u float64) {
	if o.weights == nil {
		return o.u[i]
	}
	for j, weight := range o.weights {
		u += weight * o.values[j][i]
	}
	return u
}
