//go:build cgo

package main

import (
	"context"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/tausolve/tausolve/krylov"
)

// A resource is what a handle stands for.
type resource interface{ close() }

// An entry lends its resource to one call at a time.
type entry[R resource] struct {
	idle  chan R // holds the resource unless a call does
	freed chan struct{}
}

var (
	entries sync.Map // from handles
	// lastHandle only grows, so that a freed handle never comes to name something else.
	lastHandle atomic.Uintptr

	errNoHandle = badHandle{}
)

type badHandle struct{}

func (badHandle) Error() string { return "the handle is null, freed or of another kind" }
func (badHandle) Unwrap() error { return krylov.ErrClosed }

// publish stores at out a handle to what build returns, or null if it fails.
func publish[R resource](out unsafe.Pointer, build func() (R, error)) error {
	handle, err := view[uintptr]("the place for the handle", out, 1)
	if err != nil {
		return err
	}
	handle[0] = 0
	r, err := build()
	if err != nil {
		return err
	}
	e := &entry[R]{idle: make(chan R, 1), freed: make(chan struct{})}
	e.idle <- r
	handle[0] = lastHandle.Add(16) // aligned, as C expects of a pointer
	entries.Store(handle[0], e)
	return nil
}

func find[R resource](handle uintptr) (*entry[R], bool) {
	value, _ := entries.Load(handle)
	e, found := value.(*entry[R])
	return e, found
}

// borrow waits for its turn with a handle's resource, and calls use.
func borrow[R resource](ctx context.Context, handle uintptr, use func(R) error) error {
	e, found := find[R](handle)
	if !found {
		return errNoHandle
	}
	r, err := e.take(ctx)
	if err != nil {
		return err
	}
	defer func() { e.idle <- r }()
	return use(r)
}

func (e *entry[R]) take(ctx context.Context) (r R, err error) {
	select {
	case r = <-e.idle:
		return r, nil
	default:
	}
	for ctx.Err() == nil {
		select {
		case r = <-e.idle:
			return r, nil
		case <-e.freed:
			return r, errNoHandle
		case <-time.After(20 * time.Millisecond):
		}
	}
	return r, context.Canceled
}

// returnMemory gives back to the system what the plans for so many points held. Go would do that only
// minutes later, since the host's own allocations start no collection. Small plans are not worth one.
func returnMemory(points int) {
	if points >= 1<<17 {
		debug.FreeOSMemory()
	}
}

// free closes a handle's resource, without waiting for a call that has it.
func free[R resource](handle uintptr) error {
	if handle == 0 {
		return nil
	}
	e, found := find[R](handle)
	if !found || !entries.CompareAndDelete(handle, e) {
		return errNoHandle
	}
	close(e.freed)
	select {
	case r := <-e.idle:
		r.close()
	default:
		go func() { (<-e.idle).close() }()
	}
	return nil
}
