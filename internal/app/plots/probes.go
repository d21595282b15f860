package plots

import (
	"fmt"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// probeDashes tell apart the curves that share a colour.
var probeDashes = [][]vg.Length{nil, {5, 3}, {1.5, 2}}

// Probes draws u against time, with a curve for each name. values has a row for each of the ascending
// times. The legend names as many curves as differ in style.
func Probes(w io.Writer, format Format, title string, names []string, times, values []float64) error {
	if len(values) == 0 || len(values) != len(names)*len(times) {
		return fmt.Errorf("there are %d values to plot, want one for each of %d probes at %d times",
			len(values), len(names), len(times))
	}
	heights := emptySpan
	for _, v := range values {
		heights = heights.with(v)
	}
	across, up := newLinearScale(span{low: times[0], high: times[len(times)-1]}), newLinearScale(heights)
	x := across.padded().levelWithEnds("t", across.span(), chartWidth*0.75, 0)
	p := newChart(x, up.enclosing("u", chartHeight))
	legend := plot.NewLegend()
	legend.TextStyle.Font = p.Legend.TextStyle.Font
	legend.Top = true
	legend.Left = true
	legend.Padding = 3
	for i, name := range names {
		style := draw.LineStyle{
			Color:  seriesColors[i%len(seriesColors)],
			Width:  1.25,
			Dashes: probeDashes[i/len(seriesColors)%len(probeDashes)],
		}
		for _, run := range reduce(x, len(times), func(row int) plotter.XY {
			return plotter.XY{X: across.at(times[row]), Y: up.at(values[row*len(names)+i])}
		}) {
			p.Add(polyline(run, style))
		}
		if i < len(seriesColors)*len(probeDashes) {
			legend.Add(fitted(format, name, legend.TextStyle, chartWidth/4), &plotter.Line{LineStyle: style})
		}
	}
	// The legend stands beside the chart, since a curve may pass through any corner.
	const gap = 12
	side := legend.Rectangle(draw.Canvas{}).Size().X + gap
	return writePage(w, format, title, vg.Point{X: chartWidth + side, Y: chartHeight}, func(c draw.Canvas) {
		p.Draw(draw.Crop(c, 0, -side, 0, 0))
		legend.Draw(draw.Crop(c, chartWidth+gap, 0, 0, 0))
	})
}
