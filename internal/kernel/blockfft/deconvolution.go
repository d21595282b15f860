package blockfft

import (
	"errors"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/sweep"
)

// A Deconvolution divides real vectors by Kronecker sums on a periodic box a little larger than their grid, and adds
// the results. It serves either precision, and any number of processes. Axes of one point do not count.
//
// The last axis changes sign with each period, which keeps the frequency zero out of the spectrum. Its frequencies
// are then kept in groups, a row of real parts and a row of imaginary ones, which the other axes take as lanes.
type Deconvolution struct {
	grid, spectral    *grid.Grid
	lengths           []int // of the transforms
	group             int   // the number of frequencies in one
	plans             []BlockPlan
	forward, backward []*sweep.Sweep // by axis; the first has only a forward sweep, which does it all
	work              [][]float64    // by axis: its forward sweep's output
	transpose         *grid.Transpose
	firstBlock        int       // of this process's sweep along the first axis
	sum               []float64 // of the spectra so far
	byRow             []float64 // the first axis's symbol, packed

	// Arguments of the call in progress.
	symbols      [][]complex128
	adding, last bool
}

// marginShare is the part of an axis that is added to it. Twice as much saves hardly an iteration.
const marginShare = 16

// NewDeconvolution plans for a grid with at least two axes of several points.
func NewDeconvolution(g *grid.Grid) (_ *Deconvolution, err error) {
	if g.Ranks != nil && g.Shape[0] == 1 {
		return nil, errors.New("an MPI run cannot pad a first axis of one point")
	}
	shape := slices.DeleteFunc(slices.Clone(g.Shape), func(n int) bool { return n == 1 })
	last := len(shape) - 1
	d := &Deconvolution{grid: g, group: simd.Lanes}
	if g.Precision == simd.Single {
		d.group = simd.SingleLanes
	}
	for axis, n := range shape {
		period, unit := n+max(2, n/marginShare), 2
		if axis == last {
			period, unit = (period+1)/2, d.group
		}
		d.lengths = append(d.lengths, SmoothMultiple(period, unit))
	}
	// A spare group keeps the stride off a power of two, where rows would share cache sets.
	groups := d.lengths[last] / d.group
	if groups%8 == 0 {
		groups++
	}
	plane := append(slices.Clone(d.lengths[1:last]), groups, element)
	if d.spectral = g.WithPlane(plane); g.Ranks == nil {
		d.spectral = g.Reshaped(append(shape[:1:1], plane...))
	}
	if err = d.planTransforms(); err != nil {
		d.Close()
		return nil, err
	}
	d.planSweeps(shape, groups)
	return d, nil
}

func (d *Deconvolution) planTransforms() (err error) {
	blocks := 8 * element * slices.Max(d.lengths) * d.grid.Pool.Size()
	err = memory.Require(float64(len(d.lengths)+1)*float64(d.spectral.Len()) + float64(blocks))
	for axis := 0; axis < len(d.lengths) && err == nil; axis++ {
		var plan BlockPlan
		if plan, err = NewBlockPlan(d.grid, d.lengths[axis]); err == nil {
			d.plans = append(d.plans, plan)
		}
	}
	if err = d.grid.Agree(err); err == nil && d.grid.Ranks != nil {
		d.transpose, err = d.spectral.Transpose()
	}
	return err
}

func (d *Deconvolution) planSweeps(whole []int, groups int) {
	g, last := d.grid, len(whole)-1
	shape := append([]int{d.spectral.Hi - d.spectral.Lo}, whole[1:]...)
	d.forward, d.backward = make([]*sweep.Sweep, last+1), make([]*sweep.Sweep, last+1)
	d.work = make([][]float64, last+1)
	for axis := last; axis > 0; axis-- {
		there, plan, length := sweep.Along(shape, axis), d.plans[axis], d.lengths[axis]
		enter := d.alongAxis(axis, whole[axis], func(z []float64, _ int) { plan.Forward(z) })
		leave := d.alongAxis(axis, length, func(z []float64, _ int) { plan.Inverse(z) })
		there.Out, there.Lanes, shape[axis] = length, element, length
		if axis == last {
			if g.Precision == simd.Single {
				there = sweep.AlongPanels(append(shape[:last:last], whole[last]), last)
			}
			there.Out, there.Lanes, there.RowMajorOut, shape[axis] = 2*groups*d.group, simd.Lanes, true, groups*element
			enter, leave = d.groupedFolds(whole[last], groups, 1), d.groupedFolds(whole[last], groups, -1)
		}
		back := there
		back.In, back.Out, back.RowMajorIn, back.RowMajorOut = there.Out, there.In, there.RowMajorOut, false
		d.forward[axis], d.backward[axis] = sweep.New(g.Pool, there, enter), sweep.New(g.Pool, back, leave)
		d.work[axis] = memory.Floats(there.Lines() * shape[axis])
	}
	first := sweep.Along(shape, 0)
	if d.transpose != nil {
		first = sweep.Along([]int{whole[0], d.transpose.Run}, 0)
		d.firstBlock = g.Ranks.Rank() * d.transpose.Run / element
	}
	first.Lanes = element
	d.sum, d.byRow = memory.Floats(first.Inner*d.lengths[0]), make([]float64, 2*d.lengths[0])
	d.forward[0] = sweep.New(g.Pool, first, func() sweep.Kernel {
		wide, narrow := memory.Floats(2*d.group), memory.Floats(element)
		return d.alongAxis(0, whole[0], func(z []float64, index int) { d.divide(z, index, wide, narrow) })()
	})
}

// Symbol returns the eigenvalues of a level, with offset 0 at its centre, as Add wants them for an axis.
func (d *Deconvolution) Symbol(axis int, level []float64) []complex128 {
	length, plan := d.lengths[axis], d.plans[axis]
	if d.grid.Precision == simd.Single {
		plan = lanefft.NewPlan(length)
	}
	z := memory.Floats(element * length)
	for i, t := range level {
		k, term := i-len(level)/2, complex(t, 0)
		if axis == len(d.lengths)-1 {
			term *= Turn(k, 4*length)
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

// Add divides x by the Kronecker sum that has a symbol for each axis and a shift, and adds that to the sum. Unless
// dst is nil, it then moves the sum to dst, which may be x.
func (d *Deconvolution) Add(dst, x []float64, symbols [][]complex128, shift float64) {
	last, scale := len(d.lengths)-1, 1.0
	for axis := last; axis > 0; axis-- {
		d.forward[axis].Run(d.work[axis], x, sweep.Overwrite)
		x, scale = d.work[axis], scale/float64(d.lengths[axis])
	}
	for k, f := range symbols[0] {
		d.byRow[2*k], d.byRow[2*k+1] = d.grid.Precision.Pack(real(f)+shift), d.grid.Precision.Pack(imag(f))
	}
	if d.transpose != nil {
		x = d.transpose.Gather(x)
	}
	if d.symbols, d.last = symbols, dst != nil; !d.last {
		d.forward[0].Run(nil, x, sweep.Overwrite)
		d.adding = true
		return
	}
	d.forward[0].Run(x, x, sweep.Overwrite)
	if d.adding = false; d.transpose != nil {
		d.transpose.Scatter(d.work[1], 0)
	}
	for axis := 1; axis < last; axis++ {
		d.backward[axis].Run(d.work[axis+1], d.work[axis], sweep.Overwrite)
	}
	d.backward[last].Run(dst, d.work[last], sweep.Blend{Alpha: scale / float64(d.lengths[0])})
}

// divide transforms a block of lines along the first axis, divides it, and adds it to the sum. The last two
// arguments are scratch.
func (d *Deconvolution) divide(z []float64, index int, byLane, narrow []float64) {
	if !d.otherAxes(byLane, d.firstBlock+index) {
		return // a spare block, of zeros
	}
	if d.grid.Precision == simd.Single {
		simd.Narrow(narrow, byLane, d.group, d.group, 1)
		byLane = narrow
	}
	precision, sum := d.grid.Precision, d.sum[index*len(z):][:len(z)]
	d.plans[0].Forward(z)
	if !d.adding && !d.last {
		precision.DivideBlock(sum, z, d.byRow, byLane)
		return
	}
	precision.DivideBlock(z, z, d.byRow, byLane)
	if !d.last {
		precision.Combine(sum, 1, sum, 1, z)
		return
	}
	if d.adding {
		precision.Combine(z, 1, sum, 1, z)
	}
	d.plans[0].Inverse(z)
}

// otherAxes sets dst to the real and then the imaginary parts of what they add to the symbol in each lane of a block.
func (d *Deconvolution) otherAxes(dst []float64, block int) (exists bool) {
	last := len(d.lengths) - 1
	groups := d.spectral.Shape[last]
	first, rest := block%groups*d.group, block/groups
	var middle complex128
	for axis := last - 1; axis > 0; axis-- {
		middle, rest = middle+d.symbols[axis][rest%d.lengths[axis]], rest/d.lengths[axis]
	}
	if rest > 0 || first >= d.lengths[last] {
		return false
	}
	for lane, f := range d.symbols[last][first:][:d.group] {
		dst[lane], dst[d.group+lane] = real(middle+f), imag(middle+f)
	}
	return true
}

// Close frees the plans.
func (d *Deconvolution) Close() {
	for _, plan := range d.plans {
		plan.Close()
	}
	d.spectral.CloseTranspose()
}

// alongAxis returns the maker of kernels that pad so many points with zeros, and transform them.
func (d *Deconvolution) alongAxis(axis, points int, transform func(z []float64, index int)) func() sweep.Kernel {
	return func() sweep.Kernel {
		return &complexKernel{z: memory.Floats(element * d.lengths[axis]), filled: element * points, transform: transform}
	}
}

// groupedFolds is folds for lines of so many points, with their frequencies in groups.
func (d *Deconvolution) groupedFolds(points, groups, direction int) func() sweep.Kernel {
	half := d.lengths[len(d.lengths)-1]
	newFold := folds(d.plans[len(d.plans)-1], d.grid.Precision, half, half, direction)
	return func() sweep.Kernel {
		grouped := memory.Floats(element * groups * d.group)
		return &groupedFold{fold: newFold().(*fold), points: points, size: element * d.group, grouped: grouped}
	}
}

type groupedFold struct {
	*fold
	points, size int // of a real line, and of a group
	grouped      []float64
}

func (f *groupedFold) Rows() (in, out []float64) {
	if f.inverse {
		return f.grouped, f.x
	}
	return f.x, f.grouped
}

func (f *groupedFold) Transform(index int) {
	for at := 0; f.inverse && at < len(f.z); at += f.size {
		interleave(f.z[at:], f.grouped[at:at+f.size])
	}
	if f.fold.Transform(index); f.inverse {
		clear(f.x[f.points*simd.Lanes:]) // the last panel of float32 values is padded with zeros
		return
	}
	for at := 0; at < len(f.z); at += f.size {
		separate(f.grouped[at:at+f.size], f.z[at:])
	}
}
