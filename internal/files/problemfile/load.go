package problemfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/files/formula"
)

// Load reads and checks the problem file at path. set overrides parameters, by name, with constant
// formulas. An error gives the file, the line or key, and what was expected there.
func Load(path string, set map[string]string) (*Problem, error) {
	data, err := Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, set)
}

// Parse is Load for text that is at hand. path names it in messages, and is where relative paths start.
func Parse(path string, data []byte, set map[string]string) (*Problem, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, origin{file: path}.wrap(err)
	}
	top, err := parseTOML(path, text)
	if err != nil {
		return nil, err
	}
	// Keys come first, since a misspelt or misplaced one would otherwise be reported as missing.
	if err := top.checkKeys(); err != nil {
		return nil, err
	}
	axes, err := top.children(axisTable, formula.MaxAxes)
	if err != nil {
		return nil, err
	}
	if len(axes) == 0 {
		return nil, top.at(axisTable).errorf("missing; %s", expectedTables[axisTable])
	}
	parameters, err := readParameters(top, set)
	if err != nil {
		return nil, err
	}
	p := &Problem{Axes: make([]Axis, len(axes))}
	if err := p.read(top, axes); err != nil {
		return nil, err
	}
	err = cmp.Or(parameters.checkStrays(), p.checkDomain(), p.checkLaplacianEnds(), p.checkBoundary(), p.checkSteady())
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Problem) read(top table, axes []table) error {
	if err := cmp.Or(p.readTop(top), p.readLaplacian(top), p.readTimeDerivatives(top)); err != nil {
		return err
	}
	for i, t := range axes {
		if err := p.Axes[i].read(t, len(axes), p.Laplacian.Order > 0); err != nil {
			return err
		}
	}
	return cmp.Or(p.splitReaction(), p.readProbes(top))
}

func (p *Problem) readTop(t table) (err error) {
	if p.Scheme, err = word(t, "scheme", SecondOrder, FirstOrder, Monotone); err != nil {
		return err
	}
	if p.Damping, err = word(t, "damping", DampingAuto, DampingOn, DampingOff); err != nil {
		return err
	}
	if err := p.readTime(t); err != nil {
		return err
	}
	if p.Damping == DampingOn && (p.Scheme == FirstOrder || p.Steady()) {
		return t.at("damping").errorf("only time steps of the second-order scheme, or the monotone one, are damped")
	}
	for _, field := range []struct {
		name  string
		value *Value
	}{
		{name: "source", value: &p.Source},
		{name: "initial", value: &p.Initial},
		{name: "exact", value: &p.Exact},
		{name: "domain", value: &p.Domain},
		{name: "boundary", value: &p.Boundary},
		{name: "reaction", value: &p.Reaction},
	} {
		if *field.value, err = t.value(field.name, len(p.Axes)); err != nil {
			return err
		}
	}
	return nil
}

// FinestAccuracy is the smallest accuracy that package fde accepts.
const FinestAccuracy = 1e-11

// The defaults of a problem in time that does not ask for equal steps.
const (
	defaultAccuracy = 1e-4
	defaultOutputs  = 100
)

func (p *Problem) readTime(t table) (err error) {
	if !t.has("end_time") {
		for _, name := range []string{"steps", "accuracy"} {
			if t.has(name) {
				return t.at(name).errorf("expected end_time as well; leave out both for a steady problem")
			}
		}
		return nil
	}
	if p.EndTime, err = t.scalar("end_time", "a positive number", func(v float64) bool { return v > 0 }); err != nil {
		return err
	}
	p.Steps, p.Accuracy = defaultOutputs, defaultAccuracy
	if t.has("steps") {
		p.Accuracy = 0
		p.Steps, err = t.count("steps")
	}
	if err == nil && t.has("accuracy") {
		p.Accuracy, err = t.scalar("accuracy", "a number below 1 and, since rounding forbids less, at least 1e-11",
			func(v float64) bool { return FinestAccuracy <= v && v < 1 })
	}
	if err == nil && p.Accuracy > 0 && t.has("damping") {
		return t.at("damping").errorf("steps that are chosen for an accuracy are never damped; " +
			"remove it, or give steps without accuracy")
	}
	return err
}

func (a *Axis) read(t table, axes int, hasLaplacian bool) (err error) {
	if err := cmp.Or(a.readRange(t), a.readEnds(t)); err != nil {
		return err
	}
	if a.Points, err = t.count("points"); err != nil {
		return err
	}
	if a.Velocity, err = t.value("velocity", axes); err != nil {
		return err
	}
	if hasLaplacian && !slices.ContainsFunc([]string{"alpha", "d_plus", "d_minus", "tempering"}, t.has) {
		return nil
	}
	return a.readDiffusion(t, axes)
}

func (a *Axis) readDiffusion(t table, axes int) (err error) {
	low := false
	a.Alpha, err = t.scalar("alpha", "a number with 1 < alpha <= 2", func(v float64) bool {
		low = 0 < v && v <= 1
		return 1 < v && v <= 2
	})
	if low {
		return fmt.Errorf("%w; for a symmetric order that low use [laplacian], for a one-sided order 1 a velocity, "+
			"and for an order in time [[time_derivative]]", err)
	}
	if err != nil {
		return err
	}
	if !t.has("d_plus") && !t.has("d_minus") {
		return t.at("").errorf("expected d_plus, d_minus or both; write d_plus = 0 for an axis without diffusion")
	}
	if a.DPlus, err = t.coefficient("d_plus", axes); err != nil {
		return err
	}
	if a.DMinus, err = t.coefficient("d_minus", axes); err != nil || !t.has("tempering") {
		return err
	}
	a.Tempering = Value{Kind: Number, origin: t.at("tempering")}
	a.Tempering.Number, err = t.scalar("tempering", "a number of at least 0", func(v float64) bool { return v >= 0 })
	return err
}

func (a *Axis) readRange(t table) (err error) {
	place := t.at("range")
	ends, _ := t.values["range"].([]any)
	if len(ends) != 2 {
		return place.errorf("expected the two ends, as in [0, 1], found %s", describe(t.values["range"]))
	}
	if a.Low, err = t.constant(ends[0]); err != nil {
		return place.wrap(err)
	}
	if a.High, err = t.constant(ends[1]); err != nil {
		return place.wrap(err)
	}
	if length := a.High - a.Low; length <= 0 || math.IsInf(length, 0) {
		return place.errorf("expected [low, high] with a positive, finite length, found [%v, %v]", a.Low, a.High)
	}
	return nil
}

func (t table) coefficient(name string, axes int) (Value, error) {
	v, err := t.value(name, axes)
	if err == nil && v.Number < 0 {
		err = v.origin.errorf("expected a coefficient of at least 0, found %v", v.Number)
	}
	return v, err
}

func (p *Problem) checkDomain() error {
	switch d := p.Domain; {
	case d.DependsOnTime():
		return d.origin.errorf("expected a formula without t, since the domain cannot move")
	case d.Kind == Number && d.Number == 0:
		return d.origin.errorf("the domain is empty; expected a condition that holds inside it")
	}
	return nil
}

// checkSteady refuses what a steady solve would silently ignore, and a matrix that is plainly zero.
func (p *Problem) checkSteady() error {
	const remedy = "remove it, or give end_time"
	if !p.Steady() {
		return nil
	}
	// For Newton's method it is the first guess, and where no mass can leave it gives the mean.
	hasValue := slices.ContainsFunc(p.Axes, func(a Axis) bool { return a.has(ValueEnd) })
	if p.Initial.Kind != Absent && !p.Nonlinear && hasValue {
		return p.Initial.origin.errorf("a steady problem has no initial value; %s", remedy)
	}
	for _, v := range p.Fields() {
		if v.DependsOnTime() {
			return v.origin.errorf("a steady problem has no t; %s", remedy)
		}
	}
	if !slices.ContainsFunc(p.Coefficients(), func(v Value) bool { return !v.IsZero() }) {
		return cmp.Or(p.Laplacian.Coefficient.origin, p.Axes[0].DPlus.origin).errorf(
			"every coefficient is 0; a steady problem needs a positive one on some axis")
	}
	return nil
}
