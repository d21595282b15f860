package main

import (
	"context"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/gaussian"
)

// hardCovariances holds those that defeat the transforms to the plain Matérn case.
func (c *comparer) hardCovariances() error {
	// With a tiny nugget everywhere, b of white noise makes x so large that rounding leaves a residual of about 10⁻⁸.
	cases := [][3]string{
		{"matern"}, {"smooth", "holes", "-rounding"}, {"rotated", "", "-rounding"}, {"smooth", sixDecades},
	}
	var programs []program
	for _, each := range cases {
		programs = append(programs, c.trial(each[0], square(c.side), "-once", "-variant="+each[1], each[2]))
	}
	r, err := c.alternate(programs...)
	fmt.Printf("At %s, planning included: iterations, residual, seconds, those over the first, and MiB\n", square(c.side))
	for i, each := range r {
		fmt.Printf("%-8s %-8s %4d %8.1e %7.3f %5.1f %6.0f\n", cases[i][0], cases[i][1], each.iterations, each.residual,
			each.seconds, each.seconds/r[0].seconds, each.peakBytes/(1<<20))
	}
	return err
}

// gaussianFields prices a log-determinant and error bars in solves, and a likelihood beside a dense one.
func (c *comparer) gaussianFields() error {
	sides := [2]int{c.side, int(math.Round(float64(c.side) / math.Sqrt(10)))}
	fmt.Printf("At %s with holes: seconds, solves, MiB, and the growth of time and memory from %s\n",
		square(sides[0]), square(sides[1]))
	for _, matrix := range c.chosen("exponential", "matern") {
		var programs []program
		for _, side := range sides {
			for _, method := range []string{"", "logdet", "krige"} {
				programs = append(programs, c.trial(matrix, square(side), "-once", "-variant=holes", "-method="+method))
			}
		}
		r, err := c.alternate(programs...)
		if err != nil {
			return err
		}
		for i, name := range []string{"solve", fmt.Sprintf("logdet ± %.2g", r[1].residual), "krige"} {
			fmt.Printf("%-12s %-16s %7.3f %5.1f %6.0f %5.1f %5.1f\n", matrix, name, r[i].seconds, r[i].seconds/r[0].seconds,
				r[i].peakBytes/(1<<20), r[i].seconds/r[i+3].seconds, r[i].peakBytes/r[i+3].peakBytes)
		}
	}
	return nil
}

func (c *comparer) likelihood() error {
	shape := square(c.side / 4)
	r, err := c.beside(program{"peer_cholesky.py", c.threads}, "matern", shape, 1,
		c.trial("matern", shape, "-once"), c.trial("matern", shape, "-once", "-method=logdet"))
	if err == nil {
		ours := r[0].seconds + r[1].seconds
		fmt.Printf("A Matérn likelihood at %s: %.3f s, to ± %.2g. Dense Cholesky takes %.1f s, or %.0f times that\n",
			shape, ours, r[1].residual, r[2].seconds, r[2].seconds/ours)
	}
	return err
}

// statistics times a log-determinant or kriging, and gives its standard error as the residual.
func (t *trial) statistics(krige bool) (r reading, err error) {
	ctx, options := context.Background(), gaussian.Options{Threads: t.options.Threads}
	t.t.Data[0] -= nugget // which kriging needs apart. It is the first of the lags
	err = t.repeat(&r, func() error {
		a, err := t.realMatrix()
		if err == nil {
			a, err = a.WithDiagonal(nugget)
		}
		switch {
		case err != nil:
		case krige:
			_, err = gaussian.Krige(ctx, a, t.b.Data, options)
		default:
			_, r.residual, err = gaussian.EstimateLogDet(ctx, a, options)
		}
		return err
	})
	return r, err
}
