package covariance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/vecchia"
	"github.com/tausolve/tausolve/krylov"
)

// lanczos is one worker's Lanczos process on B = GAGᵀ, where Vecchia's factor G makes B close to the identity:
//
//	β[k+1] v[k+1] = B v[k] - α[k] v[k] - β[k] v[k-1],  β[0] v[0] = z.
//
// The v lose their orthogonality, which only delays convergence.
type lanczos struct {
	grid    *grid.Grid
	product structured.Product
	factor  *vecchia.Factor
	scratch vecchia.Scratch

	stored      int         // the first v that are kept. The others take turns in three vectors
	vectors     [][]float64 // those three, and then the stored ones
	in, out     []float64
	alpha, beta []float64
	pivot       float64 // the last of the tridiagonal matrix T
	// residual is that which conjugate gradients would have for Bx = z. As long as T is definite, it bounds the
	// component of z along every eigenvector of B whose eigenvalue is not positive.
	residual float64
}

const mostSteps = 2000

var errSteps = fmt.Errorf("%w: %d Lanczos steps were too few, as the matrix is nearly singular; add to its diagonal",
	krylov.ErrNotConverged, mostSteps)

func newLanczos(a matrix, factor *vecchia.Factor, stored int) (_ *lanczos, err error) {
	g := a.newGrid()
	l := &lanczos{grid: g, factor: factor, scratch: factor.Scratch(), stored: stored}
	if err := g.Require(float64(stored + 5)); err != nil {
		return nil, err
	}
	for range stored + 3 {
		l.vectors = append(l.vectors, g.Vector())
	}
	l.in, l.out = g.Vector(), g.Vector()
	l.product, err = structured.NewProduct(g, a.core)
	return l, err
}

func (l *lanczos) close() { l.product.Close() }

func (l *lanczos) v(k int) []float64 {
	if k < l.stored {
		return l.vectors[3+k]
	}
	return l.vectors[k%3]
}

// begin starts from a z with independent entries at the kept points.
func (l *lanczos) begin(a matrix, entry func() float64) {
	z := l.v(0)
	for i := range z {
		if z[i] = entry(); !a.Keeps(i / a.Parts) {
			z[i] = 0
		}
	}
	l.residual = math.Sqrt(l.grid.Dot(z, z))
	l.alpha, l.beta = l.alpha[:0], append(l.beta[:0], l.residual)
	l.grid.Scale(z, 1/l.residual, z)
}

// next makes v[k+1], and returns α[k] and β[k+1].
func (l *lanczos) next(k int) (alpha, beta float64) {
	g, w := l.grid, l.v(k+1)
	l.factor.MultiplyTransposed(l.in, l.v(k), l.scratch)
	_, _ = l.product.MulAdd(l.out, l.in, 1, 0, false) // which can fail only under MPI
	l.factor.Multiply(w, l.out, l.scratch)
	if k > 0 {
		g.Combine(w, 1, w, -l.beta[k], l.v(k-1))
	}
	alpha = g.Dot(w, l.v(k))
	if beta = math.Sqrt(g.Combine(w, 1, w, -alpha, l.v(k))); beta > 0 {
		g.Scale(w, 1/beta, w)
	}
	return alpha, beta
}

// step adds a row to T.
func (l *lanczos) step(ctx context.Context) error {
	k := len(l.alpha)
	if k == mostSteps {
		return errSteps
	}
	alpha, beta := l.next(k)
	l.alpha, l.beta = append(l.alpha, alpha), append(l.beta, beta)
	if k > 0 {
		alpha -= l.beta[k] * l.beta[k] / l.pivot
	}
	if l.pivot = alpha; !(l.pivot > 0) {
		return errIndefinite
	}
	l.residual *= beta / l.pivot
	return ctx.Err()
}

// rule returns the nodes and weights of the Gauss rule for zᵀf(B)z.
func (l *lanczos) rule() (nodes, weights []float64, err error) {
	// With T = RᵀR, the nodes are the squares of R's singular values. That routine can carry along the first
	// components of the vectors alone, and so takes O(k²) time.
	k := len(l.alpha)
	nodes, upper, weights := slices.Clone(l.alpha), make([]float64, k), make([]float64, k)
	for i := range nodes {
		if i > 0 {
			nodes[i] -= upper[i-1] * upper[i-1]
		}
		nodes[i] = math.Sqrt(nodes[i])
		upper[i] = l.beta[i+1] / nodes[i]
	}
	weights[0] = l.beta[0]
	if !(slices.Min(nodes) > 0) || !(gonum.Implementation{}).Dbdsqr(blas.Upper, k, 1, 0, 0, nodes, upper, weights, 1,
		nil, 1, nil, 1, make([]float64, 4*k)) {
		return nil, nil, errIndefinite
	}
	for i := range nodes {
		nodes[i], weights[i] = nodes[i]*nodes[i], weights[i]*weights[i]
	}
	return nodes, weights, nil
}

// root sets dst = G⁻¹B^½z, which has the covariance A if z is white (Chow and Saad 2014). The error in B^½z, relative
// to z, is about the tolerance at most.
func (l *lanczos) root(ctx context.Context, dst []float64, tolerance float64) error {
	for l.residual > tolerance*l.beta[0] {
		if err := l.step(ctx); err != nil {
			return err
		}
	}
	clear(dst)
	for k, coefficient := range l.rootCoefficients() {
		if k >= l.stored && ctx.Err() == nil {
			l.next(k - 1)
		}
		l.grid.Combine(dst, 1, dst, coefficient, l.v(k))
	}
	copy(l.in, dst)
	l.factor.Solve(dst, l.in, l.scratch)
	return ctx.Err()
}

// rootCoefficients returns β[0]·T^½e₀, from T^½ = (2/π) ∫ s T (T + s²)⁻¹ d(log s). The trapezoidal rule converges
// geometrically there, and takes O(k) time where eigenvectors would take O(k³).
func (l *lanczos) rootCoefficients() []float64 {
	const spacing, reach = 0.25, 40
	k := len(l.alpha)
	sum, x, ratios := make([]float64, k), make([]float64, k+1), make([]float64, k)
	for u := -reach * 1.0; u <= reach; u += spacing {
		s := math.Exp(u)
		// Solve (T + s²)x = Te₀ by elimination.
		clear(x)
		x[0], x[1] = l.alpha[0], l.beta[1]
		for i, alpha := range l.alpha {
			pivot := alpha + s*s
			if i > 0 {
				pivot, x[i] = pivot-l.beta[i]*ratios[i-1], x[i]-l.beta[i]*x[i-1]
			}
			ratios[i], x[i] = l.beta[i+1]/pivot, x[i]/pivot
		}
		x[k] = 0
		for i := k - 1; i >= 0; i-- {
			x[i] -= ratios[i] * x[i+1]
			sum[i] += 2 / math.Pi * spacing * l.beta[0] * s * x[i]
		}
	}
	return sum
}
