package structured

import (
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A fluxPass is the product with the divergence of a flux, as Flux defines it. It takes differences, convolves
// them and takes differences again, so that the fluxes cancel in a sum over a line whatever their rounding errors.
//
// Its tables hold a row for each of the n+1 faces of each block of lines, or of one block that serves for all.
type fluxPass struct {
	ends          Ends
	n, lanes      int
	precision     simd.Precision
	shift         float64
	convolutions  []func() sweep.Kernel
	weights       [][]float64 // a table for each convolution, or nil for ones
	behind, ahead []float64   // tables of what the flow carries, or nil
	blockStride   int         // in the tables
	low, high     []float64   // the values beyond the ends of each line, or nil for zeros
}

func (p *axisPass) newFluxPass(ends Ends) *fluxPass {
	return &fluxPass{ends: ends, n: p.layout.In, lanes: p.layout.Lanes, precision: p.grid.Precision}
}

// addConvolution adds a diffusive flux, whose coefficients are as in Flux.Diffusion.
func (f *fluxPass) addConvolution(p *axisPass, diffusion, weights []float64) error {
	first, end := f.ends.diffusiveFaces(f.n)
	faces := end - first
	if faces == 0 {
		return nil
	}
	level := diffusion[f.n-faces+1 : f.n+faces]
	newKernel, err := p.nest(faces, func(q *axisPass) error { return q.planConvolution(level) })
	f.convolutions, f.weights = append(f.convolutions, newKernel), append(f.weights, weights)
	return err
}

// planProduct makes p the product with a term.
func (p *axisPass) planProduct(term Term) error {
	if term.flux == nil {
		return p.planConvolution(term.Coefficients)
	}
	f := p.newFluxPass(term.flux.Ends)
	f.shift = term.shift
	if err := f.addConvolution(p, term.flux.Diffusion, nil); err != nil {
		return err
	}
	for k := 0; term.flux.Velocity != 0 && k <= f.n; k++ {
		behind, ahead := f.ends.carried(k, f.n, term.flux.Velocity)
		f.behind = append(f.behind, slices.Repeat([]float64{f.precision.Pack(behind)}, f.lanes)...)
		f.ahead = append(f.ahead, slices.Repeat([]float64{f.precision.Pack(ahead)}, f.lanes)...)
	}
	p.planSweep(f.newKernel)
	return nil
}

type fluxKernel struct {
	*fluxPass
	inner      []sweep.Kernel
	u          []float64 // row j+1 is point j, from -1 to n
	flux, part []float64 // at the faces
}

func (f *fluxPass) newKernel() sweep.Kernel {
	k := &fluxKernel{fluxPass: f, u: sweep.NewRows(f.n+simd.SingleLanes+1, f.lanes),
		flux: memory.Floats((f.n + 1) * f.lanes), part: memory.Floats((f.n + 1) * f.lanes)}
	for _, newKernel := range f.convolutions {
		k.inner = append(k.inner, newKernel())
	}
	return k
}

func (k *fluxKernel) Rows() (in, out []float64) { return k.u[k.lanes:], k.u[k.lanes:] }
func (k *fluxKernel) Load(_, _ int)             {}
func (k *fluxKernel) Store(_, _ int)            {}

func (k *fluxKernel) Transform(block int) {
	n, lanes, tables := k.n, k.lanes, block*k.blockStride
	behind, ahead := k.u[:(n+1)*lanes], k.u[lanes:(n+2)*lanes] // the points beside each face
	k.fillGhosts(block)
	flux := k.diffuse(behind, ahead, tables)
	if k.behind != nil {
		k.precision.Product(k.part, behind, k.behind[tables:])
		k.precision.Combine(flux, 1, flux, 1, k.part)
		k.precision.Product(k.part, ahead, k.ahead[tables:])
		k.precision.Combine(flux, 1, flux, 1, k.part)
	}
	if k.ends.IsRing() {
		copy(flux[n*lanes:], flux[:lanes])
	}
	if u := ahead[:n*lanes]; k.shift == 0 {
		k.precision.Combine(u, 1, flux[lanes:], -1, flux)
	} else {
		k.precision.Combine(k.part[:n*lanes], 1, flux[lanes:], -1, flux)
		k.precision.Combine(u, k.shift, u, 1, k.part)
	}
}

// fillGhosts sets the points -1 and n.
func (k *fluxKernel) fillGhosts(block int) {
	low, high := k.u[:k.lanes], k.u[(k.n+1)*k.lanes:][:k.lanes]
	clear(low)
	clear(high)
	switch {
	case k.ends.IsRing():
		copy(low, k.u[k.n*k.lanes:])
	case k.low != nil:
		copy(low, k.low[block*k.lanes:])
		copy(high, k.high[block*k.lanes:])
	}
}

// diffuse returns the diffusive flux at all the faces.
func (k *fluxKernel) diffuse(behind, ahead []float64, tables int) []float64 {
	first, end := k.ends.diffusiveFaces(k.n)
	lo, hi := first*k.lanes, end*k.lanes
	if len(k.inner) == 0 {
		lo = hi
	}
	clear(k.flux[:lo])
	clear(k.flux[hi:])
	for i, inner := range k.inner {
		in, _ := inner.Rows()
		k.precision.Combine(in[:hi-lo], 1, behind[lo:], -1, ahead[lo:])
		switch out := runBlock(inner, end-first)[:hi-lo]; {
		case k.weights[i] == nil:
			copy(k.flux[lo:hi], out)
		case i == 0:
			simd.Product(k.flux[lo:hi], out, k.weights[i][tables+lo:])
		default:
			simd.AddProduct(k.flux[lo:hi], out, k.weights[i][tables+lo:])
		}
	}
	return k.flux
}

// runBlock takes the n rows that are in a kernel through it, and returns the result. The kernel must not be Delayed.
func runBlock(k sweep.Kernel, n int) []float64 {
	k.Load(0, n)
	k.Transform(0)
	k.Store(0, n)
	_, out := k.Rows()
	return out
}
