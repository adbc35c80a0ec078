package dicom

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// A pixelFormat is the image pixel module (PS3.3 C.7.6.3). A sample lies
// somewhere within a cell, whose other bits may hold anything.
type pixelFormat struct {
	width, height int
	cells         raster.Layout // little-endian, with a pixel's cells together
	stored, shift int           // a sample's bits, and those below it
	planar        bool
	// pairedLuma is for two pixels that share their colour: Y Y Cb Cr.
	pairedLuma bool
}

func readPixelFormat(a attributes, pixels tag) (pixelFormat, error) {
	f := pixelFormat{width: a.word(tagColumns, 0, 0), height: a.word(tagRows, 0, 0)}
	f.cells = raster.Layout{Bits: a.word(tagBitsAllocated, 0, 0), Samples: max(1, a.word(tagSamples, 0, 1))}
	if err := raster.CheckSize(int64(f.width), int64(f.height)); err != nil {
		return f, err
	}
	bits := f.cells.Bits
	switch {
	case pixels != tagPixels:
		f.cells.Kind, f.cells.Bits = raster.Float, map[tag]int{tagFloatPixels: 32, tagDoublePixels: 64}[pixels]
		f.stored = f.cells.Bits
		return f, f.readColours(a)
	case !slices.Contains([]int{1, 8, 16, 32, 64}, bits), bits == 1 && f.cells.Samples > 1:
		return f, fmt.Errorf("DICOM with %d bits allocated to a sample is not supported", bits)
	case a.word(tagSigned, 0, 0) == 1 && bits > 1:
		f.cells.Kind = raster.Signed
	}
	if f.stored = a.word(tagBitsStored, 0, bits); f.stored < 1 || f.stored > bits {
		f.stored = bits
	}
	if high := a.word(tagHighBit, 0, 0); high >= f.stored && high < bits {
		f.shift = high + 1 - f.stored
	}
	return f, f.readColours(a)
}

func (f *pixelFormat) readColours(a attributes) error {
	name, samples := strings.ToUpper(a.text(tagPhotometric)), f.cells.Samples
	f.planar = samples > 1 && a.word(tagPlanar, 0, 0) == 1
	switch {
	case samples == 1 && strings.HasPrefix(name, "PALETTE") && f.cells.Kind != raster.Float && f.cells.Bits <= 16:
		return f.readPalette(a)
	case samples == 1 && (name == "" || strings.HasPrefix(name, "MONOCHROME")):
	case samples == 3 && name == "RGB":
		f.cells.Model = raster.RGB
	case samples == 3 && (name == "YBR_FULL" || name == "YBR_FULL_422" || name == "YBR_PARTIAL_422"):
		f.cells.Model, f.pairedLuma = raster.YCbCr, name != "YBR_FULL" && !f.planar
	default:
		return fmt.Errorf("DICOM with %d samples a pixel is not supported in this colour space", samples)
	}
	return nil
}

// readPalette gives a level to every value of a cell (PS3.3 C.7.6.3.1.5).
func (f *pixelFormat) readPalette(a attributes) error {
	count, first := (a.word(tagRedDescriptor, 0, 0)+0xffff)&0xffff+1, a.word(tagRedDescriptor, 1, 0)
	var entries []int64
	for colour := range tag(3) {
		table := a[tagRedTable+colour]
		if len(table) < count {
			return errors.New("the DICOM palette is segmented, which is not supported, or missing")
		}
		for i := range count {
			if len(table) < 2*count {
				entries = append(entries, int64(table[i]))
			} else {
				entries = append(entries, int64(binary.LittleEndian.Uint16(table[2*i:])))
			}
		}
	}
	palette, signed := raster.NewPalette(entries), f.cells.Kind == raster.Signed
	if signed {
		first = int(int16(first))
	}
	f.cells.Model, f.cells.Palette.Wide = raster.Indexed, palette.Wide
	cells := 1 << f.cells.Bits
	for cell := range cells {
		value := cell
		if signed && cell >= cells/2 {
			value -= cells
		}
		f.cells.Palette.Repeat(palette, min(max(value-first, 0), count-1))
	}
	return nil
}

// usedSamples is how many of a pixel's samples make its grey.
func (f pixelFormat) usedSamples() int {
	if f.cells.Model == raster.RGB || f.cells.Model == raster.YCbCr && f.cells.Colour > 0 {
		return 3
	}
	return 1
}

// frame returns the grey image of rows of cells, which have samples cells a pixel in each plane.
func (f pixelFormat) frame(samples int, planes ...io.Reader) grey.Frame {
	layout := f.cells
	if layout.Samples = samples; layout.Model == raster.Indexed {
		layout.Kind = raster.Unsigned
	}
	if f.stored < layout.Bits {
		for i, plane := range planes {
			planes[i] = raster.Edited(plane, f.height, int(layout.RowSize(f.width)), f.isolateSamples)
		}
	}
	frame := layout.Frame(f.width, f.height, planes...)
	if layout.Model != raster.Indexed {
		frame.Bits = min(frame.Bits, f.stored)
	}
	return frame
}

// isolateSamples makes each cell hold just its sample's value.
func (f pixelFormat) isolateSamples(row []byte) {
	mask, sign := uint64(1)<<f.stored-1, uint64(0)
	if f.cells.Kind == raster.Signed {
		sign = 1 << (f.stored - 1)
	}
	if shift := uint(f.shift) & 15; f.cells.Bits == 16 {
		for ; len(row) >= 2; row = row[2:] {
			binary.LittleEndian.PutUint16(row, (binary.LittleEndian.Uint16(row)>>shift&uint16(mask)^uint16(sign))-uint16(sign))
		}
	}
	for cell := range slices.Chunk(row, f.cells.Bits/8) {
		value := (raster.Uint(cell, false)>>f.shift&mask ^ sign) - sign
		for i := range cell {
			cell[i] = byte(value >> (8 * i))
		}
	}
}
