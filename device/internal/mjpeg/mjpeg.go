// Package mjpeg decodes the JPEG frames of cameras and video streams to grey.
package mjpeg

import (
	"bytes"
	"errors"
	stdjpeg "image/jpeg"
	"io"

	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/raster"
	"isograin/internal/driver"
)

// Markers, from table B.1 of ITU-T T.81.
const (
	startOfImage = "\xff\xd8"
	endOfImage   = "\xff\xd9"
)

// Decoder keeps its scratch space between frames. The zero value is ready.
type Decoder struct {
	completed []byte
}

// Decode writes the luma of one JPEG frame, which may lack its Huffman tables or
// its end marker, and may be followed by padding.
func (d *Decoder) Decode(data []byte, into *driver.Buffer) error {
	if !bytes.HasPrefix(data, []byte(startOfImage)) {
		return errors.New("the frame is not a JPEG image")
	}
	if !bytes.HasSuffix(data, []byte(endOfImage)) {
		d.completed = append(append(d.completed[:0], data...), endOfImage...)
		data = d.completed
	}
	// The kinds that image/jpeg knows include all that are decoded whole, before Reset could refuse them.
	if size, err := stdjpeg.DecodeConfig(bytes.NewReader(data)); err == nil && size.Height > 0 {
		if err := driver.CheckSize(size.Width, size.Height); err != nil {
			return err
		}
	}
	frame, err := jpeg.Decode(data, jpeg.Undeclared, 0, nil)
	if errors.Is(err, raster.ErrTruncated) {
		return errBrokenHeader
	}
	if err != nil {
		return err
	}
	pixels, err := into.Reset(frame)
	if err == nil {
		_, err = io.ReadFull(frame.Pixels, pixels)
	}
	return err
}
