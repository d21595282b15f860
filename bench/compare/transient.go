package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
)

// l1Steps is the number that peer_l1.py takes.
const l1Steps = 500

// exponential times runs with constant coefficients beside peer_expm.py, which is exact.
func (c *comparer) exponential() error {
	return c.besideScript("peer_expm.py", []string{"spill2", "spill3"}, func(_, exact string) []string {
		return []string{exact}
	})
}

// caputo times a Caputo derivative beside the L1 scheme.
func (c *comparer) caputo() error {
	return c.besideScript("peer_l1.py", []string{"subdiffusion"}, func(peer, exact string) []string {
		return []string{strconv.Itoa(l1Steps), peer, exact}
	})
}

// besideScript prints a row for each file in bench/runs. Like the script's, our seconds cover planning and solving.
// The last column is the whole command, with its error estimate and its output.
func (c *comparer) besideScript(script string, names []string, arguments func(peer, exact string) []string) error {
	folder, err := os.MkdirTemp("", "compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	binary := filepath.Join(folder, "tausolve")
	if output, err := exec.Command("go", "build", "-o", binary, "./cmd/tausolve").CombinedOutput(); err != nil {
		return fmt.Errorf("building the command: %w: %s", err, output)
	}
	ours, peer, exact := binary+".npy", filepath.Join(folder, "peer.npy"), filepath.Join(folder, "exact.npy")
	fmt.Printf("Beside %s on %d threads\n%-13s %9s %9s %9s %9s %9s %9s\n", script, c.threads,
		"file", "error", "peer's", "seconds", "peer's", "peer/ours", "command")
	for _, name := range c.chosen(names...) {
		file := filepath.Join("bench", "runs", name+".toml")
		var solving, command, peers wholeRun
		for range c.rounds {
			start := time.Now()
			report, err := c.output(binary, "run", file, "--json", "--out", ours, "--threads", strconv.Itoa(c.threads))
			command.seconds = append(command.seconds, time.Since(start).Seconds())
			var took struct {
				Seconds float64 `json:"seconds"`
				Setup   float64 `json:"setup_seconds"`
			}
			if err != nil || json.Unmarshal(report, &took) != nil {
				return fmt.Errorf("%s printed %q: %w", name, report, err)
			}
			line, err := c.output(c.python, slices.Concat([]string{filepath.Join(c.scripts, script), file},
				arguments(peer, exact))...)
			seconds, malformed := strconv.ParseFloat(strings.TrimSpace(string(line)), 64)
			if err != nil || malformed != nil {
				return fmt.Errorf("%s printed %q: %w", script, line, err)
			}
			solving.seconds, peers.seconds = append(solving.seconds, took.Setup+took.Seconds), append(peers.seconds, seconds)
		}
		ourError, peerError := largestError(ours, exact), 0.0
		if slices.Contains(arguments(peer, exact), peer) {
			peerError = largestError(peer, exact)
		}
		fmt.Printf("%-13s %9.1e %9.1e %9.4f %9.4f %9.1f %9.4f\n", name, ourError, peerError,
			solving.median(), peers.median(), peers.median()/solving.median(), command.median())
		if !(ourError <= max(peerError, 1e-5)) {
			return fmt.Errorf("%s: our error is too large to compare the times", name)
		}
	}
	return nil
}

func (c *comparer) output(binary string, arguments ...string) ([]byte, error) {
	command := exec.Command(binary, arguments...)
	command.Env, command.Stderr = append(os.Environ(), fmt.Sprint("OPENBLAS_NUM_THREADS=", c.threads)), os.Stderr
	return command.Output()
}

// largestError is relative to the largest exact value, and NaN if the files cannot be compared.
func largestError(path, exactPath string) float64 {
	u, err := arrayfile.Read(path)
	exact, exactErr := arrayfile.Read(exactPath)
	if err != nil || exactErr != nil || len(u.Data) != len(exact.Data) {
		return math.NaN()
	}
	return floats.Distance(u.Data, exact.Data, math.Inf(1)) / floats.Norm(exact.Data, math.Inf(1))
}
