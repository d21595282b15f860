package main

import "math"

// A singleMachine has two float32 values in each eight bytes. Tables and scalars hold their value twice, so
// only the arithmetic differs, and a kernel that keeps to its lanes needs no second description.
type singleMachine interface {
	machine
	// fourColumns loads a vector down each of the four columns of a square that start at corner.
	fourColumns(corner address) []vector
	// storeNarrowed and loadWidened convert between a vector of float64 values and half its bytes in memory.
	storeNarrowed(m address, v vector)
	loadWidened(m address) vector
}

// packed is simd.Single.Pack.
func packed(value float64) float64 {
	bits := uint64(math.Float32bits(float32(value)))
	return math.Float64frombits(bits<<32 | bits)
}

// singleKernels emits, for the vectors of wide, what GMRES and its operators need in float32.
func singleKernels(wide isa, x singleMachine) {
	s := wide
	s.machine, s.name = x, "Single"+wide.name
	s.butterflies()
	s.twistedPasses()
	s.foldedPass()
	s.twists()
	s.folds("", false)
	s.untangle()
	s.multiply()
	s.divideBlock()
	s.scatterRows("scatterRows", false)
	s.scatterRows("scatterAddRows", true)
	s.sumKernels()
	s.basisKernels()
	s.turnSquares(x, "turnSquares", false)
	s.turnSquares(x, "turnAddSquares", true)
	wide.conversions(x)
}

// turnSquares emits the transposition of squares of 16 rows.
func (s isa) turnSquares(x singleMachine, name string, accumulate bool) {
	s.kernel(name, "(dst, src *float64, dstStride, srcStride, squares int, alpha, beta float64)", func() {
		dst, src, dstStride, srcStride := s.pointer("dst"), s.pointer("src"), s.stride("dstStride"), s.stride("srcStride")
		alpha, beta := s.scalar("alpha"), s.scalar("beta")
		s.repeat(s.argument("squares"), func() {
			for first := 0; first < 2*lanes; first += 4 {
				s.parts(func(o int) {
					for k, v := range x.fourColumns(src.Offset(o/4*rowBytes + 4*first)) {
						at := dst.Offset((first+k)*rowBytes + o)
						if v = s.mul(v, alpha); accumulate {
							s.addProduct(v, beta, at)
						}
						s.store(at, v)
					}
				})
			}
			s.advanceBy(dstStride, dst)
			s.advanceBy(srcStride, src)
		})
	})
}

// conversions emits the moves between rows of 16 float32 values and float64 ones that are a stride apart.
func (s isa) conversions(x singleMachine) {
	kernel := func(name string, convert func(narrow, wide address, scale vector)) {
		s.kernel(name, "(narrow, wide *float64, stride, rows int, scale float64)", func() {
			narrow, wide, stride, scale := s.pointer("narrow"), s.pointer("wide"), s.stride("stride"), s.scalar("scale")
			s.repeat(s.argument("rows"), func() {
				for o := 0; o < 2*rowBytes; o += s.bytes {
					convert(narrow.Offset(o/2), wide.Offset(o), scale)
				}
				s.advance(rowBytes, narrow)
				s.advanceBy(stride, wide)
			})
		})
	}
	kernel("narrow", func(narrow, wide address, scale vector) {
		flush := s.constant(0x1p-10) // simd.flush
		x.storeNarrowed(narrow, s.sub(s.addProduct(s.load(flush), scale, wide), flush))
	})
	kernel("widen", func(narrow, wide address, scale vector) {
		s.store(wide, s.mul(x.loadWidened(narrow), scale))
	})
}
