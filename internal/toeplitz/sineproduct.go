package toeplitz

import (
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/fft"
	"github.com/tausolve/tausolve/internal/memory"
	"github.com/tausolve/tausolve/internal/simd"
	"github.com/tausolve/tausolve/internal/sweep"
)

// sineLevel applies S·T·S to lines of n = m-1 sine coefficients, where T is one Toeplitz level with
// the transform p + iq. With K the map from sine to cosine coefficients and D = diag(½, 1, .., 1, ½),
//
//	c = Kx,   S·T·S x = ½ [KᵀD(p·c + q·x) + p·x - q·c].
//
// K and KᵀD are the same circular convolution on 2m points, a discrete Hilbert transform, acting on
// an odd and on an even sequence. So one convolution serves both: K for this block and KᵀD for the
// block before. Its kernel is zero at even offsets, which makes it a complex convolution on m points
// that can be padded to a fast length when m is not one. A line costs two FFTs of length m in all.
type sineLevel struct {
	m, length, lanes int
	plan             fft.Plan
	hilbert          []float64
	symbol           []float64 // p, q and the gain of the output, for each frequency
	pFirst, pLast    float64   // p at the angles 0 and π
}

// planSineProduct makes p the product with a term in the sine basis. If flipped, it also applies
// this axis's part of the flip, which there changes the sign of every second coefficient.
func (p *axisPass) planSineProduct(term Term, flipped bool) error {
	m := p.layout.In + 1
	l := &sineLevel{m: m, length: m, lanes: p.layout.Lanes, symbol: make([]float64, 0, 3*m)}
	if p.engine.Length(m) != m {
		l.length = p.engine.Padded(2*m - 1)
	}
	if err := p.planFFT(l.length); err != nil {
		return err
	}
	kernel := make([]complex128, l.length)
	for r := 1 - m; r < m; r++ {
		w := fft.Turn(2*r+1, 4*m)
		kernel[(r+l.length)%l.length] = complex(-real(w)/imag(w)/float64(2*m), 0)
	}
	l.plan, l.hilbert = p.plan, p.plan.Spectrum(kernel)

	// The two halves of a convolution share its rounding errors, so they must be of like size.
	largest := 0.0
	for _, f := range term.Symbol {
		largest = max(largest, cmplx.Abs(f))
	}
	size := math.Ldexp(1, max(exponentOf(largest), -1000))
	gain := size / 2
	for _, f := range term.Symbol[1:m] {
		l.symbol = append(l.symbol, real(f)/size, imag(f)/size, gain)
		if flipped {
			gain = -gain
		}
	}
	l.pFirst, l.pLast = real(term.Symbol[0])/size, real(term.Symbol[m])/size
	if flipped {
		p.alternate()
	}
	p.planSweep(l.newKernel)
	return nil
}

// sineKernel is a sweep.Delayed. Frequency ±k goes into row m±k of z and comes out in row m±k-1.
type sineKernel struct {
	*sineLevel
	x, z        []float64
	even, carry []float64 // p·c + q·x and p·x - q·c for the block before
	ends        []float64 // the rows of even at the angles 0 and π
}

func (l *sineLevel) newKernel() sweep.Kernel {
	rows := func(n int) []float64 { return memory.Floats(n * l.lanes) }
	return &sineKernel{l, rows(l.m - 1), rows(2 * l.length), rows(l.m - 1), rows(l.m - 1), rows(2)}
}

func (k *sineKernel) Rows() (in, out []float64) { return k.x, k.x }

// Reset leaves carry, which reaches only the output that precedes the first block.
func (k *sineKernel) Reset() {
	clear(k.even)
	clear(k.ends)
}

func (k *sineKernel) Load(lo, hi int) {
	m, lanes := k.m, k.lanes
	simd.Fold(k.z[(m+lo+1)*lanes:], k.z[(m-hi)*lanes:], k.even[lo*lanes:], k.x[lo*lanes:hi*lanes], lanes)
	clearShare(k.z[2*m*lanes:], lo, hi, m-1)
}

func (k *sineKernel) Transform(int) {
	m, lanes := k.m, k.lanes
	copy(k.z[m*lanes:], k.ends[:lanes])
	copy(k.z, k.ends[lanes:])
	k.plan.Convolve(k.z, k.hilbert)
	for l := range lanes {
		k.ends[l], k.ends[lanes+l] = 2*k.pFirst*k.z[(m-1)*lanes+l], 2*k.pLast*k.z[(2*m-1)*lanes+l]
	}
}

func (k *sineKernel) Store(lo, hi int) {
	m, lanes := k.m, k.lanes
	simd.Unfold(k.x[lo*lanes:hi*lanes], k.even[lo*lanes:], k.carry[lo*lanes:],
		k.z[(m+lo)*lanes:], k.z[(m-hi-1)*lanes:], k.symbol[3*lo:], lanes)
}
