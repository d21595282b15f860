// Command capi is built as libtausolve, the library behind tausolve.h and the Python package.
//
// front.c holds the public functions, each of which calls one that is exported here. They check and
// convert their arguments, and leave the numerics to the Go packages.
package main

/*
#include "tausolve.h"

void keep_message(char *text);
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/krylov"
)

// ballast makes collections rarer while the heap is small, where they would slow small solves by a
// tenth. It is never written, so it takes no memory itself.
var ballast = make([]byte, 12<<20)

func main() { runtime.KeepAlive(ballast) }

// The library has Go's runtime to itself. If a cap leaves no room, the calls that need some say so.
func init() { _ = memory.FitCaps() }

var errInternal = errors.New("an internal fault, or a bad pointer")

// statuses lists the more special errors first.
var statuses = []struct {
	kind   error
	status C.int
}{
	{kind: errInternal, status: C.TAUSOLVE_INTERNAL},
	{kind: context.Canceled, status: C.TAUSOLVE_CANCELLED},
	{kind: krylov.ErrSingularMatrix, status: C.TAUSOLVE_SINGULAR},
	{kind: krylov.ErrNotConverged, status: C.TAUSOLVE_NOT_CONVERGED},
	{kind: krylov.ErrMemory, status: C.TAUSOLVE_NO_MEMORY},
	{kind: krylov.ErrNotFinite, status: C.TAUSOLVE_NOT_FINITE},
	{kind: krylov.ErrClosed, status: C.TAUSOLVE_CLOSED},
	{kind: fs.ErrNotExist, status: C.TAUSOLVE_FILE},
	{kind: fs.ErrPermission, status: C.TAUSOLVE_FILE},
}

// serve runs the body of an exported function, and turns its error into a status and the thread's message.
func serve(body func() error) C.int {
	err := shielded(body)
	if err != nil {
		C.keep_message(C.CString(err.Error()))
	}
	return statusOf(err)
}

func statusOf(err error) C.int {
	if err == nil {
		return C.TAUSOLVE_OK
	}
	for _, s := range statuses {
		if errors.Is(err, s.kind) {
			return s.status
		}
	}
	return C.TAUSOLVE_INVALID
}

// shielded turns a panic, which would kill the host, into an error.
func shielded(body func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errInternal, cause)
		}
	}()
	debug.SetPanicOnFault(true)
	return body()
}

// A flagContext is cancelled by a flag in the caller's memory, which even a signal handler can set.
// The solvers only ever poll Err, so it needs no channel and no goroutine to close one.
type flagContext struct {
	context.Context
	flag *int32
}

func watch(flag *C.int32_t) *flagContext {
	return &flagContext{Context: context.Background(), flag: (*int32)(flag)}
}

func (c *flagContext) Err() error {
	if c.flag != nil && atomic.LoadInt32(c.flag) != 0 {
		return context.Canceled
	}
	return nil
}
