package main

import (
	"math"
	"strings"
	"testing"
)

// halfOrder has the solution exp(t)·erfc(√t)·sin πx on its grid.
const halfOrder = `end_time = 2
accuracy = 1e-6
steps = 8
initial = "sin(pi*x)"
probe = [{ at = [0.5] }]
axis = [{ range = [0, 1], points = 31, alpha = 2, d_plus = "3/(64*sin(pi/64))^2" }]
[[time_derivative]]
order = 0.5
coefficient = 3`

func TestACaputoRunResumesWithItsMemory(t *testing.T) {
	var want []float64
	for step := range 9 {
		time := float64(step) / 4
		want = append(want, time, math.Exp(time)*math.Erfc(math.Sqrt(time)))
	}
	for text, allowed := range map[string]float64{halfOrder: 1e-5, strings.Replace(halfOrder, "accuracy = 1e-6", "", 1): 0.06} {
		inDirectory(t, "p.toml", text, "other.toml", strings.Replace(text, "0.5\n", "0.6\n", 1))
		// The two runs differ only by the errors of their solves, which are rough under an accuracy.
		for run, agreement := range map[string]float64{"run p.toml --no-estimate --tol rounding": 1e-12, "run p.toml --no-estimate": 1e-6} {
			command(t, run+" --out whole.npy --probes whole.csv").succeeds()
			command(t, run+" --out u.npy --every 3").succeeds() // whose last checkpoint is at step 6
			if format := readFile(t, "u.checkpoint")[8]; format != 3 {
				t.Errorf("the checkpoint has format %d", format)
			}
			command(t, "run other.toml --resume u.checkpoint").fails(2, "another problem")
			command(t, run+" --resume u.checkpoint --out u.npy --probes resumed.csv").succeeds()
			checkClose(t, readArray(t, "u.npy"), readArray(t, "whole.npy"), agreement)
			_, values := readProbes(t, "resumed.csv")
			checkClose(t, values, want, allowed)
		}
	}
}

func TestBadTimeDerivativesAreRefusedAtTheirLine(t *testing.T) {
	for _, c := range [][]string{
		{"order = 0.5", "order = 1.5", "p.toml:8: order of time_derivative 1", "0 < order <= 1"},
		{"order = 0.5", "", "p.toml:7: order of time_derivative 1"},
		{"coefficient = 3", "coefficient = '1 + x'", "p.toml:9: coefficient of time_derivative 1"},
		{"coefficient = 3", "coefficient = 0", "p.toml:9:", "above 0"},
		{"coefficient = 3", "alpha = 2", "p.toml:9:", "belongs to an axis"},
		{"[[time_derivative]]", "[time_derivative]", "p.toml:7:", "double brackets"},
		{"accuracy = 1e-6", "damping = 'on'", "p.toml:2: damping", "never damped"},
		{"end_time = 2\naccuracy = 1e-6\nsteps = 8", "\n\n", "p.toml:7:", "steady"},
	} {
		inDirectory(t, "p.toml", strings.Replace(halfOrder, c[0], c[1], 1))
		command(t, "run p.toml").fails(2, c[2:]...)
	}
}
