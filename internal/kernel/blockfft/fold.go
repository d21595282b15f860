package blockfft

import (
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A fold is the kernel that takes real lines to the transforms of their complex halves, or back. A line has a
// period of 2m with a change of sign, which lets it become the m complex points (x[j] + i·x[j+m])·exp(iπj/2m).
type fold struct {
	plan      BlockPlan
	precision simd.Precision
	inverse   bool
	twiddles  []float64 // for each lane
	x, z      []float64
}

// folds returns the maker of kernels that go forward for a direction of 1, and back for -1.
func folds(plan BlockPlan, precision simd.Precision, half, stored, direction int) func() sweep.Kernel {
	twiddles := memory.Floats(2 * half * simd.Lanes)
	for j := range half {
		turn := Turn(direction*j, 4*half)
		for lane := range simd.Lanes {
			twiddles[2*j*simd.Lanes+lane], twiddles[(2*j+1)*simd.Lanes+lane] = real(turn), imag(turn)
		}
	}
	precision.PackAll(twiddles)
	return func() sweep.Kernel {
		return &fold{
			plan:      plan,
			precision: precision,
			inverse:   direction < 0,
			twiddles:  twiddles,
			x:         memory.Floats(2 * half * simd.Lanes),
			z:         memory.Floats(2 * stored * simd.Lanes),
		}
	}
}

func (f *fold) Rows() (in, out []float64) {
	if f.inverse {
		return f.z, f.x
	}
	return f.x, f.z
}

func (*fold) Load(_, _ int)  {}
func (*fold) Store(_, _ int) {}

func (f *fold) Transform(int) {
	z := f.z[:len(f.x)]
	if f.inverse {
		f.plan.Inverse(z)
		f.precision.Multiply(z, f.twiddles)
		separate(f.x, z)
		return
	}
	interleave(z, f.x)
	f.precision.Multiply(z, f.twiddles)
	f.plan.Forward(z)
}

// interleave makes the first half of the rows of halves the real parts of the block z, and the rest its imaginary ones.
func interleave(z, halves []float64) {
	const lanes = simd.Lanes
	rows := len(halves) / (2 * lanes)
	simd.CopyRows(z, halves, 2*lanes, lanes, rows, lanes)
	simd.CopyRows(z[lanes:], halves[rows*lanes:], 2*lanes, lanes, rows, lanes)
}

// separate undoes interleave.
func separate(halves, z []float64) {
	const lanes = simd.Lanes
	rows := len(halves) / (2 * lanes)
	simd.CopyRows(halves, z, lanes, 2*lanes, rows, lanes)
	simd.CopyRows(halves[rows*lanes:], z[lanes:], lanes, 2*lanes, rows, lanes)
}
