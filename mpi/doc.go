// Package mpi spreads a solve over the processes that mpirun starts. It needs the build tag mpi,
// cgo and an MPI library; without the tag it is empty. On Debian, pkg-config finds the library.
// Elsewhere, build with CC=mpicc and the tags mpi,mpicc.
//
// Put the Cluster of a World in the options of a solver, from the root package or from fde, and it
// works as before, with these differences.
//
//   - Every vector is this process's slab: the points whose index on axis 0 lies in the range that
//     World.Slab gives. A slab may be empty. An fde.GridFunc or fde.Values covers only the slab.
//   - Making a solver, solving and closing are collective. Every process must make the same calls in
//     the same order, with the same matrix and options, and all then get the same result or error.
//     Only Threads, Monitor and History may differ. Cancelling the context in one process stops them all.
//   - There must be at least two axes, and a matrix must be a real Kronecker sum. fde.Problem.Check names
//     any term that cannot be shared. The preconditioner must be of the Tau family, padded or none.
//   - An fde.Reaction sees only the slab, and is not called equally often in every process.
//   - Close every solver before the World.
//   - A message between two processes, about N/P² values for N unknowns on P processes, must be below
//     2³¹ values, which is as far as MPI counts.
package mpi
