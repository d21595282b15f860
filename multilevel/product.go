package multilevel

import (
	"errors"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

// Options configure a [Product]. The zero value is ready to use.
type Options struct {
	// Flip makes the product YA, where Y reverses the whole vector. YA is symmetric.
	Flip bool
	// Threads limits the workers. Zero means all cores.
	Threads int
}

// A Product is a planned product with a [Matrix], and a [krylov.Operator].
// One goroutine at a time may use it.
type Product struct{ planned *operator.Planned }

// NewProduct plans the product with a. For a Kronecker sum it holds only scratch for a few lines; for
// a general matrix on d axes, up to about 2·2^d vectors. Flip adds one.
func NewProduct(a *Matrix, options Options) (*Product, error) { return newProduct(a.core(), options) }

// NewComplexProduct plans the product with a complex matrix, by [Product.ApplyComplex]. It takes no Flip.
func NewComplexProduct(a *Complex, options Options) (*Product, error) {
	if options.Flip {
		return nil, errors.New("reversing the rows does not make a complex matrix Hermitian, so it has no Flip")
	}
	return newProduct(a.core(), options)
}

func newProduct(core *structured.Matrix, options Options) (*Product, error) {
	if err := core.Check(); err != nil {
		return nil, err
	}
	if options.Flip && core.Block() > 1 {
		return nil, errors.New("reversing the rows does not make a matrix of blocks symmetric, so it has no Flip")
	}
	planned, err := operator.NewPlanned(core.Shape(), options.Threads, core.IsComplex(), 1,
		func(g *grid.Grid) (krylov.Operator, func(), error) {
			product, err := structured.NewProduct(g, core)
			if err != nil {
				return nil, nil, err
			}
			system := &operator.System{Matrix: product, Exponent: core.Exponent()}
			if options.Flip {
				system.Matrix = structured.NewFlipped(g, product)
			}
			return system, product.Close, nil
		})
	if err != nil {
		return nil, err
	}
	return &Product{planned: planned}, nil
}

// Apply sets dst = Ax, or YAx, without allocating. dst and x must not overlap.
func (p *Product) Apply(dst, x []float64) error {
	if p == nil || p.planned == nil {
		return krylov.ErrClosed
	}
	return p.planned.Apply(dst, x)
}

// ApplyComplex is Apply for complex vectors. A real matrix multiplies their two parts in turn, with
// two more vectors that the first call allocates.
func (p *Product) ApplyComplex(dst, x []complex128) error {
	if p == nil || p.planned == nil {
		return krylov.ErrClosed
	}
	return p.planned.ApplyComplex(dst, x)
}

// Close stops the product's workers and frees its plans. It may be called again, and returns nil.
func (p *Product) Close() error {
	if p == nil || p.planned == nil {
		return nil
	}
	return p.planned.Close()
}
