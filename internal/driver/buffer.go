package driver

import (
	"bytes"
	"fmt"
	"math/bits"

	"isograin/grey"
)

// MaxPixels limits a live frame, of which several are held: 2^26 pixels, or 2^25
// in a 32-bit address space.
const MaxPixels = 1 << (24 + bits.UintSize/32)

// MaxSide limits a live frame's width and height.
const MaxSide = 1<<16 - 1

// CheckSize refuses a frame that is empty or too large to hold.
func CheckSize(width, height int) error {
	if width < 1 || height < 1 {
		return fmt.Errorf("a %d×%d frame has no pixels", width, height)
	}
	if width > MaxSide || height > MaxSide || width > MaxPixels/height {
		return fmt.Errorf("a %d×%d frame is over the limit of %d pixels, or of %d a side", width, height, MaxPixels, MaxSide)
	}
	return nil
}

// Buffer holds one grey image, and is used again for the next.
type Buffer struct {
	shape  grey.Frame
	pixels []byte
	reader bytes.Reader
}

// Reset makes room for an image of that size and format, and returns the bytes to
// fill, row by row without padding. What else the shape declares is kept for Frame.
func (b *Buffer) Reset(shape grey.Frame) ([]byte, error) {
	if err := CheckSize(shape.Width, shape.Height); err != nil {
		return nil, err
	}
	size := shape.Width * shape.Height * shape.Format.Size()
	if size > cap(b.pixels) || size < cap(b.pixels)/4 {
		b.pixels = make([]byte, size)
	}
	shape.Pixels = nil // it would keep its decoder alive
	b.shape, b.pixels = shape, b.pixels[:size]
	return b.pixels, nil
}

// Fill copies an image that is grey and unpadded already.
func (b *Buffer) Fill(shape grey.Frame, samples []byte) error {
	pixels, err := b.Reset(shape)
	if err == nil && copy(pixels, samples) < len(pixels) {
		return fmt.Errorf("%d bytes are too few for a %d×%d frame", len(samples), shape.Width, shape.Height)
	}
	return err
}

// Frame returns the image, to be read from its start.
func (b *Buffer) Frame() grey.Frame {
	b.reader.Reset(b.pixels)
	frame := b.shape
	frame.Pixels = &b.reader
	return frame
}

// Bytes returns the image's samples.
func (b *Buffer) Bytes() []byte { return b.pixels }

// Swap returns the image's bytes, and takes spare in their place.
func (b *Buffer) Swap(spare []byte) (pixels []byte) {
	b.reader.Reset(nil)
	pixels, b.pixels = b.pixels, spare
	return pixels
}

// Capacity returns the bytes that the buffer occupies.
func (b *Buffer) Capacity() int { return cap(b.pixels) }

// MarkLossy declares that the image went through lossy compression.
func (b *Buffer) MarkLossy() { b.shape.Lossy = true }
