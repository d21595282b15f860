package main

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tausolve/tausolve/internal/app/report"
	"github.com/tausolve/tausolve/internal/app/run"
)

func (a *app) runCommand() *cobra.Command {
	var flags solverFlags
	var settings []string
	var grids int
	config := run.Config{Job: a.job, Progress: a.terminal}
	config.Warn = func(warning error) { fmt.Fprintln(a.stderr, "tausolve: warning:", warning) }
	cmd := &cobra.Command{
		Use:   "run PROBLEM.toml",
		Short: "Solve the transport problem in a TOML file",
		Long: `Solve a transient or steady fractional diffusion problem in any number of dimensions, with
flow, tempering, a reaction, boundary values and the fractional Laplacian if they are wanted.

A problem file looks like this:

  end_time = 1.0     # leave out end_time and accuracy for the steady problem
  accuracy = 1e-4    # in time; the solver chooses its steps
  source = "sin(pi*x) * exp(-t)"

  [[axis]]           # one for each dimension
  range = [0, 1]
  points = 255
  alpha = 1.5
  d_plus = 1
  d_minus = 0.5

Ctrl-C, SIGTERM or a lost terminal saves the last finished step in a checkpoint, from which
--resume goes on.`,
		Example: `  tausolve run examples/example1.toml --out u.npy --plot u.png
  tausolve run examples/tracer.toml --set order=1.8 --probes wells.csv --plot tracer.pdf
  tausolve run examples/laplacian-disc.toml --refine 3
  tausolve run examples/plume-3d.toml --out plume.vti --every 4
  tausolve run examples/plume-3d.toml --out plume.vti --resume plume.checkpoint
  mpirun -np 4 tausolve-mpi run examples/plume-3d.toml --out plume.npy`,
		Args:              oneArgument("the problem file"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			config.Problem = args[0]
			config.Options, err = flags.options(a, cmd)
			if !cmd.Flags().Changed("tol") {
				config.Options.Tolerance = 0 // which an accuracy may then loosen
			}
			if config.CheckpointInterval < 0 {
				err = fmt.Errorf("--checkpoint-interval is %v, want a positive time, or 0 for none", config.CheckpointInterval)
			}
			if err = cmp.Or(err, requirePositive(cmd, "every", "refine")); err != nil {
				return err
			}
			if config.Set, err = parseSettings(settings); err != nil {
				return err
			}
			if grids > 0 {
				return run.Refine(cmd.Context(), config, grids, func(level *run.Level) error {
					return report.Print(a.stdout, flags.json, level)
				})
			}
			summary, err := run.Run(cmd.Context(), config)
			if summary == nil {
				return err
			}
			return cmp.Or(report.Print(a.stdout, flags.json, summary), err)
		},
	}
	cmd.Flags().StringArrayVar(&settings, "set", nil, "override a parameter, as `NAME=VALUE`; may be repeated")
	registerOutputs(cmd, &config.Paths)
	fileFlag(cmd, &config.Probes, "probes", "write u at each probe against time to `FILE`, as CSV")
	cmd.Flags().IntVar(&grids, "refine", 0,
		"solve on `K` grids, halving the spacing and tightening the steps, and print errors and orders")
	cmd.Flags().IntVar(&config.Every, "every", 0, "write a snapshot named after --out, and a checkpoint, every `K` steps")
	cmd.Flags().BoolVar(&config.NoEstimate, "no-estimate", false, "skip the coarser run that estimates the error")
	fileFlag(cmd, &config.Resume, "resume", "go on from `CHECKPOINT`")
	fileFlag(cmd, &config.Checkpoint, "checkpoint",
		"save checkpoints in `FILE` (default --out or the problem file, ending in .checkpoint)")
	cmd.Flags().DurationVar(&config.CheckpointInterval, "checkpoint-interval", time.Minute,
		"`TIME` between periodic checkpoints, or 0 for none")
	a.registerReading(cmd, &config.Reading)
	flags.register(cmd)
	return cmd
}

// parseSettings reads the values of --set, of which a later one overrides an earlier.
func parseSettings(settings []string) (map[string]string, error) {
	values := map[string]string{}
	for _, setting := range settings {
		name, value, found := strings.Cut(setting, "=")
		if name = strings.TrimSpace(name); !found || name == "" {
			return nil, fmt.Errorf("--set is %q, want NAME=VALUE", setting)
		}
		values[name] = value
	}
	return values, nil
}
