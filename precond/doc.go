// Package precond names and plans the preconditioners of a multilevel Toeplitz matrix.
//
// To solve with one, give its [Kind] to the root package, which applies Tau for almost nothing by
// iterating in the sine basis. [New] plans one as a free-standing operator, for packages minres and
// gmres or for study.
package precond
