package png

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"isograin/internal/codec/raster"
)

const (
	signatureSize            = 8
	prefixSize, checksumSize = 8, 4
	headerSize               = 13
	// maxParsed covers a palette, and the start of an EXIF block.
	maxParsed = 64 << 10
)

var errChecksum = errors.New("damaged PNG: a chunk's checksum is wrong")

var colourTypes = map[byte]struct {
	samples int
	model   raster.Model
	depths  []int
}{
	0: {1, raster.Grey, []int{1, 2, 4, 8, 16}},
	2: {3, raster.RGB, []int{8, 16}},
	3: {1, raster.Indexed, []int{1, 2, 4, 8}},
	4: {2, raster.Grey, []int{8, 16}},
	6: {4, raster.RGB, []int{8, 16}},
}

type summary struct {
	width, height        int
	layout               raster.Layout
	interlaced           bool
	dataOffset, dataSize int64
	spacing              raster.Spacing
	orientation          raster.Orientation
	transparency         []byte
}

func fromOffset(src raster.Source, offset int64) *bufio.Reader {
	return bufio.NewReaderSize(src.Section(offset, src.Size()-offset), int(min(raster.BlockSize, src.Size())))
}

// survey walks the chunks to the last one, so that a cut is told from damage
// before any pixel is delivered.
func survey(src raster.Source) (s summary, err error) {
	r := fromOffset(src, signatureSize)
	for offset := int64(signatureSize); ; {
		prefix, err := r.Peek(prefixSize + checksumSize)
		if err != nil {
			return s, raster.EndIsTruncation(err)
		}
		length, kind, first := int64(binary.BigEndian.Uint32(prefix)), string(prefix[4:8]), offset == signatureSize
		parsed := false
		switch {
		case first != (kind == "IHDR"), first && length != headerSize, length > 1<<31-1:
			return s, errors.New("damaged PNG: invalid chunk")
		case kind == "IEND":
			return s, nil
		case kind == "IDAT":
			if s.dataSize += length; s.dataOffset == 0 {
				s.dataOffset = offset
			}
		case slices.Contains([]string{"IHDR", "PLTE", "tRNS", "acTL", "pHYs", "eXIf"}, kind):
			parsed = true
		}
		// A chunk that seems of no use may be one whose name is damaged. IDAT is checked as it is inflated.
		if kind == "IDAT" {
			_, err = io.CopyN(io.Discard, r, prefixSize+length+checksumSize)
		} else if err = checkChunk(r, length); err == nil && parsed {
			err = s.read(src, kind, offset, length)
		}
		if err != nil {
			return s, raster.EndIsTruncation(err)
		}
		offset += prefixSize + length + checksumSize
	}
}

// checkChunk passes over a chunk, whose sum covers its name and its data.
func checkChunk(r *bufio.Reader, length int64) error {
	const lengthSize = 4
	_, err := r.Discard(lengthSize)
	var sum uint32
	for left := prefixSize - lengthSize + length; left > 0 && err == nil; {
		var piece []byte
		piece, err = r.Peek(int(min(left, int64(r.Size()))))
		sum, left = crc32.Update(sum, crc32.IEEETable, piece), left-int64(len(piece))
		r.Discard(len(piece)) // cannot fail after Peek
	}
	var stored uint32
	if err == nil {
		err = binary.Read(r, binary.BigEndian, &stored)
	}
	if err == nil && stored != sum {
		return errChecksum
	}
	return err
}

func (s *summary) read(src raster.Source, kind string, offset, length int64) error {
	data, err := src.Bytes(offset+prefixSize, min(length, maxParsed))
	if err != nil {
		return err
	}
	number := func(at int) int64 { return int64(binary.BigEndian.Uint32(data[at:])) }
	switch {
	case kind == "IHDR":
		return s.readHeader(number(0), number(4), data[8:])
	case kind == "PLTE":
		s.layout.Palette = raster.Palette{}
		for rgb := range slices.Chunk(data[:len(data)/3*3], 3) {
			s.layout.Palette.Add(uint16(rgb[0]), uint16(rgb[1]), uint16(rgb[2]))
		}
	case kind == "tRNS":
		s.transparency = data
	case kind == "acTL" && length >= 4 && number(0) > 1:
		return errors.New("animated PNG is not supported; convert to a multi-page TIFF")
	case kind == "pHYs" && length == 9:
		s.spacing = raster.Density(float64(number(0)), float64(number(4)), map[byte]float64{1: raster.Metre}[data[8]])
	case kind == "eXIf":
		s.orientation = raster.EXIFOrientation(data)
	}
	return nil
}

func (s *summary) readHeader(width, height int64, fields []byte) error {
	depth, colours := int(fields[0]), colourTypes[fields[1]]
	if !slices.Contains(colours.depths, depth) {
		return fmt.Errorf("PNG of colour type %d with bit depth %d is not supported", fields[1], depth)
	}
	if fields[2] != 0 || fields[3] != 0 || fields[4] > 1 {
		return errors.New("PNG with an unknown compression, filter or interlace method is not supported")
	}
	s.width, s.height, s.interlaced = int(width), int(height), fields[4] == 1
	s.layout = raster.Layout{Bits: depth, Samples: colours.samples, Model: colours.model, BigEndian: true}
	if s.interlaced {
		return raster.CheckWholeSize(width, height)
	}
	return raster.CheckSize(width, height)
}
