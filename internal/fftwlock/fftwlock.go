// Package fftwlock holds the one lock on FFTW's planner, which packages fftw and mpi both use.
package fftwlock

import "sync"

// Planner must be held to make or destroy a plan, and to read or write wisdom.
var Planner sync.Mutex
