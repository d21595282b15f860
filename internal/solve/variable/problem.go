// Package variable is the matrix of a step when it is not Toeplitz: with coefficients that vary in
// space, a nonlinear reaction, or a domain inside the box. It is a sum of Toeplitz products with their
// rows weighted, and a diagonal.
package variable

import (
	"cmp"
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
	// Decay, times DecayScale, and Tangent are on the diagonal. Tangent linearises a reaction.
	Decay, Tangent []float64
	DecayScale     float64

	Mask []float64          // 1 inside the domain and 0 outside, or nil
	Mean *structured.Matrix // a Toeplitz matrix near the whole, for preconditioners
}

// onlyAxes reports whether the matrix is a shift and diffusion along the axes.
func (p *Parts) onlyAxes() bool { return p.Axes != nil && !p.hasExtras() && !p.Mean.HasSpectral() }

func (p *Parts) hasExtras() bool {
	return p.Flows != nil || p.Laplacian != nil || p.Decay != nil || p.Tangent != nil
}

// A Problem is a planner.Problem. Its vectors must be zero outside the domain, and then stay so.
type Problem struct {
	Parts
	grid          *grid.Grid
	inside        float64 // the number of points in the domain
	laplacianSize float64 // of its diagonal
	meanShift     float64 // the Shift with which Mean was made
	terms         []term
	means         []float64 // of Plus and Minus on each axis, and then of the rest of a row's size
	system        operator.System
	follower      interface{ update() } // a preconditioner that follows the coefficients, while one is planned
	outdateLU     func()                // while a dense solve is planned

	// Arguments of the pass in progress.
	dst, x, product, weights []float64
	scale                    float64
	withTangent              bool

	addTask, nearTask, meansTask grid.Task
}

// A term is diag(weights)·product·2^exponent. Nil weights are all 1.
type term struct {
	product  structured.Product
	weights  []float64
	exponent int
}

// New returns the sum of the parts. It keeps their slices: after changing the values, call Update.
func New(g *grid.Grid, parts Parts) (*Problem, error) {
	p := &Problem{Parts: parts, grid: g, inside: float64(g.Len()), product: g.Vector(), meanShift: parts.Shift}
	if p.Mask != nil {
		p.inside = g.Dot(p.Mask, p.Mask)
	}
	p.means = make([]float64, 2*len(p.Axes)+1)
	p.laplacianSize = p.Laplacian.DiagonalSize()
	p.system.Matrix = p
	p.addTask = func(_ []float64, lo, hi int) { simd.AddProduct(p.dst[lo:hi], p.product[lo:hi], p.weights[lo:hi]) }
	p.nearTask = p.nearChunk
	p.meansTask = p.meansChunk
	g.ReserveSums(3 * len(p.Axes))
	for _, axis := range p.Axes {
		if axis.Product != nil {
			p.terms = append(p.terms, term{product: axis.Product, weights: p.Mask})
		}
	}
	err := cmp.Or(p.Update(), p.checkRows())
	if err == nil {
		err = p.planTerms()
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Problem) planTerms() error {
	if err := cmp.Or(p.planToeplitz(p.Box, p.Mask), p.planToeplitz(p.Laplacian, p.Strength)); err != nil {
		return err
	}
	for i, axis := range p.Axes {
		if axis.diagonal() == 0 || axis.Product != nil {
			continue
		}
		exponent := math.Ilogb(axis.diagonal())
		level := make([]float64, len(axis.Level))
		for k, t := range axis.Level {
			level[k] = math.Ldexp(t, -exponent)
		}
		for _, weights := range [][]float64{axis.Plus, axis.Minus} {
			product, err := structured.NewLevelProduct(p.grid, i, level)
			if err != nil {
				return err
			}
			p.terms = append(p.terms, term{product: product, weights: weights, exponent: exponent})
			slices.Reverse(level)
		}
	}
	return nil
}

func (p *Problem) planToeplitz(a *structured.Matrix, weights []float64) error {
	if a == nil {
		return nil
	}
	product, err := structured.NewProduct(p.grid, a)
	if err == nil {
		p.terms = append(p.terms, term{product: product, weights: weights, exponent: a.Exponent()})
	}
	return err
}

// checkRows finds the rows of zeros that would make a steady problem singular.
func (p *Problem) checkRows() error {
	if p.Shift != 0 || p.Tangent != nil || p.Box.DiagonalSize() != 0 {
		return nil
	}
	for i := range p.grid.Len() {
		if (p.Mask == nil || p.Mask[i] != 0) && p.rowSize(i) == 0 && p.extraDiagonal(i) == 0 {
			return NoDiffusion(grid.Index(p.grid.Shape, i))
		}
	}
	return nil
}

// rowSize returns the size of row i's entries in the parts that vary, but for the diagonal ones.
func (p *Problem) rowSize(i int) float64 {
	size := p.extraSize(i)
	for _, axis := range p.Axes {
		size += (axis.Plus[i] + axis.Minus[i]) * axis.diagonal()
	}
	return size
}

// extraSize is the part of rowSize that the flows and the Laplacian make.
func (p *Problem) extraSize(i int) (size float64) {
	for _, flow := range p.Flows {
		size += flow.Scale * math.Abs(flow.Velocity[i])
	}
	if p.Laplacian != nil {
		size += p.Strength[i] * p.laplacianSize
	}
	return size
}

// extraDiagonal returns what the decay and the tangent add to row i.
func (p *Problem) extraDiagonal(i int) (d float64) {
	if p.Decay != nil {
		d = p.DecayScale * p.Decay[i]
	}
	if p.Tangent != nil {
		d += p.Tangent[i]
	}
	return d
}

// Update takes in new values of the coefficients, without allocating.
func (p *Problem) Update() error {
	p.grid.Pass(p.means, p.meansTask)
	size := math.Abs(p.Shift) + p.Box.DiagonalSize() + p.means[2*len(p.Axes)]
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
	if p.follower != nil {
		p.follower.update()
	}
	if p.outdateLU != nil {
		p.outdateLU()
	}
	return nil
}

// SetShift implements planner.Problem.
func (p *Problem) SetShift(delta float64) error {
	p.Shift = p.meanShift + delta
	return p.Update()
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
		var plus, minus float64
		for j := lo; j < hi; j++ {
			plus, minus = plus+share*axis.Plus[j], minus+share*axis.Minus[j]
		}
		sums[2*i], sums[2*i+1] = sums[2*i]+plus, sums[2*i+1]+minus
	}
	if p.hasExtras() {
		rest := 0.0
		for j := lo; j < hi; j++ {
			rest += share * (p.extraSize(j) + math.Abs(p.extraDiagonal(j)))
		}
		sums[2*len(p.Axes)] += rest
	}
}

// System implements planner.Problem.
func (p *Problem) System() *operator.System { return &p.system }

// Close implements planner.Problem.
func (p *Problem) Close() {
	for _, t := range p.terms {
		t.product.Close()
	}
}
