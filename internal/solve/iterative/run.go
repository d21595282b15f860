package iterative

import (
	"cmp"
	"context"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/krylov"
)

// A Run follows one solve from iteration to iteration and says when a cycle should end.
// Its norms are those of the scaled system.
type Run struct {
	grid     *grid.Grid
	settings krylov.Settings
	ctx      context.Context
	scratch  []float64 // free for a Method within a cycle, and for the Driver between cycles

	normB        float64
	tolerance    float64 // the largest residual that the settings and the request accept
	successBound float64 // on the residual: the tolerance, or in a solve to rounding what that allows
	solveTarget  float64 // the residual that the solve tries for, at most successBound
	cycleTarget  float64 // the residual at which a cycle stops, at most solveTarget
	floor        float64 // below which rounding makes this cycle's recurrence meaningless
	power        int     // the cycle's norms are 2^power times the run's
	iterations   int
	history      []float64
	used         bool  // a cycle has overwritten the initial residual
	restarted    bool  // the last cycle ran out of room
	stop         error // why no further cycle may run

	estimated        bool // the only residual so far came from an Estimate
	cautious         bool // the matrix seems singular, so a cycle should stop before its iterate grows
	keptLeastSquares bool // a cycle has stopped for that reason

	terms    Terms
	progress progress

	least, largest float64 // of ‖Av‖/‖v‖ over the vectors v that the methods have met
}

func (r *Run) begin(ctx context.Context, history []float64) {
	r.ctx, r.history = ctx, history[:0]
	r.iterations, r.used, r.normB = 0, false, math.NaN()
	r.restarted, r.least, r.largest = false, math.Inf(1), 0
}

func (r *Run) attempt(terms Terms) {
	r.used, r.cycleTarget, r.stop = true, r.solveTarget, nil
	r.cautious, r.keptLeastSquares = false, false
	r.terms, r.progress = terms, newProgress(cmp.Or(terms.Trial, 40))
}

// observe takes in a number that lies between the extreme singular values of the matrix.
func (r *Run) observe(gain float64) {
	if gain > 0 {
		r.least, r.largest = min(r.least, gain), max(r.largest, gain)
	}
}

func (r *Run) beginCycle(norm float64, power int) { r.floor, r.power = 0x1p-51*norm, power }

func (r *Run) report(norm float64) {
	if r.settings.History {
		r.history = append(r.history, norm/r.normB)
	}
	if r.settings.Monitor != nil {
		r.settings.Monitor(r.iterations, norm/r.normB)
	}
}

func (r *Run) interrupted() error {
	if err := r.grid.Agree(r.ctx.Err()); err != nil {
		return err
	}
	if r.iterations >= r.limit() {
		return krylov.ErrIterationLimit
	}
	return nil
}

// suffices reports whether a residual of the given norm would end the cycle.
func (r *Run) suffices(norm float64) bool {
	return math.Ldexp(norm, -r.power) <= max(r.cycleTarget, r.floor)
}

// Step counts an iteration that left a residual of the given norm, and reports whether to go on.
func (r *Run) Step(norm float64) bool {
	norm = math.Ldexp(norm, -r.power)
	r.iterations++
	r.report(norm)
	if norm <= max(r.cycleTarget, r.floor) {
		return false
	}
	if r.stop = r.interrupted(); r.stop == nil && r.progress.add(norm) {
		r.stop = r.judge(norm)
	}
	return r.stop == nil
}
