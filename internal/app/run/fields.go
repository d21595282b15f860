package run

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/files/slab"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/kernel/workers"
)

// fields turns the values of a problem file into those of package fde, on this process's slab.
type fields struct {
	file        *problemfile.Problem
	layout      slab.Layout
	reading     arrayfile.Options
	warn        func(error)
	whole       [][]float64 // the coordinates along each axis
	coordinates [][]float64 // those of the slab
	pool        *workers.Pool
	mask        []bool    // true inside the domain, or nil
	inside      []float64 // the same as 1 and 0
	exact       []float64 // at the end time, or nil
	digests     map[string]uint64
	arrays      map[problemfile.Value][]float64 // from files
	fine        *fields                         // nil, or in the companion run those of the run itself
	timed       []*timedFormula
	stepping    bool  // so an evaluation is for a step, and not for a probe or an output
	failure     error // of a formula that the solver called
}

func newFields(file *problemfile.Problem, layout slab.Layout, threads int) *fields {
	size, _ := workers.Count(threads, layout.Len()) // checked with the options
	f := &fields{file: file, layout: layout, pool: workers.New(size), digests: map[string]uint64{}}
	f.arrays = map[problemfile.Value][]float64{}
	f.locate()
	return f
}

func (f *fields) locate() {
	for _, axis := range f.file.Axes {
		points := make([]float64, axis.Points)
		for k := range points {
			points[k] = gridAxis(axis).Coordinate(k)
		}
		f.whole = append(f.whole, points)
	}
	f.coordinates = slices.Clone(f.whole)
	f.coordinates[0] = f.whole[0][f.layout.Lo:f.layout.Hi]
}

func (f *fields) close() { f.pool.Close() }

// problem reads the arrays and evaluates what does not change. It is collective.
func (f *fields) problem() (p fde.Problem, err error) {
	file := f.file
	domain, err := f.domain()
	convert := func(v problemfile.Value, use role) (field fde.Field) {
		if err == nil {
			field, err = f.field(v, use)
		}
		return field
	}
	p = assemble(file, func(v problemfile.Value, use role) fde.Field {
		switch use {
		case outline:
			return domain
		case source:
			total := f.sum(convert(v, use), convert(file.Supply, use))
			if file.Nonlinear { // a Reaction has no place for switches of its own
				return f.withSwitches(total, v, file.Reaction)
			}
			return f.withSwitches(total, v, file.Supply)
		case initial:
			return convert(v, use)
		}
		return f.withSwitches(convert(v, use), v)
	})
	if err == nil && file.Nonlinear {
		p.Reaction, err = f.reaction()
	}
	// The exact solution is evaluated now, so that a mistake in it does not cost a whole run.
	if err == nil && file.Exact.Kind != problemfile.Absent {
		f.exact, err = f.values(file.Exact, general, file.EndTime)
	}
	return p, err
}

// domain sets the mask, and so comes before the other fields.
func (f *fields) domain() (fde.Field, error) {
	v := f.file.Domain
	if v.Kind == problemfile.Absent || v.Kind == problemfile.Number && v.Number != 0 {
		return nil, nil
	}
	values, err := f.values(v, outline, 0)
	if err != nil {
		return nil, err
	}
	f.mask, f.inside = make([]bool, len(values)), values
	for i, value := range values {
		if f.mask[i] = value != 0; f.mask[i] {
			values[i] = 1
		}
	}
	if !slices.Contains(f.mask, true) {
		err = v.Wrap(fmt.Errorf("the domain is empty: it is 0 at all %d points of the grid", f.layout.Points()))
	}
	return fde.Values(values), f.layout.Agree(err)
}

func (f *fields) field(v problemfile.Value, use role) (fde.Field, error) {
	switch {
	case v.Kind == problemfile.Absent:
		return nil, nil
	case v.Kind == problemfile.Number:
		return fde.Constant(v.Number), nil
	case v.Kind == problemfile.Formula && use == everywhere:
		return f.pointwise(v), nil
	case v.DependsOnTime() || v.Kind == problemfile.Formula && use == initial:
		return f.bind(v, use)
	}
	values, err := f.values(v, use, 0)
	return fde.Values(values), err
}

// values returns a field at time t, with zeros outside the domain.
func (f *fields) values(v problemfile.Value, use role, t float64) (values []float64, err error) {
	if err := f.layout.Agree(memory.Require(float64(f.layout.Len()))); err != nil {
		return nil, v.Wrap(err)
	}
	switch v.Kind {
	case problemfile.Formula:
		fill, err := f.bind(v, use)
		if err != nil {
			return nil, err
		}
		values = memory.Floats(f.layout.Len())
		return values, f.layout.Agree(fill(values, t))
	case problemfile.File:
		if f.fine != nil {
			return f.transferred(v, use), nil
		}
		if values, err = f.read(v.Path); err != nil {
			return nil, v.Wrap(err)
		}
		f.digests[v.Path], f.arrays[v] = f.layout.Digest(values), values
	default:
		values = slices.Repeat([]float64{v.Number}, f.layout.Len())
	}
	for i, inside := range f.mask {
		if !inside && use != everywhere {
			values[i] = 0
		}
	}
	if use == coefficient {
		if err = f.checkSign(values, ""); err != nil {
			err = fmt.Errorf("%s: %w", v.Path, err)
		}
	}
	return values, f.layout.Agree(v.Wrap(err))
}

// read returns this process's slab of an array file. Text, which alone has options, is not read in parallel.
func (f *fields) read(path string) ([]float64, error) {
	if f.layout.Distributed() {
		return f.layout.Read(path)
	}
	a, err := f.reading.ReadExpecting(path, f.layout.Shape)
	return a.Data, err
}

func (f *fields) bind(v problemfile.Value, use role) (fde.GridFunc, error) {
	evaluator, err := v.Formula.Bind(f.coordinates, f.pool)
	if err == nil {
		err = evaluator.SetMask(f.mask)
	}
	timed := f.track(v)
	fill := func(dst []float64, t float64) error {
		f.record(timed, t, nil)
		err := evaluator.Fill(dst, t)
		if err == nil && use == coefficient && slices.ContainsFunc(dst, isNegative) {
			err = f.checkSign(dst, fmt.Sprintf(", t = %.10g", t))
		}
		f.failure = v.Wrap(err)
		return f.failure
	}
	if f.fine != nil && rules[use] == transfer.Average {
		fill = f.averaged(v, fill)
	}
	return fill, f.layout.Agree(v.Wrap(err))
}

// pointwise returns a formula as a field that can be taken on the faces too.
func (f *fields) pointwise(v problemfile.Value) fde.Field {
	at, timed := v.Formula.Pointwise(), f.track(v)
	checked := func(x []float64, t float64) float64 {
		f.record(timed, t, x)
		value := at(x, t)
		if !grid.Finite(value) {
			f.failure = v.Wrap(fmt.Errorf("the formula is %v at position %.10g, t = %.8g", value, x, t))
		}
		return value
	}
	if v.DependsOnTime() {
		return fde.Func(checked)
	}
	return fde.SpaceFunc(func(x []float64) float64 { return checked(x, 0) })
}

func (f *fields) reaction() (fde.Reaction, error) {
	evaluator, err := f.file.Reaction.Formula.Bind(f.coordinates, f.pool)
	if err != nil {
		return nil, f.file.Reaction.Wrap(err)
	}
	timed := f.track(f.file.Reaction)
	return func(dst, u []float64, t float64) error {
		f.record(timed, t, nil)
		return evaluator.React(dst, u, t)
	}, nil
}

// sum adds two fields of general use, which are nil, Constant, Values or a GridFunc.
func (f *fields) sum(a, b fde.Field) fde.Field {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	scratch := memory.Floats(f.layout.Len())
	total := func(dst []float64, t float64) error {
		err := cmp.Or(fill(dst, a, t), fill(scratch, b, t))
		simd.Combine(dst, 1, dst, 1, scratch)
		f.failure = err
		return err
	}
	_, aChanges := a.(fde.GridFunc)
	_, bChanges := b.(fde.GridFunc)
	if aChanges || bChanges {
		return fde.GridFunc(total)
	}
	values := memory.Floats(f.layout.Len())
	_ = total(values, 0) // only a GridFunc can fail
	return fde.Values(values)
}

func fill(dst []float64, field fde.Field, t float64) error {
	switch field := field.(type) {
	case fde.GridFunc:
		return field(dst, t)
	case fde.Values:
		copy(dst, field)
	case fde.Constant:
		for i := range dst {
			dst[i] = float64(field)
		}
	}
	return nil
}

func isNegative(v float64) bool { return v < 0 }

var errNegative = errors.New("a coefficient must not be negative")

// checkSign names the first negative value by its place, and by the time that when describes.
func (f *fields) checkSign(values []float64, when string) error {
	i := slices.IndexFunc(values, isNegative)
	if i < 0 {
		return nil
	}
	index, position := f.place(i)
	return fmt.Errorf("%w, but is %.6g at index %v, position %.10g%s", errNegative, values[i], index, position, when)
}

// explain returns the fault of a formula, in the problem file's terms, if that is what made the
// solver fail with err. It is collective.
func (f *fields) explain(err error) error { return cmp.Or(f.layout.Agree(f.failure), err) }
