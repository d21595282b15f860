package problemfile

import (
	"fmt"
	"slices"
)

// An End is the boundary condition at one end of an axis. The values are those of fde.End.
type End int

// The kinds of End. A file that names none gets ValueEnd.
const (
	ValueEnd End = iota
	WallEnd
	OpenEnd
	PeriodicEnd
)

var endNames = []string{"value", "wall", "open", "periodic"}

func (e End) String() string { return endNames[e] }

// HasEnds reports whether either end is other than a value.
func (a Axis) HasEnds() bool { return a.Ends != [2]End{} }

// WrapEnds puts the place of the axis's ends before the message of err.
func (a Axis) WrapEnds(err error) error { return a.endsOrigin.wrap(err) }

func (a Axis) has(end End) bool { return slices.Contains(a.Ends[:], end) }

// takesValues reports whether the boundary value matters at either end.
func (a Axis) takesValues() bool { return a.has(ValueEnd) || a.has(OpenEnd) }

func (a *Axis) readEnds(t table) error {
	a.endsOrigin = t.at("ends")
	if given, ok := t.values["ends"]; ok {
		words, isList := given.([]any)
		if !isList {
			words = []any{given, given}
		}
		if len(words) != 2 {
			return a.endsOrigin.errorf(`expected one word, or two as in ["value", "open"], found %s`, describe(given))
		}
		for side, word := range words {
			name, _ := word.(string)
			if a.Ends[side] = End(slices.Index(endNames, name)); a.Ends[side] < 0 {
				return a.endsOrigin.errorf(`expected "value", "wall", "open" or "periodic", found %s`, describe(word))
			}
		}
	}
	if a.has(PeriodicEnd) && a.Ends[0] != a.Ends[1] {
		return a.endsOrigin.errorf(`one end is periodic; write ends = "periodic" for both`)
	}
	implied, given := a.has(WallEnd) || a.has(OpenEnd), t.values["conservative"]
	a.Conservative = implied || given == true
	switch {
	case given != nil && given != true && given != false:
		return t.at("conservative").errorf("expected true or false, found %s", describe(given))
	case given == false && implied:
		return t.at("conservative").errorf("a wall or an open end needs the conservative form; remove this line")
	}
	return nil
}

// checkBoundary refuses boundary values that nothing would read.
func (p *Problem) checkBoundary() error {
	if p.Boundary.IsZero() || p.Domain.Varies() || slices.ContainsFunc(p.Axes, Axis.takesValues) {
		return nil
	}
	return p.Boundary.origin.errorf(`it would be ignored, since every end is a wall or periodic; ` +
		`remove it, or give it an end, as in ends = ["value", "wall"]`)
}

// checkLaplacianEnds allows values at all the ends, or else only walls and periodic ends.
func (p *Problem) checkLaplacianEnds() error {
	other := slices.IndexFunc(p.Axes, Axis.HasEnds)
	unfit := slices.IndexFunc(p.Axes, Axis.takesValues)
	if p.Laplacian.Order == 0 || other < 0 || unfit < 0 {
		return nil
	}
	if p.Axes[unfit].HasEnds() {
		other = unfit
	}
	return p.Axes[other].WrapEnds(fmt.Errorf("[laplacian] needs values at all the ends of the box, or else only walls "+
		"and periodic ends, and axis %d has %q; alpha on each axis takes any ends", unfit+1, p.Axes[unfit].Ends))
}
