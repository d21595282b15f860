//go:build mpi

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tausolve/tausolve/internal/testkit"
)

// launch starts mpirun on a line in which the word tausolve stands for the command.
func launch(t *testing.T, line string) *process {
	t.Helper()
	args := strings.Fields("--allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo " +
		"--mca mpi_yield_when_idle 1 --mca odls_base_sigkill_timeout 0 " + line)
	for i, arg := range args {
		if arg == "tausolve" {
			args[i] = testBinary
		}
	}
	return start(t, nil, "mpirun", args...)
}

func mpirun(t *testing.T, ranks int, line string) outcome {
	t.Helper()
	return launch(t, fmt.Sprintf("-np %d tausolve %s", ranks, line)).wait()
}

func TestRanksMatchOneProcess(t *testing.T) {
	keys := transient(4) + "\ninitial = { file = \"u0.npy\" }\nexact = \"x*y\""
	for _, c := range []struct {
		name, keys, flags string
		shape, ranks      []int
	}{
		{"uneven slabs", keys, "--method gmres --precond tau-abs --no-estimate", []int{31, 22}, []int{1, 2, 3, 4}},
		{"the default", keys, "", []int{31, 22}, []int{3}},
		{"a rank with no rows", keys, "--method gmres --precond tau", []int{5, 6, 7}, []int{2, 3, 4}},
		{"a domain and a reaction", keys + "\ndomain = \"x < y + 0.3\"\nreaction = \"-u^3\"", "--precond tau-local", []int{31, 22}, []int{3}},
		{"steady with fewer rows than ranks", "source = { file = \"u0.npy\" }\nexact = 0", "--precond tau", []int{2, 9}, []int{4}},
	} {
		t.Run(c.name, func(t *testing.T) {
			inDirectory(t, "p.toml", problem(c.keys, c.shape...))
			writeArray(t, "u0.npy", c.shape, func(i int) float64 { return math.Sin(float64(i)) })
			want := command(t, "run p.toml --json --out one.npy "+c.flags).succeeds().record()
			for _, ranks := range c.ranks {
				got := mpirun(t, ranks, "run p.toml --json --out many.npy "+c.flags).succeeds().record()
				allowed := 0.0
				if c.flags == "" { // the default iterates in float32, whose rounding depends on the slabs
					allowed = want.number("iterations") / 20
				}
				if math.Abs(got.number("iterations")-want.number("iterations")) > allowed || got["ranks"] != float64(ranks) {
					t.Errorf("%d ranks gave %v, and one process %v", ranks, got, want)
				}
				checkClose(t, []float64{got.number("max_error")}, []float64{want.number("max_error")}, 1e-8)
				checkClose(t, readArray(t, "many.npy", c.shape...), readArray(t, "one.npy"), 1e-8)
				testkit.Check(t, os.Remove("many.npy"))
			}
		})
	}
}

func TestMPIRefusesByName(t *testing.T) {
	inDirectory(t, "p.toml", problem("source = 1", 4, 4), "line.toml", problem("source = 1", 4),
		"text.toml", problem(`source = { file = "f.txt" }`, 2, 2), "f.txt", "1 2\n3 4",
		"variable.toml", strings.Replace(problem("source = 1", 4, 4), "d_plus = 2", "conservative = true\nd_plus = \"x\"", 1))
	for line, name := range map[string]string{
		"run p.toml --plot u.png":     "--plot",
		"run p.toml --out u.vti":      ".vti",
		"run p.toml --precond strang": "strang",
		"run line.toml":               "one axis",
		"run variable.toml":           "variable coefficients",
		"run text.toml":               "not an .npy file",
		"bench table1":                "tausolve bench",
	} {
		mpirun(t, 2, line).fails(2, name)
	}
}

func TestBadInputOnOneRankEndsAll(t *testing.T) {
	inDirectory(t,
		"late.toml", problem("end_time = 1\nsteps = 4\nsource = \"sqrt(1.5 - x - t)\"", 9, 4),
		"file.toml", problem(`source = { file = "f.npy" }`, 9, 4),
		"p.toml", problem(transient(4), 9, 4), "other/p.toml", problem(transient(5), 9, 4))
	writeArray(t, "f.npy", []int{9, 4}, func(i int) float64 { return 1 / float64(i-34) })
	mpirun(t, 3, "run late.toml").fails(2, "tausolve: late.toml:3: source", "x = 0.9")
	mpirun(t, 3, "run file.toml").fails(2, "file.toml:1: source", "f.npy")
	launch(t, "-np 1 tausolve run p.toml : -np 1 -wdir other tausolve run p.toml").wait().fails(2, "not the same file")
	mpirun(t, 2, "run p.toml --max-iter 1").fails(1, "not converged")
}

func TestFailedWriteOnOneRankEndsAll(t *testing.T) {
	text := problem(transient(4), 9, 4)
	inDirectory(t, "p.toml", text, "elsewhere/p.toml", text, "u.npy", "an earlier result")
	mpirun(t, 2, "run p.toml --out no/u.npy").fails(3, "cannot write no/u.npy")
	// In another directory the last rank cannot see the file, as on a node without the shared disk.
	launch(t, "-np 2 tausolve run p.toml --out u.npy : -np 1 -wdir elsewhere tausolve run p.toml --out u.npy").
		wait().fails(3, "cannot write u.npy")
	if litter, _ := filepath.Glob(".tausolve-*"); litter != nil || readFile(t, "u.npy") != "an earlier result" {
		t.Errorf("the failure damaged the old file, or left %v", litter)
	}
}

func TestSignalledRankLeavesARunThatResumesOnOtherRanks(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		inDirectory(t, "p.toml", problem(transient(400)+"\ninitial = { file = \"u0.npy\" }", 31, 15))
		writeArray(t, "u0.npy", []int{31, 15}, func(i int) float64 { return float64(i) / 1e4 })
		command(t, "run p.toml --out whole.npy").succeeds()
		p := launch(t, "-np 3 tausolve run p.toml --out u.npy --every 1")
		for deadline := time.Now().Add(time.Minute); !exists("u_003.npy"); time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("no snapshot came: %+v", p.wait())
			}
		}
		pid, err := strconv.Atoi(readFile(t, "rank1.pid"))
		testkit.Check(t, err)
		testkit.Check(t, syscall.Kill(pid, signal))
		if o := p.wait(); signal == syscall.SIGTERM {
			o.fails(143, "--resume u.checkpoint")
		} else if o.status == 0 {
			t.Fatal("the run survived the loss of a rank")
		}
		snapshots, _ := filepath.Glob("u_*.npy")
		for _, path := range snapshots {
			readArray(t, path, 31, 15)
		}
		mpirun(t, 2, "run p.toml --resume u.checkpoint --out two.npy").succeeds()
		command(t, "run p.toml --resume u.checkpoint --out one.npy").succeeds()
		checkClose(t, readArray(t, "two.npy"), readArray(t, "whole.npy"), 1e-6)
		checkClose(t, readArray(t, "one.npy"), readArray(t, "whole.npy"), 1e-6)
	}
}
