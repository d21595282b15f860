package iterative

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// CG solves Ae = r for a positive definite A, minimising the error in the norm of A. The method is
// Hestenes and Stiefel's:
//
//	q = Ap,  α = rᵀz/pᵀq,  e += αp,  r -= αq,  z = P⁻¹r,  p = z + βp.
//
// β = -zᵀq/pᵀq makes each direction conjugate to the last by construction (Notay's flexible form), so
// P⁻¹ may itself be an iteration, as a caller's often is.
type CG struct {
	grid    *grid.Grid
	kernels chunkKernels
	matrix  operator.Matrix
	inverse krylov.Operator // P⁻¹, or nil
	p, q, z []float64

	// Arguments of the pass in progress.
	e, r        []float64
	alpha, beta float64
	sums        [2]float64

	dotsTask, stepTask grid.Task
}

// CGVectors is the number of vectors that a CG holds.
const CGVectors = 3

// NewCG allocates the method's vectors. inverse may be nil.
func NewCG(g *grid.Grid, matrix operator.Matrix, inverse krylov.Operator) *CG {
	c := &CG{grid: g, kernels: kernelsOf(g), matrix: matrix, inverse: inverse}
	c.p, c.q, c.z = g.Vector(), g.Vector(), g.Vector()
	c.dotsTask, c.stepTask = c.dotsChunk, c.stepChunk
	return c
}

var errIndefiniteMatrix = fmt.Errorf("%w: %w, as pᵀAp ≤ 0 for a search direction p shows",
	krylov.ErrNotConverged, krylov.ErrIndefiniteMatrix)

// Cycle implements Method. The step along each direction waits for the pass that makes the next.
func (c *CG) Cycle(run *Run, e, r []float64, norm float64) (_ Ending, err error) {
	g := c.grid
	c.e, c.r, c.alpha = e, r, 0
	if c.inverse == nil {
		c.z = r
	}
	g.Clear(e)
	g.Clear(c.p)
	g.Clear(c.q)
	least, leastKept := norm, false
	var inverse inverseNorm
	for curvature := 1.0; ; {
		var rz float64
		if rz, err = c.precondition(); err != nil {
			break
		}
		c.beta = -c.sums[1] / curvature
		g.Pass(c.sums[:1], c.stepTask)
		c.alpha = 0
		if curvature, err = c.curvature(); err != nil {
			break
		}
		c.alpha = rz / curvature
		if c.inverse == nil {
			inverse.overlap *= c.beta // since r is orthogonal to the earlier directions
		} else {
			inverse.overlap = 0
		}
		run.observe(curvature / c.sums[0])
		run.observe(1 / inverse.add(c.sums[0], curvature))
		next := math.Sqrt(g.Combine(r, 1, r, -c.alpha, c.q))
		// Only the error is sure to fall, so keep the e of the least residual before leaving it.
		if norm == least && next > norm {
			g.Copy(run.scratch, e)
			leastKept = true
		} else if next < least {
			least, leastKept = next, false
		}
		if norm = next; !run.Step(norm) {
			break
		}
	}
	if leastKept {
		g.Copy(e, run.scratch)
	} else {
		g.Combine(e, 1, e, c.alpha, c.p)
	}
	return Ending{Estimate: least}, err
}

// inverseNorm estimates ‖A⁻¹‖₂ from below, as the largest uᵀu over the combinations u of the search directions with
// uᵀAu = 1. It turns the best u so far towards each new direction (Meurant and Tichý's incremental estimate).
type inverseNorm struct {
	squares float64 // uᵀu
	overlap float64 // uᵀp for the next direction p, or 0 if that is not known
}

// add takes in pᵀp and pᵀAp, and returns the new estimate.
func (n *inverseNorm) add(pp, pAp float64) float64 {
	length := math.Sqrt(pAp)
	cross, own := n.overlap/length, pp/pAp
	sin, cos := math.Sincos(math.Atan2(2*cross, n.squares-own) / 2)
	n.squares = cos*cos*n.squares + 2*sin*cos*cross + sin*sin*own
	n.overlap = cos*n.overlap + sin*pp/length
	return n.squares
}

// precondition sets z = P⁻¹r and returns rᵀz. It leaves zᵀq in the sums.
func (c *CG) precondition() (rz float64, err error) {
	if c.inverse != nil {
		if err := c.inverse.Apply(c.z, c.r); err != nil {
			return 0, err
		}
	}
	c.grid.Pass(c.sums[:], c.dotsTask)
	if rz = c.sums[0]; rz <= 0 {
		return 0, fmt.Errorf("%w: rᵀP⁻¹r ≤ 0 for a residual r", krylov.ErrIndefinite)
	}
	return rz, checkLength(rz)
}

// curvature sets q = Ap and returns pᵀq.
func (c *CG) curvature() (pq float64, err error) {
	if pq, err = c.matrix.MulAdd(c.q, c.p, 1, 0, true); err != nil {
		return 0, err
	}
	if pq = c.grid.Total(pq); pq <= 0 {
		return 0, errIndefiniteMatrix
	}
	return pq, checkLength(pq)
}

func (c *CG) dotsChunk(sums []float64, lo, hi int) {
	sums[0] += c.kernels.dot(c.z[lo:hi], c.r[lo:hi])
	sums[1] += c.kernels.dot(c.z[lo:hi], c.q[lo:hi])
}

func (c *CG) stepChunk(sums []float64, lo, hi int) {
	e, p := c.e[lo:hi], c.p[lo:hi]
	simd.Combine(e, 1, e, c.alpha, p)
	sums[0] += simd.Combine(p, 1, c.z[lo:hi], c.beta, p)
}
