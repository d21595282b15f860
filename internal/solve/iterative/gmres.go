package iterative

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/tausolve/tausolve/blas"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/krylov"
)

// GMRES solves Ae = r by minimising ‖L(r - AR y)‖₂ over a Krylov space, with e = Ry.
// The method is Saad and Schultz's, with Givens rotations. L and R are inverse preconditioners.
//
// Gram-Schmidt is the classical kind, which reads the basis twice where the modified kind would
// need a sum across workers for each vector. It is repeated when orthogonality may have been lost.
//
// The small dense part is complex whatever the grid is, and for a real one its imaginary parts stay zero.
type GMRES struct {
	grid        *grid.Grid
	kernels     chunkKernels
	matrix      operator.Matrix
	left, right krylov.Operator   // either may be nil
	diagonal    operator.Diagonal // right, if it is one

	basis   [][]float64  // not normalised
	lengths []float64    // of the basis vectors
	r       []complex128 // the triangular factor of the Hessenberg matrix, by columns
	cos     []complex128
	sin     []float64
	rhs, y  []complex128

	// Arguments of the pass in progress. Imaginary parts follow all the real ones.
	w, scratch []float64
	weights    []float64
	sums       []float64

	// applied counts the basis vectors of this cycle that R has been applied to. If keepsFirst, the first result is
	// in scratch and any last one in the cycle's e.
	applied    int
	keepsFirst bool

	extrapolation *extrapolation // nil unless cycles may end with a step that needs no product

	projectTask, accumulateTask, solutionTask grid.Task
}

// defaultRestart is the number of iterations in a cycle unless the caller chooses.
const defaultRestart = 30

// maxRestart bounds the triangular factor, which is the square of it in size.
const maxRestart = 2000

// Restart checks a requested cycle length for a number of unknowns, where 0 asks for the default.
func Restart(restart, unknowns int) (int, error) {
	if restart < 0 || restart > maxRestart {
		return 0, fmt.Errorf("the restart length is %d, want 1 to %d, or 0 for the default", restart, maxRestart)
	}
	if restart == 0 {
		restart = defaultRestart
	}
	return min(restart, unknowns), nil
}

// NewGMRES allocates restart vectors, which take memory only as a cycle comes to need them.
func NewGMRES(g *grid.Grid, matrix operator.Matrix, left, right krylov.Operator, restart int) *GMRES {
	m := &GMRES{
		grid:    g,
		kernels: kernelsOf(g),
		matrix:  matrix,
		left:    left,
		right:   right,
		basis:   make([][]float64, restart+1),
		lengths: make([]float64, restart+1),
		r:       make([]complex128, restart*(restart+1)),
		cos:     make([]complex128, restart),
		sin:     make([]float64, restart),
		rhs:     make([]complex128, restart+1),
		y:       make([]complex128, restart),
		weights: make([]float64, g.Parts()*restart),
		sums:    make([]float64, g.Parts()*restart),
	}
	for j := 1; j <= restart; j++ {
		m.basis[j] = g.Vector()
	}
	m.diagonal, _ = right.(operator.Diagonal)
	m.keepsFirst = right != nil && m.diagonal == nil && left == nil && !g.Complex // the last two need the scratch
	g.ReserveSums(len(m.sums))
	m.projectTask, m.accumulateTask, m.solutionTask = m.projectChunk, m.accumulateChunk, m.solutionChunk
	return m
}

// Cycle implements Method. The first basis vector is r, and e is scratch until the end.
func (m *GMRES) Cycle(run *Run, e, r []float64, norm float64) (ending Ending, err error) {
	m.basis[0], m.lengths[0], ending.Estimate = r, norm, norm
	if m.left != nil {
		if err = m.left.Apply(e, r); err == nil {
			m.lengths[0] = math.Sqrt(m.grid.Scale(r, 1, e))
			err = checkLength(m.lengths[0])
		}
		if err == nil && m.lengths[0] == 0 {
			err = krylov.ErrSingular
		}
	}
	m.rhs[0], m.scratch, m.applied = complex(m.lengths[0], 0), run.scratch, 0
	steps, scale, loss := 0, 0.0, 0.0
	for going := err == nil; going; {
		if steps == len(m.cos) {
			ending.Restart = true
			break
		}
		h := m.column(steps)[:steps+2]
		if err = m.extend(steps, e, run.scratch); err == nil {
			loss, err = m.orthogonalise(h, loss)
		}
		if err != nil {
			break
		}
		length := blas.Norm(scalar.Floats(h))
		if scale = max(scale, length); m.left == nil && m.right == nil {
			run.observe(length)
		} else if m.left == nil && steps%8 == 7 { // P⁻¹v leans towards what A shrinks most
			run.observe(length * m.lengths[steps] / math.Sqrt(m.grid.Dot(e, e)))
		}
		exhausted := m.lengths[steps+1] <= roundoff*scale
		m.extrapolation.note(h)
		if m.rotate(h) <= roundoff*scale {
			run.Step(ending.Estimate) // A is singular on the Krylov space, and no step can do better.
			break
		}
		steps++
		ending.Estimate = norm * cmplx.Abs(m.rhs[steps]) / m.lengths[0]
		if gain := m.extrapolatedGain(steps); gain < 1 && !exhausted && run.suffices(gain*ending.Estimate) {
			m.takeExtrapolatedStep(steps)
			steps++
			ending.Estimate *= gain
		}
		going = run.Step(ending.Estimate) && !exhausted
	}
	for run.cautious && steps > 0 &&
		blas.Norm(scalar.Floats(m.coefficients(steps)))*scale*nearlySingular > m.lengths[0] {
		steps, ending.Restart = steps-1, false
	}
	if failure := m.solution(e, steps); err == nil {
		err = failure
	}
	return ending, err
}

func checkLength(length float64) error {
	if !grid.Finite(length) {
		return fmt.Errorf("%w: the matrix or the preconditioner returned NaN or Inf", krylov.ErrNotFinite)
	}
	return nil
}

func (m *GMRES) column(j int) []complex128 { return m.r[j*len(m.rhs):][:len(m.rhs)] }

// extend sets basis vector j+1 to LAR times the unit vector j.
func (m *GMRES) extend(j int, scratch1, scratch2 []float64) error {
	v, product := m.basis[j], m.basis[j+1]
	if m.right != nil {
		if j == 0 && m.keepsFirst {
			scratch1 = m.scratch[:len(v)]
		}
		m.applied = j + 1
		if err := m.right.Apply(scratch1, v); err != nil {
			return err
		}
		v = scratch1
	}
	if m.left != nil {
		product = scratch2
	}
	if _, err := m.matrix.MulAdd(product, v, 1/m.lengths[j], 0, false); err != nil || m.left == nil {
		return err
	}
	return m.left.Apply(m.basis[j+1], product)
}

// orthogonality holds, for each precision, its unit of rounding and the tolerable loss. That bounds the
// cosines between basis vectors, and so the relative error of the estimate.
var orthogonality = [...]struct{ unit, tolerableLoss float64 }{
	simd.Double: {unit: 0x1p-52, tolerableLoss: 1e-5},
	simd.Single: {unit: 0x1p-23, tolerableLoss: 0.1},
}

// orthogonalise removes the earlier vectors from the newest, and sets h to the Hessenberg column.
// It updates loss, a bound on the cosines between basis vectors.
func (m *GMRES) orthogonalise(h []complex128, loss float64) (float64, error) {
	count, length := len(h)-1, 0.0
	dots := m.sums[:m.grid.Parts()*count]
	limits := orthogonality[m.grid.Precision]
	m.w = m.basis[count]
	clear(h)
	for range 2 {
		m.grid.Pass(dots, m.projectTask)
		m.weights = m.weights[:len(dots)]
		removed := 0.0
		for k, dot := range dots {
			i := k % count
			along := dot / m.lengths[i]
			h[i] += complex(along, 0) * [...]complex128{1, 1i}[k/count]
			m.weights[k] = -along / m.lengths[i]
			removed += along * along
		}
		m.grid.Pass(m.sums[:1], m.accumulateTask)
		length = math.Sqrt(m.sums[0])
		if next := (loss + limits.unit) * math.Sqrt(removed) / length; !(next > limits.tolerableLoss) {
			loss = max(loss, next)
			break
		}
	}
	h[count], m.lengths[count] = complex(length, 0), length
	return loss, checkLength(length)
}

// projectChunk adds the inner products of the basis with w. Their imaginary parts are real ones with -iw.
func (m *GMRES) projectChunk(sums []float64, lo, hi int) {
	w, count := m.w[lo:hi], len(sums)/m.grid.Parts()
	m.kernels.addDots(sums[:count], w, m.basis, lo)
	if m.grid.Complex {
		turned := m.scratch[lo:hi]
		for i := 0; i < len(w); i += 2 {
			turned[i], turned[i+1] = w[i+1], -w[i]
		}
		m.kernels.addDots(sums[count:], turned, m.basis, lo)
	}
}

// accumulateChunk adds to w the combination of the basis with the weights, and sums its squares.
func (m *GMRES) accumulateChunk(sums []float64, lo, hi int) {
	w, count := m.w[lo:hi], len(m.weights)/m.grid.Parts()
	squares := m.kernels.accumulate(w, m.weights[:count], m.basis, lo)
	if m.grid.Complex {
		imaginary := m.scratch[lo:hi]
		clear(imaginary)
		m.kernels.accumulate(imaginary, m.weights[count:], m.basis, lo)
		for i := 0; i < len(w); i += 2 {
			w[i] -= imaginary[i+1]
			w[i+1] += imaginary[i]
		}
		squares = m.kernels.dot(w, w)
	}
	sums[0] += squares
}

// solutionChunk sets w to the combination of the basis with the weights, times R if that is diagonal.
func (m *GMRES) solutionChunk(sums []float64, lo, hi int) {
	w := m.w[lo:hi]
	clear(w)
	if m.accumulateChunk(sums, lo, hi); m.diagonal != nil {
		m.diagonal.Divide(w, w, lo)
	}
}

// rotate turns the Hessenberg column h into one of the triangular factor, and returns its pivot.
func (m *GMRES) rotate(h []complex128) float64 {
	j := len(h) - 2
	for i := range j {
		m.turn(h, i)
	}
	pivot := math.Hypot(cmplx.Abs(h[j]), real(h[j+1]))
	if pivot > 0 {
		m.cos[j], m.sin[j] = h[j]/complex(pivot, 0), real(h[j+1])/pivot
		h[j], m.rhs[j+1] = complex(pivot, 0), 0
		m.turn(m.rhs, j)
	}
	return pivot
}

// turn applies rotation i.
func (m *GMRES) turn(v []complex128, i int) {
	c, s := m.cos[i], complex(m.sin[i], 0)
	v[i], v[i+1] = cmplx.Conj(c)*v[i]+s*v[i+1], c*v[i+1]-s*v[i]
}

// coefficients returns the best combination of the first steps unit vectors of the basis.
func (m *GMRES) coefficients(steps int) []complex128 {
	y := append(m.y[:0], m.rhs[:steps]...)
	for j := steps - 1; j >= 0; j-- {
		y[j] /= m.column(j)[j]
		for i, entry := range m.column(j)[:j] {
			y[i] -= y[j] * entry
		}
	}
	return y
}

// solution sets e to R times the best combination of the first steps basis vectors.
func (m *GMRES) solution(e []float64, steps int) error {
	m.weights = m.weights[:m.grid.Parts()*steps]
	for j, y := range m.coefficients(steps) {
		if m.weights[j] = real(y) / m.lengths[j]; m.grid.Complex {
			m.weights[steps+j] = imag(y) / m.lengths[j]
		}
	}
	if m.w = e; m.right == nil || m.diagonal != nil || steps == 0 {
		m.grid.Pass(m.sums[:1], m.solutionTask)
		return nil
	}
	// Most solves in a run to an accuracy take one or two steps, and need not apply R again.
	switch kept := m.keepsFirst && steps == m.applied; {
	case kept && steps == 1:
		m.grid.Scale(e, m.weights[0], m.scratch[:len(e)])
		return nil
	case kept && steps == 2:
		m.grid.Combine(e, m.weights[0], m.scratch[:len(e)], m.weights[1], e)
		return nil
	}
	m.w = m.basis[steps]
	m.grid.Pass(m.sums[:1], m.solutionTask)
	err := m.right.Apply(e, m.w)
	if err != nil {
		m.grid.Clear(e)
	}
	return err
}
