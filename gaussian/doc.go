// Package gaussian treats a positive definite matrix of package multilevel as the covariance of a Gaussian field with
// mean zero. It gives the log-determinant of a likelihood, random fields, and kriging with error bars, on any number
// of levels and with masks and uneven noise.
//
// What WithDiagonal added is the noise, and the rest of the matrix is the field's own covariance. A complex field is
// circular: the mean of zzᴴ is the matrix, and that of zzᵀ is zero.
//
// The error for a matrix that is not positive definite wraps krylov.ErrIndefiniteMatrix. Each call makes its own
// plans, so any number of goroutines may share a matrix.
package gaussian
