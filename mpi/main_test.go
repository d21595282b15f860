//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/mpi"
)

// sizeVariable tells a copy of the test binary that it is one of that many processes.
const sizeVariable = "TAUSOLVE_TEST_MPI_SIZE"

var background = context.Background()

func TestMain(m *testing.M) {
	// The example starts MPI without mpirun, and should then need no daemon and no network.
	if os.Getenv(sizeVariable) == "" {
		err := errors.Join(os.Setenv("OMPI_MCA_ess_singleton_isolated", "1"), os.Setenv("OMPI_MCA_btl", "self,vader"))
		if err != nil {
			panic(err)
		}
	}
	m.Run()
}

// TestWorld starts copies of itself under mpirun, each of which runs all the checks.
func TestWorld(t *testing.T) {
	if size := os.Getenv(sizeVariable); size != "" {
		runChecks(t, size)
		return
	}
	for size := 1; size <= 4; size++ {
		if testing.Short() && size != 3 {
			continue
		}
		t.Run(strconv.Itoa(size), func(t *testing.T) {
			ctx, cancel := context.WithTimeout(background, 3*time.Minute) // a hang is a failure
			defer cancel()
			command := exec.CommandContext(ctx, "mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
				"--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", "1",
				"-np", strconv.Itoa(size), os.Args[0], "-test.run=^TestWorld$", "-test.timeout=2m")
			command.Env = append(os.Environ(), sizeVariable+"="+strconv.Itoa(size))
			command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) } // mpirun then ends its processes
			command.WaitDelay = 10 * time.Second
			if output, err := command.CombinedOutput(); err != nil || strings.Count(string(output), "PASS") != size {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
}

func checkSharedMemory(t *testing.T, world *mpi.World) {
	want := "in each of " + strconv.Itoa(world.Size()) + " processes"
	if err := memory.Require(1 << 47); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func runChecks(t *testing.T, size string) {
	world, err := mpi.Init()
	if err != nil {
		t.Fatal(err)
	}
	if strconv.Itoa(world.Size()) != size {
		t.Fatalf("the world has %d processes, want %s", world.Size(), size)
	}
	if _, err := mpi.Init(); err == nil {
		t.Error("MPI was started twice")
	}
	run := func(name string, check func(*testing.T, *mpi.World)) {
		t.Run(name, func(t *testing.T) { check(t, world) })
	}
	run("solves match one process", checkSolves)
	run("steps match one process", checkSteps)
	run("other ends match one process", checkEnds)
	run("runs off the constant box match one process", checkVariableRuns)
	run("threads, without allocating", checkThreadsAndAllocations)
	run("one process spoils a solve", checkSpoiledSolves)
	run("one process spoils a step", checkSpoiledSteps)
	if world.Size() > 1 {
		run("one process spoils the problem", checkSpoiledProblems)
		run("one process spoils the matrix or the options", checkSpoiledMatrices)
		run("refusals", checkRefusals)
		run("memory is shared", checkSharedMemory)
	}
	run("closing", checkClosing)
}
