package dicom

import (
	"bufio"
	"io"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

var errFewerPixels = damaged("it holds fewer pixels than it announces")

// frameBits returns the size of an uncompressed frame, which has no padding.
func (f pixelFormat) frameBits() int64 {
	samples := f.cells.Samples
	if f.pairedLuma {
		samples = 2
	}
	return int64(f.width) * int64(f.height) * int64(samples*f.cells.Bits)
}

func (d *decoder) nativeFrame() (grey.Frame, error) {
	// Programs that decompress JPEG often leave its colour space declared.
	if d.pairedLuma && d.data.pixels.length*8 >= d.frames*d.frameBits()/2*3 {
		d.pairedLuma = false
	}
	start := d.index * d.frameBits()
	if start+d.frameBits() > 8*d.data.pixels.length {
		return grey.Frame{}, errFewerPixels
	}
	return d.uncompressedFrame(d.reader.offset, start)
}

// uncompressedFrame returns the frame that starts so many bits into the value at offset.
func (d *decoder) uncompressedFrame(offset, startBit int64) (grey.Frame, error) {
	start, end := startBit/8, (startBit+d.frameBits()+7)/8
	src, size := d.reader.src, d.cells.Bits/8
	if err := src.Check(offset, end); err != nil {
		return grey.Frame{}, err
	}
	if d.byWords {
		src, offset = raster.NewSource(swappedPairs{src, offset}, end), 0
	}
	if d.cells.Bits == 1 {
		return d.bitFrame(src.Section(offset+start, end-start), int(startBit%8)), nil
	}
	samples, planeSize := int((end-start)/int64(d.width*size)/int64(d.height)), end-start
	planes := make([]io.Reader, 1)
	if d.planar {
		samples, planeSize, planes = 1, planeSize/3, make([]io.Reader, d.usedSamples())
	}
	if d.pairedLuma && d.width%2 != 0 {
		return grey.Frame{}, damaged("its colours come in pairs, but its width is odd")
	}
	for i := range planes {
		planes[i] = src.Section(offset+start+int64(i)*planeSize, planeSize)
		if d.reader.bigEndian && !d.byWords && size > 1 {
			planes[i] = raster.Edited(planes[i], d.height, d.width*samples*size, func(row []byte) { raster.ReverseEach(row, size) })
		}
	}
	if d.pairedLuma && d.cells.Colour > 0 {
		samples, planes[0] = raster.Colours, d.unpaired(planes[0])
	} else if d.pairedLuma {
		planes[0] = raster.Edited(planes[0], d.height, 2*d.width*size, func(row []byte) {
			for ; len(row) > 0; row = row[4*size:] { // Y Y Cb Cr becomes Y Y Y Cr
				copy(row[2*size:], row[size:2*size])
			}
		})
	}
	return d.frame(samples, planes...), nil
}

// unpaired turns each Y Y Cb Cr into two whole pixels.
func (d *decoder) unpaired(paired io.Reader) io.Reader {
	size := d.cells.Bits / 8
	paired = bufio.NewReaderSize(paired, raster.BlockSize)
	stored := make([]byte, 2*d.width*size)
	return raster.Rows(d.height, raster.Colours*d.width*size, func(_ int, row []byte) error {
		if _, err := io.ReadFull(paired, stored); err != nil {
			return raster.EndIsTruncation(err)
		}
		for pair := stored; len(pair) > 0; pair, row = pair[4*size:], row[6*size:] {
			for i := range size {
				first, second, blue, red := pair[i], pair[size+i], pair[2*size+i], pair[3*size+i]
				row[i], row[size+i], row[2*size+i], row[3*size+i], row[4*size+i], row[5*size+i] = first, blue, red, second, blue, red
			}
		}
		return nil
	})
}

// bitFrame unpacks pixels that come lowest bit first, without padding between rows or frames.
func (d *decoder) bitFrame(packed io.Reader, skipped int) grey.Frame {
	r, left := bufio.NewReader(packed), 0
	var bits byte
	pixels := raster.Rows(d.height, d.width, func(_ int, row []byte) (err error) {
		for x := range row {
			if left == 0 {
				if bits, err = r.ReadByte(); err != nil {
					return raster.EndIsTruncation(err)
				}
				bits, left, skipped = bits>>skipped, 8-skipped, 0
			}
			row[x], bits, left = bits&1, bits>>1, left-1
		}
		return nil
	})
	return grey.Frame{Width: d.width, Height: d.height, Format: grey.Uint8, Bits: 1, Pixels: pixels}
}

// findByteOrder settles how a big-endian file stores cells of other than 16 bits
// in a value made of words. The standard swaps each word. Some writers reverse
// a 32-bit cell whole, with no sign of it but that the low half is the rougher one.
func (d *decoder) findByteOrder() error {
	if !d.reader.bigEndian || d.data.pixels.vr != "OW" || d.cells.Bits == 16 {
		return nil
	}
	if d.byWords = true; d.cells.Bits != 32 {
		return nil
	}
	const examined = 16 << 20 // bytes; it bounds the time, and reaches past a blank border
	src := d.reader.src
	r := bufio.NewReader(src.Section(d.reader.offset, min(examined, d.data.pixels.length, src.Size()-d.reader.offset)))
	var roughness [2]int64
	var previous [2]int16
	for cell := make([]byte, 4); ; {
		if _, err := io.ReadFull(r, cell); err == io.EOF || err == io.ErrUnexpectedEOF {
			d.byWords = roughness[0] >= roughness[1]
			return nil
		} else if err != nil {
			return err
		}
		for i := range previous {
			word := int16(cell[2*i])<<8 | int16(cell[2*i+1])
			step := int64(word - previous[i])
			roughness[i], previous[i] = roughness[i]+max(step, -step), word
		}
	}
}

// swappedPairs reads the value at offset with the bytes of each word exchanged.
type swappedPairs struct {
	src    raster.Source
	offset int64
}

func (s swappedPairs) ReadAt(p []byte, at int64) (int, error) {
	lead := at % 2
	words := make([]byte, (lead+int64(len(p))+1)&^1)
	if err := s.src.Fill(words, s.offset+at-lead); err != nil {
		return 0, err
	}
	raster.ReverseEach(words, 2)
	return copy(p, words[lead:]), nil
}
