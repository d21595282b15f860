// Package minres solves Ax = b for any symmetric operator A, definite or not, by the preconditioned
// minimum residual method of C. C. Paige and M. A. Saunders.
//
// Each iteration takes one product with A and one with the inverse of a positive definite
// preconditioner P, and minimises √(rᵀP⁻¹r) for the residual r = b - Ax. The solve stops on ‖r‖₂
// itself, which a recurrence follows at no extra product, and confirms it with one more product.
// One product with each operator at the start finds its scale.
//
// Lanczos's recurrence builds vectors v, with z = P⁻¹v and zᵀv = 1:
//
//	γ_(j+1) v_(j+1) = A z_j - δ_j v_j - γ_j v_(j-1),  δ_j = z_jᵀ A z_j.
//
// Givens rotations factor the tridiagonal matrix of δ and γ as it grows, so x needs only the last two
// search directions. The code is in internal/solve/iterative/minres.go, in these symbols.
//
// Li and Hon's method is this iteration on YAx = Yb, where Y reverses the rows and so makes a multilevel
// Toeplitz A symmetric, with the P of precond.Tau. For that use the root package, which runs it several
// times as fast in the sine basis.
package minres
