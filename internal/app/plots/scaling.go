package plots

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Series is the time that one method took at each of several problem sizes.
type Series struct {
	Name    string
	Sizes   []float64 // numbers of unknowns, in any order
	Seconds []float64
}

var seriesShapes = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.CrossGlyph{},
}

// Scaling draws time against size on logarithmic axes, with a legend that names each series.
func Scaling(w io.Writer, format Format, title string, series []Series) error {
	if len(series) == 0 {
		return errors.New("there are no series to plot")
	}
	curves := make([]plotter.XYs, len(series))
	sizes, times := emptySpan, emptySpan
	for i, s := range series {
		var err error
		if curves[i], err = s.logarithms(); err != nil {
			return fmt.Errorf("series %q: %w", s.Name, err)
		}
		for _, point := range curves[i] {
			sizes, times = sizes.with(point.X), times.with(point.Y)
		}
	}

	p := newChart(logAxis("unknowns", sizes), logAxis("seconds", times))
	// Times rise to the right, which leaves the upper left free.
	p.Legend.Top = true
	p.Legend.Left = true
	p.Legend.XOffs = 10
	p.Legend.YOffs = -6
	p.Legend.Padding = 3
	for i, points := range curves {
		ink := seriesColors[i%len(seriesColors)]
		line := draw.LineStyle{Color: ink, Width: 1.25}
		glyph := draw.GlyphStyle{Color: ink, Radius: 3, Shape: seriesShapes[i%len(seriesShapes)]}
		p.Add(polyline(points, line), markers(points, glyph))
		name := fitted(format, series[i].Name, p.Legend.TextStyle, chartWidth/2)
		p.Legend.Add(name, &plotter.Line{LineStyle: line}, &plotter.Scatter{GlyphStyle: glyph})
	}
	return writeChart(w, format, title, p)
}

// logarithms returns the base-10 logarithms of the series' points, in order of size.
func (s Series) logarithms() (plotter.XYs, error) {
	if len(s.Sizes) == 0 || len(s.Sizes) != len(s.Seconds) {
		return nil, fmt.Errorf("has %d sizes and %d times, want as many of each and at least one", len(s.Sizes),
			len(s.Seconds))
	}
	points := make(plotter.XYs, len(s.Sizes))
	for i, size := range s.Sizes {
		if !isPositive(size) || !isPositive(s.Seconds[i]) {
			return nil, fmt.Errorf("has size %v and time %v, want both positive and finite", size, s.Seconds[i])
		}
		points[i] = plotter.XY{X: log10(size), Y: log10(s.Seconds[i])}
	}
	slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
	return points, nil
}
