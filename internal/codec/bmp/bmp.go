// Package bmp reads Windows and OS/2 bitmaps. Unlike golang.org/x/image/bmp it
// streams by rows, and reads 16-bit and run-length files.
package bmp

import (
	"io"

	"isograin/internal/codec/raster"
)

// rowHeaderSize is that of a slice.
const rowHeaderSize = 24

// Open returns the decoder of a file that starts with "BM".
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	h, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	return raster.Single(func() (raster.Page, error) {
		stored, err := h.stored(src, request.Channel)
		if err != nil {
			return raster.Page{}, err
		}
		if h.bits <= 8 && h.compression != uncompressed {
			// The rows of runs grow by appending, which can double them.
			if err := request.Ledger.Reserve(2 * int64(h.width+rowHeaderSize) * int64(h.height)); err != nil {
				return raster.Page{}, err
			}
		}
		page, err := stored.Page(request)
		h.spacing.Declare(&page.Frame)
		return page, err
	}), nil
}

func (h header) stored(src raster.Source, colour int) (s raster.Stored, err error) {
	s = raster.Stored{
		Layout: raster.Layout{Bits: 8, Samples: h.bits / 8, Model: raster.BGR}, Width: h.width, Height: h.height,
		Open: func() (io.Reader, error) { return h.rows(src) },
	}
	switch {
	case h.bits <= 8:
		s.Layout = raster.Layout{Bits: h.bits, Samples: 1, Model: raster.Indexed}
		if h.compression != uncompressed {
			s.Bits, s.Open = 8, func() (io.Reader, error) { return h.expandRuns(src) }
		}
		s.Palette, err = h.readPalette(src)
	case h.bits != 24:
		var m masks
		if m, s.Opacity, err = h.readMasks(src); err == nil && (h.bits == 16 || m != byteMasks) {
			s.Convert, err = h.maskConverter(m, colour)
		}
	}
	return s, err
}

func (h header) rows(src raster.Source) (io.Reader, error) {
	size := (h.width*h.bits + 7) / 8
	grid := raster.Grid{Offset: h.dataOffset, Height: h.height, RowSize: size, Stride: (size + 3) &^ 3, BottomUp: h.bottomUp}
	return grid.Reader(src)
}
