package jpeg

// The transform is that of Loeffler, Ligtenberg and Moschytz (1989), with the
// fixed-point precision that libjpeg gives it. T.81 allows decoders to differ by
// one level; this way the samples equal those that other programs show.
const fractionBits = 13

// The multipliers times 2^13, with cK = √2·cos(Kπ/16).
const (
	c6           = 4433
	c2MinusC6    = 6270
	c2PlusC6     = 15137
	c3           = 9633
	c3MinusC7    = 7373
	c1PlusC3     = 20995
	c3PlusC5     = 16069
	c3MinusC5    = 3196
	firstWeight  = 12299 // c1 + c3 − c5 − c7
	secondWeight = 25172 // c1 + c3 + c5 − c7
	thirdWeight  = 16819 // c1 + c3 − c5 + c7
	fourthWeight = 2446  // −c1 + c3 + c5 − c7
)

// inverseDCT writes the 8×8 samples of a block of dequantised coefficients.
func inverseDCT(samples []uint16, stride int, block *[64]int32, precision int) {
	extraBits := uint(2) // kept between the passes
	if precision > 8 {
		extraBits = 1
	}
	var turned [64]int32
	transformColumns(&turned, block, fractionBits-extraBits)
	transformColumns(block, &turned, fractionBits+extraBits+3)
	middle := int32(1) << (precision - 1)
	for y := range 8 {
		row := samples[y*stride:][:8]
		for x := range row {
			row[x] = uint16(min(max(block[8*y+x]+middle, 0), 2*middle-1))
		}
	}
}

// transformColumns transforms each column of src into a row of dst, and drops shift bits.
func transformColumns(dst, src *[64]int32, shift uint) {
	shift &= 31
	for i := range 8 {
		out := (*[8]int32)(dst[8*i:])
		x0 := int64(src[i])<<fractionBits + 1<<shift>>1
		if src[i+8]|src[i+16]|src[i+24]|src[i+32]|src[i+40]|src[i+48]|src[i+56] == 0 {
			v := int32(x0 >> shift)
			*out = [8]int32{v, v, v, v, v, v, v, v}
			continue
		}
		x2, x4, x6 := int64(src[i+16]), int64(src[i+32])<<fractionBits, int64(src[i+48])
		outer, inner := (x2+x6)*c6+x2*c2MinusC6, (x2+x6)*c6-x6*c2PlusC6
		e0, e1, e2, e3 := x0+x4+outer, x0-x4+inner, x0-x4-inner, x0+x4-outer

		x1, x3, x5, x7 := int64(src[i+8]), int64(src[i+24]), int64(src[i+40]), int64(src[i+56])
		all := (x1 + x3 + x5 + x7) * c3
		s17, s35 := -(x1+x7)*c3MinusC7, -(x3+x5)*c1PlusC3
		s37, s15 := all-(x3+x7)*c3PlusC5, all-(x1+x5)*c3MinusC5
		o0, o1 := x1*firstWeight+s17+s15, x3*secondWeight+s35+s37
		o2, o3 := x5*thirdWeight+s35+s15, x7*fourthWeight+s17+s37

		out[0], out[7] = int32((e0+o0)>>shift), int32((e0-o0)>>shift)
		out[1], out[6] = int32((e1+o1)>>shift), int32((e1-o1)>>shift)
		out[2], out[5] = int32((e2+o2)>>shift), int32((e2-o2)>>shift)
		out[3], out[4] = int32((e3+o3)>>shift), int32((e3-o3)>>shift)
	}
}
