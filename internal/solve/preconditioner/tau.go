package preconditioner

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/operator"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// tau is Sᵀ·Λ⁻¹·S, where S is the sine transform or the one for the matrix's ends.
type tau struct {
	*structured.Transform
	diagonal *Diagonal
}

func newTau(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (Inverse, error) {
	diagonal, err := NewDiagonal(g, a, name, use)
	if err != nil {
		return nil, err
	}
	transform, err := structured.NewTransform(g, a)
	if err != nil {
		return nil, err
	}
	return &tau{Transform: transform, diagonal: diagonal}, nil
}

func (t *tau) SetShift(delta float64) { t.diagonal.SetShift(delta) }

func (t *tau) Apply(dst, x []float64) error {
	t.Forward(dst, x, false)
	err := t.diagonal.Apply(dst, dst)
	t.Inverse(dst, dst)
	return err
}

// Diagonal is Λ⁻¹. For a Kronecker sum, an eigenvalue is a function of one term for its line and one
// for its place along the line, which is cheaper to compute each time than to read from memory.
type Diagonal struct {
	grid    *grid.Grid
	inverse []float64 // of each eigenvalue, or nil if they are computed
	modulus bool
	p, qq   []float64 // along the last axis: the real part of the symbol, and its squared imaginary part
	p0, qq0 []float64 // the same, added over the other axes, for each line
	shift   float64
	use     Use
	// means gives the symbol's mean real part and mean squared modulus at a frequency, while they may be needed.
	means  func(i int) (realPart, square float64)
	dst, x []float64

	divideBy, invertTask grid.Task
}

// shortestLine is the length below which the call for each line costs more than a stored diagonal.
const shortestLine = 48

// NewDiagonal plans one of the Tau preconditioners in the sine basis.
// Its Apply may work in place.
func NewDiagonal(g *grid.Grid, a *structured.Matrix, name Kind, use Use) (*Diagonal, error) {
	d := newDiagonal(g)
	d.modulus, d.use = name == TauAbs, use
	if !a.IsKronSum() {
		realPart, squares, err := a.SineMeans()
		if err != nil {
			return nil, err
		}
		d.means = func(i int) (float64, float64) { return realPart[i], squares[i] }
		return d, d.store(name)
	}
	terms, err := a.Terms()
	if err = g.Agree(err); err != nil {
		return nil, err
	}
	least, largest := d.tabulate(terms)
	spectral := a.SpectralValues(g)
	if least > negligible*largest && !use.Root && len(d.p) >= shortestLine && spectral == nil {
		return d, nil
	}
	d.means = func(i int) (float64, float64) {
		line := (i+g.Offset())/len(d.p) - g.Offset()/len(d.p)
		at := (i + g.Offset()) % len(d.p)
		p := d.p0[line] + d.p[at]
		if spectral != nil {
			p += spectral[i]
		}
		return p, p*p + d.qq0[line] + d.qq[at]
	}
	return d, d.store(name)
}

// tabulate fills the tables, and returns the least real part of the symbol and a bound on its modulus.
func (d *Diagonal) tabulate(terms []structured.Term) (least, largest float64) {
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

// store checks the eigenvalues and keeps their inverses.
func (d *Diagonal) store(name Kind) error {
	g := d.grid
	if err := g.Require(1); err != nil {
		return err
	}
	d.inverse = g.Vector()
	least, leastModulus, largestSquare := math.Inf(1), math.Inf(1), 0.0
	for i := range d.inverse {
		eigenvalue, square := d.invert(i)
		least = min(least, eigenvalue)
		leastModulus = min(leastModulus, math.Abs(eigenvalue))
		largestSquare = max(largestSquare, square)
	}
	if d.use.Shift == 0 {
		d.means, d.p0, d.qq0 = nil, nil, nil
	}
	return checkSpectrum(name, -g.Max(-least), -g.Max(-leastModulus), math.Sqrt(g.Max(largestSquare)),
		d.use.Definite || d.use.Root)
}

// invert stores the inverse of eigenvalue i, and returns that eigenvalue and the symbol's mean squared modulus.
func (d *Diagonal) invert(i int) (eigenvalue, square float64) {
	eigenvalue, square = d.means(i)
	eigenvalue, square = eigenvalue+d.shift, square+d.shift*(2*eigenvalue+d.shift)
	if d.modulus {
		eigenvalue = math.Sqrt(square)
	}
	if d.inverse[i] = 1 / eigenvalue; d.use.Root {
		d.inverse[i] = 1 / math.Sqrt(eigenvalue)
	}
	return eigenvalue, square
}

// SetShift implements operator.Shifter.
func (d *Diagonal) SetShift(delta float64) {
	if d.shift = delta; d.inverse != nil {
		d.grid.Pass(nil, d.invertTask)
	}
}

// Narrow returns a copy of d for the float32 grid of panels, which is an operator.Shifter if d's shift will change.
func (d *Diagonal) Narrow(panels *grid.Panels) operator.Diagonal {
	n := &narrowDiagonal{Diagonal: newDiagonal(panels.Grid), wide: d, panels: panels}
	n.inverse = panels.Vector()
	fill := func(values []float64, lo int) {
		for i := range values {
			values[i] = 1
		}
		d.Divide(values, values, lo)
	}
	if panels.Fill(n.inverse, fill); d.use.Shift == 0 {
		return n.Diagonal
	}
	n.values = d.grid.Vector()
	n.fillTask = func(_ []float64, lo, hi int) { fill(n.values[lo:hi], lo) }
	return n
}

type narrowDiagonal struct {
	*Diagonal
	wide     *Diagonal
	panels   *grid.Panels
	values   []float64 // the inverse eigenvalues in float64
	fillTask grid.Task
}

func (n *narrowDiagonal) SetShift(delta float64) {
	n.wide.SetShift(delta)
	n.wide.grid.Pass(nil, n.fillTask)
	n.panels.Narrow(n.inverse, 1, n.values)
}

func newDiagonal(g *grid.Grid) *Diagonal {
	d := &Diagonal{grid: g}
	d.invertTask = func(_ []float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			d.invert(i)
		}
	}
	d.divideBy = func(_ []float64, lo, hi int) { d.Divide(d.dst[lo:hi], d.x[lo:hi], lo) }
	return d
}

// Divide implements operator.Diagonal.
func (d *Diagonal) Divide(dst, x []float64, lo int) (dot float64) {
	if d.inverse != nil {
		return d.grid.Precision.Product(dst, x, d.inverse[lo:])
	}
	n, offset := len(d.p), d.grid.Offset()
	for line, at := (lo+offset)/n-offset/n, (lo+offset)%n; len(dst) > 0; line, at = line+1, 0 {
		run := min(len(dst), n-at)
		if d.modulus {
			dot += simd.DivideByModulus(dst[:run], x, d.p[at:], d.qq[at:], d.p0[line]+d.shift, d.qq0[line])
		} else {
			dot += simd.DivideBySum(dst[:run], x, d.p[at:], d.p0[line]+d.shift)
		}
		dst, x = dst[run:], x[run:]
	}
	return dot
}

// Apply implements krylov.Operator.
func (d *Diagonal) Apply(dst, x []float64) error {
	d.dst, d.x = dst, x
	d.grid.Pass(nil, d.divideBy)
	d.dst, d.x = nil, nil
	return nil
}
