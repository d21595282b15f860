package iterative

import (
	"cmp"
	"math"

	"github.com/tausolve/tausolve/krylov"
)

// Terms are the conditions of one attempt. The zero value sets none.
type Terms struct {
	// Patience, unless 0, makes the attempt give way once its rate forecasts more further iterations than
	// Patience + Pace·log(residual/target), which is what an alternative is worth.
	Patience, Pace float64
	// Persistence is added to Patience while the residual is below a tenth of b.
	Persistence float64
	// Shares also makes it give way if it would need over half of the iterations that are left.
	Shares bool
	// Trial is the number of iterations after which the rate is first judged.
	Trial int
	// Afresh starts from zero. On a singular matrix the best iterate may be too large to improve.
	Afresh bool
	// Condition is the matrix's condition number, if it is known. The attempt then tries for six sure digits.
	Condition float64
	// Least is the least singular value of the scaled matrix, if it is known. The attempt then tries for two.
	Least float64
}

// A Verdict says whether an attempt was stopped for its rate.
type Verdict int

// The verdicts.
const (
	Unjudged Verdict = iota
	Outpaced         // by its alternative
	Hopeless         // it would not finish within mostIterations, and the caller has set no limit
)

// mostIterations is the limit of a solve that has been given none, and keeps converging.
const mostIterations = 20 * krylov.DefaultMaxIterations

// progress measures the rate of convergence over windows that grow with the attempt. It compares the mean logarithms of
// the residual in the last two, since that of conjugate gradients oscillates, and often rises before it falls.
type progress struct {
	iterations   int
	length, end  int // of the current window, and where it ends
	sum          float64
	mean, middle float64 // of the window before
	rate         float64 // the fall of the logarithm in an iteration
	verdict      Verdict
}

// slowest is the rate that stands for none.
const slowest = 1e-6

func newProgress(trial int) progress {
	length := max(trial/2, 4)
	return progress{length: length, end: length, rate: slowest}
}

// add takes in a residual, and reports whether there is a new rate.
func (p *progress) add(norm float64) (measured bool) {
	p.iterations++
	if p.sum += math.Log(norm); p.iterations < p.end {
		return false
	}
	mean, middle := p.sum/float64(p.length), float64(p.end)-float64(p.length)/2
	if measured = p.middle > 0; measured {
		p.rate = max((p.mean-mean)/(middle-p.middle), slowest)
	}
	p.sum, p.mean, p.middle = 0, mean, middle
	p.length = max(min(p.length, 20), p.iterations/4)
	p.end += p.length
	return measured
}

// hopedRate is the rate by which to compare methods. A Krylov method often stands still before it converges, so a
// short trial cannot condemn one: after k iterations, its residual is taken to fall at least as 1/√k does.
func (p *progress) hopedRate() float64 { return max(p.rate, 0.5/float64(p.iterations+1)) }

// judge returns the error that ends the attempt if its rate is too low, from a residual of the given norm.
func (r *Run) judge(norm float64) error {
	gap, left := math.Log(norm/r.cycleTarget), float64(r.limit()-r.iterations)
	needed, hoped, t := gap/r.progress.rate, gap/r.progress.hopedRate(), r.terms
	if norm < r.normB/10 {
		t.Patience += t.Persistence
	}
	switch {
	case t.Patience > 0 && hoped > t.Patience+t.Pace*gap, t.Shares && hoped > left/2:
		r.progress.verdict = Outpaced
		return krylov.ErrStagnation
	case r.settings.MaxIterations != 0:
	case r.iterations >= krylov.DefaultMaxIterations && needed > left:
		r.progress.verdict = Hopeless
		return krylov.ErrIterationLimit
	case r.progress.iterations >= krylov.DefaultMaxIterations/2 && needed > 50*mostIterations:
		r.progress.verdict = Hopeless
		return krylov.ErrStagnation
	}
	return nil
}

func (r *Run) limit() int { return cmp.Or(r.settings.MaxIterations, mostIterations) }

// Progress returns the rate at which the last Improve was reducing the logarithm of the residual, and its verdict.
func (d *Driver) Progress() (rate float64, verdict Verdict) {
	return d.run.progress.hopedRate(), d.run.progress.verdict
}

// Gap returns the logarithm of the factor by which the best residual has still to fall.
func (d *Driver) Gap() float64 {
	if gap := math.Log(d.best / d.run.solveTarget); gap > 1 {
		return min(gap, 40)
	}
	return 1
}

// Left returns the number of iterations that the solve may still take.
func (d *Driver) Left() float64 { return float64(d.run.limit() - d.run.iterations) }

// Moved reports whether an attempt has run since Start.
func (d *Driver) Moved() bool { return d.run.used }
