package problemfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/internal/files/formula"
)

// The tables below the top level.
const (
	axisTable       = "axis"
	probeTable      = "probe"
	laplacianTable  = "laplacian"
	parametersTable = "parameters"
	derivativeTable = "time_derivative"
)

// keysOf holds the keys of each kind of table, those of the top level under "".
var keysOf = map[string][]string{
	"": {
		"scheme", "end_time", "accuracy", "steps", "source", "initial", "exact", "domain", "boundary", "reaction",
		"damping", axisTable, probeTable, laplacianTable, parametersTable, derivativeTable,
	},
	axisTable:       {"range", "points", "alpha", "d_plus", "d_minus", "velocity", "tempering", "ends", "conservative"},
	probeTable:      {"name", "at"},
	laplacianTable:  {"order", "coefficient"},
	derivativeTable: {"order", "coefficient"},
}

var (
	headings = map[string]string{
		axisTable: "[[axis]]", probeTable: "[[probe]]", laplacianTable: "[laplacian]", parametersTable: "[parameters]",
		derivativeTable: "[[time_derivative]]",
	}
	plurals        = map[string]string{axisTable: "axes", probeTable: "probes", derivativeTable: "time derivatives"}
	expectedTables = map[string]string{
		axisTable:       "expected an [[axis]] table, in double brackets, for each axis",
		probeTable:      "expected a [[probe]] table, in double brackets, for each probe",
		derivativeTable: "expected a [[time_derivative]] table, in double brackets, for each order",
	}
)

// misplaced explains a key of the top level that stands in t.
func (t table) misplaced() string {
	return fmt.Sprintf("belongs to the whole problem, but TOML gives every key below %s to that table: "+
		"move it above the first table", headings[t.kind])
}

// checkKeys explains the first key that does not belong in t.
func (t table) checkKeys() error {
	own := keysOf[t.kind]
	known := slices.Concat(own, keysOf[""], keysOf[axisTable])
	for _, name := range t.names() {
		if slices.Contains(own, name) {
			continue
		}
		place := t.at(name)
		place.name = ""
		nearest, elsewhere := formula.Nearest(name, known), t.misplaced()
		if slices.Contains(keysOf[axisTable], nearest) {
			elsewhere = "belongs to an axis: move it below an [[axis]] line"
		}
		switch {
		case nearest == "":
			return place.errorf("unknown key %.40q; expected one of %s", name, strings.Join(own, ", "))
		case nearest == name:
			return place.errorf("%s %s", name, elsewhere)
		case !slices.Contains(own, nearest):
			return place.errorf("unknown key %q; did you mean %q? That %s", name, nearest, elsewhere)
		default:
			return place.errorf("unknown key %q; did you mean %q?", name, nearest)
		}
	}
	return nil
}
