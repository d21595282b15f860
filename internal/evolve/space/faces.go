package space

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A facePair is the two ends of each of this process's lines along one axis.
type facePair struct {
	low, high []float64
	stride    int // between the points of a line
	// tail[k] is the weight in D₊, at the k'th point of a line, of the low face and all beyond it.
	// isotropicTail is the same for the Laplacian, where that acts along the axes.
	tail, isotropicTail []float64
	// lowWeights and highWeights hold faceWeights along a line, if all lines have the same.
	lowWeights, highWeights []float64
}

// planFaces finds what each face counts for at the points inside.
func (b *boundary) planFaces() error {
	p, t := b.space.Equation, b.space.terms
	alongAxes := len(p.Axes) == 1 || p.LaplacianOrder == 2
	for i, axis := range p.Axes {
		lines, stride := 1, 1
		for other, n := range b.space.shape {
			if other != i {
				lines *= n
			}
			if other > i {
				stride *= n
			}
		}
		f := facePair{low: make([]float64, lines), high: make([]float64, lines), stride: stride}
		if axis.hasEnds() {
			b.faces = append(b.faces, f)
			b.tabulateEnds(i)
			continue
		}
		// Each row's weights add up to zero, so what lies beyond a face is minus the rest.
		w := t.axes[i].weights
		f.tail = runningSums(-w[0], -1, w[1:axis.Points+1])
		f.isotropicTail = make([]float64, axis.Points)
		if p.LaplacianOrder == 2 {
			f.isotropicTail[0] = 1 / (axis.Spacing() * axis.Spacing())
		} else if p.hasLaplacian() && alongAxes {
			f.isotropicTail = runningSums(-t.laplacian[0]/2, 1, t.laplacian)
		}
		b.faces = append(b.faces, f)
		b.tabulate(i)
	}
	if t.laplacian != nil && !alongAxes {
		return b.weighBeyond()
	}
	return nil
}

// tabulateEnds gives the weights of an axis with other ends than two values. A medium adds its own.
func (b *boundary) tabulateEnds(axis int) {
	f, terms, a := &b.faces[axis], &b.space.terms.axes[axis], b.space.Axes[axis]
	f.lowWeights, f.highWeights = make([]float64, a.Points), make([]float64, a.Points)
	if terms.medium != nil || a.Ends.IsRing() {
		return
	}
	flux := terms.flux(constantPart)
	for k := range a.Points {
		f.lowWeights[k], f.highWeights[k] = -flux.At(k, -1), -flux.At(k, a.Points)
	}
}

func (b *boundary) tabulate(axis int) {
	f, terms := &b.faces[axis], &b.space.terms.axes[axis]
	if terms.plus.values != nil || terms.velocity.values != nil || b.space.terms.strength.values != nil {
		return
	}
	f.lowWeights, f.highWeights = make([]float64, len(f.tail)), make([]float64, len(f.tail))
	for k := range f.tail {
		f.lowWeights[k], f.highWeights[k] = b.faceWeights(axis, 0, k)
	}
}

// runningSums returns start + sign·Σ terms[j] over j ≤ k, for each k.
func runningSums(start, sign float64, terms []float64) []float64 {
	sums := make([]float64, len(terms))
	for k, term := range terms {
		start += sign * term
		sums[k] = start
	}
	return sums
}

func (b *boundary) weighBeyond() error {
	g := b.space.Grid
	a, err := b.space.terms.withLaplacian(1, 0, nil)
	if err != nil {
		return err
	}
	product, err := structured.NewProduct(g, a)
	if err != nil {
		return err
	}
	defer product.Close()
	b.beyond = g.Vector()
	_, err = product.MulAdd(b.beyond, slices.Repeat([]float64{1}, g.Len()), math.Ldexp(1, a.Exponent()), 0, false)
	return err
}

func (b *boundary) addChunk(_ []float64, lo, hi int) {
	for axis := range b.faces {
		b.addFaces(axis, lo, hi)
	}
	if b.beyond != nil {
		for i := lo; i < hi; i++ {
			b.dst[i] += b.space.terms.strength.at(i) * b.beyond[i] * b.faces[0].low[0]
		}
	}
}

// faceWeights returns what the two faces of an axis count for at point i, the k'th of its line.
func (b *boundary) faceWeights(axis, i, k int) (low, high float64) {
	f, terms := &b.faces[axis], &b.space.terms.axes[axis]
	plus, minus, last := terms.plus.at(i), terms.minus.at(i), len(f.tail)-1
	isotropic := b.space.terms.strength.at(i)
	low, high = isotropic*f.isotropicTail[k], isotropic*f.isotropicTail[last-k]
	if terms.medium != nil {
		return low, high
	}
	low, high = low+plus*f.tail[k], high+minus*f.tail[last-k]
	if k == 0 || k == last {
		behind, ahead := terms.flowWeights(terms.velocity.at(i), plus, minus)
		if k == 0 {
			low += minus*terms.weights[0] + behind
		}
		if k == last {
			high += plus*terms.weights[0] + ahead
		}
	}
	return low, high
}

// addFaces goes in runs of points that are either along one line, or side by side across several.
func (b *boundary) addFaces(axis, lo, hi int) {
	f, n, offset := &b.faces[axis], b.space.shape[axis], 0
	if axis == 0 {
		offset = b.space.Grid.Lo
	}
	for lo < hi {
		k, line := offset+lo/f.stride%n, lo/f.stride/n*f.stride+lo%f.stride
		along, length := 0, f.stride-lo%f.stride
		if f.stride == 1 {
			along, length = 1, n-lo%n
		}
		run := b.dst[lo:min(hi, lo+length)]
		switch {
		case f.lowWeights == nil:
			for j := range run {
				low, high := b.faceWeights(axis, lo+j, k+j*along)
				at := line + j*(1-along)
				run[j] += low*f.low[at] + high*f.high[at]
			}
		case along == 1:
			simd.Combine3(run, 1, run, f.low[line], f.lowWeights[k:], f.high[line], f.highWeights[k:])
		default:
			simd.Combine3(run, 1, run, f.lowWeights[k], f.low[line:], f.highWeights[k], f.high[line:])
		}
		lo += len(run)
	}
}
