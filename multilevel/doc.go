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
// In Li and Hon's symbols such a matrix is T_n[f], and their diffusion matrix the Kronecker sum
// A = νI + Σᵢ I⊗..⊗Tᵢ⊗..⊗I. With Y the reversal of a whole vector, YA = AᵀY is symmetric, which is what
// lets MINRES solve with it. A product is a convolution with t, by FFTs along each axis: see
// internal/solve/structured, whose twist.go has one axis and sineproduct.go the product in the sine basis.
//
// A covariance is given by its lags, and may have a diagonal added and points masked out. [NewFromBlocks]
// puts a small dense block at each offset. [Complex] is the same for complex entries.
//
// A [Matrix] is only a description. A [Product] holds the plans and workers that apply it, and the
// root package solves with it.
package multilevel
