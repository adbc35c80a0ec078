package raster

import (
	"bufio"
	"io"

	"isograin/grey"
)

// Kind is the meaning of a sample's bits.
type Kind int

// The kinds of sample. A Float has 16, 32 or 64 bits.
const (
	Unsigned Kind = iota
	Signed
	Float
)

// Model says how the first samples of a pixel make a grey value. Further
// samples, such as alpha, play no part in it.
type Model int

// The models. BGR is for 8-bit samples only. YCbCr is JPEG's, whose first sample is the grey.
const (
	Grey Model = iota
	RGB
	BGR
	Indexed
	YCbCr
)

// Layout describes stored rows. Each row starts on a byte boundary. Samples of
// 16, 24, 32 or 64 bits follow BigEndian; others are packed highest bit first.
type Layout struct {
	Bits      int // per sample, 1 to 64
	Samples   int // per pixel of one plane
	Chosen    int // the first sample that the model takes
	Colour    int // 1, 2 or 3 takes red, green or blue in place of their grey
	Kind      Kind
	BigEndian bool
	Model     Model
	Palette   Palette
}

// RowSize returns the bytes in a stored row of one plane.
func (l Layout) RowSize(width int) int64 {
	return (int64(width)*int64(l.Samples)*int64(l.Bits) + 7) / 8
}

// Frame returns the grey image of the stored rows, which come as one plane or,
// for colour with one sample a plane, as three. Rows that are in a grey.Format
// already pass through untouched.
func (l Layout) Frame(width, height int, planes ...io.Reader) grey.Frame {
	l, planes = l.narrowed(planes)
	if l.Model == Indexed && l.paletteIsIdentity() {
		l.Model = Grey
	}
	frame := grey.Frame{Width: width, Height: height, Format: l.format(), Pixels: planes[0]}
	switch {
	case l.Model == Indexed:
		frame.Bits = 8 * frame.Format.Size()
	case l.Kind == Unsigned && l.Bits <= 16:
		frame.Bits = l.Bits
	}
	if l.isGreyFormat() {
		return frame
	}
	stored := make([][]byte, len(planes))
	buffered := make([]*bufio.Reader, len(planes))
	for i, plane := range planes {
		stored[i] = make([]byte, l.RowSize(width))
		buffered[i] = bufio.NewReaderSize(plane, int(min(BlockSize, l.RowSize(width)*int64(height))))
	}
	convert := l.converter(width, stored)
	frame.Pixels = Rows(height, width*frame.Format.Size(), func(_ int, row []byte) error {
		for i, plane := range buffered {
			if _, err := io.ReadFull(plane, stored[i]); err != nil {
				return EndIsTruncation(err)
			}
		}
		convert(row)
		return nil
	})
	return frame
}

func (l Layout) paletteIsIdentity() bool {
	for i, level := range l.Palette.Levels {
		if int(level) != i {
			return false
		}
	}
	return !l.Palette.Wide && len(l.Palette.Levels) == 1<<l.Bits
}

func (l Layout) isGreyFormat() bool {
	if l.Model != Grey || l.Samples != 1 {
		return false
	}
	return l.Kind == Unsigned && (l.Bits == 8 || l.Bits == 16) || l.Kind == Float && l.Bits >= 32 && !l.BigEndian
}

// format returns the smallest format that holds every value of the layout.
func (l Layout) format() grey.Format {
	const float32Precision = 24
	switch {
	case l.Model == Indexed && l.Palette.Wide:
		return grey.Uint16LE
	case l.Model == Indexed, l.Kind == Unsigned && l.Bits <= 8:
		return grey.Uint8
	case l.Kind == Unsigned && l.Bits == 16 && l.BigEndian && l.isGreyFormat():
		return grey.Uint16BE
	case l.Kind == Unsigned && l.Bits <= 16:
		return grey.Uint16LE
	case l.Bits <= float32Precision, l.Kind == Float && l.Bits == 32:
		return grey.Float32
	}
	return grey.Float64
}
