package variable

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// A follower is a preconditioner made from the coefficients' present values.
type follower interface {
	preconditioner.Inverse
	// update takes in new values, and returns by how much the Jacobian may then change without mattering.
	update() (slack float64)
}

// following updates a follower before it is applied, if the matrix has changed enough to matter.
type following struct {
	follower
	problem  *Problem
	seen     changes
	jacobian []float64 // at the last update
	slack    float64
}

func follow(p *Problem, f follower) *following {
	return &following{follower: f, problem: p, seen: changes{-1, -1, -1}, jacobian: p.grid.Vector()}
}

func (f *following) Apply(dst, x []float64) error {
	p, g := f.problem, f.problem.grid
	stale := f.seen.coefficients != p.changes.coefficients || f.seen.shift != p.changes.shift
	if !stale && f.seen.jacobian != p.changes.jacobian {
		g.Combine(p.scratch, 1, p.Jacobian, -1, f.jacobian)
		stale = !(g.Largest(p.scratch) <= f.slack)
	}
	if f.seen = p.changes; stale {
		if f.slack = f.update(); p.Jacobian != nil {
			g.Copy(f.jacobian, p.Jacobian)
		}
	}
	return f.follower.Apply(dst, x)
}

// mildJacobian is the change in the Jacobian, relative to the least eigenvalue, that a preconditioner may ignore.
const mildJacobian = 0.1

// A tauSum is Sᵀ Σ_j (λ + σ_j)⁻¹ S diag(φ_j) + diag(own), in the working precision.
type tauSum struct {
	*structured.Transform
	work     working
	lambda   []float64
	shifts   []float64   // σ_j
	weights  [][]float64 // φ_j; those beyond the shifts take no memory
	own      []float64
	withOwn  bool
	spectrum []float64

	// Arguments of the pass in progress.
	dst, x []float64
	node   int

	divideTask, addTask grid.Task
}

// plan makes room for the given vectors, which the caller must then pass through work.take.
func (t *tauSum) plan(p *Problem, w working, lambda, own []float64, weights ...[]float64) (err error) {
	if err = w.Require(3); err == nil {
		t.Transform, err = structured.NewTransform(w.Grid, p.Mean)
	}
	t.work, t.lambda, t.own, t.spectrum = w, w.mirror(lambda), w.mirror(own), w.Vector()
	for i := range t.lambda {
		t.lambda[i] = simd.Single.Pack(1) // lest the panels' padding be 0/0
	}
	for _, v := range weights {
		t.weights = append(t.weights, w.mirror(v))
	}
	t.shifts = make([]float64, 1, len(weights))
	t.divideTask = t.divideChunk
	t.addTask = func(_ []float64, lo, hi int) { w.Precision.AddProduct(t.dst[lo:hi], t.x[lo:], t.own[lo:]) }
	return err
}

func (t *tauSum) Apply(dst, x []float64) error {
	t.dst, t.x = dst, x
	for t.node = range t.shifts {
		part := dst
		if t.node > 0 {
			part = t.spectrum
		}
		t.work.Product(part, x, t.weights[t.node])
		t.Forward(part, part, false)
		t.work.Pass(nil, t.divideTask)
	}
	if t.Inverse(dst, dst); t.withOwn {
		t.work.Pass(nil, t.addTask)
	}
	t.dst, t.x = nil, nil
	return nil
}

func (t *tauSum) divideChunk(_ []float64, lo, hi int) {
	dst, part, precision := t.dst[lo:hi], t.spectrum[lo:hi], t.work.Precision
	if t.node == 0 {
		precision.DivideBySum(dst, dst, t.lambda[lo:], t.shifts[0])
		return
	}
	precision.DivideBySum(part, part, t.lambda[lo:], t.shifts[t.node])
	precision.Combine(dst, 1, dst, 1, part)
}
