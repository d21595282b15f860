package main

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/reg"
)

// neon is the machine for arm64, whose vectors hold two values.
type neon struct {
	listing
	// What the function in progress holds in registers.
	constants map[float64]vector
	located   map[address]integer // base + index·scale, which no load can add to an offset
	halves    map[reg.ID]bool     // broadcasts that fill only their first lane
	single    bool                // its arithmetic is on float32 values
}

// An encoding is an instruction that Go's assembler lacks, with its registers zero.
type encoding struct {
	syntax string // Arm's, with the destination first
	word   uint32
}

var (
	fadd  = encoding{syntax: "fadd v%d.2d, v%d.2d, v%d.2d", word: 0x4e60d400}
	fsub  = encoding{syntax: "fsub v%d.2d, v%d.2d, v%d.2d", word: 0x4ee0d400}
	fdiv  = encoding{syntax: "fdiv v%d.2d, v%d.2d, v%d.2d", word: 0x6e60fc00}
	fmax  = encoding{syntax: "fmax v%d.2d, v%d.2d, v%d.2d", word: 0x4e60f400}
	fabs  = encoding{syntax: "fabs v%d.2d, v%d.2d", word: 0x4ee0f800}
	fsqrt = encoding{syntax: "fsqrt v%d.2d, v%d.2d", word: 0x6ee1f800}
	faddp = encoding{syntax: "faddp d%d, v%d.2d", word: 0x7e70d800}
)

// A multiplication has a second form, which takes one factor from the first lane of a register.
type multiplication struct{ byVector, byLane encoding }

func newMultiplication(name string, byVector, byLane uint32) multiplication {
	return multiplication{
		byVector: encoding{syntax: name + " v%d.2d, v%d.2d, v%d.2d", word: byVector},
		byLane:   encoding{syntax: name + " v%d.2d, v%d.2d, v%d.d[0]", word: byLane},
	}
}

var (
	fmul = newMultiplication("fmul", 0x6e60dc00, 0x4fc09000)
	fmla = newMultiplication("fmla", 0x4e60cc00, 0x4fc01000)
	fmls = newMultiplication("fmls", 0x4ee0cc00, 0x4fc05000)
)

func (n *neon) function(name, signature string, body func()) {
	n.constants, n.located, n.halves = map[float64]vector{}, map[address]integer{}, map[reg.ID]bool{}
	n.begin(name, signature)
	body()
	n.end()
}

// newInteger and newVector emit an instruction whose last register is a new one, and return that.
func (n *neon) newInteger(format string, registers ...reg.Register) integer {
	r := n.names.GP64()
	n.emit(format, append(registers, r)...)
	return r
}

func (n *neon) newVector(format string, registers ...reg.Register) vector {
	v := n.names.XMM()
	n.emit(format, append(registers, v)...)
	return v
}

// encode emits e, and returns its destination.
func (n *neon) encode(e encoding, dst vector, operands ...reg.Register) vector {
	if n.single {
		const doubleBit = 1 << 22
		e = encoding{syntax: strings.NewReplacer(".2d", ".4s", ".d[", ".s[").Replace(e.syntax), word: e.word &^ doubleBit}
	}
	registers := append([]reg.Register{dst}, operands...)
	n.code = append(n.code, instruction{format: e.syntax, word: e.word, registers: registers})
	return dst
}

func (n *neon) argument(name string) integer { return n.newInteger("MOVD " + n.slot(name) + ", R%d") }

func (n *neon) scalar(name string) vector {
	return n.spread(n.newVector("FMOVD " + n.slot(name) + ", F%d"))
}

func (n *neon) spread(half vector) vector { return n.newVector("VDUP V%d.D[0], V%d.D2", half) }

func (n *neon) returnTotal(index int, v vector) {
	n.emit("FMOVD F%d, "+n.slot(n.results[index]), n.encode(faddp, n.names.XMM(), v))
}

func (n *neon) repeat(count integer, body func()) {
	start := len(n.code)
	label := fmt.Sprint("loop", start)
	n.emit(label + ":")
	clear(n.located)
	body()
	n.emit("SUB $1, R%d", count)
	n.emit("CBNZ R%d, "+label, count)
	n.loops = append(n.loops, span{first: start, last: len(n.code)})
}

// change emits an instruction that overwrites an integer.
func (n *neon) change(format string, registers ...reg.Register) {
	n.emit(format, registers...)
	clear(n.located)
}

func (n *neon) shift(r integer, bits int) integer {
	if bits > 0 {
		n.change(fmt.Sprintf("LSL $%d, R%%d", bits), r)
	} else {
		n.change(fmt.Sprintf("LSR $%d, R%%d", -bits), r)
	}
	return r
}

func (n *neon) multiple(r integer, factor int) integer {
	return n.newInteger("MUL R%d, R%d, R%d", n.newInteger(fmt.Sprintf("MOVD $%d, R%%d", factor)), r)
}

func (n *neon) loadIndex(m address) integer {
	place, base := n.place(m)
	return n.newInteger("MOVW "+place+", R%d", base)
}

func (n *neon) locate(m address) address {
	format := fmt.Sprintf("ADD R%%d<<%d, R%%d, R%%d", bits.TrailingZeros8(m.Scale))
	return address{Base: n.newInteger(format, m.Index, m.Base)}
}

// place returns m as an operand's format and its register.
func (n *neon) place(m address) (format string, base integer) {
	format, base = fmt.Sprintf("%d(R%%d)", m.Disp), m.Base
	if m.Index == nil {
		return format, base
	}
	m.Disp = 0
	if n.located[m] == nil {
		if len(n.located) == mostLocated {
			clear(n.located)
		}
		n.located[m] = n.locate(m).Base
	}
	return format, n.located[m]
}

// mostLocated is the number of rows whose addresses stay in registers: those of a radix-8 butterfly.
const mostLocated = 6

func (n *neon) advance(bytes int, pointers ...address) {
	for _, p := range pointers {
		n.change(fmt.Sprintf("ADD $%d, R%%d", bytes), p.Base)
	}
}

func (n *neon) advanceBy(bytes integer, pointers ...address) {
	for _, p := range pointers {
		n.change("ADD R%d, R%d", bytes, p.Base)
	}
}

func (n *neon) prefetch(m address) {
	place, base := n.place(m)
	n.emit("PRFM "+place+", PLDL2KEEP", base)
}

// constant keeps value in a register from the start of the function.
func (n *neon) constant(value float64) source {
	if n.constants[value] == nil {
		n.atEntry(func() {
			pattern := n.newInteger(fmt.Sprintf("MOVD $%#x, R%%d // %v", math.Float64bits(value), value))
			n.constants[value] = n.newVector("VDUP R%d, V%d.D2", pattern)
		})
	}
	return n.constants[value]
}

func (n *neon) load(x source) vector {
	m, inMemory := x.(address)
	if !inMemory {
		return n.newVector("VMOV V%d.B16, V%d.B16", n.whole(x))
	}
	place, base := n.place(m)
	return n.newVector("FMOVQ "+place+", F%d", base)
}

// whole returns a register with x in both lanes.
func (n *neon) whole(x source) vector {
	v, inRegister := x.(vector)
	switch {
	case !inRegister:
		return n.load(x)
	case n.halves[v.ID()]:
		return n.spread(v)
	}
	return v
}

// broadcast fills one lane, which is all that a multiplication needs.
func (n *neon) broadcast(m address) vector {
	place, base := n.place(m)
	v := n.newVector("FMOVD "+place+", F%d", base)
	n.halves[v.ID()] = true
	return v
}

func (n *neon) store(m address, v vector) {
	place, base := n.place(m)
	n.emit("FMOVQ F%d, "+place, n.whole(v), base)
}

func (n *neon) binary(e encoding, a vector, b source) vector {
	return n.encode(e, n.names.XMM(), n.whole(a), n.whole(b))
}

func (n *neon) multiply(m multiplication, dst, a vector, b source) vector {
	if factor, inRegister := b.(vector); inRegister && n.halves[factor.ID()] {
		return n.encode(m.byLane, dst, n.whole(a), factor)
	}
	if n.halves[a.ID()] {
		return n.encode(m.byLane, dst, n.whole(b), a)
	}
	return n.encode(m.byVector, dst, a, n.whole(b))
}

func (n *neon) add(a vector, b source) vector             { return n.binary(fadd, a, b) }
func (n *neon) sub(a vector, b source) vector             { return n.binary(fsub, a, b) }
func (n *neon) div(a vector, b source) vector             { return n.binary(fdiv, a, b) }
func (n *neon) sqrt(a vector) vector                      { return n.encode(fsqrt, n.names.XMM(), n.whole(a)) }
func (n *neon) mul(a vector, b source) vector             { return n.multiply(fmul, n.names.XMM(), a, b) }
func (n *neon) addProduct(sum, a vector, b source) vector { return n.multiply(fmla, sum, a, b) }
func (n *neon) subProduct(sum, a vector, b source) vector { return n.multiply(fmls, sum, a, b) }

func (n *neon) raise(peak, a vector) {
	n.encode(fmax, peak, peak, n.encode(fabs, n.names.XMM(), n.whole(a)))
}

func (n *neon) interleave(a, b vector) (even, odd vector) {
	a, b = n.whole(a), n.whole(b)
	return n.newVector("VZIP1 V%d.D2, V%d.D2, V%d.D2", b, a), n.newVector("VZIP2 V%d.D2, V%d.D2, V%d.D2", b, a)
}

func (n *neon) swapLanes(v vector, _ int) vector { return n.reverse(v) }

func (n *neon) reverse(v vector) vector {
	v = n.whole(v)
	return n.newVector("VEXT $8, V%d.B16, V%d.B16, V%d.B16", v, v)
}

func (n *neon) transpose(row func(int) address) []vector {
	first, second := n.interleave(n.load(row(0)), n.load(row(1)))
	return []vector{first, second}
}
