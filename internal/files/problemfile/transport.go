package problemfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const maxProbes, maxTimeDerivatives = 1000, 100

func (p *Problem) readLaplacian(top table) error {
	t, err := top.child(laplacianTable)
	if err != nil || !top.has(laplacianTable) {
		return err
	}
	if err := t.checkKeys(); err != nil {
		return err
	}
	l := &p.Laplacian
	l.Order, err = t.scalar("order", "a number with 0 < order <= 2", func(v float64) bool { return 0 < v && v <= 2 })
	if err != nil {
		return err
	}
	if l.Coefficient, err = t.coefficient("coefficient", len(p.Axes)); !t.has("coefficient") {
		l.Coefficient.Kind, l.Coefficient.Number = Number, 1
	}
	return err
}

// readTimeDerivatives leaves out those whose coefficient is 0, so that a parameter can switch one off.
func (p *Problem) readTimeDerivatives(top table) error {
	tables, err := top.children(derivativeTable, maxTimeDerivatives)
	if err != nil || len(tables) == 0 {
		return err
	}
	for _, t := range tables {
		d := TimeDerivative{Coefficient: 1}
		d.Order, err = t.scalar("order", "a number with 0 < order <= 1 (higher ones are waves, which are not supported; "+
			"for order 0 use a reaction)", func(v float64) bool { return 0 < v && v <= 1 })
		if err == nil && t.has("coefficient") {
			d.Coefficient, err = t.scalar("coefficient", "a number of at least 0", func(v float64) bool { return v >= 0 })
		}
		if err != nil {
			return err
		}
		if d.Coefficient > 0 {
			p.TimeDerivatives = append(p.TimeDerivatives, d)
		}
	}
	switch {
	case p.Steady():
		return tables[0].at("").errorf("a steady problem has no time; give end_time, or remove this table")
	case len(p.TimeDerivatives) == 0:
		return tables[0].at("coefficient").errorf("expected some time derivative to have a coefficient above 0")
	case top.has("damping"):
		return top.at("damping").errorf("steps with a [[time_derivative]] are never damped; remove it")
	}
	return nil
}

// splitReaction finds the decay and the supply, which need no Newton's method.
func (p *Problem) splitReaction() error {
	if p.Reaction.Kind != Formula {
		p.Supply = p.Reaction
		return nil
	}
	decay, supply, linear := p.Reaction.Formula.Linear()
	p.Nonlinear = !linear
	p.Decay.origin, p.Supply.origin = p.Reaction.origin, p.Reaction.origin
	return p.Reaction.Wrap(cmp.Or(p.Decay.setFormula(decay), p.Supply.setFormula(supply)))
}

func (p *Problem) readProbes(top table) error {
	tables, err := top.children(probeTable, maxProbes)
	if err != nil {
		return err
	}
	for _, t := range tables {
		probe := Probe{Name: fmt.Sprint("probe", t.number)}
		if t.has("name") {
			probe.Name, _ = t.values["name"].(string)
		}
		switch {
		case strings.TrimSpace(probe.Name) == "" || strings.ContainsFunc(probe.Name, unicode.IsControl):
			return t.at("name").errorf("expected a name in quotes, on one line, found %s", describe(t.values["name"]))
		case probe.Name == "t" || slices.ContainsFunc(p.Probes, func(other Probe) bool { return other.Name == probe.Name }):
			return t.at("name").errorf("%.40q already names another column", probe.Name)
		}
		if probe.At, err = p.readPoint(t); err != nil {
			return t.at("at").wrap(err)
		}
		p.Probes = append(p.Probes, probe)
	}
	return nil
}

func (p *Problem) readPoint(t table) ([]float64, error) {
	list, _ := t.values["at"].([]any)
	if len(list) != len(p.Axes) {
		return nil, fmt.Errorf("expected a list of length %d, with a coordinate for each axis, found %s",
			len(p.Axes), describe(t.values["at"]))
	}
	point := make([]float64, len(list))
	for i, axis := range p.Axes {
		var err error
		if point[i], err = t.constant(list[i]); err != nil {
			return nil, err
		}
		if point[i] < axis.Low || point[i] > axis.High {
			return nil, fmt.Errorf("the probe is outside the box: %v is not in the range [%v, %v] of axis %d",
				point[i], axis.Low, axis.High, i+1)
		}
	}
	return point, nil
}
