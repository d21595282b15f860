package main

// A number is one vector of real values, or two that hold the parts of complex ones.
type number []vector

// numbers emits arithmetic on real or complex elements of a block.
type numbers struct {
	isa
	rows int // of an element
}

// levinsonKernels emits those of levinson.go, for real and for complex elements.
func (s isa) levinsonKernels() {
	s.kernel("laneNorms", "(norms, block *float64, rows int)", func() {
		block, sums := s.pointer("block"), s.zeros(rowBytes/s.bytes)
		s.repeat(s.argument("rows"), func() {
			s.parts(func(o int) {
				v := s.load(block.Offset(o))
				s.addProduct(sums[o/s.bytes], v, v)
			})
			s.advance(rowBytes, block)
		})
		norms := s.pointer("norms")
		s.parts(func(o int) { s.store(norms.Offset(o), s.sqrt(sums[o/s.bytes])) })
	})
	for i, name := range []string{"", "Complex"} {
		n := numbers{isa: s, rows: i + 1}
		s.kernel("levinsonStep"+name, "(forward, backward, x, t, state *float64, count int)",
			func() { n.passes(n.levinsonStep) })
		s.kernel("subtractConvolution"+name, "(dst, u, v *float64, depth int)",
			func() { n.passes(n.subtractConvolution) })
	}
}

// passes calls body with as many of a row's vectors at a time as the registers allow, given by their offsets.
func (n numbers) passes(body func(offsets []int)) {
	var offsets []int
	n.parts(func(offset int) {
		if offsets = append(offsets, offset); len(offsets)*n.rows == 2 || offset+n.bytes == rowBytes {
			body(offsets)
			offsets = nil
		}
	})
}

func (n numbers) at(m address, element, offset int) address {
	return m.Offset(element*n.rows*rowBytes + offset)
}

func (n numbers) get(m address) (x number) {
	for row := range n.rows {
		x = append(x, n.load(m.Offset(row*rowBytes)))
	}
	return x
}

func (n numbers) put(m address, x number) {
	for row, v := range x {
		n.store(m.Offset(row*rowBytes), v)
	}
}

// subtract overwrites sum with sum - a·b, and returns it.
func (n numbers) subtract(sum, a, b number) number {
	n.subProduct(sum[0], a[0], b[0])
	if n.rows == 2 {
		n.subProduct(sum[1], a[1], b[0])
		n.addProduct(sum[0], a[1], b[1])
		n.subProduct(sum[1], a[0], b[1])
	}
	return sum
}

// subtractAt is subtract for the b at an address.
func (n numbers) subtractAt(sum, a number, b address) number {
	if n.rows == 1 {
		return number{n.subProduct(sum[0], a[0], b)}
	}
	return n.subtract(sum, a, n.get(b))
}

// quotient returns -a/d.
func (n numbers) quotient(a, d number) number {
	if n.rows == 1 {
		return number{n.div(n.sub(n.zeros(1)[0], a[0]), d[0])}
	}
	square := n.addProduct(n.mul(d[0], d[0]), d[1], d[1])
	inverse := number{n.div(d[0], square), n.div(n.sub(n.zeros(1)[0], d[1]), square)}
	return n.subtract(n.zeros(2), inverse, a)
}

// The elements of the state of Levinson's recursion.
const (
	pivotAt = iota
	alphaAt
	betaAt
	gammaAt
	muAt
)

func (n numbers) levinsonStep(offsets []int) {
	forward, backward, x, state := n.pointer("forward"), n.pointer("backward"), n.pointer("x"), n.pointer("state")
	above, count := n.pointer("t"), n.argument("count")
	length := n.multiple(count, n.rows*rowBytes)
	below, end := n.locate(above.Idx(length, 1)), n.locate(x.Idx(length, 1))
	var kappa, lambda, mu, alpha, beta, gamma []number
	for i, o := range offsets {
		pivot := n.get(n.at(state, pivotAt, o))
		kappa = append(kappa, n.quotient(n.get(n.at(state, alphaAt, o)), pivot))
		lambda = append(lambda, n.quotient(n.get(n.at(state, betaAt, o)), pivot))
		change, residual := n.subtractAt(n.zeros(n.rows), kappa[i], n.at(state, betaAt, o)), n.get(n.at(end, -1, o))
		for row := range n.rows {
			pivot[row] = n.sub(pivot[row], change[row])
			residual[row] = n.add(residual[row], n.at(state, gammaAt, o+row*rowBytes))
		}
		n.put(n.at(state, pivotAt, o), pivot)
		mu = append(mu, n.quotient(residual, pivot))
		n.put(n.at(state, muAt, o), mu[i])
		n.put(n.at(end, -1, o), n.zeros(n.rows))
	}
	for range offsets {
		alpha, beta, gamma = append(alpha, n.zeros(n.rows)), append(beta, n.zeros(n.rows)), append(gamma, n.zeros(n.rows))
	}
	n.repeat(count, func() {
		for i, o := range offsets {
			f, b := n.get(forward.Offset(o)), n.get(backward.Offset(o))
			var newF number
			for _, v := range f {
				newF = append(newF, n.load(v))
			}
			n.put(forward.Offset(o), n.subtract(newF, kappa[i], b))
			n.put(backward.Offset(o), n.subtract(b, lambda[i], f))
			entry, factor := n.get(below.Offset(o)), mu[i]
			n.subtract(alpha[i], newF, entry)
			// Loads and stores bound this loop, but complex values leave no registers to keep these two in.
			if n.rows == 2 {
				factor = n.get(n.at(state, muAt, o))
			}
			newX := n.subtract(n.get(x.Offset(o)), b, factor)
			n.put(x.Offset(o), newX)
			n.subtractAt(beta[i], b, n.at(above, -1, o))
			if n.rows == 2 {
				entry = n.get(below.Offset(o))
			}
			n.subtract(gamma[i], newX, entry)
		}
		n.advance(n.rows*rowBytes, forward, backward, x)
		n.advance(-n.rows*rowBytes, below, above)
	})
	for i, o := range offsets {
		n.put(n.at(state, alphaAt, o), alpha[i])
		n.put(n.at(state, betaAt, o), beta[i])
		n.put(n.at(state, gammaAt, o), gamma[i])
	}
}

func (n numbers) subtractConvolution(offsets []int) {
	const outputs = 4
	dst, u, v := n.pointer("dst"), n.pointer("u"), n.pointer("v")
	var sums [outputs][]number
	for k := range sums {
		for _, o := range offsets {
			sums[k] = append(sums[k], n.get(n.at(dst, k, o)))
		}
	}
	n.repeat(n.argument("depth"), func() {
		for i, o := range offsets {
			factor := n.get(v.Offset(o))
			for k := range sums {
				n.subtractAt(sums[k][i], factor, n.at(u, k, o))
			}
		}
		n.advance(n.rows*rowBytes, v)
		n.advance(-n.rows*rowBytes, u)
	})
	for k := range sums {
		for i, o := range offsets {
			n.put(n.at(dst, k, o), sums[k][i])
		}
	}
}
