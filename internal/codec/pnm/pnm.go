// Package pnm reads the Netpbm formats: PBM, PGM and PPM in binary and plain
// form, PAM, and PFM. A file may hold several images, one after another.
package pnm

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"isograin/internal/codec/raster"
)

var errTrailingData = errors.New("damaged PNM: there is more data than the header announces")

type decoder struct {
	src     raster.Source
	request raster.Request
	scanner scanner
	// plain is the last image if it was text, whose end is found only by reading it.
	plain io.Reader
}

// Open returns the decoder of a file that starts with "P" and a format character.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	start, err := src.Bytes(0, 3)
	if err != nil {
		return nil, err
	}
	if !isSpace(start[2]) && start[2] != '#' {
		return nil, raster.ErrNotImage
	}
	d := &decoder{src: src, request: request, scanner: scanner{r: bufio.NewReader(nil)}}
	d.scanner.seek(src, 0)
	return d, nil
}

func (d *decoder) Next() (raster.Page, error) {
	if err := d.findImage(); err != nil {
		return raster.Page{}, err
	}
	h, err := readHeader(&d.scanner)
	if err != nil {
		return raster.Page{}, err
	}
	stored, start := raster.Stored{Layout: h.layout, Width: int(h.width), Height: int(h.height)}, d.scanner.offset
	stored.Open = func() (io.Reader, error) {
		if h.isPlain() {
			return d.plainRows(h)
		}
		return d.binaryRows(h, start)
	}
	if h.hasAlpha && h.depth%2 == 0 {
		stored.Opacity = h.layout.Alpha(int(h.depth) - 1)
	}
	page, err := stored.Page(d.request)
	page.Bits, page.Inverted = min(page.Bits, bits.Len64(uint64(h.maxval))), h.kind == '1' || h.kind == '4'
	return page, err
}

// findImage moves past the "P" of the next image, or returns io.EOF.
func (d *decoder) findImage() error {
	if d.plain != nil {
		if _, err := io.Copy(io.Discard, d.plain); err != nil {
			return err
		}
		d.plain = nil
	}
	for {
		c, err := d.scanner.nextVisible()
		if err != nil || c == 'P' {
			return err
		}
		if c != 0 { // zeros pad some files to a block size
			return errTrailingData
		}
	}
}

func (d *decoder) binaryRows(h header, start int64) (io.Reader, error) {
	size := h.layout.RowSize(int(h.width))
	grid := raster.Grid{Offset: start, Height: int(h.height), RowSize: int(size), Stride: int(size), BottomUp: h.isFloat()}
	stored, err := grid.Reader(d.src)
	if err == nil {
		d.scanner.seek(d.src, grid.Offset+size*h.height)
	}
	return stored, err
}

func (d *decoder) plainRows(h header) (io.Reader, error) {
	if err := d.src.Check(d.scanner.offset, h.width*h.height*h.depth); err != nil {
		return nil, err
	}
	sampleSize := h.layout.Bits / 8
	d.plain = raster.Rows(int(h.height), int(h.layout.RowSize(int(h.width))), func(_ int, row []byte) error {
		for ; len(row) > 0; row = row[sampleSize:] {
			sample, err := d.plainSample(h)
			switch {
			case err != nil:
				return err
			case sample > h.maxval:
				return fmt.Errorf("damaged PNM: sample %d is above maxval %d", sample, h.maxval)
			case sampleSize == 1:
				row[0] = byte(sample)
			default:
				binary.BigEndian.PutUint16(row, uint16(sample))
			}
		}
		return nil
	})
	return d.plain, nil
}

func (d *decoder) plainSample(h header) (int64, error) {
	if h.kind == '1' { // bits need no space between them
		c, err := d.scanner.nextVisible()
		if err != nil {
			return 0, raster.EndIsTruncation(err)
		}
		return parseNumber([]byte{c})
	}
	word, cut := d.scanner.word()
	sample, err := parseNumber(word)
	switch {
	case cut == raster.ErrTruncated && 10*sample > h.maxval:
		return sample, nil // the file ends here, but no digit can be missing
	case cut == raster.ErrTruncated && len(word) > 0:
		return 0, fmt.Errorf("%w: no line end follows the last number", cut)
	case cut != nil:
		return 0, cut
	}
	return sample, err
}
