package bmp

import (
	"bufio"
	"errors"
	"io"

	"isograin/internal/codec/raster"
)

// What follows a zero count, unless it is the length of a literal run.
const (
	endOfLine = iota
	endOfBitmap
	jump
)

// expandRuns returns one index a byte. It holds the whole image, since the top
// row comes last. Pixels that the runs skip have index 0.
func (h header) expandRuns(src raster.Source) (io.Reader, error) {
	if err := raster.CheckWholeSize(int64(h.width), int64(h.height)); err != nil {
		return nil, err
	}
	if err := src.Check(h.dataOffset, 2); err != nil {
		return nil, err
	}
	c := canvas{header: h}
	if err := c.paint(bufio.NewReader(src.Section(h.dataOffset, src.Size()-h.dataOffset))); err != nil {
		return nil, raster.EndIsTruncation(err)
	}
	return raster.Rows(h.height, h.width, func(y int, row []byte) error {
		if h.bottomUp {
			y = h.height - 1 - y
		}
		clear(row)
		if y < len(c.lines) {
			copy(row, c.lines[y])
		}
		return nil
	}), nil
}

// A canvas grows with what is painted rather than with the announced size.
type canvas struct {
	header
	lines [][]byte
	x, y  int
}

func (c *canvas) paint(r io.Reader) error {
	var buffer [256]byte
	for c.y < c.height {
		if _, err := io.ReadFull(r, buffer[:2]); err != nil {
			return err
		}
		var err error
		switch count, code := int(buffer[0]), int(buffer[1]); {
		case count > 0:
			err = c.put(count, buffer[1:2])
		case code == endOfLine:
			c.x, c.y = 0, c.y+1
		case code == endOfBitmap:
			return nil
		case code == jump:
			_, err = io.ReadFull(r, buffer[:2])
			c.x, c.y = min(2*raster.MaxSide, c.x+int(buffer[0])), c.y+int(buffer[1])
		default:
			literal := buffer[:(code*c.bits+15)/16*2]
			if _, err = io.ReadFull(r, literal); err == nil {
				err = c.put(code, literal)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// put paints count pixels from pattern, which repeats if it is too short.
func (c *canvas) put(count int, pattern []byte) error {
	// Some writers encode the padding of a row too.
	if padded := (c.width*c.bits + 31) / 32 * 32 / c.bits; c.x+count > padded {
		return errors.New("damaged BMP: a run passes the end of its row")
	}
	for len(c.lines) <= c.y {
		c.lines = append(c.lines, nil)
	}
	line := append(c.lines[c.y], make([]byte, c.x-len(c.lines[c.y]))...)
	for i := range count {
		index := pattern[i*c.bits/8%len(pattern)]
		if c.bits == 4 {
			index = index >> (4 - i%2*4) & 15
		}
		line = append(line, index)
	}
	c.lines[c.y], c.x = line, len(line)
	return nil
}
