package main

// vectorStep is the number of values in a round of a vector kernel. It gives each running sum
// several registers, which hides the latency of the additions.
const vectorStep = 32

// sumKernels emits those that both precisions have.
func (s isa) sumKernels() {
	s.kernel("dot", "(x, y *float64, n int) float64", func() {
		s.sumOver([]string{"x", "y"}, func(sum vector, v []address) {
			s.addProduct(sum, s.load(v[0]), v[1])
		})
	})
	s.kernel("combine", "(dst, x, y *float64, n int, a, b float64) float64", func() {
		a, b := s.scalar("a"), s.scalar("b")
		s.sumOver([]string{"dst", "x", "y"}, func(sum vector, v []address) {
			r := s.addProduct(s.mul(a, v[1]), b, v[2])
			s.store(v[0], r)
			s.addProduct(sum, r, r)
		})
	})
	s.kernel("product", "(dst, x, y *float64, n int) float64", func() {
		s.sumOver([]string{"dst", "x", "y"}, func(sum vector, v []address) {
			x := s.load(v[1])
			r := s.mul(x, v[2])
			s.store(v[0], r)
			s.addProduct(sum, r, x)
		})
	})
	s.kernel("addProduct", "(dst, x, y *float64, n int)", func() {
		s.over([]string{"dst", "x", "y"}, func(_ int, v []address) {
			s.store(v[0], s.addProduct(s.load(v[0]), s.load(v[1]), v[2]))
		})
	})
	s.kernel("divideBySum", "(dst, x, p *float64, n int, p0 float64) float64", func() {
		p0 := s.scalar("p0")
		s.sumOver([]string{"dst", "x", "p"}, func(sum vector, v []address) {
			s.divide(sum, v, s.add(p0, v[2]))
		})
	})
}

func (s isa) vectorKernels() {
	s.sumKernels()
	s.kernel("combine3", "(dst, x, y, z *float64, n int, a, b, c float64)", func() {
		a, b, c := s.scalar("a"), s.scalar("b"), s.scalar("c")
		s.over([]string{"dst", "x", "y", "z"}, func(_ int, v []address) {
			s.store(v[0], s.addProduct(s.addProduct(s.mul(a, v[1]), b, v[2]), c, v[3]))
		})
	})
	s.largest()
	s.divideByModulus()
	s.minresStep()
	s.basisKernels()
}

// largest returns lanes times the largest magnitude, which is exact. That is NaN unless all values are finite.
func (s isa) largest() {
	s.kernel("largest", "(x *float64, n int) float64", func() {
		peaks, poisons, zero := s.zeros(4), s.zeros(4), s.load(s.constant(0))
		s.over([]string{"x"}, func(part int, v []address) {
			x := s.load(v[0])
			s.raise(peaks[part%len(peaks)], x)
			s.addProduct(poisons[part%len(poisons)], x, zero)
		})
		peak, poison := peaks[0], s.add(s.add(poisons[0], poisons[1]), s.add(poisons[2], poisons[3]))
		for _, other := range peaks[1:] {
			s.raise(peak, other)
		}
		for distance := 1; 8*distance < s.bytes; distance *= 2 {
			s.raise(peak, s.swapLanes(peak, distance))
		}
		s.returnTotal(0, s.addProduct(poison, peak, s.constant(float64(rowBytes/s.bytes))))
	})
}

// divide stores v[1] over divisor in v[0], and adds their product to sum.
func (s isa) divide(sum vector, v []address, divisor vector) {
	x := s.load(v[1])
	r := s.div(x, divisor)
	s.store(v[0], r)
	s.addProduct(sum, r, x)
}

func (s isa) divideByModulus() {
	s.kernel("divideByModulus", "(dst, x, p, qq *float64, n int, p0, qq0 float64) float64", func() {
		p0, qq0 := s.scalar("p0"), s.scalar("qq0")
		s.sumOver([]string{"dst", "x", "p", "qq"}, func(sum vector, v []address) {
			p := s.add(p0, v[2])
			s.divide(sum, v, s.sqrt(s.addProduct(s.add(qq0, v[3]), p, p)))
		})
	})
}

// over emits a loop over the n values of the named vectors, calling body for each register of a round.
func (s isa) over(names []string, body func(part int, v []address)) {
	var vectors []address
	for _, name := range names {
		vectors = append(vectors, s.pointer(name))
	}
	rounds := s.shift(s.argument("n"), -5) // vectorStep
	s.repeat(rounds, func() {
		for part := range 8 * vectorStep / s.bytes {
			var at []address
			for _, v := range vectors {
				at = append(at, v.Offset(part*s.bytes))
			}
			body(part, at)
		}
		s.advance(8*vectorStep, vectors...)
	})
}

// sumOver is over for a kernel that returns the total of what body adds to sum.
func (s isa) sumOver(names []string, body func(sum vector, v []address)) {
	sums := s.zeros(4)
	s.over(names, func(part int, v []address) { body(sums[part%len(sums)], v) })
	s.returnTotal(0, s.add(s.add(sums[0], sums[1]), s.add(sums[2], sums[3])))
}

func (s isa) zeros(count int) (registers []vector) {
	for range count {
		registers = append(registers, s.load(s.constant(0)))
	}
	return registers
}
