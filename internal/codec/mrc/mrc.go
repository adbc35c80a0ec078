// Package mrc reads the MRC2014 format of electron microscopy, with its
// forerunners and IMOD's additions. Each section is a frame.
package mrc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"

	"isograin/internal/codec/raster"
)

// Where the header's fields are. Most are triples of 32-bit numbers.
const (
	atSize         = 0 // columns, rows, sections
	atMode         = 12
	atSampling     = 28 // intervals along X, Y, Z
	atCell         = 40 // ångströms along X, Y, Z
	atAxes         = 64 // which of X, Y, Z (1 to 3) the columns, rows and sections follow
	atMinimum      = 76
	atMaximum      = 80
	atExtendedSize = 92
	atExtendedType = 104
	atVersion      = 108
	atIMODStamp    = 152
	atIMODFlags    = 156
	atMagic        = 208
	atLabels       = 224
	headerSize     = 1024
)

const (
	imodStamp       = 1146047817
	imodSignedBytes = 1
	imodNibbles     = 16 // each byte of mode 0 holds two samples
	imodTopFirst    = -2 // as the rows' axis

	byteMode, nibbleMode               = 0, 101
	complexShortMode, complexFloatMode = 3, 4
)

var modes = map[int64]raster.Layout{
	byteMode:   {Bits: 8, Samples: 1, Kind: raster.Signed},
	1:          {Bits: 16, Samples: 1, Kind: raster.Signed},
	2:          {Bits: 32, Samples: 1, Kind: raster.Float},
	6:          {Bits: 16, Samples: 1},
	12:         {Bits: 16, Samples: 1, Kind: raster.Float},
	16:         {Bits: 8, Samples: 3, Model: raster.RGB},
	nibbleMode: {Bits: 4, Samples: 1},
}

type header struct {
	bytes []byte
	order binary.ByteOrder
}

func (h header) integer(at int) int64 { return int64(int32(h.order.Uint32(h.bytes[at:]))) }
func (h header) real(at int) float64 {
	return float64(math.Float32frombits(h.order.Uint32(h.bytes[at:])))
}

type decoder struct {
	src          raster.Source
	request      raster.Request
	layout       raster.Layout
	grid         raster.Grid // of the next section
	width        int
	spacing      raster.Spacing
	sectionsLeft int64
}

// Open returns the decoder of an MRC file. Old ones have no magic number, so it
// takes any file, and gives raster.ErrNotImage if the header makes no sense.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	h, err := readHeader(src)
	if err != nil {
		return nil, err
	}
	layout, err := h.layout()
	if err != nil {
		return nil, err
	}
	width, height, sections := h.integer(atSize), h.integer(atSize+4), h.integer(atSize+8)
	if h.hasPackedBytes() {
		layout, width = modes[nibbleMode], 2*width
	}
	layout.Colour = request.Channel
	switch err := raster.CheckSize(width, height); {
	case err != nil:
		return nil, err
	case sections < 1, h.integer(atExtendedSize) < 0:
		return nil, errors.New("damaged MRC: it has no sections, or an extended header of negative size")
	case sections > raster.MaxPages:
		return nil, raster.ErrTooManyPages
	}
	rowSize := int(layout.RowSize(int(width)))
	grid := raster.Grid{Offset: headerSize + h.integer(atExtendedSize), Height: int(height), RowSize: rowSize, Stride: rowSize}
	grid.BottomUp = h.isBottomFirst(request.MRCRows)
	return &decoder{src, request, layout, grid, int(width), h.spacing(), sections}, nil
}

// readHeader goes by the numbers for the byte order, since the machine stamp is often wrong.
func readHeader(src raster.Source) (header, error) {
	if src.Size() < atMagic+4 {
		return header{}, raster.ErrNotImage
	}
	p, err := src.Bytes(0, min(src.Size(), headerSize))
	if err != nil {
		return header{}, err
	}
	little, big := header{p, binary.LittleEndian}, header{p, binary.BigEndian}
	h := little
	if big.magnitude() < little.magnitude() {
		h = big
	}
	if magic := string(p[atMagic:][:4]); magic != "MAP " && magic != "MAP\x00" && !h.isPlausible(src.Size()) {
		return h, raster.ErrNotImage
	}
	return h, nil
}

// magnitude is far larger for the wrong byte order, which puts the low bytes on top.
func (h header) magnitude() (sum int) {
	for _, at := range []int{atSize, atSize + 4, atSize + 8, atMode, atAxes} {
		sum += bits.Len32(uint32(h.integer(at)))
	}
	return sum
}

// isPlausible wants a size and a mode, and then either three axes or just the file's length.
func (h header) isPlausible(fileSize int64) bool {
	layout, known := modes[h.integer(atMode)]
	width, height, sections := h.integer(atSize), h.integer(atSize+4), h.integer(atSize+8)
	if !known || raster.CheckSize(width, height) != nil || sections < 1 || sections > raster.MaxPages {
		return false
	}
	var axes uint64
	for i := range 3 {
		axes |= 1 << uint64(h.integer(atAxes+4*i))
	}
	return axes == 0b1110 || fileSize == headerSize+h.integer(atExtendedSize)+layout.RowSize(int(width))*height*sections
}

func (h header) layout() (raster.Layout, error) {
	mode := h.integer(atMode)
	layout, known := modes[mode]
	switch {
	case mode == complexShortMode, mode == complexFloatMode:
		return layout, errors.New("MRC with complex samples, a Fourier transform, is not supported")
	case !known:
		return layout, fmt.Errorf("MRC mode %d is not supported", mode)
	case mode == byteMode && h.hasUnsignedBytes():
		layout.Kind = raster.Unsigned
	}
	layout.BigEndian = h.order == binary.BigEndian
	return layout, nil
}

func (h header) spacing() raster.Spacing {
	var sides [2]float64
	for i := range sides {
		axis := h.integer(atAxes + 4*i)
		if axis < 1 || axis > 3 {
			axis = int64(i) + 1
		}
		at := 4 * int(axis-1)
		sides[i] = h.real(atCell+at) / float64(h.integer(atSampling+at))
	}
	if h.hasPackedBytes() { // writers differ on whether the cell counts bytes or samples
		sides[0] = sides[1]
	}
	if raster.Sides(sides[0], sides[1]) == raster.Sides(1, 1) { // what writers put when they do not know
		return raster.Spacing{}
	}
	return raster.Sides(sides[0]*raster.Angstrom, sides[1]*raster.Angstrom)
}

func (d *decoder) Next() (raster.Page, error) {
	if d.sectionsLeft == 0 {
		return raster.Page{}, io.EOF
	}
	stored, err := d.grid.Reader(d.src)
	if err != nil {
		return raster.Page{}, err
	}
	d.sectionsLeft--
	d.grid.Offset += int64(d.grid.Height) * int64(d.grid.Stride)
	if d.layout.Bits == 4 { // the first pixel is in the low half of its byte
		stored = raster.Edited(stored, d.grid.Height, d.grid.RowSize, func(row []byte) {
			for i, b := range row {
				row[i] = b<<4 | b>>4
			}
		})
	}
	frame := d.layout.Frame(d.width, d.grid.Height, stored)
	d.spacing.Declare(&frame)
	return d.request.Page(frame, d.layout.Channels()), nil
}
