// Package direct inverts a Toeplitz matrix T of one level, real or complex, with or without blocks, in O(n) memory.
//
// Two solutions determine the whole inverse, and applying it then costs six FFTs (inverse.go). With p×p
// blocks it takes four solutions of p columns, and 6p FFTs. Schur's recursion
// finds them in O(n log² n) (schur.go), but only if every leading minor is far enough from
// singular. Elimination with pivoting always finds them, in O(n²) (pivoted.go). Factors tries the algorithms
// in order of cost, and judges each by the residuals that its inverse leaves.
//
// Nothing here is trusted: the inverse serves iterative.Driver, which checks the true residual.
package direct
