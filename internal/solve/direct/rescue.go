package direct

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// polishingIterations bounds each solve for a generator, and so the vectors that it holds.
const polishingIterations = 40

// polish grades the generators. While their inverse has too large a defect, it first solves for them again with
// GMRES. The first preconditioner is the given inverse: f.own, or any other if the generators are zero. Each later
// round takes the inverse from the round before, so the digits double.
func (f *factors[T]) polish(ctx context.Context, inverse krylov.Operator, defect float64) error {
	const hopeless = 0.9
	for last := 10 * hopeless; (defect > exactDefect || inverse != krylov.Operator(f.own)) && defect < last/10; {
		if err := f.solveForGenerators(ctx, inverse); err != nil {
			return err
		}
		f.own.load(f.generators)
		if inverse == krylov.Operator(f.own) {
			last = defect
		}
		inverse, defect = f.own, f.probe(f.own).defect
	}
	if inverse != krylov.Operator(f.own) || !(defect <= roughDefect) {
		return nil
	}
	if f.grade = Rough; defect <= exactDefect {
		f.grade = Exact
	}
	f.estimateGain()
	f.keepNearby(nil)
	return nil
}

func (f *factors[T]) solveForGenerators(ctx context.Context, inverse krylov.Operator) error {
	g, n := f.grid, len(f.w)
	if err := g.Require(iterative.DriverVectors + polishingIterations); err != nil {
		return err
	}
	driver, err := iterative.NewDriver(g, krylov.Settings{ToRounding: true, MaxIterations: polishingIterations})
	if err != nil {
		return err
	}
	p, first := f.p, f.blocks[0] // the free first block of T·v
	for i, v := range f.generators[0][p:] {
		f.line.Multiply(f.z, v[:n])
		blockfft.SetChannel(first, f.z[:p], i, p)
	}
	sided, _ := inverse.(interface{ setSide(int) })
	for side, line := range slices.Backward(f.sides) {
		if sided != nil {
			sided.setSide(side)
		}
		gmres := iterative.NewGMRES(g, line, nil, inverse, min(polishingIterations, n))
		system := &operator.System{Matrix: line, Norm: f.norm}
		for i, generator := range f.generators[side] {
			if clear(f.w); i < p {
				f.w[i] = 1
			}
			for c := 0; i >= p && c < p; c++ {
				blockfft.SetChannel(f.w[p:], line.Coefficients[c*p+i-p][:f.n-1], c, p)
				f.w[c] = first[[2]int{c*p + i - p, (i-p)*p + c}[side]]
			}
			// The next probe judges the outcome.
			_, _ = driver.Solve(ctx, system, gmres, iterative.Request{X: scalar.Floats(generator[:n]), B: scalar.Floats(f.w)})
		}
	}
	return ctx.Err()
}

// rescue looks for a nearby matrix that can be inverted fast, when Schur's recursion has failed on T.
// Its inverse either leads polish to T's own, or shows that T is nearly singular.
//
// A shift off both axes of the complex plane keeps every leading minor of a symmetric or skew matrix
// away from singular. The tiny ones suit a semidefinite matrix, and the larger are a few times the gap
// between the eigenvalues of an indefinite one. A circulant suits matrices that are nearly permutations.
func (f *factors[T]) rescue(ctx context.Context) error {
	if err := memory.Require(2 * vectors * float64(len(f.w)*f.p)); err != nil {
		return err
	}
	gap := 0.0
	for _, t := range f.line.Coefficients {
		gap = math.Hypot(gap, norm(t)/math.Sqrt(float64(f.p))/float64(len(f.w)))
	}
	shifts := []float64{1e-11 * f.norm, 1e-8 * f.norm, 4 * gap, 32 * gap}
	if f.basis.defect < 1e3 && f.Condition() < 1e7 {
		shifts = shifts[2:] // the fault was with the minors, and a tiny shift would change nothing
	}
	line, err := structured.NewLine[complex128](f.grid, f.matrix)
	if err != nil {
		return err
	}
	line.Coefficients[0][f.n-1] = scalar.Widen(f.line.Coefficients[0][f.n-1]) // which SetShift may have changed
	f.shiftedRings = append(f.shiftedRings, line.Ring)
	schur, err := newSchur[complex128](f.grid, f.p)
	if err != nil {
		return err
	}
	defer schur.close()
	g := newGenerators[complex128](f.n, f.p)
	for _, shift := range shifts {
		err := schur.factor(ctx, g, line.Coefficients, complex(shift, shift), f.progress)
		if err == nil {
			shifted := &shiftedInverse[T]{inverse: newInverse(line.Ring, f.n, f.p), wide: make([]complex128, len(f.w))}
			shifted.load(g)
			err = f.tryNearby(ctx, shifted)
		}
		if f.grade != Unfactored || err != nil && !errors.Is(err, errBreakdown) {
			return err
		}
	}
	if f.p > 1 { // a circulant would serve only one side
		return nil
	}
	circulant, err := preconditioner.New(f.grid, f.matrix, preconditioner.Strang, preconditioner.Use{})
	if err == nil { // a singular circulant says nothing about T
		return f.tryNearby(ctx, circulant)
	}
	return nil
}

// tryNearby grades T by the inverse of a nearby matrix, if that is possible, and then owns the inverse.
func (f *factors[T]) tryNearby(ctx context.Context, inverse preconditioner.Inverse) error {
	defect := f.probe(inverse).defect
	if !(defect < 2) {
		inverse.Close()
		return nil
	}
	f.seekNullVector(inverse)
	for _, g := range f.generators {
		g.reset()
	}
	err := f.polish(ctx, inverse, defect)
	if inRange := f.defectInRange(inverse); f.grade == Unfactored && (f.nearby == nil || inRange < f.nearbyDefect) {
		f.keepNearby(inverse)
		f.nearbyDefect = inRange
	} else {
		inverse.Close()
	}
	if err == nil && f.grade == Unfactored && f.Condition() >= NearlySingular && f.nearbyDefect < roughDefect {
		f.grade = Regularised
	}
	return err
}

// A shiftedInverse applies (T + σI)⁻¹ for a complex σ. For a real T it keeps the real part.
type shiftedInverse[T scalar.Number] struct {
	*inverse[complex128]
	wide []complex128
}

func (s *shiftedInverse[T]) Apply(dst, x []float64) error {
	for i, v := range scalar.View[T](x) {
		s.wide[i] = scalar.Widen(v)
	}
	s.solve(s.wide, s.wide)
	for i, out := 0, scalar.View[T](dst); i < len(out); i++ {
		out[i] = scalar.Narrow[T](s.wide[i])
	}
	return nil
}

func (*shiftedInverse[T]) Close() {}
