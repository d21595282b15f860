// Package bench solves the two examples of Li and Hon's paper and holds the results against its tables.
//
// Each cell is the first time step on n×n interior points, stopped at the first iterate whose true
// residual is within 1e-8 of ‖b‖₂, or after 100 iterations. Table 1 starts from a guess of 1/n
// everywhere. Table 2 starts from zero, the only guess that gives its counts.
//
// The exception is gmres-tau, which is GMRES(20) on P^-½·A·P^-½. The paper does not say how it
// stopped, and no rule tried gives its counts. Here it starts from zero and stops when that system's
// residual has fallen by 1e-8, and is judged against an independent implementation of the same rule.
package bench
