package raster

import (
	"fmt"
	"math"
	"math/bits"
)

const (
	// MaxSide limits the width and the height.
	MaxSide = 1 << 20
	// MaxPixels limits a frame, so that width × height fits an int everywhere.
	MaxPixels = math.MaxInt32
	// MaxPages limits a file's pages, thumbnails included.
	MaxPages = 1 << 20
	// MaxWholePixels limits a frame that cannot stream: 2^27 pixels, or 2^25 in
	// a 32-bit address space.
	MaxWholePixels = 1 << (23 + bits.UintSize/16)
	// MaxBuffer limits the bytes in one stored row or one row of tiles.
	MaxBuffer = 2 * MaxWholePixels

	// A file's frames may hold FreePixels, and PixelsPerByte more for each byte.
	// Only blank frames compress further, and a small file of them could take hours.
	FreePixels, PixelsPerByte = 1 << 30, 10_000

	// MaxDeflateRatio is the most that deflate can expand its input.
	MaxDeflateRatio = 1032
	// MaxSurplus is how many bytes beyond an image's end are inflated in order to reach a checksum.
	// It covers a small image in a strip of a writer's usual size.
	MaxSurplus = 1 << 20
)

// ErrTooManyPages reports a file over MaxPages.
var ErrTooManyPages = fmt.Errorf("the file is over the limit of %d pages", MaxPages)

// CheckSize refuses a frame that is empty or too large to stream.
func CheckSize(width, height int64) error {
	switch {
	case width < 1 || height < 1:
		return fmt.Errorf("the image has no pixels: its size is %d×%d", width, height)
	case width > MaxSide || height > MaxSide:
		return fmt.Errorf("%d×%d is over the limit of %d pixels a side", width, height, MaxSide)
	case width*height > MaxPixels:
		return fmt.Errorf("%d×%d is over the limit of %d pixels a frame", width, height, MaxPixels)
	}
	return nil
}

// CheckWholeSize refuses a frame that is empty or too large to hold in memory.
func CheckWholeSize(width, height int64) error {
	if err := CheckSize(width, height); err != nil {
		return err
	}
	if width*height > MaxWholePixels {
		return fmt.Errorf("%d×%d is over the limit of %d pixels for a kind of file that is decoded whole; TIFF can be larger",
			width, height, MaxWholePixels)
	}
	return nil
}
