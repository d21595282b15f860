package simd

// The kernels in this file are the outermost passes of a transform, of the widest radix, joined with the step
// before or after them. That spares a block one trip through the second-level cache.

// TwistForward is Twist of x and then Forward, on one group. For each butterfly, table holds the factors of its
// inputs and then its twiddles.
func (p Precision) TwistForward(z, x, table []float64, radix int) {
	span := len(z) / (element * radix)
	if tuned != nil && radix == WidestRadix() {
		p.kernels().twistForward(&z[0], first(x, len(z)/2), first(table, 2*(2*radix-1)*span), span)
		return
	}
	for j := range span {
		row := table[2*(2*radix-1)*j:]
		for k := range radix {
			twistPlain(z[element*(j+k*span):], x[Lanes*(j+k*span):][:Lanes], row[2*k:], Lanes)
		}
		butterfliesPlain(z[element*j:], row[2*radix:], radix, span, 1, false)
	}
}

// InverseUntwist is Inverse and then Untwist into x, with the conjugates of the factors in TwistForward's table.
// It may leave z as it was.
func (p Precision) InverseUntwist(z, x, table []float64, radix int) {
	span := len(z) / (element * radix)
	if tuned != nil && radix == WidestRadix() {
		p.kernels().inverseUntwist(&z[0], first(x, len(z)/2), first(table, 2*(2*radix-1)*span), span)
		return
	}
	for j := range span {
		row := table[2*(2*radix-1)*j:]
		butterfliesPlain(z[element*j:], row[2*radix:], radix, span, 1, true)
		for k := range radix {
			conjugate := [...]float64{row[2*k], -row[2*k+1]}
			untwistPlain(x[Lanes*(j+k*span):][:Lanes], z[element*(j+k*span):], conjugate[:], Lanes)
		}
	}
}

// FoldForward sets row m±k of z, which has 2m rows, to row k of even ± odd, which have m+1. Then it is Forward,
// on one group.
func (p Precision) FoldForward(z, even, odd, twiddles []float64, radix int) {
	span, half := len(z)/(element*radix), len(z)/2
	if tuned != nil && radix == WidestRadix() {
		down := element*span - Lanes
		p.kernels().foldForward(&z[0], first(even, half+Lanes), first(odd, half+Lanes), &even[down], &odd[down],
			first(twiddles, 2*(radix-1)*span), span)
		return
	}
	for i := range half {
		mirror := half - i + 2*(i%Lanes)
		z[half+i], z[i] = even[i]+odd[i], even[mirror]-odd[mirror]
	}
	passPlain(z, twiddles, radix, span, false)
}
