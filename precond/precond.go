package precond

import (
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// A Kind names a preconditioner. In a solver's options the zero value leaves the choice to the solver.
type Kind = preconditioner.Kind

// The preconditioners, for a matrix A with symbol f. S is the orthonormal sine transform, whose
// frequencies are θ = πk/(n+1) on each axis.
const (
	// None is the identity.
	None = preconditioner.None
	// Tau is Li and Hon's S·diag(λ)·S, with λ the mean of Re f over the sign changes of θ.
	Tau = preconditioner.Tau
	// TauAbs is Tau with λ the root mean square of |f|. It is never indefinite.
	TauAbs = preconditioner.TauAbs
	// TauLocal follows coefficients that vary in space, by scaling rows and interpolating between a
	// few Tau preconditioners. For a Toeplitz matrix it is Tau.
	TauLocal = preconditioner.TauLocal
	// Strang is the circulant that keeps the central diagonals of each level. It can be singular.
	Strang = preconditioner.Strang
	// Chan is T. Chan's circulant, the nearest to A in the Frobenius norm.
	Chan = preconditioner.Chan
	// Cosine is the nearest matrix to A that the DCT-II diagonalises. It suits a kernel that is positive
	// and smooth, as Tau suits one that is like a derivative.
	Cosine = preconditioner.Cosine
	// Eigenbasis is the nearest matrix that the eigenvectors of A's central level on each axis diagonalise.
	// It is exact for a Kronecker sum or product of symmetric levels plus a shift, and costs dense products.
	// An axis takes the cosine basis if it has over 2048 points, or over 512 and over four times as many as
	// there are lines along it.
	Eigenbasis = preconditioner.Eigenbasis
	// Embedding inverts the circulant of twice the size that holds A, and keeps the leading block.
	// It suits kernels that lie along a diagonal of the grid. The definite form for a kernel of long range
	// takes a tapered circulant only a quarter wider, and extends the vector smoothly over the margin.
	Embedding = preconditioner.Embedding
	// Vecchia is (GᵀG)⁻¹ for a sparse inverse Cholesky factor G, whose rows regress each point on 32 to 256 near ones.
	// It needs a positive definite matrix, and suits covariances with holes, a rotation or uneven noise.
	Vecchia = preconditioner.Vecchia
	// Jacobi is the diagonal of A. It suits a matrix whose diagonal varies by many decades.
	Jacobi = preconditioner.Jacobi
	// Padded inverts a Kronecker sum on a periodic box a sixteenth larger than the grid. Under GMRES it suits a
	// matrix that is far from symmetric, as a flow makes it. With variable coefficients it interpolates between
	// such inverses for several directions of flow.
	Padded = preconditioner.Padded
	// SymmetricPart is (A + Aᵀ)/2, inverted by an inner solve. It is ideal but slow, for comparison.
	SymmetricPart = preconditioner.SymmetricPart
	// Modulus is the Toeplitz matrix of |f|, inverted likewise.
	Modulus = preconditioner.Modulus
	// Multigrid is one V-cycle on SymmetricPart: 4 + 4 Jacobi steps damped by 0.9, linear
	// interpolation, Galerkin coarse matrices, and a direct solve at 7 points an axis.
	Multigrid = preconditioner.Multigrid
	// MultigridModulus is the same cycle on Modulus.
	MultigridModulus = preconditioner.MultigridModulus
	// Custom is what a solver reports when it was given an operator of the caller's.
	Custom = preconditioner.Custom
)

// Options configure a [Preconditioner]. The zero value is ready to use.
type Options struct {
	// Definite asks for the form that MINRES needs: a circulant takes the moduli of its eigenvalues,
	// and a Tau with a negative one is refused with krylov.ErrIndefinite.
	Definite bool
	// Root asks for P^-½, to go on both sides of GMRES. The Tau kinds, Strang, Chan, Cosine, Eigenbasis
	// and None have one.
	Root bool
	// Threads limits the workers. Zero means all cores.
	Threads int
}

// A Preconditioner is the planned inverse of a matrix P close to A, and a [krylov.Operator].
// One goroutine at a time may use it.
type Preconditioner struct{ planned *operator.Planned }

// New plans a preconditioner of a. It fails with krylov.ErrSingular if P has no inverse.
func New(kind Kind, a *multilevel.Matrix, options Options) (*Preconditioner, error) {
	use := preconditioner.Use{Definite: options.Definite, Root: options.Root}
	planned, err := preconditioner.NewPlanned((*structured.Matrix)(a), kind, use, options.Threads)
	if err != nil {
		return nil, err
	}
	return &Preconditioner{planned: planned}, nil
}

// Apply sets dst = P⁻¹x without allocating. dst and x must not overlap.
func (p *Preconditioner) Apply(dst, x []float64) error {
	if p == nil || p.planned == nil {
		return krylov.ErrClosed
	}
	return p.planned.Apply(dst, x)
}

// Close stops the workers and frees the plans. It may be called again, and returns nil.
func (p *Preconditioner) Close() error {
	if p == nil || p.planned == nil {
		return nil
	}
	return p.planned.Close()
}
