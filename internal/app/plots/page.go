// Package plots draws solutions, residual histories, spectra and timings as PNG, SVG or PDF.
//
// Data reach gonum/plot already scaled to moderate numbers and reduced to what a picture can show,
// since its tick search fails on extreme ranges and its cost grows with every point.
package plots

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a picture file format.
type Format int

// The formats that every plot can be written in.
const (
	PNG Format = iota
	SVG
	PDF
)

// FormatOf returns the format that the extension of path names, in either case.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return PNG, nil
	case ".svg":
		return SVG, nil
	case ".pdf":
		return PDF, nil
	}
	return 0, fmt.Errorf("%s: the name of a plot must end in .pdf, .png or .svg", path)
}

// Lengths are in points, 72 to the inch.
const (
	pixelsPerPoint           = 2
	pageMargin     vg.Length = 10
	titleHeight    vg.Length = 24
	chartWidth     vg.Length = 480
	chartHeight    vg.Length = 320
)

// writePage writes a white page on which paint has drawn an area of the given size, below the title.
func writePage(w io.Writer, format Format, title string, size vg.Point, paint func(draw.Canvas)) error {
	width, height := size.X+2*pageMargin, size.Y+2*pageMargin
	if title != "" {
		height += titleHeight
	}
	var canvas vg.CanvasWriterTo
	switch format {
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(72*pixelsPerPoint))}
	case SVG:
		canvas = vgsvg.New(width, height)
	case PDF:
		canvas = pdfCanvas{Canvas: vgpdf.New(width, height)}
	default:
		return fmt.Errorf("unknown picture format %d", format)
	}
	page := draw.New(canvas)
	if format != PNG { // a PNG starts out white
		page.SetColor(color.White)
		page.Fill(page.Path())
	}
	if title != "" {
		style := textStyle(13)
		style.XAlign, style.YAlign = draw.XCenter, draw.YTop
		page.FillText(style, vg.Point{X: width / 2, Y: height - pageMargin}, fitted(format, title, style, size.X))
	}
	corner := vg.Point{X: pageMargin, Y: pageMargin}
	paint(draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(size)}})

	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return err
	}
	content := file.Bytes()
	if format == SVG { // vgsvg embeds PNG data under the wrong media type, which strict viewers refuse
		content = bytes.ReplaceAll(content, []byte(`"data:image/jpg;`), []byte(`"data:image/png;`))
	}
	_, err := w.Write(content)
	return err
}

// writeChart writes a page that holds one plot.
func writeChart(w io.Writer, format Format, title string, p *plot.Plot) error {
	return writePage(w, format, title, vg.Point{X: chartWidth, Y: chartHeight}, p.Draw)
}

// CanDraw reports whether a plot can show every letter of a name. An SVG leaves the choice of font to its viewer.
func CanDraw(format Format, name string) bool {
	face := font.DefaultCache.Lookup(textStyle(1).Font, 1).Face
	return format == SVG || !strings.ContainsFunc(name, func(letter rune) bool {
		glyph, _ := face.GlyphIndex(nil, letter)
		return glyph == 0 && unicode.IsPrint(letter)
	})
}

// fitted returns s as one line of text that XML can hold, with a box for each letter that the font lacks, and cut
// in the middle to fit the width.
func fitted(format Format, s string, style text.Style, width vg.Length) string {
	const mostLetters = 200
	letters := []rune(s)
	for i, r := range letters {
		if !unicode.IsPrint(r) {
			letters[i] = ' '
		} else if !CanDraw(format, string(r)) {
			letters[i] = '□'
		}
	}
	s = string(letters)
	for keep := min(len(letters), mostLetters) / 2; keep > 0 && style.Width(s) > width; keep-- {
		s = string(letters[:keep]) + "…" + string(letters[len(letters)-keep:])
	}
	return s
}

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// axis is a range in plotted units, with ticks labelled in the data's own.
type axis struct {
	label     string
	low, high float64
	ticks     []plot.Tick
}

func newPlot(x, y axis) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Legend.TextStyle.Font = textStyle(10).Font
	x.configure(&p.X)
	y.configure(&p.Y)
	return p
}

func (a axis) configure(target *plot.Axis) {
	target.Min, target.Max, target.Padding = a.low, a.high, 0
	target.Label.Text = a.label
	target.Label.TextStyle.Font = textStyle(11).Font
	target.Label.Padding = 4
	target.Tick.Marker = plot.ConstantTicks(a.ticks)
	target.Tick.Label.Font = textStyle(10).Font
	target.Tick.Length = 5
}

// layer is a part of a plot that leaves the ranges of the axes alone.
type layer func(draw.Canvas, *plot.Plot)

func (l layer) Plot(c draw.Canvas, p *plot.Plot) { l(c, p) }
