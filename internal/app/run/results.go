package run

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/plots"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
)

// stem returns path without its extension.
func stem(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// name returns what the problem is called in titles.
func (r *Runner) name() string { return stem(filepath.Base(r.Problem)) }

// snapshotPath pads the step so that the names sort, and so that ParaView opens them as a series.
func (r *Runner) snapshotPath(step int) string {
	return fmt.Sprintf("%s_%0*d%s", stem(r.Out), len(strconv.Itoa(r.file.Steps)), step, filepath.Ext(r.Out))
}

// snapshotsToCheck returns the first snapshot and all that would replace a file. The others can be
// written if the first can, and there may be too many to try.
func (r *Runner) snapshotsToCheck() (files []outputs.File) {
	if r.Every == 0 || r.Every > r.file.Steps {
		return nil
	}
	add := func(step int) { files = append(files, outputs.File{Role: "the snapshot", Path: r.snapshotPath(step)}) }
	add(r.Every)
	entries, _ := os.ReadDir(filepath.Dir(r.Out)) // a fault in the directory shows when --out is checked
	for _, entry := range entries {
		name := stem(entry.Name())
		step, err := strconv.Atoi(name[strings.LastIndexByte(name, '_')+1:])
		if err == nil && step > r.Every && step <= r.file.Steps && step%r.Every == 0 &&
			entry.Name() == filepath.Base(r.snapshotPath(step)) {
			add(step)
		}
	}
	return files
}

func checkWritable(files []outputs.File) error {
	for _, file := range files {
		if file.Path == "" {
			continue
		}
		if err := atomicfile.Check(file.Path); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) writeSolution(path string) error {
	u, shape := r.Solution(), r.layout.Shape
	if r.layout.Distributed() {
		return r.layout.Write(path, arrayfile.NpyHeader(shape), u)
	}
	var geometry arrayfile.Geometry
	for _, axis := range r.file.Axes {
		geometry.Origin = append(geometry.Origin, gridAxis(axis).Coordinate(0))
		geometry.Spacing = append(geometry.Spacing, gridAxis(axis).Spacing())
	}
	return arrayfile.Write(path, arrayfile.Array{Shape: shape, Data: u}, geometry)
}

func (r *Runner) writeResults() error {
	if r.Out != "" {
		if err := r.writeSolution(r.Out); err != nil {
			return err
		}
	}
	if err := r.writeProbes(); err != nil {
		return err
	}
	r.written = r.Out != "" || r.Plot != "" || r.Probes != ""
	var box [][2]float64
	for _, axis := range r.file.Axes {
		box = append(box, [2]float64{axis.Low, axis.High})
	}
	title := fmt.Sprintf("%s, t = %.6g", r.name(), r.summary.Time)
	switch {
	case !r.summary.Converged:
		title = r.name() + ", not converged"
	case r.file.Steady():
		title = r.name() + ", steady state"
	}
	err := r.WriteSolutionPlot(plots.Grid{
		Title:    title,
		Quantity: "u",
		Shape:    r.layout.Shape,
		Coords:   r.fields.coordinates,
		Box:      box,
		Values:   r.Solution(),
		Exact:    r.fields.exact,
		Mask:     r.fields.mask,
	})
	if err != nil {
		return err
	}
	if r.PlotResiduals != "" && r.summary.Method == report.Name(fde.Exponential) {
		r.warn(fmt.Errorf("%s is not written, since the exact exponential has no residuals", r.PlotResiduals))
	}
	return r.WriteResidualPlot(&r.history, r.tolerance())
}
