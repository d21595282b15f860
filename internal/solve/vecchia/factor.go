// Package vecchia builds a sparse triangular G with GᵀG near the inverse of a positive definite matrix (Vecchia 1988).
//
// The points are put in an order from coarse to fine, and row i of G is the scaled residual of the regression of point
// i on a few near points that come before it. Up to eight close points form a group that shares its neighbours, and so
// one Cholesky factorisation (Schäfer, Katzfuss and Owhadi 2021). Their rows fill the SIMD lanes.
package vecchia

import (
	"cmp"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// The range of the neighbours of a group.
const (
	FewNeighbours  = 32  // suit one solve with most covariances
	MostNeighbours = 256 // are for the smoothest
)

// A Factor is G, whose rows and columns are zero at the points that are left out. It never changes, and does not
// depend on the number of workers that built it.
type Factor struct {
	groups []group
	widest int // of the stencils
}

type group struct {
	*stencil
	base int // the value from which the stencil's offsets count
}

// New builds the factor with as many neighbours for each group as its level needs, between two powers of two from 8
// up. The error wraps krylov.ErrIndefiniteMatrix if a group's block is not positive semidefinite.
func New(pool *workers.Pool, e *structured.Entries, fewest, most int) (*Factor, error) {
	levels, err := newLevels(e)
	if err != nil {
		return nil, err
	}
	f := &Factor{widest: most + lanes}
	builders, failures := make([]*builder, pool.Size()), make([]error, pool.Size())
	pool.Run(func(worker int) {
		builders[worker] = newBuilder(e, f.widest)
		for i := worker; i < len(levels); i += pool.Size() {
			levels[i].listNearCells(fewest)
			builders[worker].widen(levels[i], most)
		}
	})
	for _, l := range slices.Backward(levels) {
		groups := make([]group, l.tileCount)
		pool.Split(len(groups), func(worker, lo, hi int) {
			for i := lo; i < hi && failures[worker] == nil; i++ {
				groups[i], failures[worker] = builders[worker].group(l, i)
			}
		})
		if err := cmp.Or(failures...); err != nil {
			return nil, err
		}
		f.groups = append(f.groups, slices.DeleteFunc(groups, func(g group) bool { return g.stencil == nil })...)
	}
	return f, nil
}

// LogDet returns the log-determinant of (GᵀG)⁻¹, and the trace of I - GAGᵀ. That is negligible unless the matrix is
// close to singular.
func (f *Factor) LogDet() (logDet, deficit float64) {
	lost := 0.0 // Kahan's summation, because an optimiser takes differences
	for _, g := range f.groups {
		term := -2*g.logDiagonal - lost
		sum := logDet + term
		logDet, lost, deficit = sum, (sum-logDet)-term, deficit+g.deficit
	}
	return logDet, deficit
}

// Scratch is one goroutine's workspace for products with a Factor.
type Scratch struct {
	rows   *[lanes]float64 // a value for each row of a group
	values []float64       // and for each of its columns
}

// Scratch returns a new workspace.
func (f *Factor) Scratch() Scratch {
	all := memory.Floats(f.widest + 2*lanes)
	return Scratch{rows: (*[lanes]float64)(all), values: all[lanes:]}
}

// residuals sets s.rows to the group's rows times x.
func (g group) residuals(x []float64, s Scratch) {
	values := s.values[:len(g.offsets)]
	for j, offset := range g.offsets {
		values[j] = x[g.base+int(offset)]
	}
	simd.PanelProduct(s.rows, g.weights, values)
}

// addRows adds to dst the group's rows, each times its entry of s.rows.
func (g group) addRows(dst []float64, s Scratch) {
	values := s.values[:len(g.offsets)]
	simd.PanelDots(values, g.weights, s.rows)
	for j, offset := range g.offsets {
		dst[g.base+int(offset)] += values[j]
	}
}

// Multiply sets dst = Gx.
func (f *Factor) Multiply(dst, x []float64, s Scratch) {
	clear(dst)
	for _, g := range f.groups {
		g.residuals(x, s)
		for lane, offset := range g.own {
			dst[g.base+int(offset)] = s.rows[lane]
		}
	}
}

// MultiplyTransposed sets dst = Gᵀx.
func (f *Factor) MultiplyTransposed(dst, x []float64, s Scratch) {
	clear(dst)
	for _, g := range f.groups {
		clear(s.rows[:])
		for lane, offset := range g.own {
			s.rows[lane] = x[g.base+int(offset)]
		}
		g.addRows(dst, s)
	}
}

// Solve sets dst = G⁻¹b, by forward substitution.
func (f *Factor) Solve(dst, b []float64, s Scratch) {
	clear(dst)
	for _, g := range f.groups {
		g.residuals(dst, s)
		for lane, offset := range g.own {
			column := g.weights[(g.neighbours+lane)*lanes:]
			value := (b[g.base+int(offset)] - s.rows[lane]) / column[lane]
			dst[g.base+int(offset)] = value
			for later := lane + 1; later < len(g.own); later++ {
				s.rows[later] += column[later] * value
			}
		}
	}
}
