// Command compare measures tausolve beside its peers and prints ratios. `make bench-peers` runs it.
//
// Every measurement is a fresh process that reports the best of several solves. The programs of a
// comparison take turns for some rounds, and each figure is the median of its rounds.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
)

type comparer struct {
	self, purego, peer, python, scripts, plot string
	threads, rounds                           int
	matrices, ducc, command, commit           string
	side, length                              int
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	if len(os.Args) > 1 && os.Args[1] == "measure" {
		return measure(os.Args[2:])
	}
	if len(os.Args) > 1 && os.Args[1] == "trial" {
		return runTrial(os.Args[2:])
	}
	var c comparer
	if c.self, err = os.Executable(); err != nil {
		return err
	}
	flag.StringVar(&c.peer, "peer", "bin/peer_fftw", "the C peer; if empty, the default and orders sections leave it out")
	flag.StringVar(&c.purego, "purego", "bin/compare-purego", "this program, built with the purego tag")
	flag.StringVar(&c.command, "command", "bin/tausolve", "the command, for whole runs")
	flag.StringVar(&c.python, "python", "/usr/bin/python3", "a Python that has SciPy")
	flag.StringVar(&c.ducc, "ducc", "", "a Python that has ducc0 and SciPy (default that of -python)")
	flag.StringVar(&c.commit, "commit", "9a0d9e7", "what the runs section compares with")
	flag.StringVar(&c.scripts, "scripts", "bench/peers", "the folder of the SciPy peers")
	flag.StringVar(&c.plot, "plot", "", "draw the sizes or the accuracy section in this PNG or SVG file")
	flag.IntVar(&c.threads, "threads", 2, "threads for every program")
	flag.IntVar(&c.rounds, "rounds", 3, "turns that each program takes")
	flag.StringVar(&c.matrices, "matrices", "", "keep to these matrices, in the sections that have several")
	flag.IntVar(&c.side, "side", 512, "the side of the grid for covariances and complex products")
	flag.IntVar(&c.length, "length", 100_000, "the most unknowns on one level beside SciPy")
	sections := map[string]func() error{"default": c.defaults, "orders": c.orders,
		"accuracy": c.accuracy, "exponential": c.exponential, "caputo": c.caputo,
		"sizes": c.sizes, "builds": c.builds, "threads": c.scaling,
		"memory": c.memory, "shapes": c.shapes, "product": c.product, "levinson": c.levinson, "batch": c.batch,
		"growth": c.growth, "complex": c.complexEntries, "covariances": c.covariances, "choice": c.choice,
		"hard": c.hardCovariances, "gaussian": c.gaussianFields, "likelihood": c.likelihood,
		"large": c.largeCovariance, "runs": c.runs}
	only := flag.String("only",
		"default,orders,sizes,builds,threads,memory,shapes,product,accuracy,exponential,caputo,"+
			"levinson,batch,growth,complex,covariances,hard,gaussian,likelihood,choice,large,runs",
		"the sections to run")
	if flag.Parse(); c.rounds < 1 {
		return errors.New("-rounds must be at least 1")
	}
	c.ducc = cmp.Or(c.ducc, c.python)
	for name := range strings.SplitSeq(*only, ",") {
		section, ok := sections[name]
		if !ok {
			return fmt.Errorf("unknown section %q, want one of %v", name, slices.Sorted(maps.Keys(sections)))
		}
		if err := section(); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

// A reading is the line that a program prints. The peers give only the first three fields.
type reading struct {
	iterations        int
	residual, seconds float64
	cold              float64 // planning plus the first solve
	peakBytes         float64
}

type program []any

func (p program) run() (r reading, err error) {
	words := strings.Fields(fmt.Sprintln(p[1:]...))
	command := exec.Command(fmt.Sprint(p[0]), words...)
	command.Stderr = os.Stderr
	line, err := command.Output()
	if err != nil {
		return r, fmt.Errorf("%v: %w", p, err)
	}
	if n, _ := fmt.Sscan(string(line), &r.iterations, &r.residual, &r.seconds, &r.cold, &r.peakBytes); n < 3 {
		return r, fmt.Errorf("%v printed %q", p, line)
	}
	return r, nil
}

// alternate runs the programs in turn, and returns the median reading of each.
func (c *comparer) alternate(programs ...program) ([]reading, error) {
	readings := make([]reading, len(programs))
	seconds := make([][]float64, len(programs))
	cold := make([][]float64, len(programs))
	for range c.rounds {
		for i, p := range programs {
			r, err := p.run()
			if err != nil {
				return nil, err
			}
			readings[i] = r
			seconds[i] = append(seconds[i], r.seconds)
			cold[i] = append(cold[i], r.cold)
		}
	}
	for i := range readings {
		slices.Sort(seconds[i])
		slices.Sort(cold[i])
		readings[i].seconds = seconds[i][c.rounds/2]
		readings[i].cold = cold[i][c.rounds/2]
	}
	return readings, nil
}
