// Package multilevel describes multilevel Toeplitz matrices and multiplies by them in O(N log N).
//
// Such a matrix acts on a grid of shape (n₁, .., n_d), stored row-major so that the last axis varies
// fastest. Its entries depend only on the offset between two points: A[i,j] = t[i-j] for
// multi-indices i and j. Its symbol is f(θ) = Σ t[k] exp(ik·θ). There may be 1 to 32 axes, of any
// sizes from 1 up.
//
// A Kronecker sum couples points only along the axes, as a diffusion operator does. It is stored as
// one [Level] for each axis, and is several times cheaper to apply and to solve with than a general
// matrix, so say so with [NewKronSum] when you have one.
//
// A [Matrix] is only a description. A [Product] holds the plans and workers that apply it, and the
// root package solves with it.
package multilevel
