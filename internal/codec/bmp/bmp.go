// Package bmp reads Windows and OS/2 bitmaps. Unlike golang.org/x/image/bmp it
// streams by rows, and reads 16-bit and run-length files.
package bmp

import (
	"io"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// Open returns the decoder of a file that starts with "BM".
func Open(src raster.Source) (raster.Decoder, error) {
	h, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	return raster.Single(func() (grey.Frame, error) {
		frame, err := h.frame(src)
		h.spacing.Declare(&frame)
		return frame, err
	}), nil
}

func (h header) frame(src raster.Source) (grey.Frame, error) {
	if h.bits <= 8 {
		return h.indexedFrame(src)
	}
	stored, err := h.rows(src)
	if err != nil {
		return grey.Frame{}, err
	}
	if h.bits != 24 {
		masks, err := h.readMasks(src)
		if err != nil {
			return grey.Frame{}, err
		}
		if h.bits == 16 || masks != byteMasks {
			return h.maskedFrame(stored, masks)
		}
	}
	return raster.Layout{Bits: 8, Samples: h.bits / 8, Model: raster.BGR}.Frame(h.width, h.height, stored), nil
}

func (h header) indexedFrame(src raster.Source) (grey.Frame, error) {
	palette, err := h.readPalette(src)
	if err != nil {
		return grey.Frame{}, err
	}
	layout := raster.Layout{Bits: h.bits, Samples: 1, Model: raster.Indexed, Palette: palette}
	var stored io.Reader
	if h.compression == uncompressed {
		stored, err = h.rows(src)
	} else {
		layout.Bits = 8
		stored, err = h.expandRuns(src)
	}
	if err != nil {
		return grey.Frame{}, err
	}
	return layout.Frame(h.width, h.height, stored), nil
}

func (h header) rows(src raster.Source) (io.Reader, error) {
	size := (h.width*h.bits + 7) / 8
	grid := raster.Grid{Offset: h.dataOffset, Height: h.height, RowSize: size, Stride: (size + 3) &^ 3, BottomUp: h.bottomUp}
	return grid.Reader(src)
}
