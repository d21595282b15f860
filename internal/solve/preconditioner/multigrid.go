package preconditioner

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// The V-cycle that the paper compares with.
const (
	smoothingSteps = 4
	damping        = 0.9
	coarsestAxis   = 7
	// largestDirect is the size of the coarsest grid on four axes.
	largestDirect = 2401
)

// multigrid is one level of a V-cycle on a symmetric Toeplitz matrix. With linear interpolation the
// Galerkin coarse matrix is Toeplitz again, so every level has a fast product.
type multigrid struct {
	*product
	grid      *grid.Grid
	jacobi    float64 // the damping over the diagonal entry
	residual  []float64
	transfers []transfer
	coarse    Inverse
	solution  []float64 // on the coarse grid
}

func newMultigrid(g *grid.Grid, a *structured.Matrix, name Kind) (Inverse, error) {
	coarsest := 1
	for _, n := range g.Shape {
		for n > coarsestAxis {
			n = (n - 1) / 2
		}
		if coarsest *= n; coarsest > largestDirect {
			return nil, fmt.Errorf("%s cannot apply to shape %v: its coarsest grid would exceed the %d points of a direct solve",
				name, g.Shape, largestDirect)
		}
	}
	if slices.Max(g.Shape) <= coarsestAxis {
		return newCholesky(a, name)
	}
	if a.At(0, 0) <= 0 {
		return nil, fmt.Errorf("%w: the matrix of %s has no positive diagonal", krylov.ErrIndefinite, name)
	}
	if err := g.Require(3); err != nil {
		return nil, err
	}
	m := &multigrid{grid: g, jacobi: damping / a.At(0, 0), residual: g.Vector()}
	coarseGrid, coarseMatrix := g, a
	var err error
	for axis, n := range g.Shape {
		if n <= coarsestAxis {
			continue
		}
		lines := sweep.Along(coarseGrid.Shape, axis)
		if coarseMatrix, err = galerkin(coarseMatrix, axis); err != nil {
			return nil, err
		}
		coarseGrid = g.Reshaped(coarseMatrix.Shape())
		m.transfers = append(m.transfers, transfer{fine: lines, coarse: coarseGrid.Vector()})
	}
	m.solution = coarseGrid.Vector()
	if m.coarse, err = newMultigrid(coarseGrid, coarseMatrix, name); err != nil {
		return nil, err
	}
	if m.product, err = newProduct(g, a); err != nil {
		m.coarse.Close()
		return nil, err
	}
	return m, nil
}

// galerkin returns IᵀAI for the interpolation I along one axis, whose weights are ½, 1, ½.
func galerkin(a *structured.Matrix, axis int) (*structured.Matrix, error) {
	shape := slices.Clone(a.Shape())
	shape[axis] = (shape[axis] - 1) / 2
	return structured.Build(shape, func(add func([]int, float64)) {
		a.Each(func(offset []int, t float64) {
			fine := offset[axis]
			for i, weight := range [...]float64{0.25, 1, 1.5, 1, 0.25} {
				if twice := fine + i - 2; twice%2 == 0 && max(twice, -twice) < 2*shape[axis] {
					offset[axis] = twice / 2
					add(offset, math.Ldexp(weight*t, a.Exponent()))
				}
			}
			offset[axis] = fine
		})
	})
}

func (m *multigrid) Apply(dst, x []float64) error {
	m.grid.Scale(dst, m.jacobi, x)
	m.smooth(dst, x, smoothingSteps-1)
	m.findResidual(dst, x)
	fine := m.residual
	for _, t := range m.transfers {
		t.restrict(fine)
		fine = t.coarse
	}
	if err := m.coarse.Apply(m.solution, fine); err != nil {
		return err
	}
	copy(fine, m.solution)
	for i, t := range slices.Backward(m.transfers) {
		if fine = m.residual; i > 0 {
			fine = m.transfers[i-1].coarse
		}
		t.interpolate(fine)
	}
	m.grid.Combine(dst, 1, dst, 1, m.residual)
	m.smooth(dst, x, smoothingSteps)
	return nil
}

func (m *multigrid) findResidual(u, b []float64) {
	_ = m.product.Apply(m.residual, u) // a Toeplitz product cannot fail
	m.grid.Combine(m.residual, 1, b, -1, m.residual)
}

func (m *multigrid) smooth(u, b []float64, steps int) {
	for range steps {
		m.findResidual(u, b)
		m.grid.Combine(u, 1, u, m.jacobi, m.residual)
	}
}

func (m *multigrid) Close() {
	m.product.Close()
	m.coarse.Close()
}

// A transfer moves between a grid and one with half the points along one axis.
// Coarse point j lies on fine point 2j+1.
type transfer struct {
	fine   sweep.Layout
	coarse []float64
}

// each visits every coarse point, with the index of the fine point under it.
func (t transfer) each(visit func(coarse, fine int)) {
	coarse := 0
	for outer := range t.fine.Outer {
		for j := range (t.fine.In - 1) / 2 {
			for i := range t.fine.Inner {
				visit(coarse, (outer*t.fine.In+2*j+1)*t.fine.Inner+i)
				coarse++
			}
		}
	}
}

func (t transfer) restrict(fine []float64) {
	step := t.fine.Inner
	t.each(func(c, f int) { t.coarse[c] = fine[f] + (fine[f-step]+fine[f+step])/2 })
}

func (t transfer) interpolate(fine []float64) {
	step := t.fine.Inner
	clear(fine)
	t.each(func(c, f int) {
		fine[f-step] += t.coarse[c] / 2
		fine[f] += t.coarse[c]
		fine[f+step] += t.coarse[c] / 2
	})
}

type cholesky struct{ factor blas64.Triangular }

func newCholesky(a *structured.Matrix, name Kind) (Inverse, error) {
	n := a.Points()
	if err := memory.Require(float64(n * n)); err != nil {
		return nil, err
	}
	entries := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			entries.SetSym(i, j, a.At(i, j))
		}
	}
	factor, ok := lapack64.Potrf(entries.RawSymmetric())
	if !ok {
		return nil, fmt.Errorf("%w: the coarsest matrix of %s is not", krylov.ErrIndefinite, name)
	}
	return cholesky{factor: factor}, nil
}

func (c cholesky) Apply(dst, x []float64) error {
	copy(dst, x)
	lapack64.Potrs(c.factor, blas64.General{Rows: len(dst), Cols: 1, Stride: 1, Data: dst})
	return nil
}

func (cholesky) Close() {}
