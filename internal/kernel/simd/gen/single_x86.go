package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// single is the singleMachine of x86.
type single struct{ x86 }

func (x single) constant(value float64) source { return x.x86.constant(packed(value)) }

func (x single) add(a vector, b source) vector { return x.emit(build.VADDPS, b, a) }
func (x single) sub(a vector, b source) vector { return x.emit(build.VSUBPS, b, a) }
func (x single) mul(a vector, b source) vector { return x.emit(build.VMULPS, b, a) }
func (x single) div(a vector, b source) vector { return x.emit(build.VDIVPS, b, a) }

func (single) addProduct(sum, a vector, b source) vector {
	build.VFMADD231PS(b, a, sum)
	return sum
}

func (single) subProduct(sum, a vector, b source) vector {
	build.VFNMADD231PS(b, a, sum)
	return sum
}

func (x single) returnTotal(index int, v vector) {
	upper := x.register()
	if v.Size() == rowBytes {
		build.VEXTRACTF64X4(operand.U8(1), v, upper.AsY())
	} else {
		build.VEXTRACTF128(operand.U8(1), v, upper.AsX())
	}
	x.x86.returnTotal(index, x.x86.add(x.emit(build.VCVTPS2PD, half(v)), x.emit(build.VCVTPS2PD, half(upper))))
}

// half returns the lower half of a register.
func half(v vector) source {
	if v.Size() == rowBytes {
		return v.AsY()
	}
	return v.AsX()
}

// fourColumns loads four values at a time, which does half of the shuffling.
func (x single) fourColumns(corner address) []vector {
	var rows [4]vector
	for k := range rows {
		v := x.register()
		if v.Size() == rowBytes {
			build.VBROADCASTF32X4(corner.Offset(k*rowBytes), v)
		} else {
			build.VBROADCASTF128(corner.Offset(k*rowBytes), v)
		}
		for quarter := 1; quarter < int(v.Size())/16; quarter++ {
			if at := corner.Offset((k + 4*quarter) * rowBytes); v.Size() == rowBytes {
				build.VINSERTF32X4(operand.U8(quarter), at, v, v)
			} else {
				build.VINSERTF128(operand.U8(quarter), at, v, v)
			}
		}
		rows[k] = v
	}
	a, b := x.interleave(x.emit(build.VUNPCKLPS, rows[1], rows[0]), x.emit(build.VUNPCKLPS, rows[3], rows[2]))
	c, d := x.interleave(x.emit(build.VUNPCKHPS, rows[1], rows[0]), x.emit(build.VUNPCKHPS, rows[3], rows[2]))
	return []vector{a, b, c, d}
}

func (single) storeNarrowed(m address, v vector) {
	if v.Size() == rowBytes {
		build.VCVTPD2PS(v, half(v))
	} else {
		build.VCVTPD2PSY(v, half(v))
	}
	build.VMOVUPS(half(v), m)
}

func (x single) loadWidened(m address) vector { return x.emit(build.VCVTPS2PD, m) }
