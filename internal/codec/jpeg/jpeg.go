// Package jpeg reads the JPEG family: sequential of 8 and 12 bits and lossless
// (ITU-T T.81), and JPEG-LS (T.87). It decodes them row by row, and only the
// components that make the grey image. Progressive and CMYK go to image/jpeg.
package jpeg

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"image/jpeg"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// MaxRatio is the most pixels that a byte of lossy JPEG can hold: a bit for each 8×8 block.
const MaxRatio = 8 * 8 * 8

// Colours is what a container says that the three components of its JPEG are.
type Colours int

// The colour spaces.
const (
	Undeclared Colours = iota
	RGB
	YCbCr
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("damaged JPEG: "+format, args...)
}

// Open returns the decoder of a file that starts with a JPEG marker. Its frame
// is turned as its EXIF block says.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	if src.Size() > raster.MaxBuffer {
		return nil, fmt.Errorf("the JPEG is over the limit of %d MiB", raster.MaxBuffer>>20)
	}
	if err := request.Ledger.Reserve(src.Size()); err != nil {
		return nil, err
	}
	data, err := src.Bytes(0, src.Size())
	if err != nil {
		return nil, err
	}
	p, err := parse(data)
	if err != nil {
		return nil, err
	}
	return raster.Single(func() (raster.Page, error) {
		frame, err := p.frame(Undeclared, request.Channel, request.Ledger)
		if err == nil {
			frame, err = p.orientation.Apply(frame, request.Ledger)
		}
		return request.Page(frame, min(len(p.components), raster.Colours)), err
	}), nil
}

// Decode returns the frame of a JPEG within another file, as stored. It has 8-bit samples, or else
// little-endian 16-bit ones, and keeps using data. The colour is that of raster.Layout.
func Decode(data []byte, colours Colours, colour int, ledger *raster.Ledger) (grey.Frame, error) {
	p, err := parse(data)
	if err != nil {
		return grey.Frame{}, err
	}
	return p.frame(colours, colour, ledger)
}

func (p *picture) frame(colours Colours, colour int, ledger *raster.Ledger) (grey.Frame, error) {
	if len(p.components) == 1 || colour > raster.Colours {
		colour = 0
	}
	frame, err := p.pixels(colours, colour, ledger)
	p.spacing.Declare(&frame)
	return frame, err
}

func (p *picture) pixels(colours Colours, colour int, ledger *raster.Ledger) (grey.Frame, error) {
	if p.process == progressiveFrame || len(p.components) == 4 {
		return p.wholeFrame(colour, ledger)
	}
	// Each component has a band of 16-bit samples, and a few rows.
	if err := ledger.Reserve(int64(len(p.components) * p.width * 2 * (8*p.down + 4))); err != nil {
		return grey.Frame{}, err
	}
	used := p.components
	switch isRGB := len(used) == 3 && p.isRGB(colours); {
	case isRGB && colour > 0:
		used = used[colour-1:][:1]
	case !isRGB && colour == 0:
		used = used[:1]
	}
	bands, err := p.bandsOf(used)
	if err != nil {
		return grey.Frame{}, err
	}
	frame := grey.Frame{Width: p.width, Height: p.height, Format: grey.Uint8, Bits: p.precision, Lossy: p.isLossy()}
	if p.precision > 8 {
		frame.Format = grey.Uint16LE
	}
	mixed := make([]uint16, p.width)
	frame.Pixels = raster.Rows(p.height, p.width*frame.Format.Size(), func(y int, row []byte) error {
		for _, b := range bands {
			if y%b.height == 0 {
				if err := b.decode(); err != nil {
					return err
				}
			}
		}
		samples := p.row(used[0], y)
		if rowOf := p.row; len(used) == 3 {
			if colour > 0 {
				rowOf = p.squareRow
			}
			p.mix(mixed, colour, samples, rowOf(used[1], y), rowOf(used[2], y))
			samples = mixed
		}
		store(row, samples)
		return nil
	})
	return frame, nil
}

// mix makes the grey of red, green and blue, or else a colour of Y, Cb and Cr.
func (p *picture) mix(dst []uint16, colour int, first, second, third []uint16) {
	if colour == 0 {
		for x, red := range first {
			dst[x] = uint16(raster.Luma(uint32(red), uint32(second[x]), uint32(third[x])))
		}
		return
	}
	for x, luma := range first {
		dst[x] = uint16(raster.FromYCbCr(colour, p.precision, float64(luma), float64(second[x]), float64(third[x])))
	}
}

func store(row []byte, samples []uint16) {
	if len(row) == len(samples) {
		for x, v := range samples {
			row[x] = byte(v)
		}
		return
	}
	for x, v := range samples {
		binary.LittleEndian.PutUint16(row[2*x:], v)
	}
}

// isRGB lets a lossy JPEG's own markers overrule its container, which often
// still describes the colours from before compression.
func (p *picture) isRGB(declared Colours) bool {
	c := p.components
	switch {
	case !p.usesDCT():
		return cmp.Or(declared, p.colours) != YCbCr
	case p.colours != Undeclared:
		return p.colours == RGB
	case p.hasJFIF, c[0].across != c[1].across, c[0].down != c[1].down:
		return false
	}
	return declared == RGB || c[0].id == 'R' && c[1].id == 'G' && c[2].id == 'B'
}

func (p *picture) isLossy() bool {
	for _, s := range p.scans {
		if p.usesDCT() || s.pointTransform > 0 || p.process == lsFrame && s.first > 0 {
			return true
		}
	}
	return false
}

// wholeBytes is what image/jpeg allocates: a byte for each sample, four more for a progressive
// one's coefficient, and another image for colours that are not YCbCr.
func (p *picture) wholeBytes() (bytes int64) {
	units := int64((p.width-1)/(8*p.across)+1) * int64((p.height-1)/(8*p.down)+1)
	for _, c := range p.components {
		bytes += units * int64(64*c.across*c.down)
	}
	if p.process == progressiveFrame {
		bytes *= 5
	}
	if c := p.components; len(c) == 4 || len(c) == 3 && (p.colours == RGB || c[0].id == 'R') {
		bytes += 4 * int64(p.width) * int64(p.height)
	}
	return bytes
}

func (p *picture) wholeFrame(colour int, ledger *raster.Ledger) (grey.Frame, error) {
	if p.precision != 8 || !p.usesDCT() {
		return grey.Frame{}, errors.New("progressive and four-component JPEG are supported only when lossy and of 8 bits")
	}
	if err := raster.CheckWholeSize(int64(p.width), int64(p.height)); err != nil {
		return grey.Frame{}, err
	}
	if err := ledger.Reserve(p.wholeBytes()); err != nil {
		return grey.Frame{}, err
	}
	img, err := jpeg.Decode(bytes.NewReader(p.data))
	if cause, ok := errors.AsType[jpeg.UnsupportedError](err); ok {
		return grey.Frame{}, fmt.Errorf("this kind of JPEG is not supported: %s", string(cause))
	}
	if err != nil {
		return grey.Frame{}, damaged("%v", err)
	}
	stored, err := raster.FromImage(img, colour)
	if err != nil {
		return grey.Frame{}, err
	}
	stored.Colour = colour
	frame, err := stored.Read(false, ledger)
	frame.Lossy = true
	return frame, err
}
