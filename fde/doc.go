// Package fde solves space-fractional transport equations in any number of dimensions:
//
//	∂u/∂t = Σᵢ (dᵢ₊ D₊^αᵢ + dᵢ₋ D₋^αᵢ - vᵢ ∂ᵢ) u - c (-Δ)^(s/2) u - k u + r(u, x, t) + f
//
// on a box, with u given outside it. D₊ and D₋ are the left and right Riemann-Liouville derivatives
// along axis i, of order 1 < αᵢ ≤ 2, and may be tempered. At αᵢ = 2 both are the ordinary second
// derivative. Every term is optional. docs/transport.md gives the discretisation. An [Axis] may instead
// have walls, open or periodic ends, and the conservative form; see docs/ends.md. A sum of Caputo
// derivatives, each a [TimeDerivative], may replace ∂u/∂t; see docs/time.md.
//
// Only interior points are stored, row-major, so that the first axis varies slowest. Describe the
// equation as a [Problem], and a [Solver] steps it to the end time or solves for the steady state.
// It takes equal steps, or chooses its own for a Problem.Accuracy. [EstimateError] says how wrong the
// result may be.
//
// With [Constant] coefficients on the whole box, and no [Laplacian] or [Reaction], the matrix is a
// Kronecker sum of Toeplitz matrices, the fast case. For diffusion alone, Li and Hon prove a number of
// iterations that does not grow with the grid. Coefficients that vary, a Reaction, or a Domain inside
// the box are solved by GMRES. The proof does not cover them, but every answer is still checked against
// its true residual.
package fde
