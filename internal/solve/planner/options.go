package planner

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// Options is tausolve.Options, where the fields are documented. It is declared here because package
// fde plans with it too, and has no exported methods because they would join the public API.
type Options struct {
	krylov.Settings
	Method               krylov.Method
	Preconditioner       preconditioner.Kind
	CustomPreconditioner krylov.Operator
	Side                 krylov.Side
	Restart              int
	Threads              int
	Cluster              krylov.Cluster
	Kernels              Kernels
	Progress             func(done float64)
}

// Methods lists those that can be asked for.
var Methods = []krylov.Method{krylov.MINRES, krylov.GMRES, krylov.CG, krylov.Direct}

// Kernels is tausolve.Kernels.
type Kernels string

// FFTW is tausolve.FFTW.
const FFTW Kernels = "fftw"

// Admit returns err, the verdict on a problem, or else any fault in the options. With several
// processes it gives them all the same verdict, so that none is left waiting for one that gave up,
// and refuses them unless they have the same options and describe their problem alike.
func Admit(o Options, err error, describe func() string) error {
	if err == nil {
		err = Check(o)
	}
	ranks := grid.Handle(o.Cluster).Ranks()
	if ranks == nil {
		return err
	}
	if err = ranks.Agree(err); err != nil {
		return err
	}
	return errors.Join(grid.Same(ranks, "problem", describe()),
		grid.Same(ranks, "options", fmt.Sprint([]any{o.Method, o.Preconditioner, o.hasCustom(),
			o.Side, o.Restart, o.Tolerance, o.AbsoluteTolerance, o.ToRounding, o.MaxIterations, o.Kernels})))
}

// NewGrid makes the grid for options that were admitted, provided that a solver and extra more
// vectors will fit in memory.
func NewGrid(shape []int, options Options, extra int) (*grid.Grid, error) {
	ranks := grid.Handle(options.Cluster).Ranks()
	if ranks != nil && len(shape) < 2 {
		return nil, errors.New("an MPI run needs at least two axes")
	}
	g, err := grid.New(shape, options.Threads, ranks)
	if err != nil {
		return nil, err
	}
	g.FFTW = g.FFTW || options.Kernels == FFTW
	if err := g.Require(float64(iterative.DriverVectors + iterative.MINRESVectors + extra)); err != nil {
		g.Close()
		return nil, fmt.Errorf("a grid of shape %v: %w", shape, err)
	}
	return g, nil
}

func (o Options) hasCustom() bool { return !iterative.Absent(o.CustomPreconditioner) }

// Check returns an error unless the options make sense.
func Check(o Options) error {
	if _, err := iterative.WithDefaults(o.Settings); err != nil {
		return err
	}
	switch kind := o.Preconditioner; {
	case o.Method != "" && !slices.Contains(Methods, o.Method):
		return fmt.Errorf("unknown method %q, want minres, gmres, cg or direct", o.Method)
	case kind != "" && preconditioner.Check(kind) != nil:
		return preconditioner.Check(kind)
	case o.Kernels != "" && o.Kernels != FFTW:
		return fmt.Errorf("unknown kernels %q, want fftw, or none for the fastest", o.Kernels)
	case o.Kernels == FFTW && fftw.Backend != "fftw":
		return errors.New("the fftw kernels were asked for, but this is a pure-Go build, without FFTW and OpenBLAS")
	case o.Side < krylov.Right || o.Side > krylov.Split:
		return fmt.Errorf("unknown side %d, want Right, Left or Split", o.Side)
	case o.Method != "" && o.Method != krylov.GMRES && (o.Side != krylov.Right || o.Restart != 0):
		return fmt.Errorf("a side or a restart length is for GMRES, and %s was asked for", strings.ToUpper(string(o.Method)))
	case o.Method == krylov.Direct && (o.hasCustom() || kind != "" && kind != preconditioner.None):
		return errors.New("a direct solve takes no preconditioner")
	case o.hasCustom() && kind != "":
		return fmt.Errorf("both a custom preconditioner and %s were given", kind)
	case o.hasCustom() && o.Side == krylov.Split:
		return errors.New("a custom preconditioner has no square root to put on both sides; package gmres takes one for each")
	}
	_, err := iterative.Restart(o.Restart, 1)
	return err
}
