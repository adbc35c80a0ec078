// Package png reads PNG files. Unlike image/png, to which it leaves interlaced
// ones, it streams by rows.
package png

import (
	"errors"
	"fmt"
	"image/png"
	"io"
	"slices"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// Open returns the decoder of a file that starts with the PNG signature.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	s, err := survey(src)
	switch {
	case err != nil:
		return nil, err
	case s.layout.RowSize(s.width)*int64(s.height) > s.dataSize*raster.MaxDeflateRatio:
		return nil, fmt.Errorf("damaged PNG: too little data for %d×%d pixels", s.width, s.height)
	case s.layout.Model == raster.Indexed && len(s.layout.Palette.Levels) == 0:
		return nil, errors.New("damaged PNG: the palette is missing")
	}
	return raster.Single(func() (page raster.Page, err error) {
		stored, err := s.stored(src, request.Ledger)
		if err != nil {
			return page, err
		}
		if page, err = stored.Page(request); err != nil || page.Pixels == nil {
			return page, err
		}
		s.spacing.Declare(&page.Frame)
		page.Frame, err = s.orientation.Apply(page.Frame, request.Ledger)
		return page, err
	}), nil
}

func (s summary) stored(src raster.Source, ledger *raster.Ledger) (raster.Stored, error) {
	if s.interlaced {
		if err := ledger.Reserve(s.wholeBytes()); err != nil {
			return raster.Stored{}, err
		}
		return s.decodeWhole(src)
	}
	open := func() (io.Reader, error) { return s.rows(src) }
	return raster.Stored{Layout: s.layout, Width: s.width, Height: s.height, Open: open, Opacity: s.opacity()}, nil
}

// opacity comes from the last of an even number of samples, or from the tRNS chunk (PNG 11.3.1.1).
func (s summary) opacity() raster.Opacity {
	switch l := s.layout; {
	case l.Samples%2 == 0:
		return l.Alpha(l.Samples - 1)
	case l.Model == raster.Indexed:
		return l.IndexedOpacity(s.transparency)
	case len(s.transparency) == 2*l.Samples:
		var key []uint64
		for sample := range slices.Chunk(s.transparency, 2) {
			key = append(key, raster.Uint(sample, true))
		}
		return l.KeyedOpacity(key)
	}
	return nil
}

// wholeBytes is what image/png allocates: the image, and as much again for its seven passes.
func (s summary) wholeBytes() int64 {
	pixel := int64(max(s.layout.Bits/8, 1))
	if s.layout.Samples > 1 || s.layout.Model == raster.Grey && s.transparency != nil {
		pixel *= 4
	}
	return 2 * pixel * int64(s.width) * int64(s.height)
}

func (s summary) decodeWhole(src raster.Source) (raster.Stored, error) {
	img, err := png.Decode(fromOffset(src, 0))
	if err != nil {
		return raster.Stored{}, fmt.Errorf("damaged PNG: %w", err)
	}
	stored, err := raster.FromImage(img, 0)
	if s.layout.Model != raster.Grey {
		return stored, err
	}
	stored.Model = raster.Grey // image/png gives colours if there is transparency
	if depth, layout := s.layout.Bits, stored.Layout; depth < 8 {
		stored.Convert = func(rows io.Reader) grey.Frame {
			frame := layout.Frame(s.width, s.height, rows)
			frame.Pixels, frame.Bits = unstretched(frame, 8-depth), depth
			return frame
		}
	}
	return stored, err
}

// unstretched undoes the scaling of shallow grey samples to 8 bits by image/png.
func unstretched(frame grey.Frame, shift int) io.Reader {
	return raster.Edited(frame.Pixels, frame.Height, frame.Width, func(row []byte) {
		for i := range row {
			row[i] >>= shift
		}
	})
}
