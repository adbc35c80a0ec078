// Package grey describes a grey frame as a stream of rows. Sources yield such
// frames and package analysis takes them, so neither has to hold a whole one.
package grey

import (
	"image"
	"io"
)

// Format is the encoding of one sample.
type Format int

// The sample formats. Floats are IEEE 754, little-endian.
const (
	Uint8 Format = iota + 1
	Uint16LE
	Uint16BE
	Float32
	Float64
)

// Size returns the bytes in one sample, or 0 for an unknown format.
func (f Format) Size() int {
	switch f {
	case Uint8:
		return 1
	case Uint16LE, Uint16BE:
		return 2
	case Float32:
		return 4
	case Float64:
		return 8
	}
	return 0
}

// Frame is one grey image.
type Frame struct {
	Width, Height int
	Format        Format
	// Pixels yields the samples row by row, top row first, without padding. It can be read only once.
	Pixels io.Reader

	// The rest is what the frame's origin declares. Zero means unknown.

	// Bits is the number of significant bits in a whole-number sample.
	Bits int
	// PixelWidthUM is a pixel's width in micrometres.
	PixelWidthUM float64
	// PixelAspect is a pixel's width over its height.
	PixelAspect float64
	// LineTimeS is the time from one row of a scan to the next, in seconds.
	LineTimeS float64
	// Lossy says that the pixels went through lossy compression.
	Lossy bool
	// Picture is the part that shows the specimen, without such as a data bar.
	Picture image.Rectangle
	// Cutout says that samples which are NaN are no fault, but lie outside the specimen, like transparent pixels.
	Cutout bool
	// Inverted says that the lowest value is shown as white, as in DICOM's MONOCHROME1.
	Inverted bool
	// DoseSign is 1 if values rise with the light or dose, and -1 if they fall.
	DoseSign int
}
