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

// readMasks gives an opacity only if the file has a mask for it. Without one, spare bits may hold anything.
func (h header) readMasks(src raster.Source) (masks, raster.Opacity, error) {
	const colourMasksSize, allMasksSize = 12, 16
	switch {
	case h.hasMasks():
		var p [allMasksSize]byte
		size := colourMasksSize
		if h.compression == alphaBitFields || h.size >= infoHeaderSize+allMasksSize {
			size = allMasksSize
		}
		err := src.Fill(p[:size], fileHeaderSize+infoHeaderSize)
		return masks{le.Uint32(p[:]), le.Uint32(p[4:]), le.Uint32(p[8:])}, h.opacity(le.Uint32(p[colourMasksSize:])), err
	case h.bits == 16:
		return fiveBitMasks, nil, nil
	}
	return byteMasks, nil, nil
}

func (h header) opacity(mask uint32) raster.Opacity {
	switch size := h.bits / 8; {
	case mask == 0:
		return nil
	case mask == 0xff000000 && size == 4:
		return raster.Layout{Bits: 8, Samples: size}.Alpha(raster.Colours)
	default:
		return func(dst, row []byte) {
			for x := range dst {
				dst[x] = byte(raster.Uint(row[x*size:][:size], false) & uint64(mask) * 255 / uint64(mask))
			}
		}
	}
}

// maskConverter brings the channels, whose depths may differ, to the deepest of
// them or to 8 bits, whichever is more. The colour is that of raster.Layout.
func (h header) maskConverter(m masks, colour int) (func(io.Reader) grey.Frame, error) {
	var shifts [3]int
	full := uint32(255)
	for i, mask := range m {
		shifts[i] = bits.TrailingZeros32(mask)
		top := mask >> shifts[i]
		if top&(top+1) != 0 || top > 0xffff {
			return nil, errors.New("BMP colour masks with gaps or of over 16 bits are not supported")
		}
		full = max(full, top)
	}
	if m == (masks{}) {
		return nil, errors.New("damaged BMP: the colour masks are empty")
	}
	if colour > 0 && colour <= len(m) {
		mask, shift := m[colour-1], shifts[colour-1]
		m, shifts = masks{mask, mask, mask}, [3]int{shift, shift, shift}
	}
	return func(stored io.Reader) grey.Frame { return h.maskedFrame(stored, m, shifts, full) }, nil
}

func (h header) maskedFrame(stored io.Reader, m masks, shifts [3]int, full uint32) grey.Frame {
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
	return grey.Frame{Width: h.width, Height: h.height, Format: format, Bits: bits.Len32(full), Pixels: pixels}
}
