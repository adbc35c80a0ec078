// Command kernelgen writes the amd64 assembly of package kernel. Run it with
// "make generate". The portable Go versions there define what each loop computes.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for _, set := range []instructionSet{avx2, avx512} {
		sums(set, false)
		sums(set, true)
		stencil(set)
		survey(set)
	}
	for _, format := range sampleFormats {
		widen(avx2, format)
		widen(avx512, format)
		summarise(format)
	}
	bin()
	fold()
	gradients()
	asm.Generate()
}

// function starts a function whose pointer arguments do not escape.
func function(name, signature string) {
	asm.TEXT(name, asm.NOSPLIT, signature)
	asm.Pragma("noescape")
}

func argument(name string) reg.Register {
	return asm.Load(asm.Param(name), asm.GP64())
}

func at(base reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: base, Disp: offset}
}

func advance(pointer reg.Register, bytes int) {
	asm.ADDQ(operand.U32(bytes), pointer)
}

// countDown repeats body while the count, a positive multiple of step, lasts.
func countDown(count reg.Register, step int, body func()) {
	asm.Label("loop")
	body()
	asm.SUBQ(operand.U32(step), count)
	asm.JG(operand.LabelRef("loop"))
}

func leave() {
	asm.VZEROUPPER()
	asm.RET()
}

var constants = map[float32]operand.Mem{}

// broadcast fills dst with a constant.
func broadcast(name string, value float32, dst reg.VecVirtual) reg.VecVirtual {
	if _, ok := constants[value]; !ok {
		constants[value] = asm.ConstData(name, operand.F32(value))
	}
	asm.VBROADCASTSS(constants[value], dst)
	return dst
}
