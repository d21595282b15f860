// Package fftwlock holds the one lock on FFTW's planner, which packages fftw and mpi both use.
package fftwlock

import "sync"

// Planner must be held for every call of FFTW but those that execute a plan.
var Planner sync.Mutex
