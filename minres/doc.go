// Package minres solves Ax = b for any symmetric operator A, definite or not, by the preconditioned
// minimum residual method of C. C. Paige and M. A. Saunders.
//
// Each iteration takes one product with A and one with the inverse of a positive definite
// preconditioner P, and minimises √(rᵀP⁻¹r) for the residual r = b - Ax. The solve stops on ‖r‖₂
// itself, which a recurrence follows at no extra product, and confirms it with one more product.
// One product with each operator at the start finds its scale.
//
// For a Toeplitz matrix use the root package, which runs the same iteration several times as fast.
package minres
