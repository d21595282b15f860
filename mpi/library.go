//go:build mpi

package mpi

/*
#include <mpi.h>

// The handles and flags are macros, which cgo cannot always follow.
static MPI_Comm world(void) { return MPI_COMM_WORLD; }

static void all_gather(double *all, double *own, int n) {
	MPI_Allgather(own, n, MPI_DOUBLE, all, n, MPI_DOUBLE, MPI_COMM_WORLD);
}

static void all_to_all(double *dst, double *src, int block) {
	MPI_Alltoall(src, block, MPI_DOUBLE, dst, block, MPI_DOUBLE, MPI_COMM_WORLD);
}

static void *allocate(MPI_Aint bytes) {
	void *memory;
	MPI_Alloc_mem(bytes, MPI_INFO_NULL, &memory);
	return memory;
}

static void broadcast(void *bytes, int n, int root) { MPI_Bcast(bytes, n, MPI_BYTE, root, MPI_COMM_WORLD); }

static int processes_on_machine(void) {
	MPI_Comm machine;
	int size;
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, &size);
	MPI_Comm_free(&machine);
	return size;
}
*/
import "C"

import (
	"errors"
	"unsafe"

	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// MPI's default error handler ends the whole job with a message, so no call here returns a failure.

// start reports whether any thread may call MPI, one at a time.
func start() (rank, size int, anyThread bool, err error) {
	var initialised, provided, r, s C.int
	if C.MPI_Initialized(&initialised); initialised != 0 {
		return 0, 0, false, errors.New("MPI was already started by other code in this process")
	}
	if C.MPI_Init_thread(nil, nil, C.MPI_THREAD_SERIALIZED, &provided); provided < C.MPI_THREAD_FUNNELED {
		C.MPI_Finalize()
		return 0, 0, false, errors.New("this MPI library does not allow a process to have threads")
	}
	C.MPI_Comm_rank(C.world(), &r)
	C.MPI_Comm_size(C.world(), &s)
	memory.ShareWith(int(C.processes_on_machine()) - 1)
	return int(r), int(s), provided >= C.MPI_THREAD_SERIALIZED, nil
}

func finish() {
	C.MPI_Finalize()
	memory.ShareWith(0)
}

// A buffer is memory from MPI's allocator. RDMA libraries cache the pages that they have registered, and would not
// learn that Go's runtime had unmapped them.
type buffer struct {
	values []float64
	memory unsafe.Pointer
}

// reserve makes the buffer hold at least n values, which start on a cache line. New ones are zero.
func (b *buffer) reserve(n int) {
	const line = 64
	if n <= len(b.values) {
		return
	}
	b.free()
	b.memory = C.allocate(C.MPI_Aint(8*n + line))
	b.values = unsafe.Slice((*float64)(unsafe.Add(b.memory, -uintptr(b.memory)%line)), n)
	clear(b.values)
}

func (b *buffer) free() {
	if b.memory != nil {
		C.MPI_Free_mem(b.memory)
	}
	*b = buffer{}
}

func (b *buffer) bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(b.values))), 8*len(b.values))
}

func allGather(all, own []float64) {
	C.all_gather((*C.double)(&all[0]), (*C.double)(&own[0]), C.int(len(own)))
}

func allToAll(dst, src []float64, block int) {
	C.all_to_all((*C.double)(unsafe.SliceData(dst)), (*C.double)(unsafe.SliceData(src)), C.int(block))
}

func broadcast(bytes []byte, root int) {
	C.broadcast(unsafe.Pointer(&bytes[0]), C.int(len(bytes)), C.int(root))
}
