package direct

import (
	"github.com/tausolve/tausolve/internal/kernel/linalg"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// leafWidth is the length of a leaf's rows, rounded up to a multiple of the vector kernels' step.
func leafWidth(p, orders int) int { return (2*p*(orders+1) + 31) &^ 31 }

// advanceLeaf takes the orders one at a time. Each column of Θ grows into the room that a window
// leaves, so the rows of a and b hold everything, and b slides back one place to multiply by z.
func (s *schur[T]) advanceLeaf(theta, windows *table[T]) error {
	p, orders := s.p, windows.length
	part, width := orders+1, leafWidth(p, orders)
	a, next := s.a[:p*width], s.a[p*width:][:p*width]
	b := s.b[orders:][:p*width]
	clear(a)
	clear(s.b)
	for row := range p {
		a[row*(width+part)], b[row*width+(p+row)*part] = 1, 1
		for column := 0; column < 2*p && s.side == 0; column++ {
			copy(a[row*width+column*part+1:], windows.at(row, column))
			copy(b[row*width+column*part+1:], windows.at(p+row, column))
		}
	}
	for m := range orders {
		if p == 1 {
			s.takeOrder(next, a, b, m, part)
		} else {
			s.takeBlockOrder(next, a, b, m, part)
		}
		a, next = next, a
		b = s.b[orders-m-1:][:p*width]
		for row := 0; row < len(a); row += width {
			for at := row; at < row+2*p*part; at += part {
				a[at+m+1], b[at] = 0, 0
			}
		}
	}
	for row := range p {
		for column := range 2 * p {
			copy(theta.at(row, column), a[row*width+column*part:])
			copy(theta.at(p+row, column), b[row*width+column*part:])
		}
	}
	if !s.determinant.valid() {
		return errBreakdown
	}
	if s.done += orders; s.progress != nil && orders > 0 {
		s.progress((float64(s.side) + float64(s.done)/float64(s.theta.length-1)) / float64(min(p, 2)))
	}
	return s.ctx.Err()
}

// takeOrder sets next = a - κb and b = b - λa. Both windows hold the pivot, and dividing by a window's own copy
// cancels its coefficient exactly.
func (s *schur[T]) takeOrder(next, a, b []T, m, part int) {
	pivot := a[2*part-1]
	kappa, lambda := a[m+1]/b[m+1], b[2*part-1]/pivot
	combine(next, 1, a, -kappa, b)
	combine(b, 1, b, -lambda, a)
	s.determinant.multiply(scalar.Widen(s.pivots[0][0]))
	s.pivots[0][0] = pivot * (1 - kappa*lambda)
}

// takeBlockOrder is takeOrder for p rows of each. Its blocks κ and λ are stored transposed.
func (s *schur[T]) takeBlockOrder(next, a, b []T, m, part int) {
	p, width, last := s.p, len(a)/s.p, (s.p+1)*part-1
	block := func(dst, rows []T, at int) []T {
		for c := range p {
			for i := range p {
				dst[c*p+i] = rows[i*width+c*part+at]
			}
		}
		return dst
	}
	recorded := s.recorded[2*p*p*(s.done+m):][:2*p*p]
	kappa, lambda, divisor := recorded[:p*p], recorded[p*p:], s.blocks[2]
	if s.side == 0 {
		kappa, lambda = s.blocks[0], s.blocks[1]
		linalg.Divide(block(kappa, a, m+1), block(divisor, b, m+1), p, true)
		linalg.Divide(block(lambda, b, last), block(divisor, a, last), p, true)
		s.record(recorded, kappa, lambda)
	}
	subtractRows(next, a, kappa, b, p)
	subtractRows(b, b, lambda, a, p)
}

// record finds side 1's κ and λ from those of side 0, and updates the two pivots. A recursion of its own would
// round differently, and the formula for the inverse magnifies any disagreement between the sides about n times.
func (s *schur[T]) record(dst, kappa, lambda []T) {
	p, divisor := s.p, s.blocks[2]
	products := [2][]T{dst[:p*p], dst[p*p:]}
	s.noteSign()
	clear(dst)
	subtractRows(products[0], products[0], kappa, s.pivots[1], p)
	subtractRows(products[1], products[1], lambda, s.pivots[0], p)
	negate(dst)
	both := s.blocks[3]
	copy(both, dst)
	for side, factor := range [2][]T{kappa, lambda} {
		copy(divisor, s.pivots[side])
		if linalg.Divide(products[side], divisor, p, true); side == 0 {
			multiplyPivots(&s.determinant, divisor, p)
		}
		subtractRows(s.pivots[side], s.pivots[side], factor, both[(1-side)*p*p:][:p*p], p)
	}
}

// noteSign finds whether the newest pivot, if Hermitian, is definite. Exchanging its rows would hide that.
func (s *schur[T]) noteSign() {
	pivot := s.blocks[2]
	copy(pivot, s.pivots[0])
	linalg.Invert(s.blocks[3], pivot, s.p, false)
	for k := range s.p {
		s.indefinite = s.indefinite || !(real(scalar.Widen(pivot[k*(s.p+1)])) > 0)
	}
}

// subtractRows sets dst = from - factorᵀ·rows, for matrices of p rows.
func subtractRows[T scalar.Number](dst, from, factor, rows []T, p int) {
	width := len(dst) / p
	for i := range p {
		row, sum := dst[i*width:][:width], from[i*width:]
		for k := range p {
			combine(row, 1, sum, -factor[k*p+i], rows[k*width:])
			sum = row
		}
	}
}
