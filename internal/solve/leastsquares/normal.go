package leastsquares

import (
	"context"
	"errors"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// toeplitz names the preconditioner that is the exact inverse of the autocorrelation's matrix, on one level.
const toeplitz preconditioner.Kind = "toeplitz"

// leastShare of the matrix's norm is added to every preconditioner, so that it is definite without a ridge.
const leastShare = 1e-10

// normal is the planner.Problem of KᴴK + λ in direction 0, and of KKᴴ + λ in direction 1.
type normal struct {
	*Fit
	grid      *grid.Grid
	direction int
	system    operator.System
}

func (n *normal) System() *operator.System { return &n.system }
func (*normal) SetShift(float64) error     { return errors.ErrUnsupported }
func (*normal) Close()                     {}

// MulAdd implements operator.Matrix.
func (n *normal) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	between := n.between[:n.grids[1-n.direction].Len()]
	n.product.multiply[n.direction](between, x, sweep.Overwrite)
	n.product.multiply[1-n.direction](dst, between, sweep.Blend{Alpha: alpha, Beta: beta})
	if n.grid.Combine(dst, 1, dst, alpha*n.ridge, x); wantDot {
		dot = n.grid.LocalDot(dst, x)
	}
	return dot, nil
}

// choosePreconditioner returns an approximate inverse of the kernel's autocorrelation for equations on a shape, and
// the least period that it needs. The kernel's own spectrum serves only if the kernel is short; a long one, such as
// a signal, has too rough a spectrum. Without a ridge, its zeros too would make the inverse far too large.
func choosePreconditioner(shape, kernel []int, ridge float64) (kind preconditioner.Kind, period []int) {
	levels, rough := 0, ridge == 0
	for axis, points := range shape {
		levels, rough = levels+min(points-1, 1), rough || kernel[axis] > points
		period = append(period, points+kernel[axis]-1)
	}
	switch {
	case levels <= 1:
		return toeplitz, structured.Extents(shape)
	case rough:
		return preconditioner.Chan, structured.Extents(shape)
	}
	return preconditioner.Embedding, period
}

func (n *normal) Traits(planner.Choice) (planner.Traits, error) {
	return planner.Traits{Unknowns: n.grid.Points(), Own: n.kind}, nil
}

func (n *normal) Plan(a *planner.Attempt, use preconditioner.Use) (err error) {
	diagonal := n.ridge + leastShare*n.norm
	switch {
	case a.Method == krylov.DenseLU:
		_, err = a.SolveDensely(n.grid.Len(), func(int) bool { return true }, n.entries)
		return err
	case a.Kind == preconditioner.None:
		return nil
	case a.Kind == preconditioner.Embedding:
		box := n.product.boxes[n.direction]
		invert := box.Convolution(box, n.product.mapSymbol(func(z complex128) complex128 {
			return complex(1/(square(z)+diagonal), 0)
		}))
		a.Inverse = krylov.Func(func(dst, x []float64) { invert(dst, x, sweep.Overwrite) })
		return nil
	}
	matrix, err := n.product.autocorrelation(n.grid)
	if err == nil {
		matrix, err = matrix.WithDiagonal([][]float64{{diagonal}, {0}}[:n.grid.Parts()]...)
	}
	switch {
	case err != nil:
		return err
	case a.Kind == toeplitz && n.grid.Complex:
		return planFactors[complex128](n, a, matrix)
	case a.Kind == toeplitz:
		return planFactors[float64](n, a, matrix)
	}
	return a.Precondition(n.grid, matrix, use)
}

func planFactors[T scalar.Number](n *normal, a *planner.Attempt, matrix *structured.Matrix) error {
	line, err := structured.NewLine[T](n.grid, matrix)
	if err != nil {
		return err
	}
	a.OnClose(line.Close)
	factors, err := direct.New(n.grid, matrix, line, nil)
	if err != nil {
		return err
	}
	a.OnClose(factors.Close)
	a.Inverse, a.Prepare = factors, planner.FactorTo(factors, direct.Regularised)
	return nil
}

// entries writes the matrix, which is symmetric as it acts on the values of a vector.
func (n *normal) entries(dst []float64, _ []int) {
	unit := n.grid.Vector()
	for i := range unit {
		unit[i] = 1
		_, _ = n.MulAdd(dst[i*len(unit):][:len(unit)], unit, 1, 0, false) // which cannot fail
		unit[i] = 0
	}
}

// probe solves for a known irregular vector, and judges the matrix by the error e. An iteration cannot see
// the null space, since the right-hand side has no part in it, but e keeps all that lies there.
// ‖e‖²/‖Ke‖² bounds the norm of the inverse from below. lost says that ‖e‖ is over a hundredth of the largest entry.
func (n *normal) probe(ctx context.Context, solver *planner.Solver) (condition float64, lost bool, err error) {
	g, e := n.grid, n.unknown[:n.grid.Len()]
	b, between := n.rhs[:g.Len()], n.between[:n.grids[1-n.direction].Len()]
	g.Noise(e, 1)
	_, _ = n.MulAdd(b, e, 1, 0, false)
	// A step of the power method, since the bound on the norm is far too large for a long kernel.
	_, _ = n.MulAdd(e, b, 1, 0, false)
	if n.system.Norm = g.Magnitude(e) / max(g.Magnitude(b), math.SmallestNonzeroFloat64); n.system.Norm == 0 {
		return math.Inf(1), true, nil
	}
	g.Clear(e)
	_, err = solver.Do(ctx, planner.Request{X: e, B: b, TargetResidual: 0x1p-46 * g.Magnitude(b)})
	if err != nil && (ctx.Err() != nil || errors.Is(err, krylov.ErrMemory)) {
		return 0, false, err
	}
	g.Noise(b, 1)
	squares := g.Combine(e, 1, e, -1, b)
	if squares == 0 {
		return 1, false, nil
	}
	n.product.multiply[n.direction](between, e, sweep.Overwrite)
	least := n.grids[1-n.direction].Dot(between, between)/squares + n.ridge
	return max(n.system.Norm/least, 1), squares > 1e-4, nil
}
