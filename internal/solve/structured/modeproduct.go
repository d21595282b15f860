package structured

import (
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/operator"
)

// planModeProduct makes p the product with a term in the basis of its ends, which Transform lists.
// Only a term with values at both ends can be flipped.
func (p *axisPass) planModeProduct(term Term, flipped bool) (operator.Shifter, error) {
	switch flux := term.flux; {
	case flux == nil:
		return p.planSineProduct(term, flipped)
	case flux.Ends.IsRing():
		p.planHartleyProduct(term)
		return p, nil
	case !flux.Ends.HasValue() && flux.Velocity == 0:
		return p, p.planCosineProduct(term)
	}
	return p, p.planChain(
		func(q *axisPass) error { return q.planModes(term.flux.Ends, true) },
		func(q *axisPass) error { return q.planProduct(term) },
		func(q *axisPass) error { return q.planModes(term.flux.Ends, false) })
}

// SetShift implements operator.Shifter for the products in this file.
func (p *axisPass) SetShift(delta float64) { p.shift = delta }

// planChain makes p the passes one after another, on each block while it is in cache.
func (p *axisPass) planChain(plans ...func(*axisPass) error) (err error) {
	n, lanes := p.layout.In, p.layout.Lanes
	makers := make([]func() sweep.Kernel, len(plans))
	for i, plan := range plans {
		if makers[i], err = p.nest(n, plan); err != nil {
			return err
		}
	}
	p.planSweep(func() sweep.Kernel {
		x, kernels := sweep.NewRows(n, lanes), make([]sweep.Kernel, len(makers))
		for i, newKernel := range makers {
			kernels[i] = newKernel()
		}
		return &wholeKernel{x: x, transform: func() {
			rows := x
			for _, k := range kernels {
				in, _ := k.Rows()
				copy(in, rows[:n*lanes])
				rows = runBlock(k, n)
			}
			p.grid.Precision.Combine(x[:n*lanes], p.shift, x, 1, rows)
		}}
	})
	return nil
}

// planHartleyProduct needs no FFT. A circulant with the eigenvalues p + iq gives p[k]·x[k] - q[k]·x[n-k].
func (p *axisPass) planHartleyProduct(term Term) {
	n, lanes, precision := p.layout.In, p.layout.Lanes, p.grid.Precision
	eigenvalues := scalar.Floats(slices.Clone(term.Symbol[1 : n+1]))
	precision.PackAll(eigenvalues)
	p.planSweep(func() sweep.Kernel {
		x, y, pairs := sweep.NewRows(n, lanes), memory.Floats(n*lanes), memory.Floats(2*n*lanes)
		return &wholeKernel{x: x, transform: func() {
			for k := range n {
				copy(pairs[2*k*lanes:], x[k*lanes:][:lanes])
				copy(pairs[(2*k+1)*lanes:], x[(n-k)%n*lanes:][:lanes])
			}
			precision.Untwist(y, pairs, eigenvalues, lanes)
			precision.Combine(x[:n*lanes], p.shift, x, 1, y)
		}}
	})
}

// planCosineProduct is for diffusion alone with no value at either end. The differences of cosine k at the n-1 inner
// faces are sine k times g[k] = 2 sin(πk/2n). So with the Toeplitz matrix T of Flux.Diffusion, the product is
// diag(g)·S·T·S·diag(g), and costs the same two FFTs as with values at the ends.
func (p *axisPass) planCosineProduct(term Term) error {
	n, lanes, precision := p.layout.In, p.layout.Lanes, p.grid.Precision
	newSine, err := p.nest(n-1, func(q *axisPass) error {
		symbol, err := sampleLevel(term.flux.Diffusion[2:2*n-1], 2*n)
		if err = p.grid.Agree(err); err == nil {
			_, err = q.planSineProduct(Term{Symbol: symbol}, false)
		}
		return err
	})
	if err != nil {
		return err
	}
	gains := memory.Floats((n - 1) * lanes)
	for i := range gains {
		gains[i] = precision.Pack(2 * math.Sin(math.Pi*float64(i/lanes+1)/float64(2*n)))
	}
	p.planSweep(func() sweep.Kernel {
		return &cosineKernel{Delayed: newSine().(sweep.Delayed), pass: p, gains: gains, shift: term.shift, lanes: lanes,
			precision: precision, x: sweep.NewRows(n, lanes), other: sweep.NewRows(n, lanes)}
	})
	return nil
}

// A cosineKernel wraps a sineKernel, whose row j is its row j+1. Like that, it gives a block's output one block late.
type cosineKernel struct {
	sweep.Delayed
	pass      *axisPass
	gains     []float64
	shift     float64
	lanes     int
	precision simd.Precision
	x, other  []float64 // a block's input waits in other until its output is ready
}

func (k *cosineKernel) Rows() (in, out []float64) { return k.x, k.x }

func (k *cosineKernel) Load(lo, hi int) {
	in, _ := k.Delayed.Rows()
	lo, hi = max(lo, 1)-1, max(hi, 1)-1
	k.precision.Product(in[lo*k.lanes:hi*k.lanes], k.x[(lo+1)*k.lanes:], k.gains[lo*k.lanes:])
	k.Delayed.Load(lo, hi)
}

func (k *cosineKernel) Transform(block int) {
	k.Delayed.Transform(block)
	k.x, k.other = k.other, k.x
	constant := k.x[:k.lanes]
	k.precision.Combine(constant, k.shift+k.pass.shift, constant, 0, constant)
}

func (k *cosineKernel) Store(lo, hi int) {
	lo, hi = max(lo, 1)-1, max(hi, 1)-1
	k.Delayed.Store(lo, hi)
	_, out := k.Delayed.Rows()
	x, y, gains := k.x[(lo+1)*k.lanes:(hi+1)*k.lanes], out[lo*k.lanes:hi*k.lanes], k.gains[lo*k.lanes:]
	if shift := k.shift + k.pass.shift; shift == 0 {
		k.precision.Product(x, y, gains)
	} else {
		k.precision.Product(y, y, gains)
		k.precision.Combine(x, shift, x, 1, y)
	}
}
