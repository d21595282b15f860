package dense

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// Blocks is a Toeplitz matrix with a P×P block at each offset. A real one has no imaginary parts.
type Blocks struct {
	Shape, Extents []int // Extents ends with P twice
	P              int
	Coefficients   []complex128
}

// BlocksFromOffsets returns the matrix on shape with the given entries in the block at each offset.
func BlocksFromOffsets(shape []int, p int, t func(offset []float64, row, column int) complex128) Blocks {
	b := Blocks{Shape: shape, P: p}
	b.Extents = append(ComplexFromOffsets(shape, func(offset []float64) complex128 {
		for k := range p * p {
			b.Coefficients = append(b.Coefficients, t(offset, k/p, k%p))
		}
		return 0
	}).Extents, p, p)
	return b
}

// RandomBlocks draws Gaussian entries.
func RandomBlocks(rng *rand.Rand, shape []int, p int, isComplex bool) Blocks {
	return BlocksFromOffsets(shape, p, func([]float64, int, int) complex128 { return RandomEntries(rng, 1, isComplex)[0] })
}

// RandomEntries returns n Gaussian values, with or without imaginary parts.
func RandomEntries(rng *rand.Rand, n int, isComplex bool) []complex128 {
	if isComplex {
		return RandomComplex(rng, n)
	}
	return widened(Random(rng, n))
}

// Centre returns the block at offset 0, in place.
func (b Blocks) Centre() []complex128 {
	return b.Coefficients[(len(b.Coefficients)-b.P*b.P)/2:][:b.P*b.P]
}

// MakeHermitian adds the conjugate transpose.
func (b Blocks) MakeHermitian() {
	t, p := slices.Clone(b.Coefficients), b.P
	for i := range t {
		b.Coefficients[i] += cmplx.Conj(t[len(t)-(i/(p*p)+1)*p*p+i%p*p+i/p%p])
	}
}

// Row returns one row of the matrix.
func (b Blocks) Row(i int) (row []complex128) {
	point := Index(b.Shape, i/b.P)
	for j := range Points(b.Shape) {
		at := 0
		for axis, k := range Index(b.Shape, j) {
			at = at*b.Extents[axis] + point[axis] - k + b.Shape[axis] - 1
		}
		row = append(row, b.Coefficients[(at*b.P+i%b.P)*b.P:][:b.P]...)
	}
	return row
}

// Matrix returns all the rows.
func (b Blocks) Matrix() (rows [][]complex128) {
	for i := range Points(b.Shape) * b.P {
		rows = append(rows, b.Row(i))
	}
	return rows
}

// Parts returns the real and the imaginary parts of v.
func Parts(v []complex128) (re, im []float64) {
	return cmplxs.Real(make([]float64, len(v)), v), cmplxs.Imag(make([]float64, len(v)), v)
}

// LeastSquares returns the x of least norm that minimises ‖Ax - b‖² + ridge·‖x‖², and the condition number
// of A, from LAPACK's singular value decomposition of the real matrix that acts on x's two parts.
func LeastSquares(rows [][]complex128, b []complex128, ridge float64) (x []complex128, condition float64) {
	m, n := len(rows), len(rows[0])
	a := mat.NewDense(2*m, 2*n, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		entry := rows[i%m][j%n]
		return [3]float64{-imag(entry), real(entry), imag(entry)}[1+i/m-j/n]
	}, a)
	var svd mat.SVD
	var u, v mat.Dense
	svd.Factorize(a, mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	re, im := Parts(b)
	values, weights := svd.Values(nil), Mul(append(re, im...), u.T())
	for k, value := range values {
		if weights[k] *= value / (value*value + ridge); value < 1e-12*values[0] {
			weights[k] = 0
		}
	}
	var parts mat.VecDense
	parts.MulVec(&v, mat.NewVecDense(len(weights), weights))
	both := parts.RawVector().Data
	return cmplxs.Complex(make([]complex128, n), both[:n], both[n:]), values[0] / values[len(values)-1]
}

// RelativeError returns ‖got - want‖₂/‖want‖₂.
func RelativeError(got, want []complex128) float64 {
	return cmplxs.Distance(got, want, 2) / cmplxs.Norm(want, 2)
}
