package plots

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// Grid is a function sampled on a box of one to three axes.
type Grid struct {
	Title    string
	Quantity string // the name of the values, such as u
	Shape    []int
	Coords   [][]float64  // each axis's ascending coordinates; nil plots against indices from 0
	Box      [][2]float64 // each axis's ends, around its Coords; nil means its first and last points
	Values   []float64    // row-major; those that are not finite are left blank
	Exact    []float64    // unless nil, a dashed curve beside the Values of one axis
	Complex  []complex128 // in place of Values, drawn as modulus and phase
	Mask     []bool       // true inside the domain, whose outside is left blank; nil means all inside
}

// CheckAxes returns the error that Solution would give for a grid with so many axes, so that it can
// be reported before the solve.
func CheckAxes(axes int) error {
	if axes < 1 || axes > 3 {
		return fmt.Errorf("cannot plot a solution with %d axes, only with 1, 2 or 3", axes)
	}
	return nil
}

// Solution draws one axis as a curve, two as a heat map with axis 0 horizontal, and three as heat
// maps of the mid-planes. Where points share a pixel, the extreme ones are shown.
func Solution(w io.Writer, format Format, g Grid) error {
	if err := g.check(); err != nil {
		return err
	}
	if g.Complex != nil {
		return writeComplex(w, format, g)
	}
	if len(g.Shape) == 1 {
		return writeChart(w, format, g.Title, g.valueCurve(chartHeight))
	}
	row, err := valueMaps(g)
	if err != nil {
		return err
	}
	return writeMapRows(w, format, g.Title, row)
}

func (g *Grid) check() error {
	if err := CheckAxes(len(g.Shape)); err != nil {
		return err
	}
	points, err := memory.Points(g.Shape)
	switch {
	case err != nil:
		return err
	case len(g.Values)+len(g.Complex) != points:
		return fmt.Errorf("there are %d values, want %d for shape %v", len(g.Values)+len(g.Complex), points, g.Shape)
	case g.Mask != nil && len(g.Mask) != points:
		return fmt.Errorf("the mask has %d entries, want %d for shape %v", len(g.Mask), points, g.Shape)
	case g.Coords != nil && len(g.Coords) != len(g.Shape):
		return fmt.Errorf("there are coordinates for %d axes, want %d", len(g.Coords), len(g.Shape))
	case g.Box != nil && len(g.Box) != len(g.Coords):
		return fmt.Errorf("the box has %d axes, want %d", len(g.Box), len(g.Coords))
	}
	for a, coords := range g.Coords {
		if len(coords) != g.Shape[a] {
			return fmt.Errorf("axis %d has %d coordinates, want %d", a, len(coords), g.Shape[a])
		}
		if !slices.IsSorted(coords) || !isFinite(coords[0]) || !isFinite(coords[len(coords)-1]) {
			return fmt.Errorf("the coordinates of axis %d are not finite and ascending", a)
		}
		if ends := g.extent(a); !(ends.low <= coords[0] && coords[len(coords)-1] <= ends.high) ||
			!isFinite(ends.low) || !isFinite(ends.high) {
			return fmt.Errorf("the box is not finite, or does not hold the coordinates of axis %d", a)
		}
	}
	return nil
}

// value returns the value at a flat index, or NaN outside the domain.
func (g *Grid) value(i int) float64 {
	if g.Mask != nil && !g.Mask[i] {
		return math.NaN()
	}
	return g.Values[i]
}

func (g *Grid) coordinate(a, i int) float64 {
	if g.Coords == nil {
		return float64(i)
	}
	return g.Coords[a][i]
}

// coordinateLabel writes 0 for the rounding error that the middle of a symmetric axis may hold.
func (g *Grid) coordinateLabel(a, i int) string {
	v := g.coordinate(a, i)
	if math.Abs(v) <= 1e-12*math.Abs(g.coordinate(a, 0)) {
		return "0"
	}
	return fmt.Sprintf("%.6g", v)
}

// withSoleTick labels only the point of an axis that has just one, since its drawn length is arbitrary.
func (g *Grid) withSoleTick(a int, drawn axis) axis {
	if g.Shape[a] == 1 && g.Box == nil {
		drawn.ticks = []plot.Tick{{Value: (drawn.low + drawn.high) / 2, Label: g.coordinateLabel(a, 0)}}
	}
	return drawn
}

// leastTickStep keeps the ticks of an axis of indices on whole numbers.
func (g *Grid) leastTickStep() float64 {
	if g.Coords == nil {
		return 1
	}
	return 0
}

func (g *Grid) axisName(a int) string {
	if g.Coords == nil {
		return "ijk"[a : a+1]
	}
	return "xyz"[a : a+1]
}

// extent returns the ends of an axis in the data's units.
func (g *Grid) extent(a int) span {
	if g.Box != nil {
		return span{low: g.Box[a][0], high: g.Box[a][1]}
	}
	return span{low: g.coordinate(a, 0), high: g.coordinate(a, g.Shape[a]-1)}
}

func (g *Grid) axisScale(a int) linearScale { return newLinearScale(g.extent(a)) }

// levelAxis returns axis a, drawn level on the scale s, with its name and end values.
func (g *Grid) levelAxis(a int, s linearScale, length vg.Length) axis {
	return g.withSoleTick(a, s.levelWithEnds(g.axisName(a), g.axisScale(a).span(), length, g.leastTickStep()))
}

func (g *Grid) uprightAxis(a int, s linearScale, length vg.Length) axis {
	return g.withSoleTick(a, s.uprightWithEnds(g.axisName(a), g.axisScale(a).span(), length, g.leastTickStep()))
}

func (g *Grid) stride(a int) int {
	stride := 1
	for _, n := range g.Shape[a+1:] {
		stride *= n
	}
	return stride
}

// planes returns a grid of two axes whole, and the mid-planes of one of three.
func (g *Grid) planes() []plane {
	if len(g.Shape) == 2 {
		return []plane{{grid: *g, across: 0, up: 1}}
	}
	return []plane{g.midPlane(0, 1, 2), g.midPlane(0, 2, 1), g.midPlane(1, 2, 0)}
}

func (g *Grid) midPlane(across, up, normal int) plane {
	middle := g.Shape[normal] / 2
	return plane{
		grid: *g, across: across, up: up, origin: middle * g.stride(normal),
		title: g.axisName(normal) + " = " + g.coordinateLabel(normal, middle),
	}
}

// valueCurve draws a grid of one axis on a scale that suits its values and the height.
func (g *Grid) valueCurve(height vg.Length) *plot.Plot {
	values, exact := emptySpan, *g
	exact.Values = g.Exact
	for i := range g.Values {
		values = values.with(g.value(i))
		if g.Exact != nil {
			values = values.with(exact.value(i))
		}
	}
	scale := newLinearScale(values)
	p := g.curve(scale, scale.enclosing(g.Quantity, height))
	if g.Exact != nil {
		dashed := draw.LineStyle{Color: seriesColors[1], Width: 1.25, Dashes: probeDashes[1]}
		_, runs := exact.runs(scale)
		for _, run := range runs {
			p.Add(polyline(run, dashed))
		}
		p.Legend.Top = true
		p.Legend.Add(g.Quantity, &plotter.Line{LineStyle: draw.LineStyle{Color: blue, Width: 1.25}})
		p.Legend.Add("exact", &plotter.Line{LineStyle: dashed})
	}
	return p
}

func (g *Grid) curve(values linearScale, y axis) *plot.Plot {
	x, runs := g.runs(values)
	p := newChart(x, y)
	addCurve(p, runs)
	return p
}

// runs returns the level axis of a curve, and its unbroken parts.
func (g *Grid) runs(values linearScale) (axis, []plotter.XYs) {
	places := g.axisScale(0).padded()
	x := g.levelAxis(0, places, chartWidth*0.75)
	return x, reduce(x, len(g.Values), func(i int) plotter.XY {
		return plotter.XY{X: places.at(g.coordinate(0, i)), Y: values.at(g.value(i))}
	})
}
