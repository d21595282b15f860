package iterative

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
)

// Mixed runs the cycles of a method in float32, which has twice the lanes and half the traffic.
// A cycle gains only a few digits, and the Driver's float64 residuals make them add up.
type Mixed struct {
	panels     *grid.Panels
	basis      operator.Basis
	method     Method
	attainable float64
	e, r       []float64
}

// MixedVectors is the number of float32 vectors that a Mixed holds beside its method's.
const MixedVectors = 2

// NewMixed takes a basis, which may be nil, and a method that were planned on the panels. attainable, which is below
// 1, is the factor by which rounding lets one cycle reduce a residual.
func NewMixed(panels *grid.Panels, basis operator.Basis, method Method, attainable float64) *Mixed {
	e, r := panels.Vector(), panels.Vector()
	return &Mixed{panels: panels, basis: basis, method: method, attainable: attainable, e: e, r: r}
}

// Cycle implements Method.
func (m *Mixed) Cycle(run *Run, e, r []float64, norm float64) (Ending, error) {
	ending, _, err := m.cycleOnto(run, e, r, norm, 1, nil)
	return ending, err
}

// cycleOnto is Cycle, but unless base is nil it leaves in e that plus factor times the correction, and returns e·e.
func (m *Mixed) cycleOnto(
	run *Run, e, r []float64, norm, factor float64, base []float64,
) (_ Ending, squares float64, _ error) {
	// Cycles of equal length have the shortest recurrences.
	needed := max(math.Ldexp(run.cycleTarget, run.power)/norm, 0x1p-52)
	if cycles := math.Ceil(math.Log(needed) / math.Log(m.attainable)); cycles > 1 {
		run.floor = math.Ldexp(norm, -run.power) * math.Pow(needed, 1/cycles)
	}
	power := -math.Ilogb(norm)
	run.power += power
	m.panels.Narrow(m.r, math.Ldexp(1, power), r)
	if m.basis != nil {
		m.basis.Enter(m.r)
	}
	ending, err := m.method.Cycle(run, m.e, m.r, math.Ldexp(norm, power))
	if m.basis != nil {
		m.basis.Leave(m.e)
	}
	squares = m.panels.WidenOnto(e, math.Ldexp(1, -power), m.e, factor, base)
	ending.Restart = ending.Restart || math.Ldexp(ending.Estimate, -run.power) > run.cycleTarget
	ending.Estimate = math.Ldexp(ending.Estimate, -power)
	run.power -= power
	return ending, squares, err
}
