package structured

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A WeightedTerm is one of the operators along an axis whose rows a WeightedProduct weights.
type WeightedTerm int

// The terms.
const (
	Level              WeightedTerm = iota // the Toeplitz level
	TransposedLevel                        // its transpose
	BackwardDifference                     // x[j] - x[j-1]
	ForwardDifference                      // x[j+1] - x[j]
	weightedTerms
	noTerm WeightedTerm = -1
)

// A WeightedProduct is Σ diag(w)·T over the terms T that have weights, in one sweep along their axis. It keeps the
// weights as the sweep meets them, so that under MPI only x and the result travel.
type WeightedProduct struct {
	kronProduct
	ring      bool
	size      int // of a block
	weights   [weightedTerms][]float64
	present   [weightedTerms]bool
	uniform   bool         // Level and TransposedLevel have constant weights, and are one convolution
	spectra   [3][]float64 // of Level, TransposedLevel and their uniform sum, if their kernels are joined
	recording WeightedTerm // whose weights the sweep in progress is reading
}

// NewWeightedProduct plans the product for an unscaled level, or for nil with the differences alone. Those wrap round
// a ring. It makes room for the weights of some terms.
func NewWeightedProduct(
	g *grid.Grid, axis int, level []float64, ring bool, terms []WeightedTerm,
) (*WeightedProduct, error) {
	w := &WeightedProduct{ring: ring, recording: noTerm}
	return w, w.add(g, axis, func(p *axisPass) error { return w.plan(p, slices.Clone(level), terms) })
}

func (w *WeightedProduct) plan(p *axisPass, level []float64, terms []WeightedTerm) error {
	n, lanes := p.layout.In, p.layout.Lanes
	w.size = n * lanes
	if err := p.grid.Agree(memory.Require(float64(len(terms) * w.size * p.layout.Blocks()))); err != nil {
		return err
	}
	for _, term := range terms {
		w.weights[term] = memory.Floats(w.size * p.layout.Blocks())
	}
	var newSides []func() sweep.Kernel
	for ; level != nil && len(newSides) < 2; slices.Reverse(level) {
		newSide, err := p.nest(n, func(q *axisPass) error { return q.planConvolution(level) })
		if err != nil {
			return err
		}
		newSides = append(newSides, newSide)
	}
	p.planSweep(func() sweep.Kernel {
		k := &weightedKernel{WeightedProduct: w, lanes: lanes, precision: p.grid.Precision,
			x: sweep.NewRows(n, lanes), out: sweep.NewRows(n, lanes), steps: memory.Floats((n + 1) * lanes)}
		for _, newSide := range newSides {
			k.sides = append(k.sides, newSide())
		}
		if k.sides != nil && k.joined() && w.spectra[0] == nil {
			plus, minus := k.sides[0].(*joinedKernel).spectrum, k.sides[1].(*joinedKernel).spectrum
			w.spectra = [3][]float64{plus, minus, slices.Clone(plus)}
		}
		return k
	})
	return nil
}

// SetWeights copies the weights of a term that has room for them, or leaves it out if it is not present. The two
// differences go together. It is collective.
func (w *WeightedProduct) SetWeights(term WeightedTerm, weights []float64, present bool) {
	w.uniform = w.uniform && term >= BackwardDifference
	if w.present[term] = present; !present {
		return
	}
	p := w.axisPasses[0]
	if p.transpose != nil {
		weights = p.transpose.Gather(weights)
	}
	w.recording = term
	p.sweep.Run(nil, weights, sweep.Overwrite)
	w.recording = noTerm
}

// SetUniformWeights gives Level and TransposedLevel one weight each for all rows, which saves a transform. It reports
// whether this process's kernels can do that.
func (w *WeightedProduct) SetUniformWeights(plus, minus float64) bool {
	if w.uniform = w.spectra[0] != nil; w.uniform {
		w.axisPasses[0].grid.Precision.Combine(w.spectra[2], plus, w.spectra[0], minus, w.spectra[1])
		w.present[Level], w.present[TransposedLevel] = true, false
	}
	return w.uniform
}

type weightedKernel struct {
	*WeightedProduct
	lanes         int
	precision     simd.Precision
	sides         []sweep.Kernel // for Level and TransposedLevel
	x, out, steps []float64
	index         int // of the block
}

func (k *weightedKernel) Rows() (in, out []float64) { return k.input(), k.out }

// input returns the rows of the first side that is present, which saves a copy.
func (k *weightedKernel) input() []float64 {
	for term, side := range k.sides {
		if k.present[term] && k.recording == noTerm {
			in, _ := side.Rows()
			return in
		}
	}
	return k.x
}

func (k *weightedKernel) Load(lo, hi int) {
	if k.recording != noTerm {
		return
	}
	if k.present[Level] && k.present[TransposedLevel] && !k.joined() {
		in, _ := k.sides[1].Rows()
		copy(in[lo*k.lanes:hi*k.lanes], k.input()[lo*k.lanes:])
	}
	for term, side := range k.sides {
		if k.present[term] {
			side.Load(lo, hi)
		}
	}
}

// joined reports whether the two sides can share their forward transform.
func (k *weightedKernel) joined() bool {
	_, ok := k.sides[0].(*joinedKernel)
	return ok
}

func (k *weightedKernel) block(term WeightedTerm) []float64 {
	return k.weights[term][k.index*k.size:][:k.size]
}

func (k *weightedKernel) Transform(index int) {
	if k.index = index; k.recording != noTerm {
		copy(k.block(k.recording), k.x)
		return
	}
	if k.present[BackwardDifference] {
		k.takeSteps(k.input()[:k.size])
	}
	if k.uniform {
		k.sides[0].(*joinedKernel).convolve(k.spectra[2])
		return
	}
	if k.present[Level] && k.present[TransposedLevel] && k.joined() {
		k.sides[0].(*joinedKernel).transformWith(k.sides[1].(*joinedKernel))
		return
	}
	for term, side := range k.sides {
		if k.present[term] {
			side.Transform(index)
		}
	}
}

// takeSteps sets row j of steps to x[j] - x[j-1], for j from 0 to n.
func (k *weightedKernel) takeSteps(x []float64) {
	first, last, wrapped := x[:k.lanes], x[k.size-k.lanes:], 0.0
	if k.ring {
		wrapped = 1
	}
	k.precision.Combine(k.steps[:k.lanes], 1, first, -wrapped, last)
	k.precision.Combine(k.steps[k.lanes:k.size], 1, x[k.lanes:], -1, x)
	k.precision.Combine(k.steps[k.size:], wrapped, first, -1, last)
}

func (k *weightedKernel) Store(lo, hi int) {
	from, out, started := lo*k.lanes, k.out[lo*k.lanes:hi*k.lanes], false
	for term := range weightedTerms {
		if !k.present[term] {
			continue
		}
		var values []float64
		if term < BackwardDifference {
			k.sides[term].Store(lo, hi)
			_, values = k.sides[term].Rows()
		} else {
			values = k.steps[int(term-BackwardDifference)*k.lanes:]
		}
		switch {
		case term == Level && k.uniform:
			copy(out, values[from:])
		case started:
			k.precision.AddProduct(out, values[from:], k.block(term)[from:])
		default:
			k.precision.Product(out, values[from:], k.block(term)[from:])
		}
		started = true
	}
	if !started {
		clear(out)
	}
}
