package raster

import (
	"bytes"
	"io"
	"math"

	"isograin/grey"
)

// maxHeld is the size up to which a grey image is kept while its opacity is surveyed, to save decoding it twice.
const maxHeld = 16 << 20

// Stored is an image whose stored rows can be read more than once.
type Stored struct {
	Layout
	Width, Height int
	Open          func() (io.Reader, error)
	// Convert, unless nil, makes the frame in place of the Layout, which still gives the size of a row.
	Convert func(rows io.Reader) grey.Frame
	// Opacity is nil for an image without transparency.
	Opacity Opacity
	// MayBeData says that the opacity may be a measurement, which its writer labelled wrongly.
	MayBeData bool
}

// Page reads the image as requested.
func (s Stored) Page(r Request) (Page, error) {
	s.Colour = r.Channel
	frame, err := s.Read(r.Masked, r.Ledger)
	return r.Page(frame, s.Channels()), err
}

// Read returns the grey image. If masked, its transparent pixels are NaN. Only an
// image that has such pixels is turned into floats for that.
func (s Stored) Read(masked bool, ledger *Ledger) (grey.Frame, error) {
	if !masked || s.Opacity == nil {
		return s.plain()
	}
	if err := ledger.Reserve(min(maxHeld, s.RowSize(s.Width)*int64(s.Height))); err != nil {
		return grey.Frame{}, err
	}
	frame, counts, err := s.survey()
	least := s.leastOpacity(&counts)
	// Damage is met again, by whoever reads the pixels.
	if err != nil || frame.Pixels == nil {
		if frame, err = s.plain(); err != nil {
			return frame, err
		}
	}
	if least == 0 {
		return frame, nil
	}
	rows, err := s.Open()
	return s.mask(frame, rows, least), err
}

func (s Stored) plain() (grey.Frame, error) {
	rows, err := s.Open()
	if err != nil {
		return grey.Frame{}, err
	}
	return s.convert(rows), nil
}

func (s Stored) convert(rows io.Reader) grey.Frame {
	if s.Convert != nil {
		return s.Convert(rows)
	}
	return s.Frame(s.Width, s.Height, rows)
}

// survey counts the pixels of each opacity. The frame has no Pixels if they were too many to keep.
func (s Stored) survey() (frame grey.Frame, counts [opaque + 1]int, err error) {
	rows, err := s.Open()
	if err != nil {
		return frame, counts, err
	}
	opacity := make([]byte, s.Width)
	rows = Edited(rows, s.Height, int(s.RowSize(s.Width)), func(row []byte) {
		if s.Opacity(opacity, row); bytes.Count(opacity, opacity[:1]) == s.Width {
			counts[opacity[0]] += s.Width
			return
		}
		for _, level := range opacity {
			counts[level]++
		}
	})
	frame = s.convert(rows)
	pixels := frame.Pixels
	frame.Pixels = nil
	if size := int64(s.Width) * int64(s.Height) * int64(frame.Format.Size()); size <= maxHeld {
		held := make([]byte, size)
		if _, err := io.ReadFull(pixels, held); err != nil {
			return frame, counts, err
		}
		frame.Pixels = bytes.NewReader(held)
	}
	_, err = io.Copy(io.Discard, rows)
	return frame, counts, err
}

// leastOpacity returns that of a pixel which is kept, or 0 if all are.
func (s Stored) leastOpacity(counts *[opaque + 1]int) byte {
	lowest, highest := opaque, 0
	for level, count := range counts {
		if count > 0 {
			lowest, highest = min(lowest, level), level
		}
	}
	pixels := s.Width * s.Height
	switch between := pixels - counts[lowest] - counts[highest]; {
	case 2*lowest >= highest, s.MayBeData && pixels-counts[0]-counts[opaque] >= counts[opaque]:
		return 0
	case between <= pixels/2: // a cutout, whose soft edge is cut in the middle
		return byte((highest + 1) / 2)
	case lowest == 0: // a blend, of which only the invisible part goes
		return 1
	}
	return 0
}

func (s Stored) mask(frame grey.Frame, rows io.Reader, least byte) grey.Frame {
	size, format, pixels := frame.Format.Size(), frame.Format, frame.Pixels
	frame.Format, frame.Cutout = max(format, grey.Float32), true
	samples := Layout{Bits: 8 * size, Samples: 1, BigEndian: format == grey.Uint16BE}
	if format == frame.Format {
		samples.Kind = Float
	}
	plain, stored, opacity := make([]byte, s.Width*size), make([]byte, s.RowSize(s.Width)), make([]byte, s.Width)
	raw, values := make([]uint64, s.Width), make([]float64, s.Width)
	frame.Pixels = Rows(s.Height, s.Width*frame.Format.Size(), func(_ int, row []byte) error {
		if _, err := io.ReadFull(pixels, plain); err != nil {
			return EndIsTruncation(err)
		}
		if _, err := io.ReadFull(rows, stored); err != nil {
			return EndIsTruncation(err)
		}
		samples.unpack(raw, plain, 0)
		samples.interpret(values, raw)
		s.Opacity(opacity, stored)
		for x, level := range opacity {
			if level < least {
				values[x] = math.NaN()
			}
		}
		encode(row, values, frame.Format)
		return nil
	})
	return frame
}
