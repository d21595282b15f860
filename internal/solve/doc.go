// Package solve is the layer of matrices, preconditioners, methods and the choice among them. It
// knows no file.
//
//	operator        the interfaces on which matrices and methods meet
//	structured      multilevel Toeplitz matrices, their symbols and their fast products
//	preconditioner  Tau and the other preconditioners
//	vecchia         the sparse inverse Cholesky factor of a covariance
//	iterative       the Krylov methods, and the Driver that holds them to the true residual
//	direct          the inverse and the determinant of a matrix of one level, and dense LU
//	batch           many small matrices of one level, one in each SIMD lane
//	planner         the choice of a method, and the fallback when one fails
//	covariance      log-determinants, draws and kriging
//	leastsquares    fits with a convolution or a rectangular matrix
//	variable        the diffusion matrix when it is not Toeplitz
//
// It may import the kernel layer and the public packages blas, fftw and krylov. Matrices
// import no method: package structured knows package operator and nothing else of this layer.
package solve
