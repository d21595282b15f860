package variable

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/simd"
)

const (
	// faint is the least c that a row is taken to have, relative to the mean diagonal entry.
	faint = 1e-10
	// largestBalance keeps an axis that vanishes in a row from spoiling the row for all other waves.
	largestBalance = 2.0
)

// spreadLimits holds, for one node and up, the spread beyond which one more saves more iterations
// than its transform costs. They were measured on smooth coefficients.
var spreadLimits = [...]float64{10, 30, 500, 5000}

const mostNodes = len(spreadLimits) + 1

// stiffness is the ratio of the highest eigenvalue to the lowest where the diagonal is ν + c.
// Scaling rows cannot change it, so its spread over the rows is what calls for more than one node.
func (l *localTau) stiffness(c float64) float64 { return (l.nu + c) / (l.nu + c*l.lowest) }

// placeNodes finds c for each row of the scaled matrix, and spaces the nodes over its range.
func (l *localTau) placeNodes() {
	p := l.problem
	l.nu = math.Ldexp(max(p.Shift, 0), -p.system.Exponent)
	for i, axis := range p.Axes {
		l.models[i].diagonal = math.Ldexp(axis.diagonal(), -p.system.Exponent)
	}
	p.grid.Pass(l.shares, l.sizeTask)
	l.lowest = 0
	for i, model := range l.models {
		l.shares[i] = max(l.shares[i], faint)
		l.lowest += l.shares[i] * model.symbol[0]
	}
	least, largest := 1/p.grid.Largest(p.scratch), p.grid.Largest(l.local)
	spread := l.stiffness(largest) / l.stiffness(least)
	last, _ := slices.BinarySearch(spreadLimits[:], spread)
	if l.nodes = l.nodes[:last+1]; last == 0 {
		l.nodes[0] = l.shares[len(p.Axes)]
		return
	}
	growth := math.Pow((l.nu+largest)/(l.nu+least), 1/float64(last))
	l.nodes[0] = least
	for j := range last {
		l.nodes[j+1] = (l.nu+l.nodes[j])*growth - l.nu
	}
}

// sizeChunk sets c, adds up the shares, and leaves in the problem's scratch 1/c, or 0 outside the domain.
func (l *localTau) sizeChunk(sums []float64, lo, hi int) {
	p, c, inverse := l.problem, l.local[lo:hi], l.problem.scratch[lo:hi]
	clear(c)
	for i, axis := range p.Axes {
		simd.Combine3(c, 1, c, l.models[i].diagonal, axis.Plus[lo:], l.models[i].diagonal, axis.Minus[lo:])
	}
	total := 0.0
	for i := range c {
		c[i] = max(c[i], faint)
		if inverse[i] = 1 / c[i]; p.Mask != nil {
			inverse[i] *= p.Mask[lo+i]
		}
		total += c[i]
	}
	sums[len(p.Axes)] += total / p.inside
	for i, axis := range p.Axes {
		share := 0.0
		for k, v := range inverse {
			share += v * (l.models[i].diagonal*axis.Plus[lo+k] + l.models[i].diagonal*axis.Minus[lo+k])
		}
		sums[i] += share / p.inside
	}
}

func (l *localTau) weightChunk(_ []float64, lo, hi int) {
	last := len(l.nodes) - 1
	for _, weights := range l.hats[:last+1] {
		clear(weights[lo:hi])
	}
	for i := lo; i < hi; i++ {
		if i > lo && l.problem.repeats(i) {
			for _, weights := range l.hats[:last+1] {
				weights[i] = weights[i-1]
			}
			continue
		}
		c, j, upper := l.local[i], 0, 0.0
		for j+1 < last && c > l.nodes[j+1] {
			j++
		}
		scale := l.balance(i) / (l.nu + c)
		if last > 0 {
			upper = max(0, (c-l.nodes[j])/(l.nodes[j+1]-l.nodes[j]))
			l.hats[j+1][i] = scale * upper * (l.nu/l.nodes[j+1] + 1)
		}
		l.hats[j][i] = scale * (1 - upper) * (l.nu/l.nodes[j] + 1)
	}
	l.fillLambda(lo, hi)
}

// repeats reports whether the axes have the same coefficients in row i as in the one before.
func (p *Problem) repeats(i int) bool {
	for k := range p.Axes {
		if axis := &p.Axes[k]; axis.Plus[i] != axis.Plus[i-1] || axis.Minus[i] != axis.Minus[i-1] {
			return false
		}
	}
	return true
}

// balance returns the factor for row i that makes up for its axes not having their mean shares.
// A wave along one axis then meets a stronger row than the model's, and one along another a weaker.
// Centring those two ratios on 1 takes the square root of their spread over the rows.
func (l *localTau) balance(i int) float64 {
	axes, c := l.problem.Axes, l.local[i]
	part := func(k int) float64 {
		return l.models[k].diagonal*axes[k].Plus[i] + l.models[k].diagonal*axes[k].Minus[i]
	}
	smooth := l.nu
	for k, model := range l.models {
		smooth += part(k) * model.symbol[0]
	}
	weakest, strongest := 1.0, 1.0
	for k, model := range l.models {
		rise := 1 - model.symbol[0]
		ratio := (smooth + rise*part(k)) / (l.nu + c*(l.lowest+rise*l.shares[k]))
		weakest, strongest = min(weakest, ratio), max(strongest, ratio)
	}
	return max(1/largestBalance, min(1/math.Sqrt(weakest*strongest), largestBalance))
}

// fillLambda sets λ, a line of the last axis at a time.
func (l *localTau) fillLambda(lo, hi int) {
	shape, last := l.problem.grid.Shape, len(l.models)-1
	for offset := l.problem.grid.Offset(); lo < hi; {
		others, at := 0.0, (offset+lo)%shape[last]
		for axis, rest := last-1, (offset+lo)/shape[last]; axis >= 0; axis, rest = axis-1, rest/shape[axis] {
			others += l.shares[axis] * l.models[axis].symbol[rest%shape[axis]]
		}
		for _, value := range l.models[last].symbol[at:min(shape[last], at+hi-lo)] {
			l.model[lo] = others + l.shares[last]*value
			lo++
		}
	}
}
