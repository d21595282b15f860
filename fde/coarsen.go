package fde

import (
	"cmp"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
)

// coarseAxes makes the spacing of each axis about ratio times as wide, at a size whose transforms are fast.
// An axis of one point gets three, which tell as much.
func coarseAxes(axes []Axis, ratio int) []Axis {
	axes = slices.Clone(axes)
	for i, axis := range axes {
		cells := int(math.Round((axis.High - axis.Low) / axis.Spacing()))
		fewer := (cells + ratio - 1) / ratio
		if cells%ratio != 0 {
			fewer = lanefft.SmoothMultiple(fewer-fewer/16, 1)
		}
		if axes[i].Points = max(1, axis.Points-cells+fewer); axis.Points == 1 {
			axes[i].Points = 3
		}
	}
	return axes
}

func coordinatesOf(axes []Axis) [][]float64 {
	coordinates := make([][]float64, len(axes))
	for i, axis := range axes {
		coordinates[i] = make([]float64, axis.Points)
		first, spacing := axis.Coordinate(0), axis.Spacing()
		for k := range coordinates[i] {
			coordinates[i][k] = first + float64(k)*spacing
		}
	}
	return coordinates
}

// A coarsener takes a problem's fields to other axes. Functions of position are evaluated there, and what has
// values only on the problem's own grid is transferred.
type coarsener struct {
	axes         []Axis
	fine, coarse [][]float64
	grid         *grid.Grid // the fine one
	mask         []float64  // of the fine grid, or nil
	failure      error
}

func (c *coarsener) down(rule transfer.Rule) *transfer.Transfer {
	return transfer.New(c.fine, c.coarse, rule, c.grid.Ranks)
}

func (c *coarsener) up() *transfer.Transfer {
	return transfer.New(c.coarse, c.fine, transfer.Nearest, c.grid.Ranks)
}

// problem returns p on the coarse axes. It is collective.
func (c *coarsener) problem(p Problem) (Problem, error) {
	fine, domain := p.equation(), p.Domain
	p.Domain, p.Boundary = c.field(domain, transfer.Nearest), c.field(p.Boundary, transfer.Faces)
	if domain != nil {
		s, err := space.NewSampler(c.grid, fine)
		if err != nil {
			return p, err
		}
		c.mask = s.Mask
	}
	p.Source, p.Initial = c.field(p.Source, transfer.Average), c.field(p.Initial, transfer.Average)
	p.Decay = c.field(p.Decay, transfer.Average) // as the source is, since -k(u - c) is made of both
	p.Axes = slices.Clone(c.axes)
	coefficients := []*Field{&p.Laplacian.Coefficient}
	for i := range p.Axes {
		coefficients = append(coefficients, &p.Axes[i].DPlus, &p.Axes[i].DMinus, &p.Axes[i].Velocity)
	}
	for _, f := range coefficients {
		*f = c.field(*f, transfer.Linear)
	}
	if react := p.Reaction; react != nil {
		// With the nearest points both ways, each value still depends on u at its own point only.
		up, down := c.up(), c.down(transfer.Nearest)
		fineU, fineRate := up.Vector(), up.Vector()
		p.Reaction = func(dst, u []float64, t float64) error {
			err := react(fineRate, up.Apply(fineU, u), t)
			down.Apply(dst, fineRate)
			return err
		}
	}
	return p, c.failure
}

func (c *coarsener) field(f Field, rule transfer.Rule) Field {
	switch f := f.(type) {
	case Piecewise:
		f.Field = c.field(f.Field, rule)
		return f
	case Values:
		if c.failure = cmp.Or(c.failure, c.grid.Agree(c.grid.CheckLength("an array", f))); c.failure != nil {
			return nil
		}
		down := c.down(rule)
		return Values(down.Within(c.mask)(down.Vector(), f))
	case GridFunc:
		if f == nil {
			return f
		}
		apply, fine := c.down(rule).Within(c.mask), c.grid.Vector()
		return GridFunc(func(dst []float64, t float64) error {
			err := f(fine, t)
			apply(dst, fine)
			return err
		})
	case SpaceFunc:
		if f != nil && rule == transfer.Average && c.mask == nil { // outside a domain the function need not be defined
			return c.cellAverage(f)
		}
	}
	return f
}

// cellAverage keeps the integral of f, so that the companion shows how much of it the fine grid's points miss.
func (c *coarsener) cellAverage(f SpaceFunc) SpaceFunc {
	sample, count := make([]float64, len(c.axes)), transfer.CellSamples(len(c.axes))
	return func(x []float64) (mean float64) {
		for k := range count {
			for i, axis := range c.axes {
				sample[i] = max(axis.Low, x[i]+transfer.CellOffset(k, count, i)*axis.Spacing())
			}
			mean += f(sample) / float64(count)
		}
		return mean
	}
}
