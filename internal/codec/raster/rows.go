package raster

import (
	"bufio"
	"io"
)

// BlockSize is how much a buffered reader takes from a file at once.
const BlockSize = 64 << 10

// Rows returns a reader of count rows of size bytes. It calls fill once for
// each row, in order, on the caller's own buffer whenever a whole row fits.
func Rows(count, size int, fill func(y int, row []byte) error) io.Reader {
	return &rowReader{count: count, size: size, fill: fill}
}

type rowReader struct {
	count, size int
	fill        func(y int, row []byte) error
	y           int
	spare       []byte // for a row that straddles two calls
	unread      []byte
	err         error
}

func (r *rowReader) Read(p []byte) (int, error) {
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	for n < len(p) && r.err == nil {
		if len(p)-n >= r.size {
			if r.next(p[n : n+r.size]) {
				n += r.size
			}
			continue
		}
		if r.spare == nil {
			r.spare = make([]byte, r.size)
		}
		if r.next(r.spare) {
			r.unread = r.spare[copy(p[n:], r.spare):]
			n = len(p)
		}
	}
	if n > 0 {
		return n, nil
	}
	return 0, r.err
}

func (r *rowReader) next(row []byte) bool {
	if r.y == r.count {
		r.err = io.EOF
		return false
	}
	r.err = r.fill(r.y, row)
	r.y++
	return r.err == nil
}

// Edited returns count rows of size bytes from r, each changed in place by edit.
func Edited(r io.Reader, count, size int, edit func(row []byte)) io.Reader {
	r = bufio.NewReaderSize(r, int(min(BlockSize, int64(count)*int64(size))))
	return Rows(count, size, func(_ int, row []byte) error {
		if _, err := io.ReadFull(r, row); err != nil {
			return EndIsTruncation(err)
		}
		edit(row)
		return nil
	})
}

// Grid locates uncompressed rows that may be padded or stored bottom first.
type Grid struct {
	Offset          int64
	Height          int
	RowSize, Stride int
	BottomUp        bool
}

// Reader returns the rows without padding, top row first.
func (g Grid) Reader(src Source) (io.Reader, error) {
	// Some writers leave out the padding of the last row.
	span := func(rows int) int64 { return int64(rows-1)*int64(g.Stride) + int64(g.RowSize) }
	if err := src.Check(g.Offset, span(g.Height)); err != nil {
		return nil, err
	}
	if !g.BottomUp && g.Stride == g.RowSize {
		return src.Section(g.Offset, span(g.Height)), nil
	}
	perBlock := min(g.Height, max(1, BlockSize/g.Stride))
	block := make([]byte, span(perBlock))
	return Rows(g.Height, g.RowSize, func(y int, row []byte) error {
		inBlock := y % perBlock
		first := y - inBlock
		rows := min(perBlock, g.Height-first)
		if g.BottomUp {
			first, inBlock = g.Height-first-rows, rows-1-inBlock
		}
		if y%perBlock == 0 {
			if err := src.Fill(block[:span(rows)], g.Offset+int64(first)*int64(g.Stride)); err != nil {
				return err
			}
		}
		copy(row, block[inBlock*g.Stride:])
		return nil
	}), nil
}
