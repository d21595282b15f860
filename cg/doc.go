// Package cg solves Ax = b for a symmetric positive definite operator A, by the preconditioned conjugate
// gradients of M. R. Hestenes and E. Stiefel. With r = b - Ax and z = P⁻¹r, an iteration is
//
//	p = z + βp,  α = rᵀz/pᵀAp,  x += αp,  r -= αAp.
//
// β makes p conjugate to the direction before it by construction, so the preconditioner may itself be an
// iteration. The solve stops on ‖r‖₂, and confirms it with one more product. One product with each
// operator at the start finds its scale. The recurrence is in internal/solve/iterative/cg.go.
//
// For a covariance on a grid use the root package, which chooses the preconditioner too.
package cg
