// Package files is the layer that reads and writes, and knows no solver.
//
//	arrayfile    arrays, in every format
//	slab         one array in one file, from several processes
//	checkpoint   the state of a run
//	problemfile  the TOML description of an equation
//	formula      the expressions in it
//	atomicfile   a file that is replaced whole or not at all
//
// It may import the kernel layer, and nothing else of this module.
package files
