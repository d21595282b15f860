package simd

import "github.com/tausolve/tausolve/internal/kernel/scalar"

// Twist sets element j of the complex block z to row j of x times the complex factors[j].
func (p Precision) Twist(z, x, factors []float64, lanes int) {
	if rows := len(x) / lanes; lanes == Lanes && tuned != nil {
		p.kernels().twist(first(z, 2*len(x)), &x[0], first(factors, 2*rows), rows)
		return
	}
	if lanes == 1 {
		twistLine(z, x, factors)
		return
	}
	twistPlain(z, x, factors, lanes)
}

func twistLine(z, x, factors []float64) {
	line, turns := scalar.View[complex128](z[:2*len(x)])[:len(x)], scalar.View[complex128](factors)[:len(x)]
	for j, v := range x {
		line[j] = complex(v*real(turns[j]), v*imag(turns[j]))
	}
}

func twistPlain(z, x, factors []float64, lanes int) {
	for j := range len(x) / lanes {
		for i := j * lanes; i < (j+1)*lanes; i++ {
			z[i+j*lanes], z[i+(j+1)*lanes] = x[i]*factors[2*j], x[i]*factors[2*j+1]
		}
	}
}

// Untwist sets row j of x to the real part of element j of z times the complex factors[j].
func (p Precision) Untwist(x, z, factors []float64, lanes int) {
	if rows := len(x) / lanes; lanes == Lanes && tuned != nil {
		p.kernels().untwist(&x[0], first(z, 2*len(x)), first(factors, 2*rows), rows)
		return
	}
	if lanes == 1 {
		untwistLine(x, z, factors)
		return
	}
	untwistPlain(x, z, factors, lanes)
}

func untwistLine(x, z, factors []float64) {
	line, turns := scalar.View[complex128](z[:2*len(x)])[:len(x)], scalar.View[complex128](factors)[:len(x)]
	for j, v := range line {
		x[j] = real(v)*real(turns[j]) - imag(v)*imag(turns[j])
	}
}

func untwistPlain(x, z, factors []float64, lanes int) {
	for j := range len(x) / lanes {
		for i := j * lanes; i < (j+1)*lanes; i++ {
			x[i] = z[i+j*lanes]*factors[2*j] - z[i+(j+1)*lanes]*factors[2*j+1]
		}
	}
}

// Fold writes the two halves of a sequence from its even and odd parts: up is even + odd, and down
// is even - odd with its rows in reverse order. All four have the length of odd.
func (p Precision) Fold(up, down, even, odd []float64, lanes int) {
	done := tunedRows(odd)
	if done > 0 {
		fold := p.kernels().fold
		if lanes == 1 {
			fold = p.kernels().foldLine
		}
		fold(first(up, done), first(down[len(odd)-Lanes:], Lanes), first(even, done), &odd[0], done/Lanes)
	}
	if done < len(odd) {
		foldPlain(up[done:], down, even[done:], odd[done:], lanes)
	}
}

// tunedRows returns how many values of v the assembly can take, in whole rows of Lanes.
func tunedRows(v []float64) int {
	if tuned == nil {
		return 0
	}
	return len(v) &^ (Lanes - 1)
}

func foldPlain(up, down, even, odd []float64, lanes int) {
	for row := 0; row < len(odd); row += lanes {
		mirror := len(odd) - lanes - 2*row
		for i := row; i < row+lanes; i++ {
			up[i], down[i+mirror] = even[i]+odd[i], even[i]-odd[i]
		}
	}
}

// Unfold splits the halves up and down, laid out as by Fold, into parts, and takes one step of the
// sine-basis Toeplitz product. With one value of p = re, q = im and gain for each row and
// c = up + down, it sets, all at once,
//
//	x = gain·(down - up + carry),  carry = p·x - q·c,  even = p·c + q·x.
func (p Precision) Unfold(x, even, carry, up, down, re, im, gain []float64, lanes int) {
	done := tunedRows(x)
	rows := done / lanes
	if done > 0 {
		unfold := p.kernels().unfold
		if lanes == 1 {
			unfold = p.kernels().unfoldLine
		}
		unfold(&x[0], first(even, done), first(carry, done), first(up, done), first(down[len(x)-Lanes:], Lanes),
			first(re, rows), first(im, rows), first(gain, rows), done/Lanes)
	}
	if done < len(x) {
		unfoldPlain(x[done:], even[done:], carry[done:], up[done:], down, re[rows:], im[rows:], gain[rows:], lanes)
	}
}

func unfoldPlain(x, even, carry, up, down, p, q, gain []float64, lanes int) {
	for row := range len(x) / lanes {
		mirror := len(x) - lanes - 2*row*lanes
		for i := row * lanes; i < (row+1)*lanes; i++ {
			a, b, sine := up[i], down[i+mirror], x[i]
			x[i] = gain[row] * (b - a + carry[i])
			carry[i] = p[row]*sine - q[row]*(a+b)
			even[i] = p[row]*(a+b) + q[row]*sine
		}
	}
}

// Untangle recovers a real transform from a complex one of half its length. With a and b the elements
// pairs[2j] and pairs[2j+1] of z, and three weights w, it sets row j of up to w₀·Re(a - b) + w₁·Im a + w₂·Im b,
// and with the next three, row j from the end of down, which has up's length. Every index in pairs must lie
// within z.
func (p Precision) Untangle(up, down, z []float64, pairs []int32, weights []float64, lanes int) {
	if rows := len(up) / lanes; lanes == Lanes && tuned != nil {
		p.kernels().untangle(&up[0], first(down[len(up)-Lanes:], Lanes), &z[0], first(pairs, 2*rows),
			first(weights, 6*rows), rows)
		return
	}
	untanglePlain(up, down, z, pairs, weights, lanes)
}

func untanglePlain(up, down, z []float64, pairs []int32, weights []float64, lanes int) {
	for j := range len(up) / lanes {
		a := z[2*lanes*int(pairs[2*j]):]
		b := z[2*lanes*int(pairs[2*j+1]):]
		w := weights[6*j:]
		for l := range lanes {
			up[j*lanes+l] = w[0]*(a[l]-b[l]) + w[1]*a[lanes+l] + w[2]*b[lanes+l]
			down[len(up)-(j+1)*lanes+l] = w[3]*(a[l]-b[l]) + w[4]*a[lanes+l] + w[5]*b[lanes+l]
		}
	}
}

// Multiply multiplies the complex block z by the complex block factors, lane by lane.
func Multiply(z, factors []float64) { Double.Multiply(z, factors) }

// Multiply is its namesake in either precision.
func (p Precision) Multiply(z, factors []float64) {
	if tuned != nil {
		p.kernels().multiply(first(z, element), first(factors, len(z)), len(z)/element)
		return
	}
	multiplyPlain(z, factors, 1)
}

func multiplyPlain(z, factors []float64, imaginarySign float64) {
	for row := 0; row < len(z); row += element {
		for i := row; i < row+Lanes; i++ {
			v := complex(z[i], z[i+Lanes]) * complex(factors[i], imaginarySign*factors[i+Lanes])
			z[i], z[i+Lanes] = real(v), imag(v)
		}
	}
}

// DivideBlock sets element j of the complex block dst to that of z over the sum of the complex byRow[j] and the
// one element byLane.
func (p Precision) DivideBlock(dst, z, byRow, byLane []float64) {
	if n := len(dst); tuned != nil {
		p.kernels().divideBlock(first(dst, element), first(z, n), first(byRow, n/Lanes), first(byLane, element), n/element)
		return
	}
	for row := 0; row < len(dst); row += element {
		for l := range Lanes {
			re, im := byRow[row/Lanes]+byLane[l], byRow[row/Lanes+1]+byLane[Lanes+l]
			v, square := complex(z[row+l], z[row+Lanes+l])*complex(re, -im), re*re+im*im
			dst[row+l], dst[row+Lanes+l] = real(v)/square, imag(v)/square
		}
	}
}

// SumProducts sets the complex block z to a·b + c·d, lane by lane. z may be one of the others.
func SumProducts(z, a, b, c, d []float64) {
	if n := len(z); tuned != nil {
		tuned.sumProducts(first(z, element), first(a, n), first(b, n), first(c, n), first(d, n), n/element)
		return
	}
	for row := 0; row < len(z); row += element {
		for i := row; i < row+Lanes; i++ {
			at := func(v []float64) complex128 { return complex(v[i], v[i+Lanes]) }
			sum := at(a)*at(b) + at(c)*at(d)
			z[i], z[i+Lanes] = real(sum), imag(sum)
		}
	}
}
