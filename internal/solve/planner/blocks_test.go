package planner_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// blockSolver plans a real matrix if it can. keep may be nil.
func blockSolver(t *testing.T, b dense.Blocks, keep []bool, options tausolve.Options) (s *tausolve.Solver) {
	if keep == nil {
		keep = slices.Repeat([]bool{true}, dense.Points(b.Shape))
	}
	if re, im := dense.Parts(b.Coefficients); floats.Norm(im, 1) == 0 {
		s = testkit.Must(tausolve.NewSolver(testkit.Must(testkit.Must(multilevel.NewFromBlocks(b.Extents, re)).WithMask(keep)), options))
	} else {
		a := testkit.Must(multilevel.NewComplexFromBlocks(b.Extents, b.Coefficients))
		s = testkit.Must(tausolve.NewComplexSolver(testkit.Must(a.WithMask(keep)), options))
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func TestBlocksAgainstDenseLAPACK(t *testing.T) {
	rng, trials := solvetest.Seeded(27), 108
	if testing.Short() {
		trials = 36
	}
	for trial := range trials {
		p, levels, isComplex, kind := 1+trial%6, 1+trial/6%3, trial/18%2 == 1, trial/36
		var shape []int
		for range levels {
			shape = append(shape, 2+rng.IntN([]int{80 / p, 3, 2}[levels-1]))
		}
		blocks := dense.RandomBlocks(rng, shape, p, isComplex)
		choices := []tausolve.Options{{}}
		switch kind {
		case 0:
			clear(blocks.Centre())
		case 1:
			blocks.MakeHermitian()
		case 2:
			blocks.MakeHermitian()
			for c := range p {
				blocks.Centre()[c*(p+1)] += complex(20*math.Sqrt(float64(len(blocks.Coefficients))), 0)
			}
			for _, method := range []krylov.Method{krylov.CG, krylov.MINRES, krylov.GMRES} {
				choices = append(choices, tausolve.Options{Method: method, Preconditioner: []precond.Kind{precond.Chan, precond.Strang}[trial%2]})
			}
		}
		b := dense.RandomEntries(rng, p*dense.Points(shape), isComplex)
		want, condition := dense.LeastSquares(blocks.Matrix(), b, 0)
		for _, options := range choices {
			name, x := fmt.Sprintf("trial %d, %v, blocks of %d, %s", trial, shape, p, solvetest.Describe(options)), make([]complex128, len(b))
			s := blockSolver(t, blocks, nil, options)
			if result, err := s.SolveComplex(t.Context(), x, b); err != nil || !(dense.RelativeError(x, want) < 1e-8*condition) {
				t.Errorf("%s: %+v, %v; x is out by %g", name, result, err, dense.RelativeError(x, want))
			} else if levels == 1 && options.Method == "" && (result.Method != krylov.Direct || result.Condition < condition/10 || result.Condition > 4*float64(p)*condition) {
				t.Errorf("%s: %+v, want a direct solve with a condition number near %g", name, result, condition)
			}
			if levels > 1 {
				continue
			}
			log := dense.ComplexLogDet(blocks.Matrix())
			if d, err := s.LogDet(t.Context()); err != nil || !(cmplx.Abs(cmplx.Exp(complex(d.LogAbs, d.Phase)-log)-1) < 1e-6) {
				t.Errorf("%s: the determinant is %+v, %v; want exp%v", name, d, err, log)
			}
		}
	}
}

// colouredChannels returns the sample autocorrelation of mixed autoregressive signals.
func colouredChannels(n, p int) dense.Blocks {
	rng, signals := solvetest.Seeded(1), make([][]float64, p)
	for c := range signals {
		signals[c] = dense.Random(rng, 2*p*n)
		for i := 2; i < len(signals[c]); i++ {
			signals[c][i] += 0.95*signals[c][i-1] + signals[c/2][i-2]*float64(min(c, 1))/2
		}
	}
	return dense.BlocksFromOffsets([]int{n}, p, func(offset []float64, row, column int) complex128 {
		k, length := int(offset[0]), len(signals[0])
		return complex(floats.Dot(signals[row][max(k, 0):length+min(k, 0)], signals[column][max(-k, 0):length-max(k, 0)]), 0)
	})
}

// dipoles returns the matrix of the discrete dipole approximation, for a cube of refractive index 1.5 and
// a wave number k in units of the spacing.
func dipoles(side int, k float64) dense.Blocks {
	return dense.BlocksFromOffsets([]int{side, side, side}, 3, func(offset []float64, row, column int) complex128 {
		r, same := floats.Norm(offset, 2), float64(1-min(max(row-column, column-row), 1))
		if r == 0 {
			return complex(same*4*math.Pi/3*(2.25+2)/(2.25-1), -same*2*k*k*k/3)
		}
		along := offset[row] * offset[column] / (r * r)
		return cmplx.Rect(1/r, k*r) * (complex(k*k*(along-same), 0) + complex(-1/(r*r), k/r)*complex(3*along-same, 0))
	})
}

func TestBlocksAboveTheDenseFallback(t *testing.T) {
	n, side := 1100, 32
	if testing.Short() {
		n, side = 150, 8
	}
	rng := solvetest.Seeded(2)
	hollow := dense.RandomBlocks(rng, []int{n}, 4, false)
	clear(hollow.Centre())
	ball := make([]bool, side*side*side/8)
	for i := range ball {
		at, squares := dense.Index([]int{side / 2, side / 2, side / 2}, i), 0
		for _, k := range at {
			squares += (4*k + 2 - side) * (4*k + 2 - side)
		}
		ball[i] = squares < side*side
	}
	for name, c := range map[string]struct {
		blocks dense.Blocks
		keep   []bool
	}{
		"coloured channels":    {blocks: colouredChannels(n, 4)},
		"a zero central block": {blocks: hollow},
		"dipoles":              {blocks: dipoles(side, 0.3)},
		"static dipoles":       {dipoles(side/2, 0), ball},
	} {
		p := c.blocks.P
		b := dense.RandomEntries(rng, p*dense.Points(c.blocks.Shape), false)
		x := make([]complex128, len(b))
		result, err := blockSolver(t, c.blocks, c.keep, tausolve.Options{}).SolveComplex(t.Context(), x, b)
		if t.Log(name, result); err != nil || result.Method == krylov.DenseLU {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
		for range 12 {
			if i := rng.IntN(len(b)); c.keep == nil || c.keep[i/p] {
				if miss := cmplx.Abs(dense.MulComplex([][]complex128{c.blocks.Row(i)}, x)[0] - b[i]); !(miss < 1e-6) {
					t.Errorf("%s: row %d is out by %g", name, i, miss)
				}
			}
		}
	}
}

// The circulant of a block circulant is the matrix itself.
func TestStrangsBlockCirculantIsExactOnACirculant(t *testing.T) {
	rng := solvetest.Seeded(3)
	for _, isComplex := range []bool{false, true} {
		period := dense.RandomEntries(rng, 5*7*9, isComplex)
		blocks := dense.BlocksFromOffsets([]int{5, 7}, 3, func(k []float64, row, column int) complex128 {
			return period[((int(k[0])+5)%5*7+(int(k[1])+7)%7)*9+3*row+column]
		})
		s := blockSolver(t, blocks, nil, tausolve.Options{Method: krylov.GMRES, Preconditioner: precond.Strang})
		x, b := make([]complex128, 105), dense.RandomEntries(rng, 105, isComplex)
		var result tausolve.Result
		count := testkit.Allocations(func() {
			clear(x)
			result = testkit.Must(s.SolveComplex(t.Context(), x, b))
		})
		if result.Iterations != 1 || count > 0 {
			t.Errorf("got %+v, with %v allocations", result, count)
		}
	}
}

func TestWhatBlocksCannotHaveIsRefused(t *testing.T) {
	a := testkit.Must(multilevel.NewFromBlocks([]int{3, 3, 2, 2}, dense.Random(solvetest.Seeded(4), 36)))
	for want, options := range map[string]tausolve.Options{
		"not for a matrix of blocks": {Preconditioner: precond.Tau},
		"as MINRES needs":            {Method: krylov.MINRES},
		"one level":                  {Method: krylov.Direct},
		"no square root":             {Preconditioner: precond.Chan, Side: krylov.Split},
	} {
		if _, err := tausolve.NewSolver(a, options); !solvetest.Mentions(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	singular := dense.BlocksFromOffsets([]int{600}, 4, func(k []float64, _, _ int) complex128 { return complex(math.Exp(-math.Abs(k[0])), 0) })
	s := blockSolver(t, singular, nil, tausolve.Options{})
	if _, err := s.SolveComplex(t.Context(), make([]complex128, 2400), dense.RandomEntries(solvetest.Seeded(5), 2400, false)); !solvetest.Mentions(err, "singular") {
		t.Errorf("four copies of one channel gave %v", err)
	}
}
