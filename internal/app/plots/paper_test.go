package plots

import (
	"bytes"
	"image/color"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

func TestAxesCarryTheirNamesAndEndValues(t *testing.T) {
	g := Grid{
		Title: "plume", Quantity: "u", Shape: []int{3}, Values: []float64{0.013, 0.27, 0.1},
		Coords: [][]float64{{0, 25, 50}}, Box: [][2]float64{{-23, 77.5}},
	}
	solution(g).checkLabels(t, "plume", "x", "u", "-23", "77.5", "0", "0.30")
	g.Shape, g.Coords, g.Box = []int{3, 1}, append(g.Coords, []float64{2e-5}), append(g.Box, [2]float64{1e-5, 3.3e-5})
	solution(g).checkLabels(t, "x", "y", "u", "-23", "77.5", "1e-5", "3.3e-5", "0.013", "0.27")
	solution(Grid{Shape: []int{128, 2}, Values: make([]float64, 256)}).checkLabels(t, "0", "127", "1")
}

func TestTicksEncloseACurve(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		low := random.NormFloat64() * math.Pow10(random.IntN(9)-4)
		s := newLinearScale(span{low, low + random.ExpFloat64()*math.Pow10(random.IntN(5)-2)})
		r := s.enclosing("", stackedHeight)
		ticks, near := r.ticks, (r.high-r.low)/100
		if ticks[0].Value > s.low+near || ticks[len(ticks)-1].Value < s.high-near {
			t.Fatalf("%v became %v, with ticks %v", s, r, ticks)
		}
	}
}

func TestComplexGridShowsModulusAbovePhase(t *testing.T) {
	g := Grid{Shape: []int{2, 2}, Complex: []complex128{5i, 5i, -2i, cmplx.Rect(3, 1)}}
	solution(g).checkLabels(t, "modulus", "phase", "-π", "π", "2", "5")
	img := solution(g).picture(t)
	largest := extentOf(img, mustPalette(t)[shades])
	quarterTurn := extentOf(img, phasePalette()[1+3*shades/4])
	if largest.Empty() || quarterTurn.Min.X != largest.Min.X || quarterTurn.Min.Y <= largest.Max.Y {
		t.Errorf("the modulus 5 covers %v, and the phase π/2 %v", largest, quarterTurn)
	}
	for _, shape := range [][]int{{4}, {2, 1, 2}} {
		solution(Grid{Shape: shape, Complex: []complex128{0, 1, cmplx.Inf(), cmplx.NaN()}}).checkLabels(t, "modulus", "phase")
	}
	first, last := phasePalette()[1].(color.RGBA), phasePalette()[shades].(color.RGBA)
	if math.Abs(float64(first.G)-float64(last.G)) > 3 || first.R != last.R {
		t.Errorf("-π is %v, but π is %v", first, last)
	}
}

func TestEveryPlotCanBeAPDF(t *testing.T) {
	g := sampled(ramp, 3, 3)
	g.Title = "Größe α"
	for _, d := range []drawing{solution(g), solution(sampled(ramp, 4)), history(1e-8, 1, 1e-3)} {
		if file := d.bytes(t, PDF).Bytes(); !bytes.HasPrefix(file, []byte("%PDF-")) ||
			!bytes.Contains(file, []byte("/FontFile2")) {
			t.Errorf("not a PDF with its font: %.20q", file)
		}
	}
	bar := colorRamp(1, 4, mustPalette(t))
	if (upsideDown{Image: bar}).At(0, 0) != bar.At(0, 3) {
		t.Error("the image is not turned over for vgpdf")
	}
	face := plot.DefaultTextHandler.Cache().Lookup(textStyle(10).Font, 10)
	heights := emptySpan
	for _, step := range outline(face, 'π', vg.Point{Y: 100}) {
		heights = heights.with(float64(step.Pos.Y))
	}
	if math.Abs(heights.low-100) > 0.3 || math.Abs(heights.high-105.3) > 0.3 {
		t.Errorf("π, at 10 points on a baseline of 100, spans %v", heights)
	}
}

func TestLettersThatTheFontLacksAreDrawnAsBoxes(t *testing.T) {
	for format, want := range map[Format]string{PNG: "□□ α Ж", PDF: "□□ α Ж", SVG: "井戸 α Ж"} {
		if got := fitted(format, "井戸 α Ж", textStyle(10), 100); got != want || !CanDraw(format, got) {
			t.Errorf("format %d gives %q, want %q", format, got, want)
		}
	}
}
