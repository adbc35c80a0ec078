package raster

import (
	"io"
	"math"
)

// Colours is how many channels a colour has: red, green and blue.
const Colours = 3

// Channels returns how many values of Colour give different images.
func (l Layout) Channels() int {
	if l.Model == Grey || l.Model == Indexed && l.Palette.isGrey() {
		return 1
	}
	return Colours
}

// narrowed returns the simplest layout that gives the same image, and the planes that it needs.
func (l Layout) narrowed(planes []io.Reader) (Layout, []io.Reader) {
	sample, chosen := l.Colour-1, l.Colour > 0 && l.Colour <= l.Channels()
	switch {
	case l.Model == YCbCr && !chosen:
		sample = 0
	case !chosen, l.Model == YCbCr, l.Channels() == 1:
		return l, planes
	case l.Model == Indexed:
		l.Palette.Levels = l.Palette.colours[sample]
		return l, planes
	case l.Model == BGR:
		sample = Colours - l.Colour
	}
	if l.Model = Grey; len(planes) > 1 {
		return l, planes[sample:][:1]
	}
	l.Chosen += sample
	return l, planes
}

// chromaWeights are what Cb and Cr add to the luma in red, green and blue (JFIF).
var chromaWeights = [Colours][2]float64{{0, 1.402}, {-0.344136, -0.714136}, {1.772, 0}}

// FromYCbCr returns a colour, counted from 1, of samples with so many bits.
func FromYCbCr(colour, bits int, y, cb, cr float64) float64 {
	middle, weights := float64(uint64(1)<<(bits-1)), &chromaWeights[colour-1]
	// The conversions forbid fused multiply-adds, whose results vary by machine.
	value := y + float64(weights[0]*(cb-middle)) + float64(weights[1]*(cr-middle))
	return min(max(math.Floor(value+0.5), 0), 2*middle-1)
}
