// Package problemfile reads and checks the TOML description of a fractional diffusion problem.
// docs/problem-file.md describes the format.
//
// The result is plain data. Data files are not opened and formulas are not evaluated, so what
// depends on their values is left to the caller, who reports it through [Value.Wrap].
package problemfile

import (
	"fmt"
	"strings"

	"github.com/tausolve/tausolve/internal/files/formula"
)

// Problem is the content of a problem file.
type Problem struct {
	Scheme  Scheme
	EndTime float64 // positive, or 0 in a steady problem
	Steps   int     // positive, or 0 in a steady problem
	Source  Value   // absent means 0
	Initial Value   // taken at t = 0; absent means 0
	Exact   Value   // taken at EndTime
	Domain  Value   // not 0 inside; absent means the whole box; never depends on time
	Axes    []Axis  // at least one

	// Accuracy, unless 0, has the solver choose its steps, and Steps then gives only the times of the outputs.
	Accuracy float64
	Boundary Value // absent means 0
	// Reaction is as written. Unless it is Nonlinear it equals Supply - Decay·u, each absent if 0.
	Reaction, Decay, Supply Value
	Nonlinear               bool
	Laplacian               Laplacian
	Damping                 Damping
	Probes                  []Probe
	TimeDerivatives         []TimeDerivative // none means u_t
}

// A TimeDerivative is a positive multiple of a Caputo derivative, whose order is in (0, 1].
type TimeDerivative struct{ Order, Coefficient float64 }

// Laplacian is the isotropic term. Without one, its Order is 0 and its Coefficient absent.
type Laplacian struct {
	Order       float64 // in (0, 2]
	Coefficient Value   // a number is never negative
}

// A Probe is a point at which u is recorded.
type Probe struct {
	Name string    // never empty, and unlike the others
	At   []float64 // in the box, faces included
}

// Damping is named as in the file.
type Damping string

// The kinds of Damping. A file that names none gets DampingAuto.
const (
	DampingAuto Damping = "auto"
	DampingOn   Damping = "on"
	DampingOff  Damping = "off"
)

// Coefficients returns the fields that go into the matrix.
func (p *Problem) Coefficients() []Value {
	values := []Value{p.Decay, p.Laplacian.Coefficient}
	for _, axis := range p.Axes {
		values = append(values, axis.DPlus, axis.DMinus, axis.Velocity)
	}
	return values
}

// Fields returns every field.
func (p *Problem) Fields() []Value {
	return append(p.Coefficients(), p.Source, p.Initial, p.Exact, p.Domain, p.Boundary, p.Reaction)
}

// Steady reports whether the problem has no time, in which case no formula names t.
func (p *Problem) Steady() bool { return p.Steps == 0 }

// Axis is one direction of the box.
type Axis struct {
	Low, High     float64 // Low < High
	Points        int     // interior ones, at least 1
	Alpha         float64 // in (1, 2], or 0 if the axis has no diffusion but the Laplacian's
	DPlus, DMinus Value   // absent means 0; a number is never negative
	Velocity      Value   // absent means 0
	Tempering     Value   // absent, or a number of at least 0
	Ends          [2]End  // low and high; both are periodic or neither is
	Conservative  bool    // always, with a wall or an open end
	endsOrigin    origin
}

// Scheme is a discretisation, named as in the file.
type Scheme string

// The schemes. A file that names none gets SecondOrder.
const (
	FirstOrder  Scheme = "first-order"
	SecondOrder Scheme = "second-order"
	Monotone    Scheme = "monotone"
)

// Kind says which field of a Value holds it.
type Kind int

// The kinds of Value.
const (
	Absent Kind = iota
	Number
	Formula
	File
)

// Value is a function on the grid.
type Value struct {
	Kind    Kind
	Number  float64          // finite; 0 for the other kinds
	Formula *formula.Formula // names a variable, since a constant one becomes a Number
	Path    string           // of the data file, resolved against the problem file
	origin  origin
}

// IsZero reports whether v is absent or the number 0.
func (v Value) IsZero() bool { return !v.Varies() && v.Number == 0 }

// Varies reports whether v is a formula or a file.
func (v Value) Varies() bool { return v.Kind == Formula || v.Kind == File }

// DependsOnTime reports whether v is a formula that names t.
func (v Value) DependsOnTime() bool { return v.Kind == Formula && v.Formula.DependsOnTime() }

// Wrap puts the file, line and key that gave v before the message of err. It keeps nil as nil.
func (v Value) Wrap(err error) error { return v.origin.wrap(err) }

// origin is a place in a problem file. Only the file is always known.
type origin struct {
	file string
	line int
	key
}

// key names a setting or, without a name, a table.
type key struct {
	section
	name string
}

// A section is a table of the file. The zero value is the top level.
type section struct {
	kind   string // the table's name
	number int    // counted from 1 in an array of tables, and otherwise 0
}

func (s section) String() string {
	if s.number > 0 {
		return fmt.Sprint(s.kind, " ", s.number)
	}
	return s.kind
}

func (o origin) wrap(err error) error {
	if err == nil {
		return nil
	}
	var place strings.Builder
	place.WriteString(o.file)
	if o.line > 0 {
		fmt.Fprintf(&place, ":%d", o.line)
	}
	switch {
	case o.name != "" && o.kind == parametersTable:
		fmt.Fprintf(&place, ": parameter %.40s", o.name)
	case o.name != "" && o.kind != "":
		fmt.Fprintf(&place, ": %s of %s", o.name, o.section)
	case o.name != "" || o.kind != "":
		fmt.Fprintf(&place, ": %s%s", o.name, o.section)
	}
	return fmt.Errorf("%s: %w", place.String(), err)
}

func (o origin) errorf(format string, args ...any) error { return o.wrap(fmt.Errorf(format, args...)) }
