package structured

import (
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// planSine makes p the orthonormal DST-I, which is its own inverse.
func (t *Transform) planSine(p *axisPass) error {
	if p.grid.FFTW {
		return t.planLibrary(p)
	}
	if m := p.layout.In + 1; p.engine.Length(m) == m {
		return t.planDirect(p, m)
	}
	return t.planChirp(p)
}

// A directDST pads a line with zeros to 2m points, takes them as m complex ones, and keeps the imaginary part
// of their real transform.
type directDST struct {
	m, lanes  int
	precision simd.Precision
	plan      blockfft.Plan
	pairs     []int32   // where the FFT leaves frequencies k and m-k
	weights   []float64 // for both of those
}

func (t *Transform) planDirect(p *axisPass, m int) error {
	if err := p.planFFT(m); err != nil {
		return err
	}
	d := &directDST{
		m:         m,
		lanes:     p.layout.Lanes,
		precision: p.grid.Precision,
		plan:      p.plan,
		pairs:     make([]int32, m),
	}
	plain, flipped := make([]float64, 3*m), make([]float64, 3*m)
	scale := math.Sqrt(2/float64(m)) / 2
	p.grid.Pool.Split(m/2, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			d.pairs[2*j], d.pairs[2*j+1] = int32(p.plan.Position(j+1)), int32(p.plan.Position(m-j-1))
			w := blockfft.Turn(j+1, 2*m)
			for i, weight := range [...]float64{real(w), imag(w) - 1, imag(w) + 1, real(w), imag(w) + 1, imag(w) - 1} {
				row := [...]int{j, m - 2 - j}[i/3]
				plain[6*j+i] = scale * weight
				flipped[6*j+i] = scale * weight * float64(1-2*(row&1))
			}
		}
	})
	d.precision.PackAll(plain, flipped)
	t.flip = append(t.flip, selector(&d.weights, plain, flipped))
	p.planSweep(func() sweep.Kernel {
		z := sweep.NewRows(2*m+simd.SingleLanes, d.lanes) // a short line's last square reaches beyond its padding
		k := &directKernel{directDST: d, x: sweep.NewRows(m-1, d.lanes), z: z[:2*m*d.lanes]}
		k.untangleShare = func(_, lo, hi int) { k.untangle(lo, hi) }
		if p.layout.Shared {
			k.pool = p.grid.Pool
		}
		return k
	})
	return nil
}

// selector returns the function that makes table the flipped one, or the plain one again.
func selector[T any](table *T, plain, flipped T) func(on bool) {
	*table = plain
	return func(on bool) {
		if *table = plain; on {
			*table = flipped
		}
	}
}

type directKernel struct {
	*directDST
	x, z          []float64
	pool          *workers.Pool // if its workers share the line
	untangleShare func(worker, lo, hi int)
}

func (k *directKernel) Rows() (in, out []float64) { return k.z[k.lanes:cap(k.z)], k.x }

func (k *directKernel) Load(lo, hi int) { clearShare(k.z[k.m*k.lanes:], lo, hi, k.m-1) }

func (k *directKernel) Transform(int) {
	clear(k.z[:k.lanes])
	if k.plan.Forward(k.z); k.pool != nil {
		k.pool.Split(k.m/2, k.untangleShare)
	} else {
		k.untangle(0, k.m/2)
	}
}

// untangle sets rows lo to hi-1 and their mirror images, which come from the same pairs of elements.
func (k *directKernel) untangle(lo, hi int) {
	k.precision.Untangle(k.x[lo*k.lanes:hi*k.lanes], k.x[(k.m-1-hi)*k.lanes:], k.z, k.pairs[2*lo:], k.weights[6*lo:],
		k.lanes)
}

func (k *directKernel) Store(_, _ int) {}

// planChirp is Bluestein's method, for an m that is no fast length. With c[j] = exp(iπj²/2m),
// sin(πjk/m) is the imaginary part of c[j]·c[k]·conj(c[k-j]), which makes the sum a convolution.
func (t *Transform) planChirp(p *axisPass) error {
	n := p.layout.In
	w := &twist{n: n, length: p.engine.Padded(2*n - 1), lanes: p.layout.Lanes, before: make([]complex128, n)}
	if err := p.planFFT(w.length); err != nil {
		return err
	}
	plain := make([]complex128, n)
	flipped := make([]complex128, n)
	kernel := make([]complex128, w.length)
	scale := complex(0, -math.Sqrt(2/float64(n+1)))
	chirp := complex(1, 0)
	for j := range n {
		kernel[j] = cmplx.Conj(chirp)
		kernel[(w.length-j)%w.length] = cmplx.Conj(chirp)
		chirp = blockfft.Turn((j+1)*(j+1), 4*(n+1))
		w.before[j] = chirp
		plain[j] = scale * chirp
		flipped[j] = scale * chirp * complex(float64(1-2*(j&1)), 0)
	}
	w.precision = p.grid.Precision
	w.precision.PackAll(scalar.Floats(w.before), scalar.Floats(plain), scalar.Floats(flipped))
	t.flip = append(t.flip, selector(&w.after, plain, flipped))
	p.planTwist(w, kernel)
	return nil
}
