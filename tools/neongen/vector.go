package main

import (
	"fmt"
	"math"
	"strings"
)

// vector is a register of four 32-bit lanes.
type vector int

// vectors returns count registers, from first on.
func vectors(first vector, count int) (list []vector) {
	for i := range vector(count) {
		list = append(list, first+i)
	}
	return list
}

// group spells consecutive registers for a load or a store.
func group(list []vector, lanes string) string {
	var names []string
	for _, v := range list {
		names = append(names, fmt.Sprintf("V%d.%s", v, lanes))
	}
	return "[" + strings.Join(names, ", ") + "]"
}

// instruction is one that Go's assembler lacks, with its encoding for registers 0.
type instruction struct {
	name string
	code uint32
}

var (
	fadd    = instruction{"FADD", 0x4e20d400}
	fsub    = instruction{"FSUB", 0x4ea0d400}
	fmul    = instruction{"FMUL", 0x6e20dc00}
	faddp   = instruction{"FADDP", 0x6e20d400}
	fmax    = instruction{"FMAX", 0x4e20f400}
	fmaxnm  = instruction{"FMAXNM", 0x4e20c400}
	fcmeq   = instruction{"FCMEQ", 0x4e20e400}
	fabs    = instruction{"FABS", 0x4ea0f800}
	fmaxnmv = instruction{"FMAXNMV", 0x6e30c800}
	ucvtf   = instruction{"UCVTF", 0x6e21d800}
	// uadalp adds pairs of 16-bit lanes to 32-bit ones.
	uadalp = instruction{"UADALP", 0x6e606800}
)

// on takes the destination first, as Arm's manual does.
func (in instruction) on(registers ...vector) {
	code, names := in.code, []string{}
	for i, v := range registers {
		code |= uint32(v) << [...]int{0, 5, 16}[i]
		names = append(names, fmt.Sprint("V", v))
	}
	emit("WORD $%#08x // %s %s", code, in.name, strings.Join(names, ", "))
}

func addProduct(dst, a, b vector) { emit("VFMLA V%d.S4, V%d.S4, V%d.S4", a, b, dst) }

func subtractProduct(dst, a, b vector) { emit("VFMLS V%d.S4, V%d.S4, V%d.S4", a, b, dst) }

func and(dst, a, b vector) { emit("VAND V%d.B16, V%d.B16, V%d.B16", a, b, dst) }

func zero(list ...vector) {
	for _, v := range list {
		emit("VMOVI $0, V%d.B16", v)
	}
}

// broadcast fills dst with a constant, by way of R20.
func broadcast(dst vector, value float32) {
	emit("MOVW $%#x, R20 // %v", math.Float32bits(value), value)
	emit("VDUP R20, V%d.S4", dst)
}

// load takes four samples from some way past a pointer.
func load(dst vector, pointer, samples int) { emit("FMOVQ %d(R%d), F%d", 4*samples, pointer, dst) }

// loadOn and storeOn move the pointer past what they take.
func loadOn(list []vector, pointer int) {
	emit("VLD1.P %d(R%d), %s", 16*len(list), pointer, group(list, "S4"))
}

func storeOn(list []vector, pointer int) {
	emit("VST1.P %s, %d(R%d)", group(list, "S4"), 16*len(list), pointer)
}

// addLanes leaves the sum of a register's lanes in each of them.
func addLanes(v vector) {
	faddp.on(v, v, v)
	faddp.on(v, v, v)
}
