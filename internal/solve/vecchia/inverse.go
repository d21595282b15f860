package vecchia

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// mostShares bounds the workers that apply an Inverse, since each adds into a vector of its own.
const mostShares = 8

// An Inverse is the preconditioner GᵀG. It reads each weight once for both products.
type Inverse struct {
	factor  *Factor
	grid    *grid.Grid
	sums    [][]float64 // for each share of the groups. The first is dst, and the others are zero between calls
	scratch []Scratch
	x       []float64

	shareTask func(worker, lo, hi int)
	sumTask   grid.Task
}

// NewInverse plans the preconditioner of the scaled matrix, with its mask and its diagonal, on a grid of its shape.
func NewInverse(g *grid.Grid, a *structured.Matrix) (*Inverse, error) {
	e, err := a.Entries()
	if err != nil {
		return nil, err
	}
	f, err := New(g.Pool, e, FewNeighbours, MostNeighbours)
	if err != nil {
		return nil, err
	}
	return f.Inverse(g)
}

// Inverse plans GᵀG on a grid of the factor's shape.
func (f *Factor) Inverse(g *grid.Grid) (*Inverse, error) {
	shares := min(g.Pool.Size(), mostShares)
	p := &Inverse{factor: f, grid: g, sums: make([][]float64, shares)}
	if err := g.Require(float64(shares - 1)); err != nil {
		return nil, err
	}
	for share := range shares {
		if p.scratch = append(p.scratch, p.factor.Scratch()); share > 0 {
			p.sums[share] = g.Vector()
		}
	}
	p.shareTask, p.sumTask = p.applyShare, p.addShares
	return p, nil
}

// Apply implements krylov.Operator. It ignores x, and sets dst to zero, at the points that are left out.
func (p *Inverse) Apply(dst, x []float64) error {
	p.sums[0], p.x = dst, x
	p.grid.Clear(dst)
	p.grid.Pool.Split(len(p.sums), p.shareTask)
	p.grid.Pass(nil, p.sumTask)
	p.sums[0], p.x = nil, nil
	return nil
}

func (p *Inverse) applyShare(_, share, _ int) {
	groups, shares := p.factor.groups, len(p.sums)
	for _, g := range groups[len(groups)*share/shares : len(groups)*(share+1)/shares] {
		g.residuals(p.x, p.scratch[share])
		g.addRows(p.sums[share], p.scratch[share])
	}
}

func (p *Inverse) addShares(_ []float64, lo, hi int) {
	dst := p.sums[0][lo:hi]
	for _, sum := range p.sums[1:] {
		simd.Combine(dst, 1, dst, 1, sum[lo:hi])
		clear(sum[lo:hi])
	}
}

// Close does nothing: there is no plan to free.
func (*Inverse) Close() {}
