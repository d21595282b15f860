package report

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve"
)

// Doubts turns what solves say of themselves into warnings, each of which it gives only once.
type Doubts struct {
	Fit bool // the solves are of least squares

	illConditioned, shortOfMemory bool
}

// New returns the warnings that a solve adds. One that failed adds none, since its error has the cause.
func (d *Doubts) New(result tausolve.Result) (warnings []string) {
	if !result.Converged {
		return nil
	}
	if result.IllConditioned && !d.illConditioned {
		d.illConditioned = true
		estimate := ""
		if result.Condition > 0 && !math.IsInf(result.Condition, 0) {
			estimate = fmt.Sprintf(" (condition number about %.0e)", result.Condition)
		}
		warnings = append(warnings, fmt.Sprintf("the matrix is ill-conditioned%s, so the solution may have few right "+
			"digits although its residual is %.1e", estimate, result.Residual))
		if d.Fit {
			warnings[0] += "; the fit may be rank-deficient, and a ridge, or a larger one, would regularise it (--ridge)"
		}
	}
	if result.ShortOfMemory && !d.shortOfMemory {
		d.shortOfMemory = true
		warnings = append(warnings, "a better method did not fit in memory, so "+MethodOf(result)+" was used")
	}
	return warnings
}
