package dicom

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"isograin/grey"
	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/raster"
)

const (
	itemHeaderSize = 8
	endOfFragments = "\xfe\xff\xdd\xe0"
	startOfJPEG    = "\xff\xd8\xff"
	endOfJPEG      = "\xff\xd9"
)

// nextFragment moves to the value of the next fragment (PS3.5 A.4) and returns
// its length. Frames are read in order, so the offset tables, which are often
// empty or wrong, are not needed.
func (d *decoder) nextFragment() (int64, error) {
	e, err := d.reader.element()
	switch {
	case err != nil:
		return 0, err
	case e.tag == tagSequenceEnd:
		return 0, errFewerPixels
	case e.tag != tagItem || e.length == undefinedLength:
		return 0, damaged("its compressed pixels are not in fragments")
	}
	return e.length, d.reader.src.Check(d.reader.offset, e.length)
}

// firstFragment is nextFragment at the start of a frame.
func (d *decoder) firstFragment() (int64, error) {
	length, err := d.nextFragment()
	if err != nil || d.index > 0 {
		return length, err
	}
	if err := d.reader.skip(length); err != nil { // the offset table
		return 0, err
	}
	return d.nextFragment()
}

// onlyFragment locates a frame that is stored as one fragment, and moves past it.
func (d *decoder) onlyFragment() (offset, length int64, err error) {
	if length, err = d.firstFragment(); err != nil {
		return 0, 0, err
	}
	offset = d.reader.offset
	return offset, length, d.reader.skip(length)
}

func (d *decoder) encapsulatedRunLengthFrame() (grey.Frame, error) {
	offset, length, err := d.onlyFragment()
	if err != nil {
		return grey.Frame{}, err
	}
	return d.runLengthFrame(offset, length)
}

func (d *decoder) encapsulatedUncompressedFrame() (grey.Frame, error) {
	offset, length, err := d.onlyFragment()
	if err != nil {
		return grey.Frame{}, err
	}
	if 8*length < d.frameBits() {
		return grey.Frame{}, errFewerPixels
	}
	return d.uncompressedFrame(offset, 0)
}

// joinFragments collects one JPEG in d.compressed.
func (d *decoder) joinFragments() error {
	d.compressed = d.compressed[:0]
	r, buffer := d.reader, d.request.Ledger.Reused()
	for length, err := d.firstFragment(); ; length, err = d.nextFragment() {
		have := len(d.compressed)
		if err != nil {
			return err
		}
		if int64(have)+length > raster.MaxBuffer {
			return fmt.Errorf("a compressed frame is over the limit of %d MiB", raster.MaxBuffer>>20)
		}
		// A buffer that grows is copied into one up to a quarter larger.
		size := int64(cap(d.compressed))
		if needed := int64(have+len(endOfJPEG)) + length; needed > size {
			size += max(needed, size*5/4)
		}
		buffer.Clear()
		if err := buffer.Reserve(size); err != nil {
			return err
		}
		d.compressed = slices.Grow(d.compressed, int(length)+len(endOfJPEG))[:have+int(length)]
		if err := r.src.Fill(d.compressed[have:], r.offset); err != nil {
			return err
		}
		if err := r.skip(length); err != nil {
			return err
		}
		if d.atEndOfFrame() {
			return nil
		}
	}
}

// atEndOfFrame looks for the last delimiter or the next frame's first marker
// or, in a file that is cut here, for this frame's last marker.
func (d *decoder) atEndOfFrame() bool {
	next, err := d.reader.peek(itemHeaderSize + len(startOfJPEG))
	if err == nil {
		return bytes.HasPrefix(next, []byte(endOfFragments)) || d.frames > 1 && string(next[itemHeaderSize:]) == startOfJPEG
	}
	next, _ = d.reader.peek(itemHeaderSize)
	const markerAndPadding = len(endOfJPEG) + 1
	return bytes.HasPrefix(next, []byte(endOfFragments)) ||
		bytes.Contains(d.compressed[max(0, len(d.compressed)-markerAndPadding):], []byte(endOfJPEG))
}

func (d *decoder) jpegFrame() (grey.Frame, error) {
	if err := d.joinFragments(); err != nil {
		return grey.Frame{}, err
	}
	colours := jpeg.YCbCr
	if d.cells.Model == raster.RGB {
		colours = jpeg.RGB
	}
	// Some writers leave out the last marker.
	frame, err := jpeg.Decode(append(d.compressed, endOfJPEG...), colours, d.cells.Colour, d.request.Ledger)
	switch {
	case errors.Is(err, raster.ErrTruncated):
		return frame, damaged("the JPEG of a frame is incomplete")
	case err != nil:
		return frame, err
	case frame.Width != d.width || frame.Height != d.height:
		return frame, damaged("it announces %d×%d pixels, but its JPEG has %d×%d", d.width, d.height, frame.Width, frame.Height)
	case d.cells.Samples > 1, frame.Lossy && d.cells.Kind == raster.Unsigned && d.cells.Model == raster.Grey:
		// Lossy values may overshoot the stored bits, and must not wrap around.
		return frame, nil
	}
	return d.fromCodec(frame), nil
}

// fromCodec interprets decoded values, which are whole cells or bare samples
// according to the writer, as the precision of the JPEG shows.
func (f pixelFormat) fromCodec(decoded grey.Frame) grey.Frame {
	if decoded.Bits < f.stored+f.shift {
		f.stored, f.shift = min(f.stored, decoded.Bits), 0
	}
	f.cells.Bits = 8 * decoded.Format.Size()
	frame := f.frame(1, decoded.Pixels)
	frame.Lossy = decoded.Lossy
	return frame
}
