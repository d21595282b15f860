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
// The last axis changes sign with each period, which keeps the frequency zero out of the spectrum.
type padded struct {
	*blockfft.Filter
	*paddedSpectrum
}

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
	// The sweep along the first axis leaves its lines in the order of simd.Unzip.
	lanes := make([]int, simd.Lanes)
	for lane, line := range simd.UnzippedPoint {
		lanes[line] = lane
	}
	spectrum, err := newPaddedSpectrum(terms, f.Plans, lengths, f.Stored, lanes)
	if err != nil {
		f.Close()
		return nil, err
	}
	last := len(shape) - 1
	plan, half, stored := f.Plans[last], lengths[last], f.Stored[last]
	f.Connect(shape, spectrum.values,
		blockfft.Folds(plan, simd.Double, half, stored, 1), blockfft.Folds(plan, simd.Double, half, stored, -1))
	return padded{Filter: f, paddedSpectrum: spectrum}, nil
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

// A paddedSpectrum holds the reciprocal eigenvalues, as complex blocks of lines along the first axis.
type paddedSpectrum struct {
	values        []float64
	symbols       [][]complex128 // of each axis
	stored, index []int
	lanes         []int // that each line of a block has
	scale         float64
}

func newPaddedSpectrum(
	terms []structured.Term, plans []blockfft.BlockPlan, lengths, stored, lanes []int,
) (*paddedSpectrum, error) {
	last, count := len(stored)-1, 1
	s := &paddedSpectrum{stored: stored, index: make([]int, last), lanes: lanes, scale: 1}
	for axis, length := range lengths {
		s.symbols = append(s.symbols, periodicSymbol(terms[axis].Coefficients, plans[axis], length, axis == last))
		s.scale, count = s.scale/float64(length), count*stored[axis]
	}
	s.values = memory.Floats(2 * count)
	least, largest := s.invert(0)
	return s, checkSpectrum("the padded circulant", 0, math.Sqrt(least), math.Sqrt(largest), false)
}

func (s *paddedSpectrum) SetShift(delta float64) { s.invert(delta) }

// invert fills the values for the matrix plus δI, and returns the least and the largest squared modulus.
func (s *paddedSpectrum) invert(delta float64) (least, largest float64) {
	last, lanes := len(s.index), len(s.lanes)
	least = math.Inf(1)
	clear(s.index)
	for line := range len(s.values) / 2 / s.stored[0] {
		if s.index[last-1] < len(s.symbols[last]) { // and not a spare column
			others := complex(delta, 0)
			for axis, k := range s.index {
				others += s.symbols[axis+1][k]
			}
			block := s.values[line/lanes*2*lanes*s.stored[0]+s.lanes[line%lanes]:]
			for k, own := range s.symbols[0] {
				f := own + others
				square := real(f)*real(f) + imag(f)*imag(f)
				least, largest = min(least, square), max(largest, square)
				factor := s.scale / square
				block[2*k*lanes], block[(2*k+1)*lanes] = factor*real(f), -factor*imag(f)
			}
		}
		grid.Advance(s.index, s.stored[1:])
	}
	return least, largest
}
