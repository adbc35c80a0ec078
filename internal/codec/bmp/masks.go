package bmp

import (
	"errors"
	"io"
	"math/bits"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// masks select red, green and blue from a pixel.
type masks [3]uint32

var (
	fiveBitMasks = masks{0x7c00, 0x03e0, 0x001f}
	byteMasks    = masks{0xff0000, 0x00ff00, 0x0000ff}
)

func (h header) readMasks(src raster.Source) (masks, error) {
	switch {
	case h.hasMasks():
		var p [12]byte
		err := src.Fill(p[:], fileHeaderSize+infoHeaderSize)
		return masks{le.Uint32(p[:]), le.Uint32(p[4:]), le.Uint32(p[8:])}, err
	case h.bits == 16:
		return fiveBitMasks, nil
	}
	return byteMasks, nil
}

// maskedFrame brings the channels, whose depths may differ, to the deepest of
// them or to 8 bits, whichever is more.
func (h header) maskedFrame(stored io.Reader, m masks) (grey.Frame, error) {
	var shifts [3]int
	full := uint32(255)
	for i, mask := range m {
		shifts[i] = bits.TrailingZeros32(mask)
		top := mask >> shifts[i]
		if top&(top+1) != 0 || top > 0xffff {
			return grey.Frame{}, errors.New("BMP colour masks with gaps or of over 16 bits are not supported")
		}
		full = max(full, top)
	}
	if m == (masks{}) {
		return grey.Frame{}, errors.New("damaged BMP: the colour masks are empty")
	}
	format := grey.Uint8
	if full > 255 {
		format = grey.Uint16LE
	}
	pixelSize := h.bits / 8
	packed := make([]byte, h.width*pixelSize)
	pixels := raster.Rows(h.height, h.width*format.Size(), func(_ int, row []byte) error {
		if _, err := io.ReadFull(stored, packed); err != nil {
			return err
		}
		for x := range h.width {
			pixel := uint32(raster.Uint(packed[x*pixelSize:][:pixelSize], false))
			var rgb [3]uint32
			for i, mask := range m {
				top := max(1, mask>>shifts[i])
				rgb[i] = ((pixel&mask)>>shifts[i]*full + top/2) / top
			}
			if luma := raster.Luma(rgb[0], rgb[1], rgb[2]); format == grey.Uint8 {
				row[x] = byte(luma)
			} else {
				le.PutUint16(row[2*x:], uint16(luma))
			}
		}
		return nil
	})
	return grey.Frame{Width: h.width, Height: h.height, Format: format, Bits: bits.Len32(full), Pixels: pixels}, nil
}
