// Package precond names and plans the preconditioners of a multilevel Toeplitz matrix.
//
// # Tau
//
// For a symmetric Toeplitz matrix T with first column t, τ(T) = T - H, where H is the Hankel matrix with
// first column (t₂, .., t_(n-1), 0, 0) and that reversed as its last. The sine transform S diagonalises it:
//
//	τ(T) = SΛS,  S[j,k] = √(2/(n+1)) sin(πjk/(n+1)),  λ_k = t₀ + 2 Σ_j t_j cos(πjk/(n+1)).
//
// Li and Hon's P is τ of the symmetric part A_R = (A + Aᵀ)/2, level by level. For their diffusion matrices
// they prove that the eigenvalues of P⁻¹YA have moduli in (1/2, 3(1+ε)/2) on every grid, where Y reverses
// the rows and ε measures the asymmetry. Λ is computed in internal/solve/preconditioner/tau.go, and
// docs/method.md has ε and the bound on the iterations.
//
// # Use
//
// To solve with one, give its [Kind] to the root package, which applies Tau for almost nothing by
// iterating in the sine basis. [New] plans one as a free-standing operator, for packages minres,
// gmres and cg, or for study.
package precond
