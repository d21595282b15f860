// Package kernel is the layer that moves and transforms numbers fast, and knows no matrix.
//
//	simd      every inner loop, in assembly beside its plain twin
//	sweep     the one driver that takes every line of a grid through a kernel
//	lanefft   the project's own FFT, with a line in each lane
//	blockfft  Fourier transforms of the blocks of lines that a sweep holds
//	linalg    dense products and eigenvectors
//	grid      where the points of a vector live, and passes over them
//	workers   a team of goroutines that allocates nothing
//	memory    aligned vectors, and what the machine can hold
//	scalar    the same code for real and complex entries
//	guard     one call at a time
//
// It imports no other layer, and of the public packages only fftw.
package kernel
