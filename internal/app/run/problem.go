package run

import (
	"slices"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/files/problemfile"
)

// A role is what a field is used for.
type role int

const (
	general     role = iota
	coefficient      // never negative
	source
	decay
	initial    // used once, and so not worth a vector of its own
	outline    // of the domain
	everywhere // outside the domain too
)

var (
	schemes = map[problemfile.Scheme]fde.Scheme{
		problemfile.FirstOrder:  fde.FirstOrder,
		problemfile.SecondOrder: fde.SecondOrder,
		problemfile.Monotone:    fde.Monotone,
	}
	dampings = map[problemfile.Damping]fde.Damping{
		problemfile.DampingAuto: fde.DampingAuto,
		problemfile.DampingOn:   fde.DampingOn,
		problemfile.DampingOff:  fde.DampingOff,
	}
)

func gridAxis(a problemfile.Axis) fde.Axis {
	return fde.Axis{Low: a.Low, High: a.High, Points: a.Points, Alpha: a.Alpha, Tempering: a.Tempering.Number,
		Ends: [2]fde.End{fde.End(a.Ends[0]), fde.End(a.Ends[1])}, Conservative: a.Conservative}
}

// assemble returns the problem of a file, with the fields that convert makes of its values, and without a Reaction.
func assemble(file *problemfile.Problem, convert func(problemfile.Value, role) fde.Field) fde.Problem {
	p := fde.Problem{
		Scheme:    schemes[file.Scheme],
		Damping:   dampings[file.Damping],
		EndTime:   file.EndTime,
		Steps:     file.Steps,
		Accuracy:  file.Accuracy,
		Domain:    convert(file.Domain, outline),
		Source:    convert(file.Source, source),
		Boundary:  convert(file.Boundary, everywhere),
		Decay:     convert(file.Decay, decay),
		Laplacian: fde.Laplacian{Order: file.Laplacian.Order, Coefficient: convert(file.Laplacian.Coefficient, coefficient)},
		Initial:   convert(file.Initial, initial),
	}
	for _, d := range file.TimeDerivatives {
		p.TimeDerivatives = append(p.TimeDerivatives, fde.TimeDerivative(d))
	}
	for _, a := range file.Axes {
		axis := gridAxis(a)
		axis.DPlus = convert(a.DPlus, coefficient)
		axis.DMinus = convert(a.DMinus, coefficient)
		axis.Velocity = convert(a.Velocity, general)
		p.Axes = append(p.Axes, axis)
	}
	return p
}

// unevaluated returns the problem with empty arrays and functions, which is enough for its Check.
func unevaluated(file *problemfile.Problem) fde.Problem {
	p := assemble(file, func(v problemfile.Value, use role) fde.Field {
		switch {
		case v.Varies():
			return fde.Values{}
		case v.Kind == problemfile.Absent || use == outline:
			return nil
		}
		return fde.Constant(v.Number)
	})
	if file.Nonlinear {
		p.Reaction = func(_, _ []float64, _ float64) error { return nil }
	}
	return p
}

// withSwitches gives a field the times at which the values that it is made of switch.
func (f *fields) withSwitches(field fde.Field, values ...problemfile.Value) fde.Field {
	if !slices.ContainsFunc(values, problemfile.Value.DependsOnTime) {
		return field
	}
	piecewise := fde.Piecewise{Field: field, Constant: true}
	for _, v := range values {
		if !v.DependsOnTime() {
			continue
		}
		times, constant, err := v.Formula.Switches(f.file.EndTime)
		piecewise.Switches, piecewise.Constant = append(piecewise.Switches, times...), piecewise.Constant && constant
		f.warnOfSwitches(v, err)
	}
	slices.Sort(piecewise.Switches)
	return piecewise
}
