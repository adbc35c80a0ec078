package dicom

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

const (
	rleHeaderSize = 64
	maxSegments   = 15
)

// runLengthFrame reads a frame of PS3.5 annex G: a PackBits segment for each
// byte of each sample, the highest byte first.
func (d *decoder) runLengthFrame(offset, length int64) (grey.Frame, error) {
	size := d.cells.Bits / 8
	if size == 0 {
		return grey.Frame{}, errors.New("run-length DICOM of 1 bit is not supported")
	}
	header := make([]byte, rleHeaderSize)
	if err := d.reader.src.Fill(header[:min(length, rleHeaderSize)], offset); err != nil {
		return grey.Frame{}, err
	}
	field := func(i int) int64 { return int64(binary.LittleEndian.Uint32(header[4*i:])) }
	count := d.cells.Samples * size
	if field(0) != int64(count) || count > maxSegments {
		return grey.Frame{}, damaged("a run-length frame has %d segments instead of %d", field(0), count)
	}
	segments := make([]io.Reader, d.usedSamples()*size)
	for i := range segments {
		start, end := field(1+i), length
		if i+1 < count {
			end = min(field(2+i), length)
		}
		if start < rleHeaderSize || (end-start)*raster.MaxPackBitsRatio < int64(d.width)*int64(d.height) {
			return grey.Frame{}, errFewerPixels
		}
		segments[i] = raster.PackBits(bufio.NewReaderSize(d.reader.src.Section(offset+start, end-start), int(min(raster.BlockSize, end-start))))
	}
	planes := make([]io.Reader, d.usedSamples())
	for i := range planes {
		planes[i] = d.interleave(segments[i*size:][:size])
	}
	return d.frame(1, planes...), nil
}

// interleave joins the bytes of one sample into little-endian cells.
func (d *decoder) interleave(segments []io.Reader) io.Reader {
	size, part := len(segments), make([]byte, d.width)
	return raster.Rows(d.height, d.width*size, func(_ int, row []byte) error {
		for i, segment := range segments {
			if _, err := io.ReadFull(segment, part); err == io.EOF || err == io.ErrUnexpectedEOF {
				return errFewerPixels
			} else if err != nil {
				return err
			}
			for x, b := range part {
				row[x*size+size-1-i] = b
			}
		}
		return nil
	})
}
