package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// gradients takes four cells at a time. A vector is the eight columns of one cell's window.
func gradients() {
	const side, floatBytes, windowBytes = 4, 4, 32
	function("gradientVectors", "func(right, down, top, bottom, taps *float32, stride, cells, step int)")
	right, down, top, bottom := argument("right"), argument("down"), argument("top"), argument("bottom")
	taps, stride, cells, thrice := argument("taps"), argument("stride"), argument("cells"), asm.GP64()
	step := argument("step")
	asm.IMUL3Q(operand.U32(side*floatBytes), step, step)
	asm.SHLQ(operand.U8(2), stride)
	asm.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, thrice)
	row := func(block reg.Register, y int) operand.Mem {
		return [side]operand.Mem{
			{Base: block}, {Base: block, Index: stride, Scale: 1}, {Base: block, Index: stride, Scale: 2}, {Base: block, Index: thrice, Scale: 1},
		}[y]
	}
	var smooth, slope [side]reg.VecVirtual
	for y := range side {
		smooth[y], slope[y] = asm.YMM(), asm.YMM()
		asm.VBROADCASTSS(at(taps, y*floatBytes), smooth[y])
		asm.VBROADCASTSS(at(taps, windowBytes+y*floatBytes), slope[y])
	}
	// terms returns what adds up to the next cell's two derivatives.
	terms := func() (rightwards, downwards reg.VecVirtual) {
		rightwards, downwards = asm.YMM(), asm.YMM()
		for y := range side {
			sum, difference := asm.YMM(), asm.YMM()
			asm.VMOVUPS(row(top, y), difference)
			asm.VADDPS(row(bottom, side-1-y), difference, sum)
			asm.VSUBPS(row(bottom, side-1-y), difference, difference)
			weigh := asm.VFMADD231PS
			if y == 0 {
				weigh = asm.VMULPS
			}
			weigh(smooth[y], sum, rightwards)
			weigh(slope[y], difference, downwards)
		}
		asm.VMULPS(at(taps, windowBytes), rightwards, rightwards)
		asm.VMULPS(at(taps, 0), downwards, downwards)
		asm.ADDQ(step, top)
		asm.ADDQ(step, bottom)
		return rightwards, downwards
	}
	pair := func() (sums [2]reg.VecVirtual) {
		sums[0], sums[1] = terms()
		nextRight, nextDown := terms()
		asm.VHADDPS(nextRight, sums[0], sums[0])
		asm.VHADDPS(nextDown, sums[1], sums[1])
		return sums
	}
	countDown(cells, side, func() {
		first, second := pair(), pair()
		for i, dst := range []reg.Register{right, down} {
			upperHalf := asm.XMM()
			asm.VHADDPS(second[i], first[i], first[i])
			asm.VEXTRACTF128(operand.U8(1), first[i], upperHalf)
			asm.VADDPS(first[i].AsX(), upperHalf, upperHalf)
			asm.VMOVUPS(upperHalf, at(dst, 0))
			advance(dst, side*floatBytes)
		}
	})
	leave()
}
