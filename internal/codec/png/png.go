// Package png reads PNG files. Unlike image/png, to which it leaves interlaced
// ones, it streams by rows.
package png

import (
	"errors"
	"fmt"
	"image/png"
	"io"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// Open returns the decoder of a file that starts with the PNG signature.
func Open(src raster.Source) (raster.Decoder, error) {
	s, err := survey(src)
	switch {
	case err != nil:
		return nil, err
	case s.layout.RowSize(s.width)*int64(s.height) > s.dataSize*raster.MaxDeflateRatio:
		return nil, fmt.Errorf("damaged PNG: too little data for %d×%d pixels", s.width, s.height)
	case s.layout.Model == raster.Indexed && len(s.layout.Palette.Levels) == 0:
		return nil, errors.New("damaged PNG: the palette is missing")
	}
	return raster.Single(func() (grey.Frame, error) {
		frame, err := s.frame(src)
		if err != nil {
			return grey.Frame{}, err
		}
		s.spacing.Declare(&frame)
		return s.orientation.Apply(frame)
	}), nil
}

func (s summary) frame(src raster.Source) (grey.Frame, error) {
	if s.interlaced {
		return s.wholeFrame(src)
	}
	stored, err := s.rows(src)
	if err != nil {
		return grey.Frame{}, err
	}
	return s.layout.Frame(s.width, s.height, stored), nil
}

func (s summary) wholeFrame(src raster.Source) (grey.Frame, error) {
	img, err := png.Decode(fromOffset(src, 0))
	if err != nil {
		return grey.Frame{}, fmt.Errorf("damaged PNG: %w", err)
	}
	frame, err := raster.FromImage(img)
	if depth := s.layout.Bits; err == nil && s.layout.Model == raster.Grey && depth < 8 {
		frame.Pixels, frame.Bits = unstretched(frame, 8-depth), depth
	}
	return frame, err
}

// unstretched undoes the scaling of shallow grey samples to 8 bits by image/png.
func unstretched(frame grey.Frame, shift int) io.Reader {
	return raster.Edited(frame.Pixels, frame.Height, frame.Width, func(row []byte) {
		for i := range row {
			row[i] >>= shift
		}
	})
}
