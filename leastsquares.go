package tausolve

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/guard"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/solve/iterative"
	"github.com/tausolve/tausolve/internal/solve/leastsquares"
	"github.com/tausolve/tausolve/krylov"
)

// A Convolution K takes an array x to the central part y of its full convolution with a kernel. All three are
// row-major, with the same number of axes. On an axis where x has n points and the kernel k, y has n+k-1 for
// what SciPy calls the mode "full", n for "same", and |n-k|+1 for "valid". So a kernel with m+n-1 entries
// is the m×n Toeplitz matrix whose offsets run from 1-n to m-1, on any number of levels.
type Convolution[T float64 | complex128] struct {
	Kernel                      []T
	KernelShape, XShape, YShape []int
}

// Rectangular returns the Toeplitz matrix of one level with the given first column and first row.
func Rectangular[T float64 | complex128](col, row []T) (Convolution[T], error) {
	switch {
	case len(col) == 0 || len(row) == 0:
		return Convolution[T]{}, errors.New("the column or the row is empty")
	case col[0] != row[0]:
		return Convolution[T]{}, fmt.Errorf("the column and the row disagree on the diagonal: they start with %v and %v",
			col[0], row[0])
	}
	kernel := slices.Concat(row[1:], col)
	slices.Reverse(kernel[:len(row)-1])
	return Convolution[T]{kernel, []int{len(kernel)}, []int{len(row)}, []int{len(col)}}, nil
}

// A LeastSquares holds the plans for any number of fits with one [Convolution]. One goroutine at a time may use it.
type LeastSquares[T float64 | complex128] struct {
	guard guard.Guard
	fit   *leastsquares.Fit
}

// NewLeastSquares plans to minimise ‖Kx - y‖² + ridge·‖x‖², and copies the kernel. The only Method that it takes
// is CG and the only Preconditioner None. It takes no AbsoluteTolerance or Cluster.
func NewLeastSquares[T float64 | complex128](k Convolution[T], ridge float64, o Options) (*LeastSquares[T], error) {
	fit, err := leastsquares.New(leastsquares.Convolution{
		Kernel: scalar.Floats(k.Kernel), KernelShape: k.KernelShape, X: k.XShape, Y: k.YShape, Complex: scalar.IsComplex[T](),
	}, ridge, o)
	if err != nil {
		return nil, err
	}
	s := &LeastSquares[T]{fit: fit}
	s.guard.Open(fit.Close)
	return s, nil
}

// Solve sets x to the minimiser, or with no ridge to the one of least norm. A nil error means that the true residual
// of the normal equations (KᴴK + ridge)x = Kᴴy met the tolerance, and the result describes those equations.
// IllConditioned calls for a larger ridge. Unless the ridge rules that out, the first call makes one more solve
// to find out.
func (s *LeastSquares[T]) Solve(ctx context.Context, x, y []T) (Result, error) {
	err := krylov.ErrClosed
	if s != nil {
		err = s.guard.Enter()
	}
	if err != nil {
		return Result{Result: iterative.Refused}, err
	}
	defer s.guard.Leave()
	return s.fit.Solve(ctx, scalar.Floats(x), scalar.Floats(y))
}

// Close stops the workers and frees the plans. It may be called again, and returns nil.
func (s *LeastSquares[T]) Close() error {
	if s == nil {
		return nil
	}
	return s.guard.Close()
}
