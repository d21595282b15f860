// Package linear solves a Toeplitz system whose matrix and right-hand sides are in files.
package linear

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/gaussian"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/plots"
	"github.com/tausolve/tausolve/internal/app/progress"
	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/krylov"
)

// Config names the files of a system and of its results.
type Config struct {
	// The matrix is Coeffs, Lags, Blocks, or Col with an optional Row.
	Col, Row, Coeffs, Lags, Blocks string
	// LeastSquares minimises ‖Ax - b‖² + Ridge·‖x‖². A is then Coeffs, or Col and Row, and need not be square.
	LeastSquares bool
	Ridge        float64
	// Diagonal, a number or a file, is added to it. Mask is nonzero at the points that take part. Both are optional.
	Diagonal, Mask string
	// LogDet asks for the determinant, and makes RHS optional.
	LogDet bool
	// RHS holds the right-hand sides. X0 is optional, and holds a guess for each or one for all.
	RHS, X0 string
	Batch   Batch
	// Reading applies to every input file.
	Reading arrayfile.Options
	outputs.Paths
	// Text, unless nil, receives the solution as text, in place of the reports on it.
	Text io.Writer
	// Options must give the tolerance and the threads, which are reported.
	Options tausolve.Options
	// Progress shows a bar if it is a terminal. It may be nil.
	Progress *os.File
}

// A System has been read and checked, and can be solved once.
type System struct {
	Config
	inputs
	history outputs.History
	bar     *progress.Solve
	blank   member // what every solve's report starts from
	print   func(line fmt.Stringer) error
}

// Load reads the files, and checks that the results can be written.
func Load(config Config) (_ *System, err error) {
	s := &System{Config: config}
	files := []outputs.File{
		{Role: "--col", Path: s.Col}, {Role: "--row", Path: s.Row}, {Role: "--coeffs", Path: s.Coeffs},
		{Role: "--lags", Path: s.Lags}, {Role: "--diagonal", Path: s.Diagonal}, {Role: "--mask", Path: s.Mask},
		{Role: "--rhs", Path: s.RHS}, {Role: "--x0", Path: s.X0}, {Role: "--blocks", Path: s.Blocks},
	}
	for i := range files {
		files[i].Path = arrayfile.FileOf(files[i].Path)
	}
	if err := outputs.CheckDistinct(files, s.Files()); err != nil {
		return nil, err
	}
	if s.inputs, err = readInputs(config); err != nil {
		return nil, err
	}
	if !s.LeastSquares {
		s.solutions = s.vectors
	}
	if s.Batch == Single {
		s.solutions.Shape = s.matrix.grid
	}
	s.warn(s.warnings)
	switch {
	case s.guesses.count > 1 && s.guesses.count != s.vectors.count:
		return nil, fmt.Errorf("%s has %d guesses, but %s has %s", s.X0, s.guesses.count, s.RHS,
			report.Count(s.vectors.count, "right-hand side"))
	case s.Text != nil && len(s.solutions.Shape) > 2:
		return nil, fmt.Errorf("the solution has shape %v, and text holds at most 2 axes; give --out FILE.npy",
			s.solutions.Shape)
	case s.Plot != "" && s.Batch != Single:
		return nil, errors.New("--plot draws one solution, and so cannot go with --batch")
	}
	if warning := s.MissingLetters(filepath.Base(s.RHS)); warning != nil {
		s.warn([]string{warning.Error()})
	}
	return s, s.Check(s.solutions.Shape, s.vectors.Complex != nil)
}

func (s *System) warn(warnings []string) {
	for _, warning := range warnings {
		if s.Reading.Warn != nil {
			s.Reading.Warn(warning)
		}
	}
}

func (s *System) startBar() { s.bar = progress.NewSolve(s.Progress, s.Options.Tolerance) }

// Solve solves for every right-hand side, gives each a report on every one, and writes the results.
// One that does not converge leaves its best iterate in them. Neither that nor a refused determinant
// stops the rest.
func (s *System) Solve(ctx context.Context, each func(line fmt.Stringer) error) error {
	s.print = each
	start, options := time.Now(), s.Options
	options.History = s.PlotResiduals != ""
	options.Monitor = func(iteration int, residual float64) { s.bar.Update(iteration, residual) }
	options.Progress = func(done float64) { s.bar.Factorising(done) }
	planned := func() { s.blank.Record = report.NewRecord(options.Threads, time.Since(start).Seconds()) }
	switch {
	case s.LeastSquares && s.vectors.Complex != nil:
		return s.conclude(fitAll[complex128](ctx, s, options, planned), nil)
	case s.LeastSquares:
		return s.conclude(fitAll[float64](ctx, s, options, planned), nil)
	}
	solver, err := s.matrix.newSolver(options)
	if err != nil {
		return err
	}
	defer solver.Close()
	refusal := s.findDeterminant(ctx, solver)
	planned()
	switch {
	case refusal != nil && (s.RHS == "" || ctx.Err() != nil):
		return refusal
	case s.RHS == "":
		return s.print(loneDeterminant{
			determinant: s.blank.determinant,
			Seconds:     s.blank.SetupSeconds,
			Backend:     s.blank.Backend,
			Threads:     s.blank.Threads,
		})
	}
	failure := s.solveAll(ctx, solver)
	_ = solver.Close() // which is always nil, and leaves its memory to the plots
	return s.conclude(failure, refusal)
}

// conclude writes the results, unless the solves failed without leaving an iterate. refusal is the determinant's.
func (s *System) conclude(failure, refusal error) error {
	if failure != nil && !errors.Is(failure, krylov.ErrNotConverged) {
		return failure
	}
	if err := s.write(); err != nil {
		return err
	}
	switch {
	case failure != nil && s.Text != nil:
		return fmt.Errorf("%w; the best iterate was printed", failure)
	case failure == nil && refusal != nil:
		return fmt.Errorf("%w; the solve itself converged", refusal)
	}
	return s.NoteBestIterate(failure)
}

func (s *System) findDeterminant(ctx context.Context, solver *tausolve.Solver) (err error) {
	if !s.LogDet {
		return nil
	}
	s.startBar()
	defer s.bar.Finish()
	var d tausolve.Determinant
	var standardError float64
	if s.matrix.isLine {
		d, err = solver.LogDet(ctx)
	} else {
		d.LogAbs, standardError, err = s.matrix.logDet(ctx, gaussian.Options{Threads: s.Options.Threads})
	}
	if s.blank.determinant = newDeterminant(d, standardError, s.matrix.isComplex); err != nil {
		return fmt.Errorf("no determinant: %w", err)
	}
	return nil
}

func (s *System) solveAll(ctx context.Context, solver *tausolve.Solver) error {
	if s.vectors.Complex != nil {
		all := batch[complex128]{System: s, solveOne: solver.SolveComplex, solveMany: solver.SolveManyComplex}
		return all.run(ctx)
	}
	all := batch[float64]{System: s, solveOne: solver.Solve, solveMany: solver.SolveMany}
	return all.run(ctx)
}

func (s *System) write() error {
	x := s.solutions.Array
	x.Name = "x"
	if s.Out != "" {
		if err := arrayfile.Write(s.Out, x, arrayfile.Geometry{}); err != nil {
			return err
		}
	}
	if s.Text != nil && s.blank.isKnown() {
		// As a comment, so that what is printed still reads as x.
		if _, err := fmt.Fprintln(s.Text, "#", s.blank.determinant); err != nil {
			return err
		}
	}
	if s.Text != nil {
		if err := arrayfile.WriteText(s.Text, x); err != nil {
			return err
		}
	}
	if err := s.WriteSolutionPlot(plots.Grid{
		Title:    "Solution for " + filepath.Base(s.RHS),
		Quantity: "x",
		Shape:    x.Shape,
		Values:   x.Data,
		Complex:  x.Complex,
	}); err != nil {
		return err
	}
	return s.WriteResidualPlot(&s.history, s.Options.Tolerance)
}
