// Package gmres solves Ax = b for any square operator A by the restarted generalised minimum
// residual method of Y. Saad and M. H. Schultz, preconditioned on the left, the right or both.
//
// Whichever side is preconditioned, the tolerance bounds the true residual ‖b - Ax‖₂, which is
// computed at every restart and at the end. One product with each operator at the start finds its
// scale. For a Toeplitz matrix use the root package, which chooses the preconditioner too.
package gmres
