package direct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// A Grade says what an inverse is good for.
type Grade int

// The grades, from worst to best.
const (
	Unfactored Grade = iota
	Useless          // every applicable algorithm has failed
	// Regularised is the inverse of a nearby matrix, where T itself is singular or nearly. It is a good
	// preconditioner for a right-hand side in the range of T.
	Regularised
	Rough // T's own, with so few digits that it must serve as a preconditioner
	Exact // T's own, and each step of plain refinement gains several digits
)

// Factors is the inverse of a scaled matrix, which it applies to real or interleaved complex vectors.
type Factors interface {
	krylov.Operator
	// Factor finds the inverse, unless that has been done. It fails only for the context or for memory.
	Factor(ctx context.Context) error
	// Pivot is Factor by elimination with pivoting, for when a cheaper inverse has proved too inaccurate.
	Pivot(ctx context.Context) error
	// Outdate forgets the inverse, after the shift of the line has changed.
	Outdate()
	Grade() Grade
	// Definite reports, after Factor, whether a Hermitian matrix is positive definite.
	Definite() bool
	// Condition estimates ‖T‖₂‖T⁻¹‖₂. Below the grade Rough it may be far too small.
	Condition() float64
	// LogDet returns the logarithm of the determinant of the matrix at its own scale.
	LogDet(ctx context.Context) (complex128, error)
	// Fork returns the product and an Exact inverse, with scratch for another worker.
	Fork() (operator.Matrix, krylov.Operator)
	Close()
}

const (
	exactDefect = 1e-5 // the largest defect, as in type measure, of an Exact inverse
	roughDefect = 3e-2 // and of a Rough one
	// NearlySingular is the condition number from which the inverse of a nearby matrix will do.
	NearlySingular = 1e10
)

// vectors is about how many a fast factorisation holds at its peak, for each row of a block.
const vectors = 56

type factors[T scalar.Number] struct {
	grid     *grid.Grid
	matrix   *structured.Matrix
	line     *structured.Line[T]
	sides    []*structured.Line[T] // T, and for blocks T' too; see type generators
	n, p     int                   // the number of blocks in a row, and their order
	progress func(done float64)

	schur        *schur[T]       // freed after use, unless shifts
	shifts       bool            // the shift has changed, so more factorisations are likely
	generators   []generators[T] // for each side
	own          *inverse[T]
	nearby       preconditioner.Inverse // if the grade is Regularised
	nearbyDefect float64
	shiftedRings []blockfft.Ring[complex128] // on which nearby may work

	grade       Grade
	pivoted     bool
	definite    bool
	norm, gain  float64 // estimates of ‖T‖₂ and, from below, ‖T⁻¹‖₂
	determinant product
	basis       measure // of the inverse that came with the determinant
	w, z, r     []T
	blocks      [2][]T // scratch
}

// New allocates what the fast way needs to factor a, whose product is line. progress may be nil.
func New[T scalar.Number](
	g *grid.Grid, a *structured.Matrix, line *structured.Line[T], progress func(done float64),
) (Factors, error) {
	p := a.Block()
	if err := g.Require(float64(vectors * p)); err != nil {
		return nil, err
	}
	schur, err := newSchur[T](g, p)
	if err != nil {
		return nil, err
	}
	n := a.Points()
	probes := make([]T, 3*n)
	return &factors[T]{
		grid:       g,
		matrix:     a,
		line:       line,
		sides:      sidesOf(line),
		n:          n / p,
		p:          p,
		blocks:     [2][]T{make([]T, p*p), make([]T, p*p)},
		progress:   progress,
		schur:      schur,
		generators: newGenerators[T](n/p, p),
		own:        newInverse(line.Ring, n/p, p),
		norm:       line.Norm(),
		basis:      measure{defect: math.Inf(1), backward: math.Inf(1)},
		w:          probes[:n],
		z:          probes[n : 2*n],
		r:          probes[2*n:],
	}, nil
}

func sidesOf[T scalar.Number](line *structured.Line[T]) []*structured.Line[T] {
	if line.Block == 1 {
		return []*structured.Line[T]{line}
	}
	return []*structured.Line[T]{line, line.TransposeBlocks()}
}

func (f *factors[T]) Outdate() {
	f.dropNearby()
	f.grade, f.pivoted, f.shifts = Unfactored, false, true
	f.norm, f.gain = f.line.Norm(), 0
	f.basis = measure{defect: math.Inf(1), backward: math.Inf(1)}
}

func (f *factors[T]) Grade() Grade { return f.grade }

func (f *factors[T]) Definite() bool { return f.definite }

func (f *factors[T]) Condition() float64 {
	if math.IsInf(f.gain, 0) {
		return f.gain // even for the zero matrix
	}
	return f.norm * f.gain
}

func (f *factors[T]) Apply(dst, x []float64) error {
	if f.grade == Regularised {
		return f.nearby.Apply(dst, x)
	}
	return f.own.Apply(dst, x)
}

func (f *factors[T]) Fork() (operator.Matrix, krylov.Operator) {
	return f.line.Fork(), f.own.fork(f.n)
}

func (f *factors[T]) Close() {
	f.dropNearby()
	f.schur.close()
}

// dropNearby frees all that the search for a nearby matrix has planned.
func (f *factors[T]) dropNearby() {
	f.keepNearby(nil)
	for _, ring := range f.shiftedRings {
		ring.Close()
	}
	f.shiftedRings = nil
}

func (f *factors[T]) keepNearby(inverse preconditioner.Inverse) {
	if f.nearby != nil {
		f.nearby.Close()
	}
	f.nearby = inverse
}

func (f *factors[T]) Factor(ctx context.Context) (err error) {
	if f.grade != Unfactored {
		return nil
	}
	if f.triangular() && !f.centre().valid() {
		f.grade, f.gain, f.pivoted = Useless, math.Inf(1), true
		return nil
	}
	if f.schur == nil {
		if f.schur, err = newSchur[T](f.grid, f.p); err != nil {
			return err
		}
	}
	err = f.schur.factor(ctx, f.generators, f.line.Coefficients, 0, f.progress)
	if f.definite = err == nil && !f.schur.determinant.negative; err == nil {
		err = f.adopt(ctx, f.schur.determinant)
	}
	if err == nil && f.grade == Unfactored || errors.Is(err, errBreakdown) {
		err = f.rescue(ctx)
	}
	if err == nil && f.grade == Unfactored && len(f.w) <= LargestPivoted {
		err = f.Pivot(ctx)
	}
	if err != nil {
		return err
	}
	if f.grade = max(f.grade, Useless); !f.shifts {
		f.schur.close()
		f.schur = nil
	}
	return nil
}

// centre returns the determinant of the block on the diagonal.
func (f *factors[T]) centre() product {
	determinant, block := one, f.blocks[0]
	for entry, t := range f.line.Coefficients {
		block[entry] = t[f.n-1]
	}
	linalg.Invert(f.blocks[1], block, f.p, true)
	multiplyPivots(&determinant, block, f.p)
	return determinant
}

// triangular reports whether all the blocks on one side of the diagonal are zero.
func (f *factors[T]) triangular() bool {
	above, below, nonzero := false, false, func(v T) bool { return v != 0 }
	for _, t := range f.line.Coefficients {
		above, below = above || slices.ContainsFunc(t[:f.n-1], nonzero), below || slices.ContainsFunc(t[f.n:], nonzero)
	}
	return !above || !below
}

// Singular returns the verdict on a matrix whose condition number is at least the given one.
func Singular(condition float64) error {
	if math.IsInf(condition, 0) {
		return krylov.ErrSingularMatrix
	}
	return fmt.Errorf("%w, with a condition number of %.0e or more", krylov.ErrSingularMatrix, condition)
}

// ErrTooLarge means that only elimination with pivoting could go on, and that it would take too long.
var ErrTooLarge = fmt.Errorf("the fast factorisation lost too many digits on this matrix, "+
	"and the stable one takes O(n²) time and at most %d unknowns", LargestPivoted)

func (f *factors[T]) Pivot(ctx context.Context) error {
	switch {
	case f.pivoted:
		return nil
	case len(f.w) > LargestPivoted:
		return ErrTooLarge
	}
	if err := f.grid.Require(float64(pivotedValues * f.p)); err != nil {
		return err
	}
	var determinant product
	var err error
	g := newGenerators[T](f.n, f.p)
	for side := len(g) - 1; side >= 0 && err == nil; side-- {
		determinant, err = eliminate(ctx, f.grid.Pool, g[side], f.sides[side].Coefficients, f.progress)
	}
	switch {
	case errors.Is(err, errBreakdown):
		f.gain, err = math.Inf(1), nil
	case err == nil:
		f.generators = g
		err = f.adopt(ctx, determinant)
	}
	if f.pivoted = err == nil; f.pivoted && f.grade < Rough && f.nearby != nil {
		f.grade = Regularised
	}
	return err
}

// adopt takes the generators that came with a determinant, polishes them if need be, and grades them.
func (f *factors[T]) adopt(ctx context.Context, determinant product) error {
	if f.grade >= Rough {
		f.grade = Useless
	}
	f.observe(f.generators[0][0][:len(f.w)])
	f.own.load(f.generators)
	f.determinant, f.basis = determinant, f.probe(f.own)
	return f.polish(ctx, f.own, f.basis.defect)
}

// normalise scales v to unit length, and returns the length that it had.
func normalise[T scalar.Number](v []T) float64 {
	length, values := norm(v), scalar.Floats(v)
	simd.Combine(values, 1/length, values, 0, values)
	return length
}

func norm[T scalar.Number](v []T) float64 {
	return math.Sqrt(simd.Dot(scalar.Floats(v), scalar.Floats(v)))
}
