package raster

import (
	"fmt"
	"image"
	"io"

	"isograin/grey"
)

// Orientation is the value of the TIFF and EXIF tag 274: how the stored rows
// are turned for display. Values outside 2 to 8 leave them as they are.
type Orientation int64

// moves says which stored axes run backwards on display, and whether they then swap.
func (o Orientation) moves() (reverseX, reverseY, transpose bool) {
	return o == 2 || o == 3 || o == 7 || o == 8, o == 3 || o == 4 || o == 6 || o == 7, o >= 5 && o <= 8
}

// Apply returns the frame as it is displayed. A turned frame is held whole,
// since its first row may need the last stored one.
func (o Orientation) Apply(stored grey.Frame, ledger *Ledger) (grey.Frame, error) {
	if o < 2 || o > 8 {
		return stored, nil
	}
	size := stored.Format.Size()
	if int64(stored.Width)*int64(stored.Height)*int64(size) > MaxBuffer {
		return grey.Frame{}, fmt.Errorf("a frame that must be turned for display is over the limit of %d MiB", MaxBuffer>>20)
	}
	// The allocator rounds a row up by at most a quarter, and the list of rows grows by copying.
	const bytesPerRow = 64
	if err := ledger.Reserve((int64(stored.Width)*int64(size)*5/4 + bytesPerRow) * int64(stored.Height)); err != nil {
		return grey.Frame{}, err
	}
	shown := o.describe(stored)
	var rows [][]byte
	shown.Pixels = Rows(shown.Height, shown.Width*size, func(y int, row []byte) error {
		for len(rows) < stored.Height {
			rows = append(rows, make([]byte, stored.Width*size))
			if _, err := io.ReadFull(stored.Pixels, rows[len(rows)-1]); err != nil {
				return EndIsTruncation(err)
			}
		}
		o.gather(row, rows, y, size)
		return nil
	})
	return shown, nil
}

func (o Orientation) describe(frame grey.Frame) grey.Frame {
	reverseX, reverseY, transpose := o.moves()
	r := frame.Picture
	if reverseX {
		r.Min.X, r.Max.X = frame.Width-r.Max.X, frame.Width-r.Min.X
	}
	if reverseY {
		r.Min.Y, r.Max.Y = frame.Height-r.Max.Y, frame.Height-r.Min.Y
	}
	if transpose {
		r = image.Rect(r.Min.Y, r.Min.X, r.Max.Y, r.Max.X)
		frame.Width, frame.Height = frame.Height, frame.Width
		frame.LineTimeS = 0 // the scan lines are now columns
		if aspect := frame.PixelAspect; aspect > 0 {
			frame.PixelWidthUM, frame.PixelAspect = frame.PixelWidthUM/aspect, 1/aspect
		}
	}
	if !r.Empty() {
		frame.Picture = r
	}
	return frame
}

// gather fills displayed row y from the stored rows.
func (o Orientation) gather(row []byte, stored [][]byte, y, size int) {
	reverseX, reverseY, transpose := o.moves()
	lastX, lastY := len(stored[0])/size-1, len(stored)-1
	for x := range len(row) / size {
		fromX, fromY := x, y
		if transpose {
			fromX, fromY = y, x
		}
		if reverseX {
			fromX = lastX - fromX
		}
		if reverseY {
			fromY = lastY - fromY
		}
		if size == 1 {
			row[x] = stored[fromY][fromX]
		} else {
			copy(row[x*size:][:size], stored[fromY][fromX*size:])
		}
	}
}

// EXIFOrientation reads an EXIF block, which is a small TIFF file. It returns 0
// if that has no orientation or is damaged, as viewers then show the rows as stored.
func EXIFOrientation(block []byte) Orientation {
	const orientationTag, entrySize, longType = 274, 12, 4
	number := func(offset, size uint64) uint64 {
		if offset+size > uint64(len(block)) {
			return 0
		}
		return Uint(block[offset:][:size], block[0] == 'M')
	}
	directory := number(4, 4)
	for i := range number(directory, 2) {
		if entry := directory + 2 + i*entrySize; number(entry, 2) == orientationTag {
			if number(entry+2, 2) == longType {
				return Orientation(number(entry+8, 4))
			}
			return Orientation(number(entry+8, 2))
		}
	}
	return 0
}
