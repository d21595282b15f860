package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/app/plots"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
)

// goal is the error at which times are compared: the largest at the end, relative to the largest |u|.
const goal = 1e-4

// A contender solves one problem with an effort from 0 up, each about halving the error, into a file.
type contender func(effort int, out string) (seconds float64, err error)

// accuracy gives the seconds to an error in time, with steps chosen for an accuracy and with the best number of equal
// ones. On one axis the peer is SciPy's BDF.
func (c *comparer) accuracy() error {
	folder, err := os.MkdirTemp("", "compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	fmt.Printf("Seconds to an error of %g on %d threads, with %d² points or a line\n", goal, c.threads, c.side-1)
	fmt.Printf("%-12s %9s %9s %9s\n", "file", "accuracy", "peer", "ratio")
	var series []plots.Series
	for _, name := range c.chosen("fisher", "allen-cahn", "example1", "moving", "fisher-line") {
		text, err := os.ReadFile(filepath.Join("bench", "accuracy", name+".toml"))
		if err != nil {
			return err
		}
		body := strings.ReplaceAll(string(text), "points = 255", fmt.Sprint("points = ", c.side-1))
		ours := func(effort int, out string) (float64, error) {
			return c.timeFile(fmt.Sprintf("accuracy = %g\n%s", 0.02/math.Exp2(float64(effort)), body), out)
		}
		peerName, peer := "equal steps", func(effort int, out string) (float64, error) {
			return c.timeFile(fmt.Sprintf("steps = %.0f\n%s", 8*math.Exp2(float64(effort)/2), body), out)
		}
		if name == "fisher-line" {
			peerName, peer = "SciPy's BDF", c.scipyBDF
		}
		curves, err := c.race(filepath.Join(folder, "u.npy"), ours, peer)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		curves[0].Name, curves[1].Name, curves[1].Peer = name, "by "+peerName, true
		series = append(series, curves[:]...)
		mine, theirs := timeTo(goal, curves[0]), timeTo(goal, curves[1])
		fmt.Printf("%-12s %9.3f %9.3f %9.2f  %s\n", name, mine, theirs, theirs/mine, peerName)
	}
	return c.draw(fmt.Sprintf("Error in time, on %d threads", c.threads), "seconds", "error", series)
}

// race raises the effort of each contender until it is past the goal, and returns its errors against its times.
// The runs on both sides of the goal are then repeated in turns.
func (c *comparer) race(out string, contenders ...contender) (curves [2]plots.Series, err error) {
	const referenceEffort, mostEffort = 13, 24
	_, err = contenders[0](referenceEffort, out)
	reference, readErr := arrayfile.Read(out)
	if err != nil || readErr != nil {
		return curves, fmt.Errorf("the reference: %w, %w", err, readErr)
	}
	var efforts [2][]int
	for i, solve := range contenders {
		for effort, off := 0, 1.0; off > goal; effort++ {
			seconds, err := solve(effort, out)
			if err != nil && len(efforts[i]) == 0 && effort < mostEffort {
				continue // a few equal steps can fail
			}
			u, readErr := arrayfile.Read(out)
			if err != nil || readErr != nil || effort == mostEffort {
				return curves, fmt.Errorf("effort %d does not reach the goal: %w, %w", effort, err, readErr)
			}
			off = floats.Distance(u.Data, reference.Data, math.Inf(1)) / floats.Norm(reference.Data, math.Inf(1))
			efforts[i] = append(efforts[i], effort)
			curves[i].X, curves[i].Y = append(curves[i].X, seconds), append(curves[i].Y, off)
		}
	}
	var times [2][2][]float64
	for range c.rounds {
		for i, solve := range contenders {
			for back := range min(2, len(efforts[i])) {
				at := len(efforts[i]) - 1 - back
				seconds, err := solve(efforts[i][at], out)
				if err != nil {
					return curves, err
				}
				times[i][back] = append(times[i][back], seconds)
				curves[i].X[at] = slices.Sorted(slices.Values(times[i][back]))[len(times[i][back])/2]
			}
		}
	}
	return curves, nil
}

// timeTo interpolates between the last two points of a curve, on logarithmic axes.
func timeTo(off float64, curve plots.Series) float64 {
	last := len(curve.X) - 1
	if last == 0 {
		return curve.X[0]
	}
	fraction := math.Log(off/curve.Y[last]) / math.Log(curve.Y[last-1]/curve.Y[last])
	return curve.X[last] * math.Pow(curve.X[last-1]/curve.X[last], fraction)
}

// timeFile times the command on a problem, from its start to its exit.
func (c *comparer) timeFile(problem, out string) (float64, error) {
	if err := os.WriteFile(out+".toml", []byte(problem), 0o600); err != nil {
		return 0, err
	}
	start := time.Now()
	output, err := exec.Command(c.command, "run", out+".toml", "--no-estimate", "--out", out,
		"--threads", fmt.Sprint(c.threads)).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("%w: %s", err, output)
	}
	return time.Since(start).Seconds(), nil
}

func (c *comparer) scipyBDF(effort int, out string) (seconds float64, err error) {
	tolerance := fmt.Sprint(1e-4 / math.Exp2(float64(effort)))
	output, err := exec.Command(c.python, filepath.Join(c.scripts, "peer_bdf.py"), tolerance, out).Output()
	if err == nil {
		_, err = fmt.Sscan(string(output), &seconds)
	}
	return seconds, err
}
