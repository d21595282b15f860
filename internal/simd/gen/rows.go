package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func (s isa) rowKernels() {
	s.twists()
	s.folds()
	s.untangle()
	s.products()
}

func (s isa) twists() {
	s.function("twist", "(z, x, factors *float64, rows int)", func() {
		z, x, factors := pointer("z"), pointer("x"), pointer("factors")
		repeat(integer("rows"), func() {
			w := s.broadcastValue(factors)
			s.parts(func(o int) {
				v := s.load(x.Offset(o))
				storeValue(z.Offset(o), value{s.mul(v, w.re), s.mul(v, w.im)})
			})
			advance(elementBytes, z)
			advance(rowBytes, x)
			advance(16, factors)
		})
	})
	s.function("untwist", "(x, z, factors *float64, rows int)", func() {
		z, x, factors := pointer("z"), pointer("x"), pointer("factors")
		repeat(integer("rows"), func() {
			w := s.broadcastValue(factors)
			s.parts(func(o int) {
				store(x.Offset(o), subProduct(s.mul(w.re, z.Offset(o)), w.im, z.Offset(o+rowBytes)))
			})
			advance(elementBytes, z)
			advance(rowBytes, x)
			advance(16, factors)
		})
	})
}

func (s isa) folds() {
	s.function("fold", "(up, down, even, odd *float64, rows int)", func() {
		up, down, even, odd := pointer("up"), pointer("down"), pointer("even"), pointer("odd")
		repeat(integer("rows"), func() {
			s.parts(func(o int) {
				w, x := s.load(even.Offset(o)), s.load(odd.Offset(o))
				store(up.Offset(o), s.add(w, x))
				store(down.Offset(o), s.sub(w, x))
			})
			advance(rowBytes, up, even, odd)
			advance(-rowBytes, down)
		})
	})
	s.function("unfold", "(x, even, carry, up, down, symbol *float64, rows int)", func() {
		x, even, carry := pointer("x"), pointer("even"), pointer("carry")
		up, down, symbol := pointer("up"), pointer("down"), pointer("symbol")
		repeat(integer("rows"), func() {
			f, gain := s.broadcastValue(symbol), s.broadcast(symbol.Offset(16))
			s.parts(func(o int) {
				a, b, sine := s.load(up.Offset(o)), s.load(down.Offset(o)), s.load(x.Offset(o))
				store(x.Offset(o), s.mul(s.add(s.sub(b, a), carry.Offset(o)), gain))
				product := s.times(value{sine, s.add(a, b)}, f)
				store(carry.Offset(o), product.re)
				store(even.Offset(o), product.im)
			})
			advance(rowBytes, x, even, carry, up)
			advance(-rowBytes, down)
			advance(24, symbol)
		})
	})
}

func (s isa) untangle() {
	s.function("untangle", "(x, z *float64, pairs *int32, weights *float64, rows int)", func() {
		x, z, pairs, weights := pointer("x"), pointer("z"), pointer("pairs"), pointer("weights")
		repeat(integer("rows"), func() {
			element := func(offset int) operand.Mem {
				index := build.GP64()
				build.MOVLQSX(pairs.Offset(offset), index)
				build.SHLQ(operand.U8(7), index) // elementBytes
				return z.Idx(index, 1)
			}
			a, b := element(0), element(4)
			w0, w1, w2 := s.broadcast(weights), s.broadcast(weights.Offset(8)), s.broadcast(weights.Offset(16))
			s.parts(func(o int) {
				sum := s.mul(s.sub(s.load(a.Offset(o)), b.Offset(o)), w0)
				addProduct(sum, w1, a.Offset(o+rowBytes))
				store(x.Offset(o), addProduct(sum, w2, b.Offset(o+rowBytes)))
			})
			advance(rowBytes, x)
			advance(8, pairs)
			advance(24, weights)
		})
	})
}

func (s isa) products() {
	elementwise := func(name string, product func(z, w value) value) {
		s.function(name, "(z, factors *float64, elements int)", func() {
			z, factors := pointer("z"), pointer("factors")
			repeat(integer("elements"), func() {
				s.parts(func(o int) {
					storeValue(z.Offset(o), product(s.loadValue(z.Offset(o)), s.loadValue(factors.Offset(o))))
				})
				advance(elementBytes, z, factors)
			})
		})
	}
	elementwise("multiply", s.times)
	elementwise("multiplyConjugate", func(z, w value) value { return s.times(z.swapped(), w).swapped() })
}
