// Package variable is the matrix of a step when it is not Toeplitz: with coefficients that vary in
// space, a nonlinear reaction, or a domain inside the box. It is a sum of Toeplitz products with their
// rows weighted, and a diagonal.
package variable

import (
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// NoDiffusion returns the verdict on a steady problem whose coefficients are all zero at the point
// with the given index, or for a nil index everywhere.
func NoDiffusion(index []int) error {
	where := ""
	if index != nil {
		where = fmt.Sprint(" at index ", index)
	}
	return fmt.Errorf("every coefficient is zero%s, so the steady problem has no solution", where)
}

// An Axis contributes diag(Plus)·L + diag(Minus)·Lᵀ to the matrix.
type Axis struct {
	Level       []float64 // L, with offset 0 at the centre
	Plus, Minus []float64 // at each point: at least 0, and 0 outside the domain
	// Product, unless nil, takes the place of that term and of the axis's Flows, which then only guide the
	// preconditioner. It is not scaled, and the Problem closes it.
	Product structured.Product
}

func (a Axis) diagonal() float64 { return a.Level[len(a.Level)/2] }

// A Flow contributes the velocity times a difference along one axis.
type Flow struct {
	Axis     int
	Scale    float64 // of the difference: 1/h, or a share of that
	Upwind   bool    // or else central
	Ring     bool    // the axis is periodic
	Velocity []float64
}

// Neighbours returns the weights in -v ∂u/∂x of the points behind and ahead. That of the point itself
// makes the sum zero.
func (f *Flow) Neighbours(v float64) (behind, ahead float64) {
	if f.Upwind {
		return f.Scale * max(v, 0), f.Scale * max(-v, 0)
	}
	return f.Scale * v / 2, -f.Scale * v / 2
}

// Parts are the terms of a matrix, any of which may be absent. Their slices have a value for each
// point, which is 0 outside the domain.
type Parts struct {
	Shift float64            // on the diagonal
	Box   *structured.Matrix // what is the same in every row
	Axes  []Axis             // all of them or none
	Flows []Flow
	// Laplacian has its rows weighted by Strength.
	Laplacian *structured.Matrix
	Strength  []float64
	// Decay, times DecayScale, and Jacobian are on the diagonal. The latter is -∂r/∂u for a reaction r.
	Decay, Jacobian []float64
	DecayScale      float64

	Mask []float64          // 1 inside the domain and 0 outside, or nil
	Mean *structured.Matrix // a Toeplitz matrix near the whole, for preconditioners
}

// onlyAxes reports whether the matrix is a shift and diffusion along the axes.
func (p *Parts) onlyAxes() bool { return p.Axes != nil && !p.hasExtras() && !p.Mean.HasSpectral() }

func (p *Parts) hasOwnProducts() bool {
	return slices.ContainsFunc(p.Axes, func(a Axis) bool { return a.Product != nil })
}

func (p *Parts) hasExtras() bool {
	return p.Flows != nil || p.Laplacian != nil || p.Decay != nil || p.Jacobian != nil
}

// A Problem is a planner.Problem. Its vectors must be zero outside the domain, and then stay so.
type Problem struct {
	Parts
	grid          *grid.Grid
	inside        float64   // the number of points in the domain
	laplacianSize float64   // of its diagonal
	meanShift     float64   // the Shift with which Mean was made
	means         []float64 // of Plus and Minus on each axis, of the rest of a row's size, and of |Jacobian|
	system        operator.System
	product       *product
	scratch       []float64 // free between calls
	changes       changes
	outdateLU     func() // while a dense solve is planned

	meansTask, jacobianTask grid.Task
}

// changes counts those of each part, so that whatever depends on them can tell when it is out of date.
type changes struct{ coefficients, jacobian, shift int }

// New returns the sum of the parts. It keeps their slices: after changing the values, call Update. It is collective,
// as the methods are.
func New(g *grid.Grid, parts Parts) (*Problem, error) {
	p := &Problem{Parts: parts, grid: g, inside: float64(g.Points()), scratch: g.Vector(), meanShift: parts.Shift}
	if p.Mask != nil {
		p.inside = g.Dot(p.Mask, p.Mask)
	}
	p.means = make([]float64, 2*len(p.Axes)+2)
	p.laplacianSize = p.Laplacian.DiagonalSize()
	p.system.Matrix = p
	p.meansTask, p.jacobianTask = p.meansChunk, p.jacobianChunk
	g.ReserveSums(3 * len(p.Axes))
	err := p.Update()
	if err == nil {
		err = g.Agree(p.checkRows())
	}
	if err == nil {
		p.product, err = newProduct(p, working{Grid: g})
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// MulAdd implements operator.Matrix.
func (p *Problem) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	return p.product.MulAdd(dst, x, alpha, beta, wantDot)
}

// ApplyLinear sets dst to the product with the unscaled matrix, less its Jacobian. Where x is not zero
// outside the domain, dst is still right inside it.
func (p *Problem) ApplyLinear(dst, x []float64) error {
	return p.product.mulAdd(dst, x, math.Ldexp(1, p.system.Exponent), 0, false)
}

// checkRows finds the rows of zeros that would make a steady problem singular.
func (p *Problem) checkRows() error {
	if p.Shift != 0 || p.Jacobian != nil || p.Box.DiagonalSize() != 0 {
		return nil
	}
	p.rowSizes(p.scratch, 0)
	for i, size := range p.scratch {
		if size == 0 && (p.Mask == nil || p.Mask[i] != 0) && (p.Decay == nil || p.Decay[i] == 0) {
			return NoDiffusion(grid.Index(p.grid.Shape, p.grid.Offset()+i))
		}
	}
	return nil
}

// rowSizes sets dst, for the rows from lo on, to the size of the entries in the parts that vary, but for the
// diagonal ones.
func (p *Problem) rowSizes(dst []float64, lo int) {
	clear(dst)
	for _, flow := range p.Flows {
		for i, v := range flow.Velocity[lo:][:len(dst)] {
			dst[i] += flow.Scale * math.Abs(v)
		}
	}
	if p.Laplacian != nil {
		simd.Combine(dst, p.laplacianSize, p.Strength[lo:], 1, dst)
	}
	for _, axis := range p.Axes {
		simd.Combine3(dst, 1, dst, axis.diagonal(), axis.Plus[lo:], axis.diagonal(), axis.Minus[lo:])
	}
}

// extraDiagonals sets dst to factor times what the decay, and if asked the Jacobian, add to the rows from lo on.
func (p *Problem) extraDiagonals(dst []float64, factor float64, lo int, withJacobian bool) {
	if clear(dst); p.Decay != nil {
		simd.Combine(dst, factor*p.DecayScale, p.Decay[lo:], 0, dst)
	}
	if withJacobian && p.Jacobian != nil {
		simd.Combine(dst, factor, p.Jacobian[lo:], 1, dst)
	}
}

// Update takes in new values of the coefficients, without allocating.
func (p *Problem) Update() error {
	p.changes.coefficients++
	p.grid.Pass(p.means[:len(p.means)-1], p.meansTask)
	if p.Jacobian != nil {
		return p.UpdateJacobian()
	}
	return p.rescale()
}

// UpdateJacobian is Update where only the Jacobian is new.
func (p *Problem) UpdateJacobian() error {
	p.changes.jacobian++
	p.grid.Pass(p.means[len(p.means)-1:], p.jacobianTask)
	return p.rescale()
}

// rescale finds the size of the entries.
func (p *Problem) rescale() error {
	size := math.Abs(p.Shift) + p.Box.DiagonalSize() + p.means[2*len(p.Axes)] + p.means[2*len(p.Axes)+1]
	for i, axis := range p.Axes {
		size += (p.means[2*i] + p.means[2*i+1]) * axis.diagonal()
	}
	switch {
	case !grid.Finite(size), !grid.Finite(size*p.inside) && !grid.Finite(p.diagonalBound()):
		return fmt.Errorf("%w: the entries of the matrix overflow", krylov.ErrNotFinite)
	case size == 0 && p.Box != nil:
		p.system.Exponent = p.Box.Exponent()
	case size == 0:
		return NoDiffusion(nil)
	default:
		p.system.Exponent = math.Ilogb(size)
	}
	if p.outdateLU != nil {
		p.outdateLU()
	}
	return nil
}

// SetShift implements planner.Problem.
func (p *Problem) SetShift(delta float64) error {
	p.Shift = p.meanShift + delta
	p.changes.shift++
	return p.rescale()
}

func (p *Problem) diagonalBound() float64 {
	bound := p.Shift
	for _, axis := range p.Axes {
		bound += (p.grid.Largest(axis.Plus) + p.grid.Largest(axis.Minus)) * axis.diagonal()
	}
	return bound
}

func (p *Problem) meansChunk(sums []float64, lo, hi int) {
	share := 1 / p.inside
	for i, axis := range p.Axes {
		sums[2*i] += sumOfSizes(share, axis.Plus[lo:hi])
		sums[2*i+1] += sumOfSizes(share, axis.Minus[lo:hi])
	}
	rest := &sums[2*len(p.Axes)]
	for _, flow := range p.Flows {
		*rest += flow.Scale * sumOfSizes(share, flow.Velocity[lo:hi])
	}
	if p.Laplacian != nil {
		*rest += p.laplacianSize * sumOfSizes(share, p.Strength[lo:hi])
	}
	if p.Decay != nil {
		*rest += math.Abs(p.DecayScale) * sumOfSizes(share, p.Decay[lo:hi])
	}
}

func (p *Problem) jacobianChunk(sums []float64, lo, hi int) {
	sums[0] += sumOfSizes(1/p.inside, p.Jacobian[lo:hi])
}

// sumOfSizes returns Σ weight·|v|.
func sumOfSizes(weight float64, values []float64) (sum float64) {
	for _, v := range values {
		sum += weight * math.Abs(v)
	}
	return sum
}

// System implements planner.Problem.
func (p *Problem) System() *operator.System { return &p.system }

// Close implements planner.Problem.
func (p *Problem) Close() {
	if p.product != nil {
		p.product.Close()
	}
	for _, axis := range p.Axes {
		if axis.Product != nil {
			axis.Product.Close()
		}
	}
}
