package png

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zlib"

	"isograin/internal/codec/raster"
)

// imageData joins the contents of consecutive IDAT chunks, and checks their sums.
type imageData struct {
	file    *bufio.Reader
	left    int64
	sum     uint32
	started bool
	err     error // of the file or a chunk, rather than of the compressed stream
}

func (d *imageData) Read(p []byte) (n int, err error) {
	for d.left == 0 && d.err == nil {
		d.err = d.nextChunk()
	}
	if d.err != nil {
		return 0, d.err
	}
	n, err = d.file.Read(p[:min(int64(len(p)), d.left)])
	d.left, d.sum, d.err = d.left-int64(n), crc32.Update(d.sum, crc32.IEEETable, p[:n]), raster.EndIsTruncation(err)
	return n, d.err
}

func (d *imageData) nextChunk() error {
	var p [checksumSize + prefixSize]byte
	unread := p[:]
	if !d.started {
		unread, d.started = p[checksumSize:], true
	}
	switch _, err := io.ReadFull(d.file, unread); {
	case err != nil:
		return raster.EndIsTruncation(err)
	case binary.BigEndian.Uint32(p[:]) != d.sum:
		return errChecksum
	case string(p[8:]) != "IDAT":
		return io.EOF
	}
	d.left, d.sum = int64(binary.BigEndian.Uint32(p[4:])), crc32.ChecksumIEEE(p[8:])
	return nil
}

// explain keeps damage apart from a failure to read the file.
func (d *imageData) explain(err error) error {
	switch {
	case d.err != nil && d.err != io.EOF:
		return d.err
	case err == nil:
		return nil
	case err == io.EOF, err == io.ErrUnexpectedEOF:
		return errors.New("damaged PNG: not enough pixel data")
	}
	return fmt.Errorf("damaged PNG: %w", err)
}

// rows returns the stored rows of an image that is not interlaced.
func (s summary) rows(src raster.Source) (io.Reader, error) {
	data := &imageData{file: fromOffset(src, s.dataOffset)}
	inflater, err := zlib.NewReader(data)
	if err != nil {
		return nil, data.explain(err)
	}
	size, step := int(s.layout.RowSize(s.width)), max(1, s.layout.Samples*s.layout.Bits/8)
	// Each row has a pixel of zeros before it, whose last byte receives the filter type.
	line, above := make([]byte, step+size), make([]byte, step+size)
	return raster.Rows(s.height, size, func(y int, row []byte) error {
		if _, err := io.ReadFull(inflater, line[step-1:]); err != nil {
			return data.explain(err)
		}
		filter := line[step-1]
		if line[step-1] = 0; !unfilter(filter, line, above, step) {
			return errors.New("damaged PNG: a row has an unknown filter")
		}
		copy(row, line[step:])
		if line, above = above, line; y < s.height-1 {
			return nil
		}
		// The checksums come last.
		allowed := raster.MaxSurplus + int64(s.height)*int64(size)
		if n, err := io.Copy(io.Discard, io.LimitReader(inflater, allowed+1)); err != nil {
			return data.explain(err)
		} else if n > allowed {
			return errors.New("damaged PNG: too much pixel data")
		}
		_, err := io.Copy(io.Discard, data)
		return err
	}), nil
}

// unfilter adds to each byte its prediction from the left, above and above left (PNG 9.2).
func unfilter(filter byte, line, above []byte, step int) (known bool) {
	const none, sub, up, average, paeth = 0, 1, 2, 3, 4
	row := line[step:]
	left, top, corner := line[:len(row)], above[step:][:len(row)], above[:len(row)]
	switch filter {
	case none:
	case sub:
		for i := range row {
			row[i] += left[i]
		}
	case up:
		for i := range row {
			row[i] += top[i]
		}
	case average:
		for i := range row {
			row[i] += byte((int(left[i]) + int(top[i])) / 2)
		}
	case paeth:
		for i := range row {
			row[i] += nearest(int(left[i]), int(top[i]), int(corner[i]))
		}
	default:
		return false
	}
	return true
}

// nearest returns whichever of a, b and c is nearest to a + b − c, the first on a tie.
func nearest(a, b, c int) byte {
	toA, toB, toC := max(b-c, c-b), max(a-c, c-a), max(a+b-2*c, 2*c-a-b)
	if toB < toA {
		a, toA = b, toB
	}
	if toC < toA {
		a = c
	}
	return byte(a)
}
