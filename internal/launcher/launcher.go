// Package launcher finds out whether mpirun or srun started this process, and joins the others.
package launcher

import (
	"os"
	"runtime"
	"strconv"

	"github.com/tausolve/tausolve/internal/slab"
)

// A Job is this process's place among those that were started together.
type Job struct {
	slab.Team
	// Rank counts from 0. It is known even if joining failed, so that only one process reports that.
	Rank int
	// OnNode is the number of processes that share this machine's cores and memory.
	OnNode int
	leave  func()
}

// Alone returns the job of a single process.
func Alone() Job { return Job{OnNode: 1} }

// launchers lists the variables that each kind of launcher sets. Slurm's come last, because the
// processes of an mpirun inside an allocation inherit them.
var launchers = []struct{ size, rank, onNode string }{
	{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_LOCAL_SIZE"},
	{"PMI_SIZE", "PMI_RANK", "MPI_LOCALNRANKS"},
	{"SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "SLURM_NTASKS_PER_NODE"},
}

// Join starts MPI if a launcher started several processes. Call Leave unless it fails.
func Join() (Job, error) {
	job := Alone()
	for _, names := range launchers {
		size := number(names.size)
		if size == 0 {
			continue
		}
		if size == 1 {
			break
		}
		job.Rank, job.OnNode = number(names.rank), max(1, number(names.onNode))
		err := job.connect(size)
		return job, err
	}
	return job, nil
}

// number returns the value of an environment variable, or 0 unless it is a count.
func number(name string) int {
	n, err := strconv.Atoi(os.Getenv(name))
	if err != nil {
		return 0
	}
	return max(n, 0)
}

// Leave ends MPI, if it was started. It is collective.
func (j Job) Leave() {
	if j.leave != nil {
		j.leave()
	}
}

// DefaultThreads returns this process's share of the cores.
func (j Job) DefaultThreads() int { return max(1, runtime.GOMAXPROCS(0)/j.OnNode) }
