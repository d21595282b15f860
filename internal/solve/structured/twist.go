package structured

import (
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A twist takes real lines through a complex transform: it multiplies point j by before[j], pads with
// zeros to length, transforms, and keeps the real part of point j times after[j].
// Without before the input is complex already, and without after the output stays so.
type twist struct {
	n, length, lanes int
	precision        simd.Precision
	before, after    []complex128
	transform        func(z []float64)
}

type twistKernel struct {
	*twist
	x, z []float64
}

func (t *twist) newKernel() sweep.Kernel {
	return &twistKernel{twist: t, x: sweep.NewRows(t.n, t.lanes), z: memory.Floats(2 * t.length * t.lanes)}
}

func (k *twistKernel) Rows() (in, out []float64) {
	switch {
	case k.before == nil:
		return k.z, k.x
	case k.after == nil:
		return k.x, k.z
	}
	return k.x, k.x
}

func (k *twistKernel) Load(lo, hi int) {
	if k.before != nil {
		k.precision.Twist(k.z[2*lo*k.lanes:], k.x[lo*k.lanes:hi*k.lanes], scalar.Floats(k.before[lo:]), k.lanes)
		clearShare(k.z[2*k.n*k.lanes:], lo, hi, k.n)
	}
}

func (k *twistKernel) Transform(int) { k.transform(k.z) }

func (k *twistKernel) Store(lo, hi int) {
	if k.after != nil {
		k.precision.Untwist(k.x[lo*k.lanes:hi*k.lanes], k.z[2*lo*k.lanes:], scalar.Floats(k.after[lo:]), k.lanes)
	}
}

// clearShare clears the part of padding that falls to rows lo to hi-1 of n, so that workers who
// share a line share its padding too.
func clearShare(padding []float64, lo, hi, n int) {
	clear(padding[len(padding)*lo/n : len(padding)*hi/n])
}

// rightAngle returns the factors that turn a circular convolution of length at least n into a Toeplitz
// product on n points. They are powers of ω = exp(iπ/2·length). A term that wraps round gains
// ω^length = i and falls into the imaginary part, so the line needs no padding to twice its length.
func rightAngle(n, length int) (before, after []complex128) {
	before, after = make([]complex128, n), make([]complex128, n)
	for j := range n {
		before[j] = blockfft.Turn(j, 4*length)
		after[j] = cmplx.Conj(before[j])
	}
	return before, after
}

// addTwisted adds the coefficient t at offset k to a kernel for the factors of rightAngle.
func addTwisted(kernel, before []complex128, length, k int, t complex128) {
	if k >= 0 {
		kernel[k] += t * before[k]
	} else {
		kernel[length+k] += t * cmplx.Conj(before[-k])
	}
}

// planConvolution makes p the product with one level, whose offset 0 is at the centre.
func (p *axisPass) planConvolution(level []float64) error {
	if p.grid.FFTW {
		return p.planRealConvolution(level)
	}
	n := p.layout.In
	t := &twist{n: n, length: p.engine.Padded(max(n, 2)), lanes: p.layout.Lanes, precision: p.grid.Precision}
	if err := p.planFFT(t.length); err != nil {
		return err
	}
	t.before, t.after = rightAngle(n, t.length)
	kernel := make([]complex128, t.length)
	for i, coefficient := range level {
		addTwisted(kernel, t.before, t.length, i-(n-1), complex(coefficient, 0))
	}
	joining := blockfft.Joining(p.plan)
	if joining == nil {
		t.precision.PackAll(scalar.Floats(t.before), scalar.Floats(t.after))
		p.planTwist(t, kernel)
		return nil
	}
	length, spectrum, table := t.length, joining.Spectrum(kernel), joining.TwistTable(t.before)
	p.planSweep(func() sweep.Kernel {
		rows := max(length, n+simd.SingleLanes) // with the zeros that complete a square
		x, z := staggered(rows*simd.Lanes, 1), staggered(2*length*simd.Lanes, 0)
		return &joinedKernel{plan: joining, n: n, x: x, z: z, table: table, spectrum: spectrum}
	})
	return nil
}

// A joinedKernel is a convolution whose twists are part of its outermost passes.
type joinedKernel struct {
	plan                  *lanefft.Plan
	n                     int
	x, z, table, spectrum []float64
}

func (k *joinedKernel) Rows() (in, out []float64) { return k.x, k.x }
func (k *joinedKernel) Load(_, _ int)             {}
func (k *joinedKernel) Store(_, _ int)            {}

func (k *joinedKernel) Transform(int) { k.convolve(k.spectrum) }

func (k *joinedKernel) convolve(spectrum []float64) {
	clear(k.x[k.n*simd.Lanes:])
	k.plan.ConvolveTwisted(k.x, k.z, k.table, spectrum)
}

// transformWith also gives k's input to a twin with another spectrum.
func (k *joinedKernel) transformWith(twin *joinedKernel) {
	clear(k.x[k.n*simd.Lanes:])
	x, z, spectra := [2][]float64{k.x, twin.x}, [2][]float64{k.z, twin.z}, [2][]float64{k.spectrum, twin.spectrum}
	k.plan.ConvolveTwistedTwice(&x, &z, &spectra, k.table)
}

// planTwist completes p as t round a convolution with kernel.
func (p *axisPass) planTwist(t *twist, kernel []complex128) {
	plan, spectrum := p.plan, p.plan.Spectrum(kernel)
	t.transform = func(z []float64) { plan.Convolve(z, spectrum) }
	p.planSweep(t.newKernel)
}

// staggered returns n zeros that start some quarters into a page, if they are large enough to have their own.
// Buffers that are walked in step would otherwise compete for the same few places in the first-level cache.
func staggered(n, quarters int) []float64 {
	const quarterPage = 128
	return memory.Floats(n + quarters*quarterPage)[quarters*quarterPage:]
}

// A wholeKernel does all its work in its transform.
type wholeKernel struct {
	x         []float64
	transform func()
}

func (k *wholeKernel) Rows() (in, out []float64) { return k.x, k.x }
func (k *wholeKernel) Load(_, _ int)             {}
func (k *wholeKernel) Transform(int)             { k.transform() }
func (k *wholeKernel) Store(_, _ int)            {}
