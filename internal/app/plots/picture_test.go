package plots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"slices"
	"testing"
)

// A drawing is one call of the package with its data filled in.
type drawing func(io.Writer, Format) error

func solution(g Grid) drawing {
	return func(w io.Writer, f Format) error { return Solution(w, f, g) }
}

func history(tolerance float64, residuals ...float64) drawing {
	return func(w io.Writer, f Format) error { return History(w, f, "", residuals, tolerance) }
}

func spectrum(e Eigenvalues) drawing {
	return func(w io.Writer, f Format) error { return Spectrum(w, f, e) }
}

func scaling(series ...Series) drawing {
	return func(w io.Writer, f Format) error { return Scaling(w, f, "", "unknowns", "seconds", series) }
}

func (d drawing) bytes(t *testing.T, format Format) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	if err := d(&file, format); err != nil {
		t.Fatal(err)
	}
	return &file
}

func (d drawing) picture(t *testing.T) image.Image {
	t.Helper()
	img, err := png.Decode(d.bytes(t, PNG))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// checkLabels requires well-formed SVG that holds each of the wanted texts.
func (d drawing) checkLabels(t *testing.T, want ...string) {
	t.Helper()
	var texts []string
	for decoder := xml.NewDecoder(d.bytes(t, SVG)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, string(text))
		}
	}
	for _, label := range want {
		if !slices.Contains(texts, label) {
			t.Errorf("no label %q among %q", label, texts)
		}
	}
}

// extentOf returns the smallest rectangle that holds every pixel of a colour.
func extentOf(img image.Image, c color.Color) image.Rectangle {
	var extent image.Rectangle
	want := color.RGBAModel.Convert(c)
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			if color.RGBAModel.Convert(img.At(x, y)) == want {
				extent = extent.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return extent
}

// sampled returns f of the flat index on the interior points of the unit box.
func sampled(f func(i int) float64, shape ...int) Grid {
	g, points := Grid{Shape: shape, Coords: make([][]float64, len(shape))}, 1
	for a, n := range shape {
		points *= n
		for i := range n {
			g.Coords[a] = append(g.Coords[a], float64(i+1)/float64(n+1))
		}
	}
	g.Values = make([]float64, points)
	for i := range g.Values {
		g.Values[i] = f(i)
	}
	return g
}

func ramp(i int) float64 { return float64(i) }
