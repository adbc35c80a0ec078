package raster

import "math"

// The BT.601 weights, in thousandths.
const redWeight, greenWeight, blueWeight = 299, 587, 114

// Luma returns the rounded grey value of a colour of up to 16 bits a channel.
func Luma(r, g, b uint32) uint32 {
	return (redWeight*r + greenWeight*g + blueWeight*b + 500) / 1000
}

// wideLuma is Luma for any sample. Working from green keeps a grey pixel exact.
func wideLuma(r, g, b float64, round bool) float64 {
	if r == g && g == b {
		return g
	}
	// The conversions forbid fused multiply-adds, whose results vary by machine.
	thousandths := float64(redWeight*(r-g)) + float64(blueWeight*(b-g))
	if round {
		return g + math.Floor((thousandths+500)/1000)
	}
	return g + thousandths/1000
}
