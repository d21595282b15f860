package integrator

import (
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/evolve/caputo"
	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/planner"
)

const highestOrder = 5

// mostGrowth bounds the ratio of a step to the one before, by order. High orders are unstable if steps grow fast.
var mostGrowth = [highestOrder + 1]float64{1: 10, 2: 3, 3: 2, 4: 1.5, 5: 1.3}

// BDF is the backward differentiation formula of orders 1 to 5, on steps of any lengths.
//
// Let the past values uⱼ lie dⱼ before the end of the step, and let ℓⱼ be the weights with which the newest k of them
// extrapolate to there. Order k solves
//
//	(σ + B)x = f + Σ ℓⱼuⱼ/dⱼ + r(x), with σ = Σ 1/dⱼ.
//
// The guess p extrapolates from k+1 values, and (x - p)/dₖ estimates the error in u′.
//
// With a Memory, Caputo derivatives of the same polynomial take the place of u′, which changes only σ and the sum.
type BDF struct {
	// Memory is nil unless the System has Derivatives. Restart leaves it as it is.
	Memory *caputo.Memory

	system  System
	history *history
	b       []float64

	ages      []float64 // of the past values, before the newest
	distances []float64 // d, in the last Try
	order     int       // of the last Try
	estimates []Estimate
	// spread is the ratio of the 2-norm of x - p to its largest value. It turns a bound on a residual's values
	// into one on its norm.
	spread float64

	// Arguments of the pass in progress.
	forcing []float64
	weights [3][]float64
	totals  []float64

	buildTask, errorTask grid.Task
}

// BDFVectors is the number of vectors that a BDF writes.
const BDFVectors = highestOrder + 3

// NewBDF returns a BDF, which must be restarted with the initial value.
func NewBDF(s System) *BDF {
	s.Grid.ReserveScratch()
	b := &BDF{system: s, history: newHistory(s.Grid), b: s.Grid.Vector(), estimates: make([]Estimate, 0, 3)}
	b.history.deepen(highestOrder + 1)
	b.ages, b.distances = make([]float64, highestOrder+1), make([]float64, highestOrder+1)
	for i := range b.weights {
		b.weights[i] = make([]float64, 0, highestOrder+1)
	}
	b.totals, b.buildTask, b.errorTask = make([]float64, 5), b.buildChunk, b.errorChunk
	return b
}

// Restart implements Integrator.
func (b *BDF) Restart(u Fill) error {
	err := u(b.history.next)
	if err == nil {
		b.history.restart()
		b.Jump()
	}
	return err
}

// Jump implements Adaptive.
func (b *BDF) Jump() { b.history.known, b.spread = 1, 1 }

// Solution implements Integrator.
func (b *BDF) Solution() []float64 { return b.history.solution() }

// lagrange appends the weights with which values that lie the given distances back interpolate to distance 0.
func lagrange(weights, distances []float64) []float64 {
	for j, own := range distances {
		weight := 1.0
		for i, other := range distances {
			if i != j {
				weight *= other / (other - own)
			}
		}
		weights = append(weights, weight)
	}
	return weights
}

// Try implements Integrator.
func (b *BDF) Try(ctx context.Context, step Step) (err error) {
	s, h := b.system, b.history
	b.order = max(1, min(step.Order, h.known-1))
	for j, age := range b.ages {
		b.distances[j] = step.Length + age
	}
	b.weights[1] = lagrange(b.weights[1][:0], b.distances[:min(b.order+1, h.known)])
	if err = s.Prepare(b.weighPast(), step.End); err == nil {
		b.forcing, err = s.Forcing(b.b, step.End, step.End, step.End)
	}
	if err != nil {
		return err
	}
	if s.Grid.Pass(nil, b.buildTask); b.Memory != nil {
		b.Memory.SubtractPast(b.b, step.Length)
	}
	residual := step.Defect * b.spread
	q := planner.Request{X: h.next, B: b.b, SufficientResidual: residual, TargetResidual: residual}
	_, err = s.Solve(ctx, stage.Request{Request: q, Start: b.Solution(), Adaptive: true})
	return err
}

// weighPast sets the weights of the past values in the right-hand side, and returns σ.
func (b *BDF) weighPast() (shift float64) {
	distances := b.distances[:b.order]
	if b.Memory != nil {
		var all [highestOrder + 1]float64
		b.Memory.Weights(all[:b.order+1], distances)
		b.weights[0] = b.weights[0][:0]
		for _, weight := range all[1 : b.order+1] {
			b.weights[0] = append(b.weights[0], -weight)
		}
		return all[0]
	}
	b.weights[0] = lagrange(b.weights[0][:0], distances)
	for j, d := range distances {
		shift += 1 / d
		b.weights[0][j] /= d
	}
	return shift
}

// buildChunk sets b and the guess.
func (b *BDF) buildChunk(_ []float64, lo, hi int) {
	rhs, guess, past := b.b[lo:hi], b.history.next[lo:hi], b.history.past
	simd.Combine(rhs, 1, b.forcing[lo:], b.weights[0][0], past[0][lo:])
	simd.Double.Accumulate(rhs, b.weights[0][1:], past[1:], lo)
	simd.Combine(guess, b.weights[1][0], past[0][lo:], 0, past[0][lo:])
	simd.Double.Accumulate(guess, b.weights[1][1:], past[1:], lo)
}

// Estimates implements Adaptive. They are for the order in use and those next to it.
func (b *BDF) Estimates() (size float64, estimates []Estimate) {
	b.estimates = b.estimates[:0]
	for _, order := range [...]int{b.order, b.order - 1, b.order + 1} {
		if i := len(b.estimates); order >= 1 && order < b.history.known {
			b.weights[i] = lagrange(b.weights[i][:0], b.distances[:order+1])
			b.estimates = append(b.estimates, Estimate{Order: order, MostGrowth: mostGrowth[order]})
		}
	}
	b.system.Grid.PassWithMaxima(b.totals[:1], b.totals[1:], b.errorTask)
	squares, size, differences := b.totals[0], b.totals[1], b.totals[2:]
	for i, e := range b.estimates {
		b.estimates[i].Error = differences[i] * (b.distances[0] / b.distances[e.Order])
	}
	if b.spread = 1; grid.SquaresInRange(squares) {
		b.spread = math.Sqrt(squares) / differences[0]
	}
	return size, b.estimates
}

// errorChunk finds the squares of x - p, the largest |x|, and the largest |x - p| for each of the estimates.
func (b *BDF) errorChunk(totals []float64, lo, hi int) {
	x, past, difference := b.history.next[lo:hi], b.history.past, b.system.Grid.Scratch(totals, hi-lo)
	totals[1] = max(totals[1], simd.LargestMagnitude(x))
	for i, weights := range b.weights[:len(b.estimates)] {
		simd.Combine(difference, -1, x, weights[0], past[0][lo:])
		if squares := simd.Double.Accumulate(difference, weights[1:], past[1:], lo); i == 0 {
			totals[0] += squares
		}
		totals[2+i] = max(totals[2+i], simd.LargestMagnitude(difference))
	}
}

// Accept implements Integrator.
func (b *BDF) Accept() {
	b.history.accept(highestOrder)
	if copy(b.ages[1:], b.distances); b.Memory != nil {
		b.Memory.Record(b.history.past[:b.order+1], b.distances[:b.order])
	}
}

// Interpolant implements Adaptive, with the polynomial of the last step's formula.
func (b *BDF) Interpolant(back float64) (weights []float64, values [][]float64) {
	distances := b.distances[:min(b.order+1, b.history.known)]
	for j := range distances {
		distances[j] = b.ages[j] - back
	}
	b.weights[0] = lagrange(b.weights[0][:0], distances)
	return b.weights[0], b.history.past[:len(distances)]
}
