// Package app is the layer of what the command does with solvers and files.
//
//	run       a problem file, from its first step to its outputs
//	linear    a Toeplitz system from array files
//	paper     the paper's tables and spectra, as the command prints them
//	outputs   the files that a command writes
//	plots     pictures
//	report    results as text and JSON
//	progress  the bar on a terminal
//	launcher  whether this process is part of an MPI job
//
// It may import every other layer but testkit, and the public packages. No library package imports it.
package app
