package run

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/plots"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
	"github.com/tausolve/tausolve/internal/files/problemfile"
)

// Probes holds u at the problem's probes since t = 0, even in a run that was resumed.
type Probes struct {
	file *problemfile.Problem
	// Values has a row for t = 0 and for each step, or one for a steady problem, with a value for each probe.
	Values []float64
}

// Names returns the name of each probe.
func (p Probes) Names() (names []string) {
	for _, probe := range p.file.Probes {
		names = append(names, probe.Name)
	}
	return names
}

// Times returns the time of each row.
func (p Probes) Times() []float64 {
	return timesUpTo(p.file, len(p.Values)/max(1, len(p.file.Probes))-1)
}

// Times returns 0 and the end of each step so far.
func (r *Runner) Times() []float64 { return timesUpTo(r.file, r.summary.Step) }

func timesUpTo(file *problemfile.Problem, last int) []float64 {
	times := make([]float64, last+1)
	for step := range times {
		times[step] = timeAfter(file, step)
	}
	return times
}

func timeAfter(file *problemfile.Problem, step int) float64 {
	return file.EndTime * (float64(step) / float64(max(1, file.Steps)))
}

// checkProbesName refuses a name that promises another format. A device or a pipe has no extension.
func checkProbesName(path string) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case "", ".csv", ".txt":
		return nil
	}
	return fmt.Errorf("%s: --probes writes CSV, so want a name that ends in .csv or .txt", path)
}

// formulaStart finds where a spreadsheet would take a name for a formula, even in quotes, unless an apostrophe comes
// first. In many languages it splits a line at semicolons, so a cell can begin within a name.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])(\s*[-=+@])`)

func (p Probes) writeCSV(w io.Writer) error {
	table, record := csv.NewWriter(w), []string{"t"}
	for _, name := range p.Names() {
		record = append(record, formulaStart.ReplaceAllString(name, "$1'$2"))
	}
	_ = table.Write(record) // Error reports it
	for row, t := range p.Times() {
		record[0] = strconv.FormatFloat(t, 'g', 15, 64) // which hides the rounding in 3·0.1
		for i := range p.file.Probes {
			record[i+1] = strconv.FormatFloat(p.Values[row*len(p.file.Probes)+i], 'g', -1, 64)
		}
		_ = table.Write(record)
	}
	table.Flush()
	return table.Error()
}

// recordProbes adds a row for the present solution. It is collective.
func (r *Runner) recordProbes() error {
	for _, probe := range r.file.Probes {
		u, err := r.solver.At(probe.At)
		if err != nil {
			return r.fields.explain(err)
		}
		r.summary.Probes.Values = append(r.summary.Probes.Values, u)
	}
	return nil
}

// probePlotPath returns where the probes are drawn, or nothing if they are not.
func (r *Runner) probePlotPath() string {
	if r.Plot == "" || len(r.file.Probes) == 0 || r.file.Steady() {
		return ""
	}
	return stem(r.Plot) + "_probes" + filepath.Ext(r.Plot)
}

// writeProbes writes and draws the rows so far. It is collective.
func (r *Runner) writeProbes() error {
	probes := r.summary.Probes
	if r.Probes != "" {
		if err := r.layout.Lead(func() error { return atomicfile.Write(r.Probes, probes.writeCSV) }); err != nil {
			return err
		}
	}
	return outputs.WritePlot(r.probePlotPath(), func(w io.Writer, format plots.Format) error {
		return plots.Probes(w, format, r.name()+", probes", probes.Names(), probes.Times(), probes.Values)
	})
}
