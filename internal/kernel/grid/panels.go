package grid

import (
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// Panels holds the points of a real grid in float32, in the order that is cheapest to sweep.
//
// The last axis is cut into panels of simd.SingleLanes points, and the last panel is padded with zeros.
// A vector holds one panel after another, and a panel one cache line for each line along that axis.
// Of the Grid's operations, those on the sizes of single values (Noise, Largest and their callers) do not work.
type Panels struct {
	*Grid
	lines, points int // along the last axis

	// Arguments of the conversion in progress.
	narrow, wide, base []float64
	scale, factor      float64
	convert            conversion

	convertPart func(worker, piece, first, end int)
}

type conversion func(block, wide []float64, stride, width int, scale float64)

// panelCount returns the number of panels that the last axis makes.
func (g *Grid) panelCount() int {
	return (g.Shape[len(g.Shape)-1] + simd.SingleLanes - 1) / simd.SingleLanes
}

// lineCount returns the number of this process's lines along the last axis.
func (g *Grid) lineCount() int { return (g.Hi - g.Lo) * g.plane / g.Shape[len(g.Shape)-1] }

// Narrowed returns the grid's Panels, which borrow its workers and processes.
func (g *Grid) Narrowed() *Panels {
	if g.panels != nil {
		return g.panels
	}
	p := &Panels{Grid: g.relative(g.Shape, simd.Single), lines: g.lineCount(), points: g.Shape[len(g.Shape)-1]}
	g.panels = p
	p.convertPart = func(_, piece, first, end int) {
		sums := p.partial[piece]
		sums[0] = 0
		for line := first * bandLines; line < end*bandLines; line += bandLines {
			band := p.wide[line*p.points : min(line+bandLines, p.lines)*p.points]
			if p.convertBand(band, line); p.base != nil {
				sums[0] += simd.Combine(band, p.factor, band, 1, p.base[line*p.points:])
			}
		}
	}
	return p
}

// bandLines is the number of lines that are converted together, so that neither side has many streams.
const bandLines = 8

func (p *Panels) bands() int { return (p.lines + bandLines - 1) / bandLines }

// Narrow sets dst to scale times the float64 vector src. The scale should bring its norm near 1.
func (p *Panels) Narrow(dst []float64, scale float64, src []float64) {
	p.run(simd.Narrow, dst, src, scale)
}

// Widen sets the float64 vector dst to scale times src.
func (p *Panels) Widen(dst []float64, scale float64, src []float64) {
	p.run(simd.Widen, src, dst, scale)
}

// WidenOnto is Widen. Unless base is nil, it then sets dst to factor·dst + base while that is in cache, and
// returns dst·dst.
func (p *Panels) WidenOnto(dst []float64, scale float64, src []float64, factor float64, base []float64) float64 {
	squares := 0.0
	p.factor, p.base = factor, base
	for _, sums := range p.partial[:p.run(simd.Widen, src, dst, scale)] {
		squares += sums[0]
	}
	p.base = nil
	return p.Total(squares)
}

func (p *Panels) run(convert conversion, narrow, wide []float64, scale float64) (pieces int) {
	p.convert, p.narrow, p.wide, p.scale = convert, narrow, wide, scale
	pieces = p.Pool.Pieces(p.bands(), workers.PieceValues/(bandLines*p.points))
	p.Pool.Deal(p.bands(), pieces, p.convertPart)
	p.narrow, p.wide = nil, nil
	return pieces
}

// Fill sets dst from a function that gives the float64 values from point lo on. It allocates.
func (p *Panels) Fill(dst []float64, fill func(values []float64, lo int)) {
	p.convert, p.narrow, p.scale = simd.Narrow, dst, 1
	p.Pool.Split(p.bands(), func(_, first, end int) {
		band := make([]float64, bandLines*p.points)
		for line := first * bandLines; line < end*bandLines; line += bandLines {
			fill(band[:min(bandLines, p.lines-line)*p.points], line*p.points)
			p.convertBand(band, line)
		}
	})
	p.narrow = nil
}

func (p *Panels) convertBand(band []float64, line int) {
	length := min(bandLines, p.lines-line) * simd.Lanes
	for at := 0; at < p.points; at += simd.SingleLanes {
		block := p.narrow[(at/simd.SingleLanes*p.lines+line)*simd.Lanes:][:length]
		p.convert(block, band[at:], p.points, min(simd.SingleLanes, p.points-at), p.scale)
	}
}
