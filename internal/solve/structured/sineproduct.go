package structured

import (
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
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
	precision        simd.Precision
	plan             blockfft.Plan
	joining          *lanefft.Plan // the plan, if its first pass can do the folding
	hilbert          []float64
	symbol           []complex128
	flipped          bool
	p, q             []float64  // at the angles πk/m, for k from 0 to m
	endGains         [2]float64 // twice the first and last of p, never packed
	gains            []float64  // of the output, for a tile that starts on an even or an odd row
}

// planSineProduct makes p the product with a term in the sine basis. If flipped, it also applies
// this axis's part of the flip, which there changes the sign of every second coefficient.
func (p *axisPass) planSineProduct(term Term, flipped bool) (*sineLevel, error) {
	m := p.layout.In + 1
	l := &sineLevel{m: m, length: m, lanes: p.layout.Lanes, p: make([]float64, m+1), q: make([]float64, m+1)}
	if p.engine.Length(m) != m {
		l.length = p.engine.Padded(2*m - 1)
	}
	if err := p.planFFT(l.length); err != nil {
		return nil, err
	}
	kernel := make([]complex128, l.length)
	p.grid.Pool.Split(m, func(_, lo, hi int) {
		for r := lo; r < hi; r++ {
			w := blockfft.Turn(2*r+1, 4*m)
			kernel[r] = complex(-real(w)/imag(w)/float64(2*m), 0)
		}
	})
	copy(kernel[l.length-m+1:], kernel[1:m]) // its period is m
	l.plan, l.hilbert = p.plan, p.plan.Spectrum(kernel)
	if l.length == m {
		l.joining = blockfft.Joining(p.plan)
	}
	if flipped {
		p.alternate()
	}
	l.symbol, l.flipped, l.precision = term.Symbol, flipped, p.grid.Precision
	l.gains = make([]float64, sweep.TileValues+2)
	l.SetShift(0)
	p.planSweep(l.newKernel)
	return l, nil
}

// SetShift fills the tables for the level plus δI.
func (l *sineLevel) SetShift(delta float64) {
	// The two halves of a convolution share its rounding errors, so they must be of like size.
	largest := 0.0
	for _, f := range l.symbol {
		largest = max(largest, cmplx.Abs(f+complex(delta, 0)))
	}
	size := math.Ldexp(1, max(exponentOf(largest), -1000))
	for k, f := range l.symbol {
		l.p[k], l.q[k] = (real(f)+delta)/size, imag(f)/size
	}
	for i := range l.gains {
		if l.gains[i] = size / 2; l.flipped && i%2 == 1 {
			l.gains[i] = -size / 2
		}
	}
	l.endGains = [2]float64{2 * l.p[0], 2 * l.p[l.m]}
	l.precision.PackAll(l.p, l.q, l.gains)
}

// sineKernel is a sweep.Delayed. Frequency ±k goes into row m±k of z and comes out in row m±k-1.
type sineKernel struct {
	*sineLevel
	x, even []float64 // row k is for frequency k, from 0 to m; even is p·c + q·x for the block before
	carry   []float64 // p·x - q·c for that block, from frequency 1 on
	z       []float64
}

func (l *sineLevel) newKernel() sweep.Kernel {
	return &sineKernel{
		sineLevel: l,
		x:         staggered((l.m+simd.SingleLanes)*l.lanes, 1), // with the zeros that complete a square
		even:      staggered((l.m+1)*l.lanes, 2),
		carry:     staggered((l.m-1)*l.lanes, 3),
		z:         staggered(2*l.length*l.lanes, 0),
	}
}

func (k *sineKernel) Rows() (in, out []float64) { return k.x[k.lanes:], k.x[k.lanes:] }

// Reset leaves carry, which reaches only the output that precedes the first block.
func (k *sineKernel) Reset() { clear(k.even) }

func (k *sineKernel) Load(lo, hi int) {
	if m, lanes := k.m, k.lanes; k.joining == nil {
		k.precision.Fold(k.z[(m+lo+1)*lanes:], k.z[(m-hi)*lanes:], k.even[(lo+1)*lanes:],
			k.x[(lo+1)*lanes:(hi+1)*lanes], lanes)
		clearShare(k.z[2*m*lanes:], lo, hi, m-1)
	}
}

func (k *sineKernel) Transform(int) {
	m, lanes := k.m, k.lanes
	if k.joining != nil {
		k.joining.ConvolveFolded(k.z, k.even, k.x, k.hilbert)
	} else {
		copy(k.z[m*lanes:], k.even[:lanes])
		copy(k.z, k.even[m*lanes:])
		k.plan.Convolve(k.z, k.hilbert)
	}
	for i, gain := range k.endGains {
		row := k.z[((i+1)*m-1)*lanes:]
		k.precision.Combine(k.even[i*m*lanes:][:lanes], gain, row, 0, row)
	}
}

func (k *sineKernel) Store(lo, hi int) {
	m, lanes := k.m, k.lanes
	k.precision.Unfold(k.x[(lo+1)*lanes:(hi+1)*lanes], k.even[(lo+1)*lanes:], k.carry[lo*lanes:],
		k.z[(m+lo)*lanes:], k.z[(m-hi-1)*lanes:], k.p[lo+1:], k.q[lo+1:], k.gains[lo&1:], lanes)
}
