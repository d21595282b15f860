// Package tausolve solves very large Toeplitz and multilevel Toeplitz systems, real or complex.
//
// Describe the matrix with package multilevel, plan a [Solver] once, and solve for any number of
// right-hand sides. A nil error means that the true residual met the tolerance. For the space-fractional
// diffusion equations that give such matrices, package fde builds them and steps in time. [LeastSquares]
// fits with a rectangular matrix or a convolution, and [Batch] solves many small systems. Package gaussian
// has log-determinants, random fields and kriging for covariances.
//
// # The method
//
// The method is that of C. Li and S. Hon, "Multilevel Tau preconditioners for symmetrized multilevel
// Toeplitz systems with applications to solving space fractional diffusion equations". Reversing the
// rows makes a Toeplitz matrix symmetric, so MINRES applies, and a preconditioner that sine transforms
// diagonalise keeps the number of iterations bounded as the grid grows.
//
// # The automatic choice
//
// That pair is not the best for every matrix. With default options the Solver factors a matrix of one
// level in O(n log² n), and takes conjugate gradients for a covariance or a blur. For any other it ranks
// MINRES and GMRES with Tau and circulant preconditioners by the symbol. It starts with the one predicted
// to be fastest, measures its progress, and switches if another is then predicted to be faster.
// An iteration with no preconditioner is always a candidate, and so is dense LU for up to 8192 unknowns.
// [Result] names what was used. A choice made in [Options] is never changed.
//
// The Tau of an automatic choice is [precond.TauAbs], which is never indefinite. For the paper's own
// pair, ask for [krylov.MINRES] and [precond.Tau].
package tausolve
