package structured

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/operator"
)

// A Product is a planned product with a scaled matrix. dst and x must not overlap.
type Product interface {
	operator.Matrix
	Close()
}

// ThreadedLine is the size from which a product on one level repays sharing among the workers.
const ThreadedLine = 4000

// NewProduct plans the product with a, on a grid of its shape.
func NewProduct(g *grid.Grid, a *Matrix) (Product, error) {
	switch {
	case a.spectral != nil:
		return newSpectralProduct(g, a, false)
	case a.IsModified():
		return newModifiedProduct(g, a)
	case a.IsComplex() && a.Levels() == 1 && a.points < ThreadedLine:
		line, err := NewLine[complex128](g, a)
		if err != nil {
			return nil, err // a nil line would make a Product that is not nil
		}
		return line, nil
	case !a.IsKronSum():
		return newGeneralProduct(g, a)
	case a.IsComplex():
		return newComplexKronProduct(g, a)
	}
	return newKronProduct(g, a, (*axisPass).planProduct)
}

// NewSineProduct plans the product with S·A·S for a Kronecker sum A, or with S·Y·A·S if flipped.
// S is the Transform for its ends. The product is an operator.Shifter.
func NewSineProduct(g *grid.Grid, a *Matrix, flipped bool) (Product, error) {
	if a.spectral != nil {
		return newSpectralProduct(g, a, true)
	}
	var last operator.Shifter
	product, err := newKronProduct(g, a, func(p *axisPass, term Term) (err error) {
		last, err = p.planModeProduct(term, flipped)
		return err
	})
	if err != nil {
		return nil, err
	}
	return struct {
		Product
		operator.Shifter
	}{product, last}, nil
}

// kronProduct adds up one sweep for each term.
type kronProduct struct{ axisPasses }

func newKronProduct(g *grid.Grid, a *Matrix, plan func(*axisPass, Term) error) (Product, error) {
	terms, err := a.Terms()
	if err = g.Agree(err); err != nil {
		return nil, err
	}
	k := new(kronProduct)
	for _, term := range terms {
		if err := k.add(g, term.Axis, func(p *axisPass) error { return plan(p, term) }); err != nil {
			return nil, err
		}
	}
	return k, nil
}

func (k *kronProduct) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	for i, p := range k.axisPasses {
		dot = p.run(dst, x, alpha, beta, wantDot && i == len(k.axisPasses)-1)
		beta = 1
	}
	return dot, nil
}

// Row returns entry i of the product with the Kronecker sum of some Toeplitz terms, by its definition.
func Row(terms []Term, i int, x []float64) (sum float64) {
	stride := len(x)
	for _, term := range terms {
		n := (len(term.Coefficients) + 1) / 2
		stride /= n
		k := i / stride % n
		for j := range n {
			sum += term.Coefficients[n-1+k-j] * x[i+(j-k)*stride]
		}
	}
	return sum
}
