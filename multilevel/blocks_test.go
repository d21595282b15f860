package multilevel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/multilevel"
)

func TestProductsWithBlocksAgainstDenseMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(27, 1))
	shapes := [][]int{{1}, {2}, {37}, {1, 9}, {9, 1}, {5, 7}, {3, 33}, {17, 2}, {3, 4, 5}, {4, 1, 3}, {1, 1, 1}}
	for trial := range 3 * len(shapes) {
		shape, p := shapes[trial%len(shapes)], 1+trial%6
		blocks := dense.RandomBlocks(rng, shape, p, true)
		rows := blocks.Matrix()
		x, got := dense.RandomComplex(rng, len(rows)), make([]complex128, len(rows))
		check := func(name string, product *multilevel.Product, entry func(i, j int) complex128, at func(i, j int) complex128) {
			defer product.Close()
			want := make([]complex128, len(x))
			for i := range x {
				for j, v := range x {
					if want[i] += entry(i, j) * v; at(i, j) != entry(i, j) {
						t.Fatalf("%s on %v with blocks of %d: entry %d, %d is wrong", name, shape, p, i, j)
					}
				}
			}
			if testkit.Check(t, product.ApplyComplex(got, x)); !(dense.RelativeError(got, want) < 1e-13) {
				t.Errorf("%s on %v with blocks of %d: the product is wrong", name, shape, p)
			}
		}
		checkReal := func(name string, a *multilevel.Matrix, entry func(i, j int) float64) {
			check(name, testkit.Must(multilevel.NewProduct(a, multilevel.Options{})),
				func(i, j int) complex128 { return complex(entry(i, j), 0) }, func(i, j int) complex128 { return complex(a.At(i, j), 0) })
		}
		c := testkit.Must(multilevel.NewComplexFromBlocks(blocks.Extents, blocks.Coefficients))
		check("complex", testkit.Must(multilevel.NewComplexProduct(c, multilevel.Options{})), func(i, j int) complex128 { return rows[i][j] }, c.At)
		re, _ := dense.Parts(blocks.Coefficients)
		a := testkit.Must(multilevel.NewFromBlocks(blocks.Extents, re))
		if !slices.Equal(a.Shape(), append(slices.Clone(shape), p)) {
			t.Errorf("the shape is %v on %v with blocks of %d", a.Shape(), shape, p)
		}
		checkReal("real", a, func(i, j int) float64 { return real(rows[i][j]) })
		checkReal("transposed", a.Transpose(), func(i, j int) float64 { return real(rows[j][i]) })

		// The diagonal repeats at each point in every other trial, and the mask is given for whole points.
		diagonal, keep := dense.Random(rng, len(x)), make([]bool, len(x)/p)
		for i := range diagonal {
			if keep[i/p] = i/p%4 != 1; trial%2 == 0 {
				diagonal[i] = diagonal[i%p]
			}
		}
		checkReal("modified", testkit.Must(testkit.Must(a.WithDiagonal(diagonal...)).WithMask(keep)), func(i, j int) float64 {
			switch {
			case !keep[i/p] || !keep[j/p]:
				return 0
			case i == j:
				return real(rows[i][j]) + diagonal[i]
			}
			return real(rows[i][j])
		})
	}
}

func TestBadBlocksAreRefused(t *testing.T) {
	for _, c := range []struct {
		extents []int
		values  []float64
		want    string
	}{
		{[]int{3, 2, 3}, make([]float64, 18), "2×3 in an array of shape [3 2 3]"},
		{[]int{2, 2}, make([]float64, 4), "shape [2 2]"},
		{nil, nil, "shape []"},
		{[]int{4, 2, 2}, make([]float64, 16), "even extent 4"},
		{[]int{3, 2, 2}, make([]float64, 11), "11 values, want 12"},
		{[]int{3, 0, 0}, nil, "0"},
		{[]int{3, -2, -2}, make([]float64, 12), "-2"},
		{[]int{1, 2, 2}, []float64{1, 0, math.NaN(), 1}, "NaN at [0 1 0]"},
	} {
		if _, err := multilevel.NewFromBlocks(c.extents, c.values); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.extents, err, c.want)
		}
	}
}
