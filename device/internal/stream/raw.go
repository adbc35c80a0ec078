package stream

import (
	"maps"
	"slices"

	"isograin/grey"
	"isograin/internal/driver"
)

// pixelFormat describes a grey or luma plane, and whether 4:2:0 chroma follows it.
type pixelFormat struct {
	samples grey.Format
	bits    int
	chroma  bool
}

// pixelFormats have the names that ffmpeg gives them.
var pixelFormats = map[string]pixelFormat{
	"gray":     {grey.Uint8, 8, false},
	"gray10le": {grey.Uint16LE, 10, false},
	"gray12le": {grey.Uint16LE, 12, false},
	"gray14le": {grey.Uint16LE, 14, false},
	"gray16le": {grey.Uint16LE, 16, false},
	"gray16be": {grey.Uint16BE, 16, false},
	"yuv420p":  {grey.Uint8, 8, true},
	"nv12":     {grey.Uint8, 8, true},
}

// PixelFormats lists the layouts of raw frames.
func PixelFormats() []string { return slices.Sorted(maps.Keys(pixelFormats)) }

// raw parses frames that have no header.
type raw struct {
	shape  grey.Frame
	chroma int
	// skip is what remains of the last frame's chroma.
	skip int
}

// NewRaw returns the parser of frames in one of PixelFormats, of a size that driver.CheckSize accepts.
func NewRaw(width, height int, pixelFormat string) Parser {
	format := pixelFormats[pixelFormat]
	r := &raw{shape: grey.Frame{Width: width, Height: height, Format: format.samples, Bits: format.bits}}
	if format.chroma {
		r.chroma = 2 * divideUp(width, 2) * divideUp(height, 2)
	}
	return r
}

func (r *raw) Parse(data []byte, _ bool) (int, *driver.Capture, error) {
	if r.skip > 0 {
		return discard(data, &r.skip), nil, nil
	}
	used, capture := plane(data, 0, r.shape)
	if capture != nil {
		r.skip = r.chroma
	}
	return used, capture, nil
}

// plane returns the image that follows a header, or nothing while it is incomplete.
func plane(data []byte, headerSize int, shape grey.Frame) (used int, capture *driver.Capture) {
	end := headerSize + shape.Width*shape.Height*shape.Format.Size()
	if len(data) < end {
		return 0, nil
	}
	return end, &driver.Capture{Decode: func(into *driver.Buffer) error { return into.Fill(shape, data[headerSize:end]) }}
}

func discard(data []byte, left *int) (used int) {
	used = min(len(data), *left)
	*left -= used
	return used
}

func divideUp(a, b int) int { return (a + b - 1) / b }
