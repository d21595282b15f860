package bench

import (
	"context"
	"math"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/krylov"
)

func TestThePapersCellsAt511(t *testing.T) {
	options, want := Options{Sizes: []int{511}}, 9*6
	if testing.Short() {
		options.Alphas, want = [][2]float64{{1.9, 1.9}}, 6
	}
	cells := 0
	for table := 1; table <= 2; table++ {
		err := Run(context.Background(), table, options, func(c Cell) error {
			if cells++; c.Expected == 0 || c.Off() {
				t.Errorf("table %d: %+v", table, c)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if cells != want {
		t.Errorf("%d cells, want %d", cells, want)
	}
}

func TestOff(t *testing.T) {
	cell := func(iterations int, converged bool, maxError float64, expected int, paperError float64) Cell {
		return Cell{Result: tausolve.Result{Result: krylov.Result{Iterations: iterations}}, Converged: converged,
			MaxError: maxError, Expected: expected, Paper: Reference{MaxError: paperError}}
	}
	for _, c := range []struct {
		cell Cell
		off  bool
	}{
		{cell(12, true, math.NaN(), 12, 0), false},
		{cell(13, true, math.NaN(), 12, 0), true},
		{cell(12, false, math.NaN(), 12, 0), true},
		{cell(100, false, math.NaN(), 101, 0), false},
		{cell(100, true, math.NaN(), 101, 0), true},
		{cell(100, false, 1, 0, 0), false},
		{cell(9, true, 5.39e-6, 9, 5.3e-6), false},
		{cell(9, true, 5.41e-6, 9, 5.3e-6), true},
	} {
		if c.cell.Off() != c.off {
			t.Errorf("Off is %v for %+v", !c.off, c.cell)
		}
	}
}

func TestBadOptionsAreRefusedBeforeAnySolve(t *testing.T) {
	for _, options := range []Options{
		{Methods: []string{"minres-tau", "minres"}}, {Methods: []string{"minres-tau", "cg-tau"}}, {Methods: []string{"gmres-ilu"}},
		{Sizes: []int{0}}, {Sizes: []int{min(1<<40, math.MaxInt)}}, {Alphas: [][2]float64{{1, 1.5}}}, {Repeat: -1}, {Threads: -1},
	} {
		err := Run(context.Background(), 1, options, func(Cell) error {
			t.Errorf("%+v solved a cell", options)
			return nil
		})
		if err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
}
