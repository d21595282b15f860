package planner

import (
	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// A Choice is a method and a preconditioner. In what a caller has fixed, either may be empty.
type Choice struct {
	Method krylov.Method
	Kind   preconditioner.Kind
}

// A Candidate is one way to solve.
type Candidate struct {
	Choice
	Budget
	// Restart is the restart length of GMRES if memory allows and the caller has not set one, or 0 for the default.
	Restart int
	// Attainable, unless 0, has it iterate in float32, where a cycle can reduce the residual by that factor.
	Attainable float64
	// Extrapolates has GMRES take each cycle's last step without a product.
	Extrapolates bool
	// Grade is what a direct solve needs of the factors. Below Exact, GMRES does its refinement.
	Grade direct.Grade
}

// A Budget says what a candidate costs, and how far to trust it before its progress has been measured.
// The unit of work is an iteration of plain conjugate gradients, which is little more than a product.
type Budget struct {
	Setup      float64 // the work of planning
	Cost       float64 // and of an iteration
	Iterations float64 // that it is expected to need for eight digits
	Trial      int     // the iterations after which its progress is first judged
	// LeastNorm marks iterates that must stay in the range of a semidefinite matrix. Such a candidate never goes on
	// from another's x, and gives way only if it would need thousands of iterations.
	LeastNorm bool
	// Sure marks a candidate that fails only on a matrix that is singular to working precision.
	Sure bool
}

// eightDigits is the logarithm of the reduction that Budget.Iterations refers to.
const eightDigits = 18.4

// pace returns the expected work for each factor of e by which the residual falls.
func (b Budget) pace() float64 { return b.Cost * b.Iterations / eightDigits }

// fallback is the budget of a candidate for which there is no better forecast.
var fallback = Budget{Setup: 15, Cost: 2.5, Iterations: 300, Trial: 40}

// pairs returns each method with one preconditioner, as fallbacks.
func pairs(kind preconditioner.Kind, methods ...krylov.Method) (candidates []Candidate) {
	for _, method := range methods {
		candidates = append(candidates, pair(method, kind))
	}
	return candidates
}

func pair(method krylov.Method, kind preconditioner.Kind) Candidate {
	c := Candidate{Choice: Choice{Method: method, Kind: kind}, Budget: fallback}
	if kind == preconditioner.None {
		c.Setup, c.Cost, c.Iterations = 0, 1.3, 600
	}
	return c
}

// longGMRES returns GMRES with a cycle long enough to add to the cost of its iterations.
func longGMRES(kind preconditioner.Kind, restart int, iterations float64) Candidate {
	c := pair(krylov.GMRES, kind)
	c.Restart, c.Cost, c.Iterations = restart, c.Cost+1, iterations
	return c
}
