package outputs

import (
	"fmt"
	"io"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/app/plots"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
)

// Paths says where the results of a solve go. Any may be empty.
type Paths struct {
	Out, Plot, PlotResiduals string
}

// Files lists the paths under the names of their flags.
func (p Paths) Files() []File {
	return []File{
		{Role: "--out", Path: p.Out},
		{Role: "--plot", Path: p.Plot},
		{Role: "--plot-residuals", Path: p.PlotResiduals},
	}
}

// Check reports whether a solution of the given shape can be written to each path, and leaves nothing behind.
func (p Paths) Check(shape []int, isComplex bool) error {
	if p.Out != "" {
		if err := arrayfile.CheckOutput(p.Out, shape, isComplex); err != nil {
			return err
		}
	}
	if p.Plot != "" {
		if err := plots.CheckAxes(len(shape)); err != nil {
			return err
		}
	}
	if err := CheckPlot(p.Plot); err != nil {
		return err
	}
	return CheckPlot(p.PlotResiduals)
}

// CheckPlot reports whether WritePlot could write to path.
func CheckPlot(path string) error {
	if path == "" {
		return nil
	}
	if _, err := plots.FormatOf(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

// MissingLetters returns a warning if the plot of the solution cannot show one of the names in full, or else nil.
func (p Paths) MissingLetters(names ...string) error {
	if format, err := plots.FormatOf(p.Plot); err == nil {
		for _, name := range names {
			if !plots.CanDraw(format, name) {
				return fmt.Errorf("%s: the font lacks letters of %q, which are drawn as boxes; an .svg keeps them", p.Plot, name)
			}
		}
	}
	return nil
}

// WritePlot replaces path, unless it is empty, with what draw makes in the format of its extension.
func WritePlot(path string, draw func(io.Writer, plots.Format) error) error {
	if path == "" {
		return nil
	}
	format, err := plots.FormatOf(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return draw(w, format) })
}

// WriteSolutionPlot draws g at the path for it.
func (p Paths) WriteSolutionPlot(g plots.Grid) error {
	return WritePlot(p.Plot, func(w io.Writer, format plots.Format) error { return plots.Solution(w, format, g) })
}

// WriteResidualPlot draws h at the path for it, unless nothing was solved.
func (p Paths) WriteResidualPlot(h *History, tolerance float64) error {
	if len(h.residuals) == 0 {
		return nil
	}
	return WritePlot(p.PlotResiduals, func(w io.Writer, format plots.Format) error {
		return plots.History(w, format, h.title, h.residuals, tolerance)
	})
}

// A History keeps the residuals of the longest of several solves, which is the one worth a look.
type History struct {
	title     string
	residuals []float64
}

// Offer keeps the result's history if it is the longest so far, and only then calls label to name the solve.
func (h *History) Offer(result tausolve.Result, label func() string) {
	if len(result.History) > len(h.residuals) {
		h.residuals = append(h.residuals[:0], result.History...)
		h.title = label() + ": " + report.MethodOf(result)
	}
}
