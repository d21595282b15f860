package plots

import (
	"errors"
	"fmt"
	"io"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Series is one curve of a benchmark.
type Series struct {
	Name string
	X, Y []float64
	// Peer draws it dashed, in the colour of the series before.
	Peer bool
}

var seriesShapes = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.CrossGlyph{},
}

// Scaling draws series on logarithmic axes, with a legend that names each.
func Scaling(w io.Writer, format Format, title, xName, yName string, series []Series) error {
	if len(series) == 0 {
		return errors.New("there are no series to plot")
	}
	curves := make([]plotter.XYs, len(series))
	xs, ys := emptySpan, emptySpan
	for i, s := range series {
		var err error
		if curves[i], err = s.logarithms(); err != nil {
			return fmt.Errorf("series %q: %w", s.Name, err)
		}
		for _, point := range curves[i] {
			xs, ys = xs.with(point.X), ys.with(point.Y)
		}
	}

	p := newChart(logAxis(xName, xs), logAxis(yName, ys))
	// Curves that rise leave the upper left free, and those that fall the upper right.
	first, last := curves[0][0], curves[0][len(curves[0])-1]
	p.Legend.Top, p.Legend.Left = true, (last.X-first.X)*(last.Y-first.Y) >= 0
	if p.Legend.XOffs, p.Legend.YOffs = -10, -6; p.Legend.Left {
		p.Legend.XOffs = 10
	}
	p.Legend.Padding = 3
	style := 0
	for i, points := range curves {
		line := draw.LineStyle{Width: 1.25}
		if series[i].Peer {
			line.Dashes = []vg.Length{3, 3}
		} else if i > 0 {
			style++
		}
		line.Color = seriesColors[style%len(seriesColors)]
		glyph := draw.GlyphStyle{Color: line.Color, Radius: 3, Shape: seriesShapes[style%len(seriesShapes)]}
		p.Add(polyline(points, line), markers(points, glyph))
		name := fitted(format, series[i].Name, p.Legend.TextStyle, chartWidth/2)
		p.Legend.Add(name, &plotter.Line{LineStyle: line}, &plotter.Scatter{GlyphStyle: glyph})
	}
	return writeChart(w, format, title, p)
}

// logarithms returns the base-10 logarithms of the series' points.
func (s Series) logarithms() (plotter.XYs, error) {
	if len(s.X) == 0 || len(s.X) != len(s.Y) {
		return nil, fmt.Errorf("has %d sizes and %d times, want as many of each and at least one", len(s.X), len(s.Y))
	}
	points := make(plotter.XYs, len(s.X))
	for i, size := range s.X {
		if !isPositive(size) || !isPositive(s.Y[i]) {
			return nil, fmt.Errorf("has size %v and time %v, want both positive and finite", size, s.Y[i])
		}
		points[i] = plotter.XY{X: log10(size), Y: log10(s.Y[i])}
	}
	return points, nil
}
