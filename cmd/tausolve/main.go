// Command tausolve solves fractional diffusion problems and Toeplitz systems from files, and
// reproduces the tables and figures of Li and Hon's paper. docs/command.md is its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/krylov"
)

// The exit statuses.
const (
	exitSuccess      = 0
	exitNotConverged = 1
	exitBadInput     = 2
	exitResources    = 3
	exitSignal       = 128 // plus the signal's number
)

// An app is what the subcommands share.
type app struct {
	stdout, stderr io.Writer
	terminal       *os.File // where a progress bar may go, or nil
	job            launcher.Job
}

func main() {
	job, err := launcher.Join()
	if err != nil {
		if job.Rank == 0 {
			fmt.Fprintln(os.Stderr, "tausolve:", err)
		} else {
			time.Sleep(2 * time.Second) // mpirun kills the rest when one fails, perhaps before the first has spoken
		}
		os.Exit(exitBadInput)
	}
	a := &app{stdout: os.Stdout, stderr: os.Stderr, terminal: os.Stderr, job: job}
	if !job.Leads() {
		a.stdout, a.stderr, a.terminal = io.Discard, io.Discard, nil
	}
	status := a.execute(watchSignals(!job.Distributed()), os.Args[1:])
	// A signal may have reached only one process, and only the first can fail to print.
	status = int(job.Max(float64(status)))
	job.Leave()
	os.Exit(status)
}

// execute runs a command line, reports any error, and returns the exit status.
func (a *app) execute(ctx context.Context, args []string) int {
	a.stdout = checkedWriter{Writer: a.stdout}
	root := a.rootCommand()
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if err != nil {
		fmt.Fprintln(a.stderr, "tausolve:", err)
	}
	switch {
	case err == nil:
		return exitSuccess
	case errors.Is(err, atomicfile.ErrWrite), errors.Is(err, krylov.ErrMemory):
		return exitResources
	case errors.Is(err, context.Canceled):
		return exitSignal + signalNumber(ctx)
	case errors.Is(err, krylov.ErrNotConverged), errors.Is(err, errOffReference):
		return exitNotConverged
	}
	return exitBadInput
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "tausolve",
		Short: "Solve fractional diffusion equations and multilevel Toeplitz systems",
		Long: `tausolve solves Toeplitz and multilevel Toeplitz systems, real or complex, and space-fractional
transport equations. It chooses among Li and Hon's Tau-preconditioned MINRES, its relatives and
a superfast direct solve.

Exit status: 0 success; 1 not converged or unstable, a singular matrix, or a bench cell off its reference;
2 bad input; 3 a failed write or too little memory; 128 plus the number of a signal.`,
		Example: `  tausolve run examples/example1.toml --out u.npy --plot u.png
  tausolve solve --col col.txt --row row.txt --rhs b.txt
  tausolve bench table2 --n 511 --method minres-tau`,
		Version:       versionName(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Lookup("threads") == nil { // it only prints
				return nil
			}
			return a.job.Agree(memory.FitCaps())
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, cmd.CommandPath())
	})
	root.AddCommand(a.runCommand(), a.solveCommand(), a.benchCommand(), a.spectrumCommand(), a.versionCommand())
	checkBuiltInCommands(root)
	return root
}

// checkBuiltInCommands makes an unknown shell or help topic an error. Left alone, cobra prints help
// and succeeds, and that text would be saved as the completion script.
func checkBuiltInCommands(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "completion":
			cmd.Args = cobra.ArbitraryArgs
			cmd.RunE = func(*cobra.Command, []string) error {
				return errors.New("completion takes one of bash, zsh, fish, powershell")
			}
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				_, _, err := root.Find(args)
				return err
			}
		}
	}
}

// refuseMPI stops a subcommand that cannot share its work.
func (a *app) refuseMPI(cmd *cobra.Command, _ []string) error {
	if a.job.Distributed() {
		return fmt.Errorf("an MPI run does not support \"%s\"; only \"tausolve run\" uses several processes",
			cmd.CommandPath())
	}
	return nil
}

// A checkedWriter makes a failure of standard output count as a failed write.
type checkedWriter struct{ io.Writer }

func (w checkedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		err = fmt.Errorf("%w the results: %w", atomicfile.ErrWrite, err)
	}
	return n, err
}
