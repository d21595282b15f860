package plots

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestHistoryShowsWhetherTheToleranceWasMet(t *testing.T) {
	for last, met := range map[float64]bool{1e-6: false, 1e-9: true, 0: true} {
		d := history(1e-8, 1, 1e-3, math.NaN(), last)
		d.checkLabels(t, "iteration", "relative residual", "tolerance 1e-8")
		img := d.picture(t)
		curve, line := extentOf(img, blue), extentOf(img, vermilion)
		if curve.Empty() || line.Empty() || (curve.Max.Y > line.Min.Y) != met {
			t.Errorf("ending at %v, the curve covers %v and the tolerance %v", last, curve, line)
		}
	}
	history(0, 0).checkLabels(t, "0")
}

func TestSpectrumStatesItsBounds(t *testing.T) {
	e := Eigenvalues{Plain: []float64{900, -40, 30}, Preconditioned: []float64{1.1, -1, 0.9}, Lower: 0.5, Upper: 14}
	spectrum(e).checkLabels(t, "upper bound 14", "lower bound 0.5", "-14", "With the preconditioner")
	if e.Plain[0] != 900 || e.Preconditioned[0] != 1.1 {
		t.Error("the caller's eigenvalues were reordered")
	}
}

func TestScalingDrawsTheSlowerSeriesHigher(t *testing.T) {
	sizes := []float64{1e6, 1e4}
	d := scaling(Series{Name: "slow", X: sizes, Y: []float64{100, 10}}, Series{Name: "fast", X: sizes, Y: []float64{1, 0.1}})
	d.checkLabels(t, "slow", "fast", "unknowns", "seconds")
	img := d.picture(t)
	if slow, fast := extentOf(img, seriesColors[0]), extentOf(img, seriesColors[1]); slow.Empty() || slow.Max.Y >= fast.Max.Y {
		t.Errorf("the slow series covers %v and the fast one %v", slow, fast)
	}
}

func TestTickLabelsTellTheTruth(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		size := math.Pow10(r.IntN(600) - 300)
		low := size * r.NormFloat64()
		s := newLinearScale(span{low, low + size*math.Pow(10, -9*r.Float64())})
		ticks := s.vertical("", 60, 0).ticks
		if len(ticks) < 2 {
			t.Fatalf("%+v has the ticks %v, want at least two", s, ticks)
		}
		for _, tick := range ticks {
			v, err := strconv.ParseFloat(tick.Label, 64)
			if err != nil || math.Abs(s.at(v)-tick.Value) > 1e-4*(s.high-s.low) {
				t.Fatalf("%+v has the label %q at %v", s, tick.Label, tick.Value)
			}
		}
	}
}

func TestBadDataAreExplained(t *testing.T) {
	one, two := []float64{1}, []float64{2, 1}
	for want, d := range map[string]drawing{
		"with 0 axes":            solution(Grid{}),
		"with 4 axes":            solution(sampled(ramp, 1, 1, 1, 1)),
		"1 values, want 2":       solution(Grid{Shape: []int{2}, Values: one}),
		"mask has 1 entries":     solution(Grid{Shape: []int{2}, Values: two, Mask: []bool{true}}),
		"coordinates for 2 axes": solution(Grid{Shape: []int{2}, Values: two, Coords: [][]float64{one, one}}),
		"1 coordinates, want 2":  solution(Grid{Shape: []int{2}, Values: two, Coords: [][]float64{one}}),
		"ascending":              solution(Grid{Shape: []int{2}, Values: two, Coords: [][]float64{two}}),
		"no residuals":           history(1e-8),
		"no eigenvalues":         spectrum(Eigenvalues{Plain: one}),
		"eigenvalue 0 is NaN":    spectrum(Eigenvalues{Plain: one, Preconditioned: []float64{math.NaN()}}),
		"bounds are 2 and 1":     spectrum(Eigenvalues{Plain: one, Preconditioned: one, Lower: 2, Upper: 1}),
		"no series":              scaling(),
		"1 sizes and 2 times":    scaling(Series{Name: "a", X: one, Y: two}),
		"time 0":                 scaling(Series{Name: "a", X: one, Y: []float64{0}}),
	} {
		if err := d(io.Discard, PNG); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
	if solution(Grid{Shape: []int{0}})(io.Discard, PNG) == nil {
		t.Error("an empty grid was accepted")
	}
}

func TestFailedWriteIsReported(t *testing.T) {
	reader, writer := io.Pipe()
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}
	if err := history(0, 1)(writer, SVG); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestFormatOf(t *testing.T) {
	for path, want := range map[string]Format{"u.png": PNG, "a.png/U.SVG": SVG} {
		if got, err := FormatOf(path); got != want || err != nil {
			t.Errorf("FormatOf(%q) = %v, %v", path, got, err)
		}
	}
	if _, err := FormatOf("u.jpg"); err == nil || !strings.Contains(err.Error(), ".png or .svg") {
		t.Errorf("u.jpg gave %v", err)
	}
}
