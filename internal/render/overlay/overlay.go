// Package overlay paints a frame in grey, with the oriented pixels in a hue for their
// angle and a colour key in a corner.
package overlay

import (
	"image"
	"math"
	"slices"
)

// Hue is an angle in a byte. 0 is a pixel that is not oriented.
type Hue = uint8

const hues = 240

// HueOf returns the hue of an angle in degrees, and that of 0° for NaN.
func HueOf(angleDeg float64) Hue {
	if !(angleDeg >= 0 && angleDeg <= 180) {
		angleDeg = 0
	}
	return Hue(1 + int(angleDeg*(hues/180.0)+0.5)%hues)
}

// tints holds each Hue's red, green and blue, from 0 to 1. The colour circle goes
// round once in a half turn: red at 0°, green at 60° and blue at 120°.
var tints = func() (tints [hues + 1][3]float32) {
	// Pure blue is too dark to show any texture.
	const saturation = 0.8
	for hue := range hues {
		for channel := range 3 {
			sixths := math.Abs(math.Remainder(6*float64(hue)/hues-2*float64(channel), 6))
			tints[hue+1][channel] = float32(1 - saturation*min(max(sixths-1, 0), 1))
		}
	}
	return tints
}()

// Painter paints the rows of one picture.
type Painter struct {
	black, gain float64
	key         *image.RGBA
	corner      image.Point
	leftOut     []image.Rectangle
}

// NewPainter stretches the greys over most of a frame's samples, as its thumbnail has them,
// for a picture of that size. One that has no hues needs no key.
func NewPainter(size image.Point, thumbnail *Thumbnail, withKey bool) *Painter {
	p := &Painter{}
	if sorted := slices.DeleteFunc(thumbnail.Typical(), math.IsNaN); len(sorted) > 0 {
		slices.Sort(sorted)
		black, white := stretch(sorted)
		if thumbnail.frame.Inverted {
			black, white = white, black
		}
		if p.black = black; white != black {
			p.gain = 1 / (white - black)
		}
	}
	if withKey {
		p.key = keyFor(size)
		p.corner = size.Sub(p.key.Rect.Size())
	}
	return p
}

// stretch returns the range of most of some sorted samples.
func stretch(sorted []float64) (black, white float64) {
	most := func(s []float64) (float64, float64) { return s[(len(s)-1)/200], s[len(s)-1-(len(s)-1)/300] }
	lowest, highest := sorted[0], sorted[len(sorted)-1]
	if black, white = most(sorted); white == black {
		return lowest, highest
	}
	// Padding has one extreme value, which would leave few greys for the picture if it lies far from it.
	if rest := slices.DeleteFunc(sorted, func(v float64) bool { return v == lowest || v == highest }); len(rest) > 0 {
		if low, high := most(rest); high > low && 4*(high-low) < white-black {
			return low, high
		}
	}
	return black, white
}

// Row paints row y into dst, which has channels bytes a pixel, red, green and blue first.
// hues may be nil.
func (p *Painter) Row(dst []byte, channels, y int, samples []float64, hues []Hue) {
	for x, sample := range samples {
		// Lifting the shadows shows faint fibres beside bright ones.
		var grey float32
		if level := min((sample-p.black)*p.gain, 1); level > 0 {
			grey = float32(255 * (level + math.Sqrt(level)) / 2)
		}
		pixel := dst[x*channels:][:3]
		if hues == nil || hues[x] == 0 {
			pixel[0], pixel[1], pixel[2] = uint8(grey), uint8(grey), uint8(grey)
			continue
		}
		// The floor shows the mask where the frame is black.
		bright, tint := 55+grey*(200.0/255), &tints[hues[x]]
		pixel[0], pixel[1], pixel[2] = uint8(bright*tint[0]), uint8(bright*tint[1]), uint8(bright*tint[2])
	}
	p.hatch(dst, channels, y, len(samples))
	if p.key == nil || y < p.corner.Y {
		return
	}
	for x := max(p.corner.X, 0); x < len(samples); x++ {
		over := p.key.RGBAAt(x-p.corner.X, y-p.corner.Y)
		for channel, v := range [...]uint8{over.R, over.G, over.B} {
			under := &dst[x*channels+channel]
			*under = v + uint8(int(*under)*int(255-over.A)/255)
		}
	}
}
