package main

func (s isa) rowKernels() {
	s.twists()
	s.folds("", false)
	s.folds("Line", true)
	s.untangle()
	s.products()
}

func (s isa) twists() {
	s.kernel("twist", "(z, x, factors *float64, rows int)", func() {
		z, x, factors := s.pointer("z"), s.pointer("x"), s.pointer("factors")
		s.repeat(s.argument("rows"), func() {
			w := s.broadcastValue(factors)
			s.parts(func(o int) {
				v := s.load(x.Offset(o))
				s.storeValue(z.Offset(o), value{s.mul(v, w.re), s.mul(v, w.im)})
			})
			s.advance(elementBytes, z)
			s.advance(rowBytes, x)
			s.advance(16, factors)
		})
	})
	s.kernel("untwist", "(x, z, factors *float64, rows int)", func() {
		z, x, factors := s.pointer("z"), s.pointer("x"), s.pointer("factors")
		s.repeat(s.argument("rows"), func() {
			w := s.broadcastValue(factors)
			s.parts(func(o int) {
				s.store(x.Offset(o), s.subProduct(s.mul(w.re, z.Offset(o)), w.im, z.Offset(o+rowBytes)))
			})
			s.advance(elementBytes, z)
			s.advance(rowBytes, x)
			s.advance(16, factors)
		})
	})
}

// folds emits the kernels for a block, or for one line. They take a line a row's worth at a time,
// so its mirrored half has to be reversed within each row too.
func (s isa) folds(name string, line bool) {
	mirror := func(down address, offset int) address {
		if line {
			offset = rowBytes - s.bytes - offset
		}
		return down.Offset(offset)
	}
	reverse := func(v vector) vector {
		if line {
			return s.reverse(v)
		}
		return v
	}
	s.kernel("fold"+name, "(up, down, even, odd *float64, rows int)", func() {
		up, down, even, odd := s.pointer("up"), s.pointer("down"), s.pointer("even"), s.pointer("odd")
		s.repeat(s.argument("rows"), func() {
			s.parts(func(o int) {
				w, x := s.load(even.Offset(o)), s.load(odd.Offset(o))
				s.store(up.Offset(o), s.add(w, x))
				s.store(mirror(down, o), reverse(s.sub(w, x)))
			})
			s.advance(rowBytes, up, even, odd)
			s.advance(-rowBytes, down)
		})
	})
	s.kernel("unfold"+name, "(x, even, carry, up, down, p, q, gain *float64, rows int)", func() {
		x, even, carry, up, down := s.pointer("x"), s.pointer("even"), s.pointer("carry"), s.pointer("up"), s.pointer("down")
		p, q, gain := s.pointer("p"), s.pointer("q"), s.pointer("gain")
		factor, step := func(m address, _ int) vector { return s.broadcast(m) }, 8
		if line {
			factor, step = func(m address, o int) vector { return s.load(m.Offset(o)) }, rowBytes
		}
		s.repeat(s.argument("rows"), func() {
			s.parts(func(o int) {
				a, b, sine := s.load(up.Offset(o)), reverse(s.load(mirror(down, o))), s.load(x.Offset(o))
				product := s.times(value{sine, s.add(a, b)}, value{factor(p, o), factor(q, o)})
				s.store(x.Offset(o), s.mul(s.add(s.sub(b, a), carry.Offset(o)), factor(gain, o)))
				s.store(carry.Offset(o), product.re)
				s.store(even.Offset(o), product.im)
			})
			s.advance(rowBytes, x, even, carry, up)
			s.advance(-rowBytes, down)
			s.advance(step, p, q, gain)
		})
	})
}

func (s isa) untangle() {
	s.kernel("untangle", "(up, down, z *float64, pairs *int32, weights *float64, rows int)", func() {
		up, down, z, pairs := s.pointer("up"), s.pointer("down"), s.pointer("z"), s.pointer("pairs")
		weights := s.pointer("weights")
		s.repeat(s.argument("rows"), func() {
			element := func(offset int) address {
				return z.Idx(s.shift(s.loadIndex(pairs.Offset(offset)), elementShift), 1)
			}
			a, b := element(0), element(4)
			var w [6]vector
			for i := range w {
				w[i] = s.broadcast(weights.Offset(8 * i))
			}
			s.parts(func(o int) {
				p, q := s.loadValue(a.Offset(o)), s.loadValue(b.Offset(o))
				difference := s.sub(p.re, q.re)
				for i, x := range []address{up, down} {
					sum := s.addProduct(s.mul(difference, w[3*i]), p.im, w[3*i+1])
					s.store(x.Offset(o), s.addProduct(sum, q.im, w[3*i+2]))
				}
			})
			s.advance(rowBytes, up)
			s.advance(-rowBytes, down)
			s.advance(8, pairs)
			s.advance(48, weights)
		})
	})
}

func (s isa) multiply() {
	s.kernel("multiply", "(z, factors *float64, elements int)", func() {
		z, factors := s.pointer("z"), s.pointer("factors")
		s.repeat(s.argument("elements"), func() {
			s.parts(func(o int) {
				s.storeValue(z.Offset(o), s.times(s.loadValue(z.Offset(o)), s.loadValue(factors.Offset(o))))
			})
			s.advance(elementBytes, z, factors)
		})
	})
}

func (s isa) divideBlock() {
	s.kernel("divideBlock", "(dst, z, byRow, byLane *float64, elements int)", func() {
		dst, z, byRow, byLane := s.pointer("dst"), s.pointer("z"), s.pointer("byRow"), s.pointer("byLane")
		s.repeat(s.argument("elements"), func() {
			own := s.broadcastValue(byRow)
			s.parts(func(o int) {
				f := value{s.add(own.re, byLane.Offset(o)), s.add(own.im, byLane.Offset(o+rowBytes))}
				scale := s.div(s.load(s.constant(1)), s.addProduct(s.mul(f.re, f.re), f.im, f.im))
				v := s.times(s.loadValue(z.Offset(o)).swapped(), f).swapped() // times the conjugate
				s.storeValue(dst.Offset(o), value{s.mul(v.re, scale), s.mul(v.im, scale)})
			})
			s.advance(elementBytes, dst, z)
			s.advance(16, byRow)
		})
	})
}

func (s isa) products() {
	s.multiply()
	s.divideBlock()
	s.kernel("sumProducts", "(z, a, b, c, d *float64, elements int)", func() {
		z, a, b, c, d := s.pointer("z"), s.pointer("a"), s.pointer("b"), s.pointer("c"), s.pointer("d")
		s.repeat(s.argument("elements"), func() {
			s.parts(func(o int) {
				ab := s.times(s.loadValue(a.Offset(o)), s.loadValue(b.Offset(o)))
				cd := s.times(s.loadValue(c.Offset(o)), s.loadValue(d.Offset(o)))
				s.storeValue(z.Offset(o), value{re: s.add(ab.re, cd.re), im: s.add(ab.im, cd.im)})
			})
			s.advance(elementBytes, z, a, b, c, d)
		})
	})
}
