package integrator

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/iterative"
)

// mostSolutions is where reading another two vectors costs as much as it saves in iterations.
const mostSolutions = 10

// A projection guesses each solution as the combination of earlier ones that leaves the least residual
// (Fischer 1998). It needs a matrix A that never changes, and no product of its own: the residual that
// ends a solve gives A times its solution. The weights come from sketches of those products, so a guess
// reads each vector once.
type projection struct {
	grid    *grid.Grid
	history *history
	fitter  *fitter

	// For each solution in the history, and lastly for the next.
	products [][]float64
	columns  []column // of the products
	iterated []bool   // it took iterations, and so is no combination of the others
	followed bool     // the last of each is known
	current  bool     // and the first

	// Arguments of the pass in progress.
	b, residual []float64
	scale       float64
	weights     []float64
	sums        []float64

	estimate                 iterative.Estimate
	residualTask, followTask grid.Task
}

// projectionDepth returns how many solutions a projection should keep, so that it takes at most half of the
// memory that is free. That is 0 if it would be fewer than the history holds anyway.
func projectionDepth(steps int, require func(vectors float64) error) int {
	for depth := min(mostSolutions, steps); depth >= fewestSolutions; depth-- {
		if more := 2*depth - fewestSolutions + 1; require(float64(2*more)) == nil {
			return depth
		}
	}
	return 0
}

func newProjection(g *grid.Grid, h *history, depth int) *projection {
	p := &projection{
		grid:     g,
		history:  h,
		fitter:   newFitter(depth),
		iterated: make([]bool, depth+1),
		weights:  make([]float64, depth),
		sums:     make([]float64, sketchSums),
	}
	for range depth + 1 {
		p.products = append(p.products, g.Vector())
		p.columns = append(p.columns, column{sketch: memory.Floats(buckets)})
	}
	p.estimate, p.residualTask, p.followTask = p.estimateResidual, p.residualChunk, p.followChunk
	return p
}

// product returns A times the solution. It takes a product only where follow could not learn it.
func (p *projection) product(e Equation) ([]float64, error) {
	if !p.current {
		if err := e.Apply(p.products[0], p.history.solution()); err != nil {
			return nil, err
		}
		p.sketchDifference(p.columns[0].sketch, p.products[0], 0, p.products[0])
		p.current, p.iterated[0] = true, true
	}
	return p.products[0], nil
}

// guess sets history.next for b, which has the given sketch and norm. If a solve will need iterations to
// reach a residual of goal, and the products give the guess's residual well enough for them, it returns that.
func (p *projection) guess(b []float64, target sketch, size, goal float64) iterative.Estimate {
	best := p.fitter.fit(target, size, p.columns[:p.history.known])
	p.history.combine(best.weights)
	if !(best.residual > goal && best.rounding < goal/4) {
		return nil
	}
	p.b, p.weights = b, append(p.weights[:0], best.weights...)
	return p.estimate
}

func (p *projection) estimateResidual(dst []float64, scale float64) (norm float64) {
	p.residual, p.scale = dst, scale
	simd.Combine(p.weights, -scale, p.weights, 0, p.weights)
	p.grid.Pass(p.sums[:1], p.residualTask)
	return math.Sqrt(p.sums[0])
}

func (p *projection) residualChunk(sums []float64, lo, hi int) {
	r := p.residual[lo:hi]
	simd.Combine(r, p.scale, p.b[lo:], p.weights[0], p.products[0][lo:])
	simd.Double.Accumulate(r, p.weights[1:], p.products[1:], lo)
	sums[0] += simd.Dot(r, r)
}

// follow learns the product of history.next from its residual, times scale, which may be nil. It takes
// b for that, and returns a vector to use in its place.
func (p *projection) follow(b, residual []float64, scale float64, iterated bool) []float64 {
	if p.followed = residual != nil; !p.followed {
		return b
	}
	next := len(p.products) - 1
	p.sketchDifference(p.columns[next].sketch, b, scale, residual)
	p.products[next], b = b, p.products[next]
	p.iterated[next] = iterated
	return b
}

// sketchDifference subtracts scale times residual from b, and sets dst to the sketch of that.
func (p *projection) sketchDifference(dst sketch, b []float64, scale float64, residual []float64) {
	p.b, p.scale, p.residual = b, scale, residual
	p.grid.Pass(p.sums, p.followTask)
	finishSketch(dst, p.sums)
}

func (p *projection) followChunk(sums []float64, lo, hi int) {
	b := p.b[lo:hi]
	simd.Combine(b, 1, b, -p.scale, p.residual[lo:])
	addToSketch(sums, b, p.grid.Offset()+lo)
}

// accept has the history accept next. The solution that makes way is the oldest, unless one that the damper is
// done with adds nothing to the others.
func (p *projection) accept() {
	dropped := len(p.history.past) - 1
	if p.history.known >= ringingDifference && !p.iterated[ringingDifference-1] {
		dropped = ringingDifference - 1
	}
	p.history.accept(dropped)
	promote(p.products, dropped)
	promote(p.columns, dropped)
	promote(p.iterated, dropped)
	p.current = p.followed
}

// promote makes the last of a list the first, and the one at the index dropped the last.
func promote[T any](list []T, dropped int) {
	last := len(list) - 1
	first := list[last]
	list[last] = list[dropped]
	copy(list[1:dropped+1], list)
	list[0] = first
}
