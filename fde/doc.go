// Package fde solves space-fractional diffusion equations in any number of dimensions:
//
//	∂u/∂t = Σᵢ (dᵢ₊ D₊^αᵢ + dᵢ₋ D₋^αᵢ) u + f
//
// on a box, with u = 0 outside it. D₊ and D₋ are the left and right Riemann-Liouville derivatives
// along axis i, of order 1 < αᵢ ≤ 2. At αᵢ = 2 both are the ordinary second derivative.
//
// Only interior points are stored, row-major, so that the first axis varies slowest. Describe the
// equation as a [Problem], and a [Solver] steps it to the end time or solves for the steady state.
// Each solve starts from an extrapolation of the steps before it.
//
// With [Constant] coefficients on the whole box the matrix is a Kronecker sum of Toeplitz matrices,
// the fast case, for which Li and Hon prove a number of iterations that does not grow with the grid.
// Coefficients that vary, or a Domain inside the box, are solved by GMRES. The proof does not cover
// them, but every answer is still checked against its true residual.
package fde
