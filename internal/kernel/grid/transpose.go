package grid

import "github.com/tausolve/tausolve/internal/kernel/simd"

// A Transpose brings whole lines of axis 0 to each process, which then holds a slab of axis 1, or of the
// panels of a float32 grid.
//
// Every process's block is padded to the same size. The blocks that arrive then form the new slab
// as they lie, so each way costs one exchange and one pass over memory.
type Transpose struct {
	// Width is the number of points of axis 1 in a slab, padding included.
	Width int
	// Run is the number of values that one step along axis 0 sends to one process.
	Run int

	grid          *Grid
	exchange      Exchange
	near, far     []float64
	block         int
	panels, piece int // one step along axis 0 has piece values in each panel

	// Arguments of the pass in progress.
	slab []float64
	beta float64

	packing bool

	movePart func(worker, lo, hi int)
}

// Transpose returns the grid's Transpose, planning it on the first call.
// The grid must have Ranks and at least two axes.
func (g *Grid) Transpose() (_ *Transpose, err error) {
	if g.transpose != nil {
		return g.transpose, nil
	}
	size := g.Ranks.Size()
	t := &Transpose{grid: g, Width: (g.Shape[1] + size - 1) / size}
	t.panels, t.piece, t.Run = 1, g.plane, t.Width*(g.plane/g.Shape[1])
	if g.Precision == simd.Single {
		t.panels, t.piece = g.panelCount(), g.plane/g.Shape[len(g.Shape)-1]*simd.Lanes
		t.Run = (t.panels*t.piece/simd.Lanes + size - 1) / size * simd.Lanes
	}
	t.block = t.Run * ((g.Shape[0] + size - 1) / size)
	if t.exchange, err = g.Ranks.NewExchange(t.block); err != nil {
		return nil, err
	}
	t.near, t.far = t.exchange.Buffers()
	t.movePart, g.transpose = t.moveRuns, t
	return t, nil
}

// CloseTranspose frees the buffers of the grid's Transpose, if it has one.
func (g *Grid) CloseTranspose() {
	if g.transpose != nil {
		g.transpose.exchange.Close()
		g.transpose = nil
	}
}

// Lines returns the array that Gather fills and Scatter empties: Run values for each point of axis 0.
func (t *Transpose) Lines() []float64 { return t.far }

// Gather takes this process's slab, and returns Lines.
func (t *Transpose) Gather(slab []float64) []float64 {
	t.move(slab, true, 0)
	t.exchange.Forward()
	return t.far
}

// Scatter sets slab to what Gather returned, as changed since, plus beta times itself.
func (t *Transpose) Scatter(slab []float64, beta float64) {
	t.exchange.Backward()
	t.move(slab, false, beta)
}

func (t *Transpose) move(slab []float64, packing bool, beta float64) {
	t.slab, t.packing, t.beta = slab, packing, beta
	t.grid.Pool.Split((t.grid.Hi-t.grid.Lo)*t.grid.Ranks.Size(), t.movePart)
	t.slab = nil
}

// moveRuns packs or unpacks some runs, which are counted by process and then by step along axis 0.
func (t *Transpose) moveRuns(_, lo, hi int) {
	for rows := t.grid.Hi - t.grid.Lo; lo < hi; {
		rank, row := lo/rows, lo%rows
		count, buffer := min(hi-lo, rows-row, 4*bandLines), t.near[rank*t.block+row*t.Run:]
		done := 0
		for at := rank * t.Run; done < t.Run && at+done < t.panels*t.piece; {
			panel, within := (at+done)/t.piece, (at+done)%t.piece
			width := min(t.piece-within, t.Run-done)
			t.moveRows(t.slab[(panel*rows+row)*t.piece+within:], buffer[done:], count, width)
			done += width
		}
		for j := 0; t.packing && j < count; j++ {
			clear(buffer[j*t.Run:][done:t.Run])
		}
		lo += count
	}
}

// moveRows moves the first width values in some rows of a panel to the buffer, or back.
func (t *Transpose) moveRows(panel, buffer []float64, rows, width int) {
	const lanes = simd.Lanes
	precision := t.grid.Precision
	switch narrow := width == lanes && t.piece == lanes; {
	case narrow && t.packing:
		simd.CopyRows(buffer, panel, t.Run, lanes, rows, lanes)
	case narrow && t.beta == 0:
		simd.CopyRows(panel, buffer, lanes, t.Run, rows, lanes)
	default:
		for j := range rows {
			switch values, sent := panel[j*t.piece:][:width], buffer[j*t.Run:][:width]; {
			case t.packing:
				copy(sent, values)
			case t.beta == 0:
				copy(values, sent)
			default:
				precision.Combine(values, 1, sent, t.beta, values)
			}
		}
	}
}
