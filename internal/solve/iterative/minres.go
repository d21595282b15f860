package iterative

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// MINRES solves Ae = r for a symmetric A, minimising √(rᵀP⁻¹r) for a positive definite P.
// The method is Paige and Saunders's, in the notation of Elman, Silvester and Wathen, Finite
// Elements and Fast Iterative Solvers. The residual itself follows from r ← s²r + (cη/γ)v.
//
// An iteration is one product and one pass over memory. To that end no vector is normalised, the
// factors being carried as scalars, and the updates of e and r wait for the next iteration's pass.
type MINRES struct {
	grid     *grid.Grid
	kernels  chunkKernels
	matrix   operator.Matrix
	inverse  krylov.Operator   // P⁻¹, or nil
	diagonal operator.Diagonal // inverse, if it is one

	v0, v1 []float64 // the last two Lanczos vectors, times their γ
	w0, w1 []float64 // the last two search directions, times their α₁
	z      []float64 // P⁻¹v1
	e, r   []float64

	pass                simd.MINRESFactors
	first               bool // e, w0 and w1 hold nothing yet
	sums                [4]float64
	startTask, stepTask grid.Task
}

// The sums of a pass.
const (
	sumRR = iota
	sumRV
	sumVV
	sumZV
)

// MINRESVectors is the number of vectors that a MINRES holds.
const MINRESVectors = 5

// NewMINRES allocates the method's vectors. inverse may be nil.
func NewMINRES(g *grid.Grid, matrix operator.Matrix, inverse krylov.Operator) *MINRES {
	m := &MINRES{grid: g, kernels: kernelsOf(g), matrix: matrix, inverse: inverse,
		v0: g.Vector(), v1: g.Vector(), w0: g.Vector(), w1: g.Vector(), z: g.Vector()}
	m.diagonal, _ = inverse.(operator.Diagonal)
	m.startTask, m.stepTask = m.startChunk, m.stepChunk
	return m
}

// roundoff is the size, relative to the Lanczos matrix, below which an entry of it counts as zero.
const roundoff = 0x1p-48

// nearlySingular is the size below which the matrix may be singular. It is about the square root of
// roundoff, since a least-squares problem squares the condition number.
const nearlySingular = 0x1p-22

// Cycle implements Method.
func (m *MINRES) Cycle(run *Run, e, r []float64, norm float64) (Ending, error) {
	g, p := m.grid, &m.pass
	m.e = e
	m.r = r
	m.first = true
	*p = simd.MINRESFactors{Keep: 1}
	g.Pass(m.sums[:], m.startTask)
	gamma, err := m.precondition(m.v1, norm*norm, 0)
	if err != nil {
		g.Clear(e)
		return Ending{Estimate: norm}, err
	}
	var (
		eta              = gamma
		gamma0           = math.Inf(1)
		c0, c, s0, s     = 1.0, 1.0, 0.0, 0.0
		pivot0, pivot    = 1.0, 1.0 // the last two α₁
		scale            = 0.0      // of the Lanczos matrix
		least, leastKept = norm, false
		restart          = false
	)
	for {
		var delta, gamma1 float64
		if delta, err = m.matrix.MulAdd(m.v0, m.z, 1/gamma, -gamma/gamma0, true); err != nil {
			break
		}
		delta = g.Total(delta) / gamma
		alpha0, alpha2, alpha3 := c*delta-c0*s*gamma, s*delta+c0*c*gamma, s0*gamma
		p.Z = 1 / gamma
		p.W0 = -alpha3 / pivot0
		p.W1 = -alpha2 / pivot
		p.V1 = -delta / gamma
		g.Pass(m.sums[:], m.stepTask)
		m.v0, m.v1, m.w0, m.w1 = m.v1, m.v0, m.w1, m.w0
		m.first, p.Step = false, 0

		scale = max(scale, math.Abs(delta))
		if gamma1, err = m.precondition(m.v1, m.sums[sumVV], roundoff*scale); err != nil {
			break
		}
		scale = max(scale, gamma1)
		alpha1 := math.Hypot(alpha0, gamma1)
		if alpha1 <= roundoff*scale {
			run.Step(norm) // A is singular on the Krylov space, and no step can do better.
			break
		}
		// This is ‖Ar‖/‖r‖, which is zero at a least-squares solution. If A is singular, e will now grow
		// without bound, so let the Driver keep it. If A is only ill-conditioned, that costs one restart.
		if math.Hypot(alpha0, c*gamma1) <= nearlySingular*scale && (run.cautious || !run.keptLeastSquares) {
			run.keptLeastSquares, restart = true, true
			run.Step(norm)
			break
		}
		c0 = c
		c = alpha0 / alpha1
		s0 = s
		s = gamma1 / alpha1
		p.Step, p.Keep, p.Kappa = c*eta/alpha1, s*s, -c*eta/alpha1
		eta = -s * eta
		gamma0 = gamma
		gamma = gamma1
		pivot0 = pivot
		pivot = alpha1

		next := math.Sqrt(max(0, p.Keep*p.Keep*m.sums[sumRR]+2*p.Keep*p.Kappa*m.sums[sumRV]+p.Kappa*p.Kappa*m.sums[sumVV]))
		// Only the preconditioned norm is sure to fall, so keep the best e before leaving it.
		if norm == least && next > 1.001*norm {
			g.Copy(run.scratch, e)
			leastKept = true
		} else if next < least || !leastKept {
			least, leastKept = next, false
		}
		if norm = next; !run.Step(norm) || gamma <= roundoff*scale {
			break
		}
	}
	switch {
	case leastKept:
		g.Copy(e, run.scratch)
	case m.first:
		g.Clear(e)
	case p.Step != 0:
		g.Combine(e, 1, e, p.Step, m.w1)
	}
	return Ending{Estimate: least, Restart: restart}, err
}

func (m *MINRES) startChunk(sums []float64, lo, hi int) {
	copy(m.v1[lo:hi], m.r[lo:hi])
	m.divide(sums, m.v1[lo:hi], lo)
}

func (m *MINRES) stepChunk(sums []float64, lo, hi int) {
	e, r, z := m.e[lo:hi], m.r[lo:hi], m.z[lo:hi]
	v0 := m.v0[lo:hi]
	v1 := m.v1[lo:hi]
	w0 := m.w0[lo:hi]
	w1 := m.w1[lo:hi]
	if m.first {
		clear(e)
		clear(w0)
		clear(w1)
	}
	rr, rv, vv := m.kernels.minresStep(e, r, z, v0, v1, w0, w1, &m.pass)
	sums[sumRR], sums[sumRV], sums[sumVV] = sums[sumRR]+rr, sums[sumRV]+rv, sums[sumVV]+vv
	m.divide(sums, v0, lo)
}

// divide sets a chunk of z to P⁻¹v, if that can be done a chunk at a time.
func (m *MINRES) divide(sums, v []float64, lo int) {
	switch z := m.z[lo : lo+len(v)]; {
	case m.diagonal != nil:
		sums[sumZV] += m.diagonal.Divide(z, v, lo)
	case m.inverse == nil:
		copy(z, v)
	}
}

// precondition finishes z = P⁻¹v after a pass, and returns γ = √(z·v), given vv = v·v.
// A γ up to negligible means that the Krylov space has ended, whatever rounding made of its sign.
func (m *MINRES) precondition(v []float64, vv, negligible float64) (gamma float64, err error) {
	zv := m.sums[sumZV]
	if m.inverse == nil {
		zv = vv
	} else if m.diagonal == nil {
		if err := m.inverse.Apply(m.z, v); err != nil {
			return 0, err
		}
		zv = m.grid.Dot(m.z, v)
	}
	switch {
	case !grid.Finite(zv):
		return 0, fmt.Errorf("%w: the matrix or the preconditioner returned NaN or Inf", krylov.ErrNotFinite)
	case zv <= 0 && vv > 0 && (negligible == 0 || zv < -negligible*negligible):
		return 0, fmt.Errorf("%w: vᵀP⁻¹v ≤ 0 for a Lanczos vector v", krylov.ErrIndefinite)
	}
	return math.Sqrt(max(zv, 0)), nil
}
