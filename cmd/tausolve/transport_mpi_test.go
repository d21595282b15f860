//go:build mpi

package main

import (
	"math"
	"strings"
	"testing"
)

func TestRanksMatchOneProcessInTransport(t *testing.T) {
	fromFile := strings.Replace(stream, `"(x == 0) * (t < T/2) * (1 + y)"`, `{ file = "g.npy" }`, 1)
	inDirectory(t, "p.toml", stream, "file.toml", strings.Replace(fromFile, "points = 15", "points = 5", 1))
	writeArray(t, "g.npy", []int{5, 7}, func(i int) float64 { return math.Sin(float64(i)) })
	for path, ranks := range map[string]int{"p.toml": 3, "file.toml": 4} { // the latter leaves a rank no rows
		want := command(t, "run "+path+" --json --out one.npy --probes one.csv").succeeds().record()
		got := mpirun(t, ranks, "run "+path+" --json --out many.npy --probes many.csv --every 6").succeeds().record()
		if got["damped_steps"] != want["damped_steps"] || path == "p.toml" && got["damped_steps"] == nil {
			t.Errorf("%d ranks gave %v, and one process %v", ranks, got, want)
		}
		for _, key := range strings.Fields("error_estimate probe_error_estimate min max integral") {
			if !(math.Abs(got.number(key)-want.number(key)) < 1e-4*math.Abs(want.number(key))+1e-8) {
				t.Errorf("%d ranks gave the %s %v, and one process %v", ranks, key, got[key], want[key])
			}
		}
		mpirun(t, 2, "run "+path+" --resume many.checkpoint --probes resumed.csv").succeeds()
		checkClose(t, readArray(t, "many.npy"), readArray(t, "one.npy"), 1e-7)
		_, one := readProbes(t, "one.csv")
		for _, other := range []string{"many.csv", "resumed.csv"} {
			_, values := readProbes(t, other)
			checkClose(t, values, one, 1e-7)
		}
	}
	want := command(t, "run p.toml --json --refine 2").succeeds().records(2)[1]
	got := mpirun(t, 3, "run p.toml --json --refine 2").succeeds().records(2)[1]
	checkClose(t, []float64{got.number("difference")}, []float64{want.number("difference")}, 1e-4)
}

func TestRanksMatchOneProcessToAnAccuracy(t *testing.T) {
	inDirectory(t, "p.toml", "accuracy = 1e-4\n"+stream)
	want := command(t, "run p.toml --json --out one.npy --probes one.csv").succeeds().record()
	got := mpirun(t, 3, "run p.toml --json --out many.npy --every 6").succeeds().record()
	checkClose(t, []float64{got.number("error_estimate")}, []float64{want.number("error_estimate")}, 0.05)
	checkClose(t, readArray(t, "many.npy"), readArray(t, "one.npy"), 1e-3)
	mpirun(t, 2, "run p.toml --resume many.checkpoint --probes resumed.csv").succeeds()
	_, one := readProbes(t, "one.csv")
	_, resumed := readProbes(t, "resumed.csv")
	checkClose(t, resumed, one, 1e-3)
}

// plate is wide enough for its probe to be followed without forming u.
const plate = `end_time = 1
steps = 8
initial = "exp(-30*((x - 0.4)^2 + (y - 0.5)^2))"
boundary = "(x == 0) * (t < 0.3)"
probe = [{ at = [0.5, 0.45] }]
axis = [{ range = [0, 1], points = 41, alpha = 1.5, d_plus = 0.1 }, { range = [0, 1], points = 35, alpha = 1.8, d_minus = 0.1, ends = "wall" }]
`

func TestRanksMatchOneProcessByTheExponentialAndWithMemory(t *testing.T) {
	const accuracy, memory = "accuracy = 1e-6\n", "time_derivative = [{ order = 0.7 }]"
	for text, allowed := range map[string]float64{accuracy: 1e-10, memory: 1e-6, accuracy + memory: 1e-5} {
		inDirectory(t, "p.toml", plate+text)
		command(t, "run p.toml --no-estimate --out one.npy --probes one.csv").succeeds()
		got := mpirun(t, 3, "run p.toml --no-estimate --json --out many.npy --every 6").succeeds().record()
		if (got["method"] == "exponential") != (text == accuracy) {
			t.Errorf("%q gave %v", text, got)
		}
		mpirun(t, 2, "run p.toml --no-estimate --resume many.checkpoint --out resumed.npy --probes resumed.csv").succeeds()
		checkClose(t, readArray(t, "resumed.npy"), readArray(t, "one.npy"), allowed)
		_, one := readProbes(t, "one.csv")
		_, resumed := readProbes(t, "resumed.csv")
		checkClose(t, resumed, one, allowed)
	}
}

func TestTransportFaultsEndAllRanks(t *testing.T) {
	inDirectory(t, "square.toml", problem("end_time = 2\nsteps = 20\ninitial = 100\nreaction = 'u^2'", 4, 4),
		"isotropic.toml", problem("laplacian.order = 1", 4, 4),
		"face.toml", problem("boundary = 'sqrt(0.9 - x)'", 4, 4),
		"growth.toml", problem("end_time = 2\nsteps = 200\ninitial = 1e250\nreaction = '190*u'", 4, 4))
	mpirun(t, 2, "run square.toml").fails(1, "blows up")
	mpirun(t, 2, "run isotropic.toml").fails(2, "Laplacian")
	mpirun(t, 2, "run face.toml").fails(2, "face.toml:1: boundary")
	mpirun(t, 2, "run growth.toml --out u.npy").fails(1, "blows up", "the last good step")
}

// Only the last rank holds the points that the source reaches.
func TestRanksWarnOfAMissedPulse(t *testing.T) {
	const pulse = "(x > 0.8) * (abs(t - 0.3 - y/100) < 0.001)"
	for _, key := range []string{"source", "boundary"} {
		inDirectory(t, "p.toml", problem("end_time = 1\nsteps = 4\n"+key+" = '"+pulse+"'", 15, 7))
		mpirun(t, 3, "run p.toml --no-estimate").warns(key, "pass over a pulse", "2000 steps")
	}
}
