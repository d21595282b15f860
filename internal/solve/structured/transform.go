package structured

import (
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A Transform takes a vector to the orthonormal basis that suits the ends of each axis, and back.
//
//	two values            DST-I
//	no value              DCT-II
//	one value             DST-IV if it is at the low end, and else DCT-IV
//	periodic              Hartley's real form of the Fourier transform
//
// All but the first are fastest when n itself has no prime factor above 5.
type Transform struct {
	grid             *grid.Grid
	sine             axisPasses      // on the axes with two values
	flip             []func(on bool) // for each of those, makes it negate every second output, or not
	forward, inverse axisPasses      // on the other axes
}

// NewTransform plans the transform for the ends of a, on a grid of its shape. A nil a has values at every end.
func NewTransform(g *grid.Grid, a *Matrix) (*Transform, error) {
	t := &Transform{grid: g}
	for axis, n := range g.Shape {
		var err error
		switch ends := a.Ends(axis); {
		case n == 1:
		case ends == Ends{}:
			err = t.sine.add(g, axis, t.planSine)
		default:
			if err = t.forward.add(g, axis, func(p *axisPass) error { return p.planModes(ends, false) }); err == nil {
				err = t.inverse.add(g, axis, func(p *axisPass) error { return p.planModes(ends, true) })
			}
		}
		if err != nil {
			t.Close()
			return nil, err
		}
	}
	return t, nil
}

// Forward sets dst to the coefficients of src, which it may be. If flipped, src is taken in reverse along the axes
// with two values.
func (t *Transform) Forward(dst, src []float64, flipped bool) { t.apply(dst, src, t.forward, flipped) }

// Inverse sets dst to the vector with the coefficients src, which it may be.
func (t *Transform) Inverse(dst, src []float64) { t.apply(dst, src, t.inverse, false) }

func (t *Transform) apply(dst, src []float64, passes axisPasses, flipped bool) {
	if len(passes)+len(t.sine) == 0 {
		t.grid.Copy(dst, src)
	}
	for _, p := range passes {
		p.run(dst, src, 1, 0, false)
		src = dst
	}
	for i, p := range t.sine {
		t.flip[i](flipped)
		p.run(dst, src, 1, 0, false)
		src = dst
	}
}

// Close frees the plans.
func (t *Transform) Close() {
	t.sine.Close()
	t.forward.Close()
	t.inverse.Close()
}

// A side is the points or the modes of a transform. Each has a factor, and an index in a DFT of length n.
type side struct {
	factors []complex128
	indices []int32
}

// sides returns the tables for which mode k at point j is Re(factor[k]·factor[j]·exp(-2πi·index[k]·index[j]/n)).
// The sine and cosine transforms take the even points in order and then the odd ones backwards (Makhoul 1980).
func (e Ends) sides(n int) (points, modes side) {
	points = side{factors: make([]complex128, n), indices: make([]int32, n)}
	modes = side{factors: make([]complex128, n), indices: make([]int32, n)}
	norm := complex(math.Sqrt(2/float64(n)), 0)
	for j := range n {
		index, point, mode := j/2, complex(1, 0), blockfft.Turn(-e.angle(j), 8*n)
		if j%2 == 1 {
			index = n - 1 - j/2
		}
		switch {
		case e.IsRing():
			index, mode = j, blockfft.Turn(1, 8)
		case e[0] == Value:
			point = 1i * blockfft.Turn(-index, 2*n)
		case e[1] == Value:
			point = complex(float64(1-2*(j&1)), 0) * blockfft.Turn(-index, 2*n)
		case j == 0:
			mode = math.Sqrt2 / 2
		}
		points.factors[j], points.indices[j] = point, int32(index)
		modes.factors[j], modes.indices[j] = norm*mode, int32(j)
	}
	return points, modes
}

// planModes makes p the transform for the ends, or its inverse, which is its transpose.
func (p *axisPass) planModes(ends Ends, inverse bool) error {
	n, lanes, precision := p.layout.In, p.layout.Lanes, p.grid.Precision
	length := n
	if p.engine.Length(n) != n {
		length = p.engine.Padded(2*n - 1)
	}
	if err := p.planFFT(length); err != nil {
		return err
	}
	from, to := ends.sides(n)
	if inverse {
		from, to = to, from
	}
	plan, dft := p.plan, p.plan.Forward
	if length == n {
		for k, index := range to.indices {
			to.indices[k] = int32(plan.Position(int(index)))
		}
	} else { // Bluestein's method, as in planChirp
		kernel := make([]complex128, length)
		for j := range n {
			kernel[j] = blockfft.Turn(j*j, 2*n)
			kernel[(length-j)%length] = kernel[j]
		}
		for j := range n {
			from.factors[j] *= cmplx.Conj(kernel[from.indices[j]])
			to.factors[j] *= cmplx.Conj(kernel[to.indices[j]])
		}
		spectrum := plan.Spectrum(kernel)
		dft = func(z []float64) {
			clear(z[2*n*lanes:])
			plan.Convolve(z, spectrum)
		}
	}
	precision.PackAll(scalar.Floats(from.factors), scalar.Floats(to.factors))
	p.planSweep(func() sweep.Kernel {
		return &modeKernel{from: from, to: to, lanes: lanes, precision: precision, dft: dft,
			x: sweep.NewRows(n, lanes), z: memory.Floats(2 * length * lanes)}
	})
	return nil
}

type modeKernel struct {
	from, to  side
	lanes     int
	precision simd.Precision
	dft       func(z []float64)
	x, z      []float64
}

func (k *modeKernel) Rows() (in, out []float64) { return k.x, k.x }

func (k *modeKernel) Load(lo, hi int) {
	lanes, factors := k.lanes, scalar.Floats(k.from.factors)
	for j := lo; j < hi; j++ {
		k.precision.Twist(k.z[2*lanes*int(k.from.indices[j]):], k.x[j*lanes:][:lanes], factors[2*j:], lanes)
	}
}

func (k *modeKernel) Transform(int) { k.dft(k.z) }

func (k *modeKernel) Store(lo, hi int) {
	lanes, factors := k.lanes, scalar.Floats(k.to.factors)
	for j := lo; j < hi; j++ {
		k.precision.Untwist(k.x[j*lanes:][:lanes], k.z[2*lanes*int(k.to.indices[j]):], factors[2*j:], lanes)
	}
}
