package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tausolve/tausolve/internal/app/linear"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/app/report"
)

func (a *app) solveCommand() *cobra.Command {
	var flags solverFlags
	config := linear.Config{Progress: a.terminal}
	cmd := &cobra.Command{
		Use:   "solve (--col FILE [--row FILE] | --coeffs FILE | --lags FILE | --blocks FILE) --rhs FILE",
		Short: "Solve a Toeplitz system from array files",
		Long: `Solve Ax = b, where A[i,j] = t[i-j]. Files are .npy, text, or FILE:NAME for a variable in .mat or .npz.

For one level, give the first column, col[k] = t[k], and unless A is symmetric the first row,
row[k] = t[-k]. For a grid of shape (n1, .., nd), give the array t of shape (2n1-1, .., 2nd-1),
with offset 0 at its centre; b then has the grid's shape, or is flat in row-major order.
If t is even along every axis, as a covariance often is, its lags from 0 up will do.

With a p×p block at each offset, t has the shape (2n1-1, .., 2nd-1, p, p), and b (n1, .., nd, p).
For --least-squares the column and the row may differ in length, and t has m+n-1 entries on an axis
where b has m and x has n.

Any of them may be complex. A complex column with no row gives a Hermitian matrix.

Without --out or --json, x is printed.`,
		Example: `  tausolve solve --col col.txt --row row.txt --rhs b.txt
  tausolve solve --coeffs t.npy --rhs b.npy --out x.npy --json
  tausolve solve --coeffs data.mat:t --rhs data.mat:b --out x.mat
  tausolve solve --col col.csv --rhs many.csv --batch columns --out x.csv
  tausolve solve --col autocovariance.txt --rhs series.txt --logdet --tol rounding --json
  tausolve solve --lags covariance.npy --diagonal 0.01 --mask seen.npy --rhs field.npy --out weights.npy
  tausolve solve --col input.txt --row before.txt --rhs output.txt --least-squares --ridge 1e-6`,
		Args:    noArguments,
		PreRunE: a.refuseMPI,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if err := cmp.Or(checkFitFlags(config, cmd), checkSystemFlags(config)); err != nil {
				return err
			}
			if config.Options, err = flags.options(a, cmd); err != nil {
				return err
			}
			if config.Out == "" && config.RHS != "" && !flags.json {
				config.Text = a.stdout
			}
			each := func(line fmt.Stringer) error { return report.Print(a.stdout, flags.json, line) }
			system, err := abandonable(cmd.Context(), func() (*linear.System, error) { return linear.Load(config) })
			if err != nil {
				return err
			}
			return plainInterruption(system.Solve(cmd.Context(), each))
		},
	}
	fileFlag(cmd, &config.Col, "col", "`FILE` with the first column")
	fileFlag(cmd, &config.Row, "row", "`FILE` with the first row (default the column, conjugated)")
	fileFlag(cmd, &config.Coeffs, "coeffs", "`FILE` with the coefficient array of a multilevel matrix")
	fileFlag(cmd, &config.Lags, "lags", "`FILE` with the coefficients at offsets from 0 up, in the grid's shape")
	fileFlag(cmd, &config.Blocks, "blocks", "`FILE` with the coefficient array of a matrix with a block at each offset")
	fileFlag(cmd, &config.Diagonal, "diagonal", "add a number, or a `FILE` of one for each point, to the diagonal")
	fileFlag(cmd, &config.Mask, "mask", "`FILE` that is nonzero where a point takes part; elsewhere x is 0")
	fileFlag(cmd, &config.RHS, "rhs", "`FILE` with the right-hand side")
	fileFlag(cmd, &config.X0, "x0", "`FILE` with the initial guess (default zero)")
	choiceFlag(cmd, (*string)(&config.Batch), "batch", "", "`LAYOUT` of several right-hand sides", string(linear.Rows),
		string(linear.Columns))
	cmd.Flags().BoolVar(&config.LogDet, "logdet", false,
		"report the log-determinant of one level, or of any positive definite matrix; --rhs is then optional")
	cmd.Flags().BoolVar(&config.LeastSquares, "least-squares", false, "minimise |Ax - b|² for a matrix of any shape")
	cmd.Flags().Float64Var(&config.Ridge, "ridge", 0, "with --least-squares, add `λ` times |x|²")
	a.registerReading(cmd, &config.Reading)
	registerOutputs(cmd, &config.Paths)
	flags.register(cmd)
	return cmd
}

func checkFitFlags(c linear.Config, cmd *cobra.Command) error {
	for _, name := range []string{"lags", "blocks", "diagonal", "mask", "x0", "logdet"} {
		if c.LeastSquares && cmd.Flags().Changed(name) {
			return fmt.Errorf("--least-squares cannot go with --%s", name)
		}
	}
	if !c.LeastSquares && cmd.Flags().Changed("ridge") {
		return errors.New("--ridge is for --least-squares; to add to the diagonal of a square system, give --diagonal")
	}
	return nil
}

func checkSystemFlags(c linear.Config) error {
	switch {
	case c.Coeffs != "" && (c.Col != "" || c.Row != ""):
		return errors.New("--coeffs gives the whole matrix, and so cannot go with --col or --row")
	case c.Lags != "" && (c.Col != "" || c.Row != "" || c.Coeffs != ""):
		return errors.New("--lags gives the whole matrix, and so cannot go with --col, --row or --coeffs")
	case c.Blocks != "" && c.Col+c.Row+c.Coeffs+c.Lags != "":
		return errors.New("--blocks gives the whole matrix, and so cannot go with --col, --row, --coeffs or --lags")
	case c.Coeffs+c.Col+c.Lags+c.Blocks == "":
		return errors.New("the matrix is missing: give --col, with --row unless it is symmetric, or --coeffs, --lags " +
			"or --blocks")
	case c.RHS == "" && !c.LogDet:
		return errors.New("the right-hand side is missing: give --rhs")
	case c.RHS == "" && (c.X0 != "" || c.Batch != linear.Single || c.Paths != outputs.Paths{}):
		return errors.New("--x0, --batch, --out and the plots belong to a solve: give --rhs, or --logdet without them")
	}
	return nil
}
