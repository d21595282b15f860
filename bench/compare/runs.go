package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
)

// The files in bench/runs. The mean is of those that leave the constant box.
var (
	offBoxRuns = []string{"medium", "seasons", "disc", "reaction", "onesided"}
	boxRuns    = []string{"box", "line", "plane", "plume", "moving"}
)

// A wholeRun is what the command did with a problem file.
type wholeRun struct {
	Iterations int `json:"iterations"`
	seconds    []float64
	u          []float64
}

func (r *wholeRun) median() float64 { return slices.Sorted(slices.Values(r.seconds))[len(r.seconds)/2] }

// runs times the command from start to exit, in turn with that of an earlier commit, to catch a loss of speed. It
// must be called at the top of a clone that has that commit.
func (c *comparer) runs() error {
	folder, err := os.MkdirTemp("", "compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	const script = `mkdir "$1/source" && git archive --output "$1/source.tar" "$2" &&
		tar -xf "$1/source.tar" -C "$1/source" && go build -C "$1/source" -o "$1/release" ./cmd/tausolve &&
		go build -o "$1/ours" ./cmd/tausolve`
	if output, err := exec.Command("sh", "-c", script, "sh", folder, c.commit).CombinedOutput(); err != nil {
		return fmt.Errorf("building the commands: %w: %s", err, output)
	}
	fmt.Printf("Whole runs on %d threads, beside commit %s\n", c.threads, c.commit)
	fmt.Printf("%-8s %10s %10s %9s %9s %6s %11s\n", "file", "its", "its then", "seconds", "then", "ratio", "difference")
	mean, count := 1.0, 0
	for _, name := range c.chosen(slices.Concat(offBoxRuns, boxRuns)...) {
		ratio, err := c.compareRuns(folder, name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if slices.Contains(offBoxRuns, name) {
			mean, count = mean*ratio, count+1
		}
	}
	if count == len(offBoxRuns) {
		fmt.Printf("geometric mean of %v: %.3f\n", offBoxRuns, math.Pow(mean, 1/float64(count)))
	}
	return nil
}

// compareRuns prints the row of one file, and returns the ratio of the times.
func (c *comparer) compareRuns(folder, name string) (ratio float64, err error) {
	var ours, release wholeRun
	for range c.rounds {
		if err := c.timeRun(&ours, filepath.Join(folder, "ours"), name); err != nil {
			return 0, err
		}
		if err := c.timeRun(&release, filepath.Join(folder, "release"), name); err != nil {
			return 0, err
		}
	}
	difference := floats.Distance(ours.u, release.u, math.Inf(1)) / floats.Norm(release.u, math.Inf(1))
	ratio = ours.median() / release.median()
	fmt.Printf("%-8s %10d %10d %9.3f %9.3f %6.3f %11.1e\n",
		name, ours.Iterations, release.Iterations, ours.median(), release.median(), ratio, difference)
	if !(difference <= 1e-7) {
		return 0, fmt.Errorf("the results differ by %.2g of the largest value", difference)
	}
	return ratio, nil
}

func (c *comparer) timeRun(r *wholeRun, binary, name string) error {
	out := binary + ".npy"
	command := exec.Command(binary, "run", filepath.Join("bench", "runs", name+".toml"),
		"--json", "--out", out, "--threads", strconv.Itoa(c.threads))
	if help, _ := exec.Command(binary, "run", "--help").Output(); bytes.Contains(help, []byte("--no-estimate")) {
		command.Args = append(command.Args, "--no-estimate")
	}
	command.Stderr = os.Stderr
	start := time.Now()
	report, err := command.Output()
	if err != nil {
		return err
	}
	r.seconds = append(r.seconds, time.Since(start).Seconds())
	if err := json.Unmarshal(report, r); err != nil {
		return err
	}
	u, err := arrayfile.Read(out)
	r.u = u.Data
	return err
}
