package main

// panelStep is the number of rows in a round of the panel kernels.
const panelStep = 4

func (s isa) panelKernels() {
	s.kernel("panelProduct", "(dst, panel, x *float64, rounds int)", func() {
		panel, x := s.pointer("panel"), s.pointer("x")
		parts := rowBytes / s.bytes
		sums := s.zeros(panelStep * parts)
		s.repeat(s.argument("rounds"), func() {
			for j := range panelStep {
				factor := s.broadcast(x.Offset(8 * j))
				s.parts(func(offset int) {
					s.addProduct(sums[j*parts+offset/s.bytes], factor, panel.Offset(j*rowBytes+offset))
				})
			}
			s.advance(8*panelStep, x)
			s.advance(rowBytes*panelStep, panel)
		})
		dst := s.pointer("dst")
		s.parts(func(offset int) {
			v := sums[offset/s.bytes:]
			s.store(dst.Offset(offset), s.add(s.add(v[0], v[parts]), s.add(v[2*parts], v[3*parts])))
		})
	})
	s.kernel("panelDots", "(dst, panel, x *float64, rounds int)", s.panelDots)
}

// panelDots adds up two rows at a time, into the first two lanes of a vector. The next store overwrites its others.
func (s isa) panelDots() {
	dst, panel, from := s.pointer("dst"), s.pointer("panel"), s.pointer("x")
	var x []vector
	s.parts(func(offset int) { x = append(x, s.load(from.Offset(offset))) })
	products := func(row int) vector {
		sum := s.mul(x[0], panel.Offset(row*rowBytes))
		for part := 1; part < len(x); part++ {
			s.addProduct(sum, x[part], panel.Offset(row*rowBytes+part*s.bytes))
		}
		return sum
	}
	s.repeat(s.argument("rounds"), func() {
		for j := 0; j < panelStep; j += 2 {
			even, odd := s.interleave(products(j), products(j+1))
			sums := s.add(even, odd)
			for distance := 2; 8*distance < s.bytes; distance *= 2 {
				sums = s.add(sums, s.swapLanes(sums, distance))
			}
			s.store(dst.Offset(8*j), sums)
		}
		s.advance(8*panelStep, dst)
		s.advance(rowBytes*panelStep, panel)
	})
}
