package preconditioner

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// restricted cuts the inverse Q of a preconditioner P of the whole box down to the points o that a mask
// keeps. With m the missing points, the inverse of P_oo is
//
//	Q_oo - Q_om·Q_mm⁻¹·Q_mo,
//
// and that is EᵀQE for the E which extends x over m so as to make xᵀEᵀQEx least. The Q of a covariance
// measures roughness, so any smooth extension comes close, while Q_oo alone, which extends by zeros, takes
// ten to fifty times the iterations.
type restricted struct {
	grid     *grid.Grid
	inverse  krylov.Operator
	kept     *operator.Mask
	pyramid  pyramid
	extended []float64
}

// Restrict returns EᵀQE if the use is definite, and otherwise Q_oo. It takes vectors that are zero at the
// missing points.
func Restrict(g *grid.Grid, inverse krylov.Operator, kept []bool, use Use) (krylov.Operator, error) {
	m := &restricted{grid: g, inverse: inverse, kept: operator.NewMask(g, kept)}
	if !use.Definite || use.Root {
		return m, nil
	}
	if err := g.Require(5); err != nil {
		return nil, err
	}
	m.extended = g.Vector()
	m.setOnes()
	whole := newPyramid(g, m.extended, false)
	// A kernel of short range needs an extension that soon decays, and one that differentiates needs none.
	// So keep the number of coarse grids that makes xᵀEᵀQEx least for a constant x.
	least, product := math.Inf(1), g.Vector()
	for height := range len(whole) + 1 {
		m.setOnes()
		whole[:height].extend(m.extended, product)
		if err := inverse.Apply(product, m.extended); err != nil {
			return nil, err
		}
		if energy := g.Dot(m.extended, product); energy < 0.95*least {
			m.pyramid, least = whole[:height], energy
		}
	}
	return m, nil
}

// setOnes makes the extended vector 1 at the kept points and 0 at the others.
func (m *restricted) setOnes() {
	for i := range m.extended {
		m.extended[i] = 1
	}
	m.kept.Apply(m.extended, m.extended)
}

func (m *restricted) Apply(dst, x []float64) error {
	if len(m.pyramid) > 0 {
		m.kept.Apply(m.extended, x)
		x = m.extended
		m.pyramid.extend(x, dst)
	}
	err := m.inverse.Apply(dst, x)
	m.pyramid.gather(dst, m.extended)
	m.kept.Apply(dst, dst)
	return err
}
