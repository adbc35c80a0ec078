package bmp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"isograin/internal/codec/raster"
)

const (
	fileHeaderSize = 14
	coreHeaderSize = 12 // OS/2 1.x, with 16-bit sizes and 3-byte colours
	infoHeaderSize = 40
	os2HeaderSize  = 64
)

var headerSizes = []int64{coreHeaderSize, 16, infoHeaderSize, 52, 56, os2HeaderSize, 108, 124}

// Compression methods.
const (
	uncompressed   = 0
	rle8           = 1
	rle4           = 2
	bitFields      = 3
	embeddedJPEG   = 4
	embeddedPNG    = 5
	alphaBitFields = 6
)

var le = binary.LittleEndian

type header struct {
	size          int64
	dataOffset    int64
	width, height int
	bottomUp      bool
	bits          int
	compression   uint32
	colours       int64
	spacing       raster.Spacing
}

func readHeader(src raster.Source) (header, error) {
	start, err := src.Bytes(0, fileHeaderSize+4)
	if err != nil {
		return header{}, err
	}
	h := header{dataOffset: int64(le.Uint32(start[10:])), size: int64(le.Uint32(start[fileHeaderSize:]))}
	if !slices.Contains(headerSizes, h.size) {
		return h, raster.ErrNotImage // "BM" alone is weak evidence
	}
	var info [infoHeaderSize]byte // fields that a short header lacks are zero
	if err := src.Fill(info[:min(h.size, infoHeaderSize)], fileHeaderSize); err != nil {
		return h, err
	}
	var width, height int64
	if h.size == coreHeaderSize {
		width, height, h.bits = int64(le.Uint16(info[4:])), int64(le.Uint16(info[6:])), int(le.Uint16(info[10:]))
	} else {
		width, height = int64(int32(le.Uint32(info[4:]))), int64(int32(le.Uint32(info[8:])))
		h.bits, h.compression, h.colours = int(le.Uint16(info[14:])), le.Uint32(info[16:]), int64(le.Uint32(info[32:]))
		h.spacing = raster.Density(float64(int32(le.Uint32(info[24:]))), float64(int32(le.Uint32(info[28:]))), raster.Metre)
	}
	h.bottomUp, height = height > 0, max(height, -height)
	if err := raster.CheckSize(width, height); err != nil {
		return h, err
	}
	h.width, h.height = int(width), int(height)
	if h.dataOffset < fileHeaderSize+h.size {
		return h, errors.New("damaged BMP: the pixels overlap the header")
	}
	return h, h.checkEncoding()
}

func (h header) checkEncoding() error {
	var depths []int
	switch {
	case h.compression == uncompressed:
		depths = []int{1, 2, 4, 8, 16, 24, 32}
	case h.compression == rle8:
		depths = []int{8}
	case h.compression == rle4:
		depths = []int{4}
	case h.size == os2HeaderSize:
		return errors.New("OS/2 BMP with Huffman or 24-bit run-length compression is not supported")
	case h.hasMasks():
		depths = []int{16, 32}
	case h.compression == embeddedJPEG, h.compression == embeddedPNG:
		return errors.New("BMP that wraps a JPEG or PNG is not supported")
	}
	if !slices.Contains(depths, h.bits) {
		return fmt.Errorf("%d-bit BMP with compression %d is not supported", h.bits, h.compression)
	}
	return nil
}

func (h header) hasMasks() bool { return h.compression == bitFields || h.compression == alphaBitFields }

func (h header) readPalette(src raster.Source) (raster.Palette, error) {
	offset, entrySize := fileHeaderSize+h.size, int64(4)
	if h.size == coreHeaderSize {
		entrySize = 3
	}
	count := min(1<<h.bits, (h.dataOffset-offset)/entrySize)
	if h.colours > 0 {
		count = min(count, h.colours)
	}
	if count == 0 {
		return raster.Palette{}, errors.New("damaged BMP: the palette is missing")
	}
	entries, err := src.Bytes(offset, count*entrySize)
	if err != nil {
		return raster.Palette{}, err
	}
	var palette raster.Palette
	for bgr := range slices.Chunk(entries, int(entrySize)) {
		palette.Add(uint16(bgr[2]), uint16(bgr[1]), uint16(bgr[0]))
	}
	// This is how BMP spells the bilevel image that is 0 and 1 in other formats.
	if levels := palette.Levels; h.bits == 1 && slices.Min(levels) == 0 && slices.Max(levels) == 255 {
		levels[slices.Index(levels, 255)] = 1
	}
	return palette, nil
}
