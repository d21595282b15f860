// Package iterative is the one implementation of each iteration, and the Driver that makes their answers
// trustworthy. It knows operators and vectors, and nothing of Toeplitz matrices.
package iterative
