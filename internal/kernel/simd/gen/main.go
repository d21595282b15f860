// Command gen writes the assembly of package simd. Each kernel is described once, in the instructions of a
// machine, and emitted for AVX2, AVX-512 and NEON.
// It is a module of its own so that importers of tausolve do not depend on avo.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	arm64 := flag.String("arm64", "", "write the NEON kernels to `NAME`.s and their declarations to NAME.go")
	flag.Parse()

	// A radix-8 butterfly holds 16 values and some temporaries, more than AVX2 has registers.
	avx2 := isa{machine: x86{register: build.YMM}, name: "AVX2", bytes: 32, radices: []int{2, 3, 4, 5}}
	avx512 := isa{machine: x86{register: build.ZMM}, name: "AVX512", bytes: 64, radices: []int{2, 3, 4, 5, 8}}
	avx2.vectorWide()
	avx512.vectorWide()
	avx2.memoryBound()
	singleKernels(avx2, single{x86{register: build.YMM}})
	singleKernels(avx512, single{x86{register: build.ZMM}})
	build.Generate()

	m := new(neon)
	arm := isa{machine: m, name: "NEON", bytes: 16, radices: []int{2, 3, 4, 5, 8}}
	arm.vectorWide()
	arm.memoryBound()
	singleKernels(arm, neonSingle{m})
	if err := m.write(*arm64); err != nil {
		log.Fatal(err)
	}
}

// vectorWide emits the kernels that gain from the widest vectors.
func (s isa) vectorWide() {
	s.butterflies()
	s.twistedPasses()
	s.foldedPass()
	s.acrossKernels()
	s.rowKernels()
	s.moves()
	s.vectorKernels()
	s.tile()
	s.panelKernels()
	s.levinsonKernels()
}

// memoryBound emits those that wait on memory, for which AVX-512 processors use the AVX2 versions.
func (s isa) memoryBound() {
	s.transposes()
	s.prefetchRows()
}
