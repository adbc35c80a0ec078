package raster

import (
	"encoding/binary"
	"math"

	"isograin/grey"
)

// converter returns a function that writes the grey form of whatever stored,
// one row of each plane, holds at the time.
func (l Layout) converter(width int, stored [][]byte) func(dst []byte) {
	if len(stored) == 1 && l.Model != YCbCr && (l.Chosen == 0 || l.Bits == 8) {
		if fast := l.fastConverter(); fast != nil {
			return func(dst []byte) { fast(dst, stored[0][l.Chosen:]) }
		}
	}
	return l.generalConverter(width, stored)
}

// fastConverter has a loop for each common layout, and is nil for the others.
func (l Layout) fastConverter() func(dst, src []byte) {
	step := l.Samples * l.Bits / 8
	switch {
	case l.Kind == Unsigned && l.Bits == 8 && l.Model == RGB:
		return func(dst, src []byte) { colour8(dst, src, step, 0, 2) }
	case l.Model == BGR:
		return func(dst, src []byte) { colour8(dst, src, step, 2, 0) }
	case l.Kind == Unsigned && l.Bits == 16 && l.Model == RGB:
		return func(dst, src []byte) { colour16(dst, src, step, l.BigEndian) }
	case l.Kind == Unsigned && l.Bits == 8 && l.format() == grey.Uint8:
		var levels [256]byte
		for i := range levels {
			levels[i] = byte(l.level(i))
		}
		return func(dst, src []byte) {
			for x := range dst {
				dst[x] = levels[src[x*step]]
			}
		}
	case l.Kind == Float && l.Bits == 32 && l.Samples == 1 && l.BigEndian:
		return swap32
	case l.Kind == Signed && l.Bits == 16 && l.Samples == 1:
		return func(dst, src []byte) { signed16(dst, src, l.BigEndian) }
	case l.Kind == Unsigned && l.Bits == 12 && l.Samples == 1 && l.Model == Grey:
		return packed12
	}
	return nil
}

func (l Layout) level(sample int) uint16 {
	switch {
	case l.Model != Indexed:
		return uint16(sample)
	case sample < len(l.Palette.Levels):
		return l.Palette.Levels[sample]
	}
	return 0
}

func colour8(dst, src []byte, step, red, blue int) {
	for x := range dst {
		pixel := src[x*step:][:3]
		dst[x] = byte(Luma(uint32(pixel[red]), uint32(pixel[1]), uint32(pixel[blue])))
	}
}

func colour16(dst, src []byte, step int, bigEndian bool) {
	for x := range len(dst) / 2 {
		pixel := src[x*step:][:6]
		luma := Luma(word(pixel, bigEndian), word(pixel[2:], bigEndian), word(pixel[4:], bigEndian))
		binary.LittleEndian.PutUint16(dst[2*x:], uint16(luma))
	}
}

func swap32(dst, src []byte) {
	for ; len(dst) >= 4 && len(src) >= 4; dst, src = dst[4:], src[4:] {
		binary.LittleEndian.PutUint32(dst, binary.BigEndian.Uint32(src))
	}
}

func signed16(dst, src []byte, bigEndian bool) {
	for ; len(dst) >= 4 && len(src) >= 2; dst, src = dst[4:], src[2:] {
		binary.LittleEndian.PutUint32(dst, math.Float32bits(float32(int16(word(src, bigEndian)))))
	}
}

func packed12(dst, src []byte) {
	for ; len(dst) >= 4 && len(src) >= 3; dst, src = dst[4:], src[3:] {
		binary.LittleEndian.PutUint16(dst, binary.BigEndian.Uint16(src)>>4)
		binary.LittleEndian.PutUint16(dst[2:], binary.BigEndian.Uint16(src[1:])&0xfff)
	}
	if len(dst) > 0 { // an odd width
		binary.LittleEndian.PutUint16(dst, binary.BigEndian.Uint16(src)>>4)
	}
}

// generalConverter takes any layout through float64.
func (l Layout) generalConverter(width int, stored [][]byte) func(dst []byte) {
	channels := make([][]float64, 1, 3)
	if l.Model == RGB || l.Model == YCbCr {
		channels = channels[:3]
	}
	for i := range channels {
		channels[i] = make([]float64, width)
	}
	raw, values, format := make([]uint64, width), channels[0], l.format()
	return func(dst []byte) {
		for i, channel := range channels {
			if len(stored) > 1 {
				l.unpack(raw, stored[i], 0)
			} else {
				l.unpack(raw, stored[0], l.Chosen+i)
			}
			l.interpret(channel, raw)
		}
		if l.Model == RGB {
			for x, red := range values {
				values[x] = wideLuma(red, channels[1][x], channels[2][x], l.Kind != Float)
			}
		} else if l.Model == YCbCr {
			for x, luma := range values {
				values[x] = FromYCbCr(l.Colour, l.Bits, luma, channels[1][x], channels[2][x])
			}
		}
		encode(dst, values, format)
	}
}

func encode(dst []byte, values []float64, format grey.Format) {
	switch format {
	case grey.Uint8:
		for x, v := range values {
			dst[x] = byte(v)
		}
	case grey.Uint16LE:
		for x, v := range values {
			binary.LittleEndian.PutUint16(dst[2*x:], uint16(v))
		}
	case grey.Float32:
		for x, v := range values {
			binary.LittleEndian.PutUint32(dst[4*x:], math.Float32bits(float32(v)))
		}
	default:
		for x, v := range values {
			binary.LittleEndian.PutUint64(dst[8*x:], math.Float64bits(v))
		}
	}
}
