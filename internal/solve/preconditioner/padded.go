package preconditioner

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/blockfft"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// padded inverts a Kronecker sum on a periodic box a little larger than the grid, and restricts the result.
//
// Unlike Tau it matches the symbol's phase, which a flow makes large. Unlike in Strang's circulant, what
// leaves by one face fades in the margin before it enters by the other, and the lengths are fast ones.
//
// The last axis has a period of 2m with a change of sign. That lets a real line become m complex points,
// (x[j] + i·x[j+m])·exp(iπj/2m), and keeps the frequency zero out of the spectrum.
type padded struct{ *blockfft.Filter }

// marginShare is the part of an axis that is added to it. Twice as much saves hardly an iteration.
const marginShare = 16

// NewPadded plans that inverse for a Kronecker sum with at least two axes of several points, in one process.
func NewPadded(g *grid.Grid, a *structured.Matrix) (Inverse, error) {
	terms, err := a.Terms()
	if err != nil {
		return nil, err
	}
	shape, lengths := paddedLengths(terms, simd.Lanes)
	f, err := blockfft.NewFilter(g, lengths, len(shape))
	if err != nil {
		return nil, err
	}
	spectrum, err := invertedSpectrum(terms, f.Plans, lengths, f.Stored, simd.Lanes)
	if err != nil {
		f.Close()
		return nil, err
	}
	// The sweep along the first axis leaves its lines in the order of simd.Unzip.
	for at := 0; at < len(spectrum); at += simd.Lanes {
		row := [simd.Lanes]float64(spectrum[at:])
		for lane, line := range simd.UnzippedPoint {
			spectrum[at+lane] = row[line]
		}
	}
	last := len(shape) - 1
	plan, half, stored := f.Plans[last], lengths[last], f.Stored[last]
	f.Connect(shape, spectrum, folds(plan, simd.Double, half, stored, 1), folds(plan, simd.Double, half, stored, -1))
	return padded{Filter: f}, nil
}

func (p padded) Apply(dst, x []float64) error {
	p.Run(dst, x, sweep.Overwrite)
	return nil
}

// paddedLengths returns the shape of the terms, and the lengths of their transforms, the last in whole blocks.
func paddedLengths(terms []structured.Term, lanes int) (shape, lengths []int) {
	for axis, term := range terms {
		n := (len(term.Coefficients) + 1) / 2
		period := n + max(2, n/marginShare)
		length := blockfft.SmoothMultiple(period, 2)
		if axis == len(terms)-1 {
			length = blockfft.SmoothMultiple((period+1)/2, lanes)
		}
		shape, lengths = append(shape, n), append(lengths, length)
	}
	return shape, lengths
}

// periodicSymbol returns a level's eigenvalues in the order of the plan's output.
func periodicSymbol(level []float64, plan blockfft.BlockPlan, length int, folded bool) []complex128 {
	const element = 2 * simd.Lanes
	z := memory.Floats(element * length)
	for i, t := range level {
		k, term := i-len(level)/2, complex(t, 0)
		if folded {
			term *= blockfft.Turn(k, 4*length)
		}
		at := element * ((k%length + length) % length)
		z[at] += real(term)
		z[at+simd.Lanes] += imag(term)
	}
	plan.Forward(z)
	symbol := make([]complex128, length)
	for k := range symbol {
		symbol[k] = complex(z[element*k], z[element*k+simd.Lanes])
	}
	return symbol
}

// invertedSpectrum returns the reciprocal eigenvalues as complex blocks of so many lines along the first axis.
func invertedSpectrum(
	terms []structured.Term, plans []blockfft.BlockPlan, lengths, stored []int, lanes int,
) ([]float64, error) {
	last, scale, count := len(stored)-1, 1.0, 1
	symbols := make([][]complex128, len(terms))
	for axis, length := range lengths {
		symbols[axis] = periodicSymbol(terms[axis].Coefficients, plans[axis], length, axis == last)
		scale, count = scale/float64(length), count*stored[axis]
	}
	spectrum, index := memory.Floats(2*count), make([]int, last)
	least, largest := math.Inf(1), 0.0
	for line := range count / stored[0] {
		if index[last-1] < len(symbols[last]) { // and not a spare column
			var others complex128
			for axis, k := range index {
				others += symbols[axis+1][k]
			}
			block := spectrum[line/lanes*2*lanes*stored[0]+line%lanes:]
			for k, own := range symbols[0] {
				f := own + others
				square := real(f)*real(f) + imag(f)*imag(f)
				least, largest = min(least, square), max(largest, square)
				block[2*k*lanes] = scale * real(f) / square
				block[(2*k+1)*lanes] = -scale * imag(f) / square
			}
		}
		grid.Advance(index, stored[1:])
	}
	return spectrum, checkSpectrum("the padded circulant", 0, math.Sqrt(least), math.Sqrt(largest), false)
}

// A fold is the kernel that takes real lines to the transforms of their complex halves, or back.
type fold struct {
	plan      blockfft.BlockPlan
	precision simd.Precision
	inverse   bool
	twiddles  []float64 // for each lane
	x, z      []float64
}

// folds returns the maker of kernels that go forward for a direction of 1, and back for -1.
func folds(plan blockfft.BlockPlan, precision simd.Precision, half, stored, direction int) func() sweep.Kernel {
	twiddles := memory.Floats(2 * half * simd.Lanes)
	for j := range half {
		turn := blockfft.Turn(direction*j, 4*half)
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
