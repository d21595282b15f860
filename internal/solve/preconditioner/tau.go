package preconditioner

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// tau is S·Λ⁻¹·S.
type tau struct {
	*structured.SineTransform
	diagonal operator.Diagonal
}

func newTau(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (Inverse, error) {
	diagonal, err := NewDiagonal(g, a, name, use)
	if err != nil {
		return nil, err
	}
	sine, err := structured.NewSineTransform(g)
	if err != nil {
		return nil, err
	}
	return &tau{SineTransform: sine, diagonal: diagonal}, nil
}

func (t *tau) Apply(dst, x []float64) error {
	t.SineTransform.Apply(dst, x, false)
	err := t.diagonal.Apply(dst, dst)
	t.SineTransform.Apply(dst, dst, false)
	return err
}

// diagonal is Λ⁻¹. For a Kronecker sum, an eigenvalue is a function of one term for its line and one
// for its place along the line, which is cheaper to compute each time than to read from memory.
type diagonal struct {
	grid     *grid.Grid
	inverse  []float64 // of each eigenvalue, or nil if they are computed
	modulus  bool
	p, qq    []float64 // along the last axis: the real part of the symbol, and its squared imaginary part
	p0, qq0  []float64 // the same, added over the other axes, for each line
	dst, x   []float64
	divideBy grid.Task
}

// shortestLine is the length below which the call for each line costs more than a stored diagonal.
const shortestLine = 48

// NewDiagonal plans one of the Tau preconditioners in the sine basis.
// Its Apply may work in place.
func NewDiagonal(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (operator.Diagonal, error) {
	d := newDiagonal(g)
	d.modulus = name == TauAbs
	if !a.IsKronSum() {
		realPart, squares, err := a.SineMeans()
		if err != nil {
			return nil, err
		}
		return d, d.store(name, use, func(i int) (float64, float64) { return realPart[i], squares[i] })
	}
	terms, err := a.Terms()
	if err = g.Agree(err); err != nil {
		return nil, err
	}
	if least, largest := d.tabulate(terms); least > negligible*largest && !use.Root && len(d.p) >= shortestLine {
		return d, nil
	}
	return d, d.store(name, use, func(i int) (float64, float64) {
		line := (i+g.Offset())/len(d.p) - g.Offset()/len(d.p)
		at := (i + g.Offset()) % len(d.p)
		p := d.p0[line] + d.p[at]
		return p, p*p + d.qq0[line] + d.qq[at]
	})
}

// tabulate fills the tables, and returns the least real part of the symbol and a bound on its modulus.
func (d *diagonal) tabulate(terms []structured.Term) (least, largest float64) {
	p, qq := make([][]float64, len(terms)), make([][]float64, len(terms))
	sizes := make([]int, len(terms))
	for i, term := range terms {
		interior, low, high := term.Symbol[1:len(term.Symbol)-1], math.Inf(1), 0.0
		p[i] = memory.Floats(len(interior))
		qq[i] = memory.Floats(len(interior))
		sizes[i] = len(interior)
		for k, f := range interior {
			p[i][k], qq[i][k] = real(f), imag(f)*imag(f)
			low = min(low, real(f))
			high = max(high, math.Abs(real(f))+math.Abs(imag(f)))
		}
		least, largest = least+low, largest+high
	}
	last := len(terms) - 1
	d.p, d.qq = p[last], qq[last]
	first := d.grid.Offset() / sizes[last]
	end := (d.grid.Offset() + d.grid.Len() + sizes[last] - 1) / sizes[last]
	d.p0, d.qq0 = make([]float64, end-first), make([]float64, end-first)
	index := grid.Index(sizes[:last], first)
	for line := range d.p0 {
		for i, k := range index {
			d.p0[line], d.qq0[line] = d.p0[line]+p[i][k], d.qq0[line]+qq[i][k]
		}
		grid.Advance(index, sizes[:last])
	}
	return least, largest
}

// store checks the eigenvalues and keeps their inverses. means gives the symbol's mean real part and
// mean squared modulus at a frequency.
func (d *diagonal) store(name Kind, use Use, means func(i int) (realPart, square float64)) error {
	g := d.grid
	if err := g.Require(1); err != nil {
		return err
	}
	inverse := g.Vector()
	least := math.Inf(1)
	leastModulus := math.Inf(1)
	largestSquare := 0.0
	for i := range inverse {
		eigenvalue, square := means(i)
		if d.modulus {
			eigenvalue = math.Sqrt(square)
		}
		least = min(least, eigenvalue)
		leastModulus = min(leastModulus, math.Abs(eigenvalue))
		largestSquare = max(largestSquare, square)
		if use.Root {
			eigenvalue = math.Sqrt(eigenvalue)
		}
		inverse[i] = 1 / eigenvalue
	}
	d.inverse = inverse
	d.p = nil
	d.qq = nil
	d.p0 = nil
	d.qq0 = nil
	return checkSpectrum(name, -g.Max(-least), -g.Max(-leastModulus), math.Sqrt(g.Max(largestSquare)), use.Definite ||
		use.Root)
}

// NarrowDiagonal returns a copy of wide for the float32 grid of panels.
func NarrowDiagonal(panels *grid.Panels, wide operator.Diagonal) operator.Diagonal {
	d := newDiagonal(panels.Grid)
	d.inverse = d.grid.Vector()
	panels.Fill(d.inverse, func(values []float64, lo int) {
		for i := range values {
			values[i] = 1
		}
		wide.Divide(values, values, lo)
	})
	return d
}

func newDiagonal(g *grid.Grid) *diagonal {
	d := &diagonal{grid: g}
	d.divideBy = func(_ []float64, lo, hi int) { d.Divide(d.dst[lo:hi], d.x[lo:hi], lo) }
	return d
}

func (d *diagonal) Divide(dst, x []float64, lo int) (dot float64) {
	if d.inverse != nil {
		return d.grid.Precision.Product(dst, x, d.inverse[lo:])
	}
	n, offset := len(d.p), d.grid.Offset()
	for line, at := (lo+offset)/n-offset/n, (lo+offset)%n; len(dst) > 0; line, at = line+1, 0 {
		run := min(len(dst), n-at)
		if d.modulus {
			dot += simd.DivideByModulus(dst[:run], x, d.p[at:], d.qq[at:], d.p0[line], d.qq0[line])
		} else {
			dot += simd.DivideBySum(dst[:run], x, d.p[at:], d.p0[line])
		}
		dst, x = dst[run:], x[run:]
	}
	return dot
}

func (d *diagonal) Apply(dst, x []float64) error {
	d.dst, d.x = dst, x
	d.grid.Pass(nil, d.divideBy)
	d.dst, d.x = nil, nil
	return nil
}
