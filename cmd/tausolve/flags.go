package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/app/outputs"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/kernel/workers"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

const automatic = "auto"

var (
	methodNames = []string{
		automatic, string(krylov.MINRES), string(krylov.GMRES), string(krylov.CG), string(krylov.Direct),
	}
	preconditionerNames = append([]string{automatic}, preconditioner.Names(0)...)
)

// computeFlags are those of every subcommand that computes.
type computeFlags struct {
	threads int
	json    bool
}

func (f *computeFlags) register(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().IntVar(&f.threads, "threads", 0, "use at most `N` threads (default all cores)")
	cmd.Flags().BoolVar(&f.json, "json", false, "print results as JSON, one object a line")
}

// threadLimit returns the number of threads that each process may use.
func (f *computeFlags) threadLimit(a *app) (int, error) {
	if f.threads < 0 || f.threads > workers.MaxThreads {
		return 0, fmt.Errorf("--threads is %d, want 1 to %d, or 0 for all cores", f.threads, workers.MaxThreads)
	}
	return cmp.Or(f.threads, min(a.job.DefaultThreads(), workers.MaxThreads)), nil
}

// solverFlags are those that run and solve share.
type solverFlags struct {
	computeFlags
	tolerance              string
	maxIterations, restart int
	method, precond        string
	kernels                tausolve.Kernels
}

func (f *solverFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.tolerance, "tol", fmt.Sprint(krylov.DefaultTolerance),
		"bound `TOL` on the true relative residual |b - Ax|/|b|, or rounding for all the digits there are")
	flags.IntVar(&f.maxIterations, "max-iter", 0,
		"stop a solve after `N` iterations (default 1000, and more while it converges steadily)")
	methodFlag(cmd, &f.method)
	choiceFlag(cmd, &f.precond, "precond", automatic, "`NAME` of the preconditioner", preconditionerNames...)
	flags.IntVar(&f.restart, "restart", 0, "restart GMRES every `N` iterations (default 30)")
	kernelsFlag(cmd, &f.kernels)
	f.computeFlags.register(cmd)
}

// methodFlag takes a method alone, or joined to a preconditioner as bench takes it.
func methodFlag(cmd *cobra.Command, value *string) {
	*value = automatic
	list := strings.Join(methodNames, ", ")
	cmd.Flags().Var(checkedString{value: value, check: func(choice string) error {
		method, kind, joined := strings.Cut(choice, "-")
		switch {
		case !slices.Contains(methodNames, method):
			return fmt.Errorf("want one of %s, or a pair such as minres-tau", list)
		case joined && !slices.Contains(preconditionerNames, kind):
			return preconditioner.Check(precond.Kind(kind))
		}
		return nil
	}}, "method", "`NAME` of the method: "+list+"; or a pair such as minres-tau")
	_ = cmd.RegisterFlagCompletionFunc("method",
		cobra.FixedCompletions(methodNames, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func kernelsFlag(cmd *cobra.Command, kernels *tausolve.Kernels) {
	choiceFlag(cmd, (*string)(kernels), "kernels", automatic, "`NAME` of the code that runs the transforms",
		automatic, string(tausolve.FFTW))
}

// chosenKernels turns the value of --kernels into the library's option.
func chosenKernels(flag tausolve.Kernels) tausolve.Kernels {
	if flag == automatic {
		return ""
	}
	return flag
}

// options refuses the zeros that the library would take for its defaults.
func (f *solverFlags) options(a *app, cmd *cobra.Command) (o tausolve.Options, err error) {
	if o.ToRounding = f.tolerance == "rounding"; !o.ToRounding {
		if o.Tolerance, err = strconv.ParseFloat(f.tolerance, 64); err != nil || !(o.Tolerance > 0 && o.Tolerance < 1) {
			return o, fmt.Errorf("--tol is %q, want a number between 0 and 1, or rounding", f.tolerance)
		}
	}
	o.MaxIterations = f.maxIterations
	o.Restart = f.restart
	o.Kernels = chosenKernels(f.kernels)
	method, kind, joined := strings.Cut(f.method, "-")
	if !joined {
		kind = f.precond
	} else if f.precond != automatic && f.precond != kind {
		return o, fmt.Errorf("--method %s names a preconditioner, and so cannot go with --precond %s", f.method, f.precond)
	}
	if method != automatic {
		o.Method = krylov.Method(method)
	}
	if o.Method != "" && o.Method != krylov.GMRES && cmd.Flags().Changed("restart") {
		return o, fmt.Errorf("--restart is for GMRES, and cannot go with --method %s", o.Method)
	}
	if kind != automatic {
		o.Preconditioner = precond.Kind(kind)
	}
	o.Threads, err = f.threadLimit(a)
	return o, cmp.Or(err, requirePositive(cmd, "max-iter", "restart"), planner.Check(o))
}

// requirePositive checks the integer flags that were given.
func requirePositive(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if n, _ := cmd.Flags().GetInt(name); n < 1 && cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s is %d, want at least 1", name, n)
		}
	}
	return nil
}

// registerReading adds the flags that settle a text file with two readings, and prints the warnings about them.
func (a *app) registerReading(cmd *cobra.Command, reading *arrayfile.Options) {
	choiceFlag(cmd, (*string)(&reading.Header), "header", automatic,
		"`WHETHER` a first line of text that could be values is a header",
		automatic, string(arrayfile.HeaderYes), string(arrayfile.HeaderNo))
	choiceFlag(cmd, (*string)(&reading.Decimal), "decimal", automatic, "decimal `MARK` of text such as 7,5",
		automatic, string(arrayfile.DecimalPoint), string(arrayfile.DecimalComma))
	reading.Warn = func(message string) { fmt.Fprintln(a.stderr, "tausolve: warning:", message) }
}

func registerOutputs(cmd *cobra.Command, paths *outputs.Paths) {
	fileFlag(cmd, &paths.Out, "out", "write the solution to `FILE`: .mat, .npy, .csv, .txt or .vti")
	fileFlag(cmd, &paths.Plot, "plot", "draw the solution in `FILE`: .pdf, .png or .svg")
	fileFlag(cmd, &paths.PlotResiduals, "plot-residuals",
		"draw the residual history of the longest solve in `FILE`: .pdf, .png or .svg")
}

// A checkedString is a flag that refuses a value as it is parsed.
type checkedString struct {
	value *string
	check func(string) error
}

func (s checkedString) String() string { return *s.value }
func (checkedString) Type() string     { return "string" }

func (s checkedString) Set(value string) error {
	err := s.check(value) // which may look at the value that this one replaces
	*s.value = value
	return err
}

// fileFlag refuses an empty name, which is usually an unset shell variable and would mean no file.
// It also refuses a second name, which would silently displace the first, except for --resume:
// an interrupted run advises repeating the command with it.
func fileFlag(cmd *cobra.Command, value *string, name, usage string) {
	cmd.Flags().Var(checkedString{value: value, check: func(path string) error {
		switch {
		case path == "":
			return errors.New("the file name is empty")
		case *value != "" && *value != path && name != "resume":
			return errors.New("it takes one file, and was given twice")
		}
		return nil
	}}, name, usage)
}

// choiceFlag takes one of a few words, and offers them for completion.
func choiceFlag(cmd *cobra.Command, value *string, name, initial, usage string, choices ...string) {
	*value = initial
	list := strings.Join(choices, ", ")
	cmd.Flags().Var(checkedString{value: value, check: func(choice string) error {
		if !slices.Contains(choices, choice) {
			return fmt.Errorf("want one of %s", list)
		}
		return nil
	}}, name, usage+": "+list)
	_ = cmd.RegisterFlagCompletionFunc(name,
		cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// parseAlpha reads the orders of the two axes.
func parseAlpha(text string) (alpha [2]float64, err error) {
	parts := strings.Split(text, ",")
	if len(parts) != len(alpha) {
		return alpha, fmt.Errorf("--alpha is %q, want one pair such as 1.5,1.5", text)
	}
	for i, part := range parts {
		if alpha[i], err = strconv.ParseFloat(strings.TrimSpace(part), 64); err != nil || !(alpha[i] > 1 && alpha[i] <= 2) {
			return alpha, fmt.Errorf("--alpha has %q, want a number above 1 and at most 2", part)
		}
	}
	return alpha, nil
}

// oneArgument is a check of the positional arguments that says what is wanted.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, but got %d; see \"%s --help\"", cmd.Name(), what, len(args),
				cmd.CommandPath())
		}
		return nil
	}
}

// noArguments is likewise for subcommands that take only flags.
func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes only flags, but got %q; see \"%s --help\"", cmd.Name(), args[0], cmd.CommandPath())
	}
	return nil
}
