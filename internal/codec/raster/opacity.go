package raster

import (
	"slices"
)

const opaque = 0xff

// Opacity fills dst with how opaque each pixel of a stored row is, from 0 to 255.
type Opacity func(dst, row []byte)

// Alpha returns the opacity that one sample of each pixel holds.
func (l Layout) Alpha(sample int) Opacity {
	if size := l.Bits / 8; l.Kind == Unsigned && slices.Contains([]int{8, 16, 32}, l.Bits) {
		highest, step := sample*size, l.Samples*size
		if !l.BigEndian {
			highest += size - 1
		}
		return func(dst, row []byte) {
			for x := range dst {
				dst[x] = row[x*step+highest]
			}
		}
	}
	full := float64(uint64(1)<<l.Bits - 1)
	if l.Model = Grey; l.Kind == Float {
		full = 1
	}
	var raw []uint64
	var values []float64
	return func(dst, row []byte) {
		if raw == nil {
			raw, values = make([]uint64, len(dst)), make([]float64, len(dst))
		}
		l.unpack(raw, row, sample)
		l.interpret(values, raw)
		for x, v := range values {
			if dst[x] = 0; v > 0 {
				dst[x] = byte(opaque * min(v/full, 1))
			}
		}
	}
}

// IndexedOpacity returns that of a palette whose first entries have these alphas, or nil if all are opaque.
func (l Layout) IndexedOpacity(alphas []byte) Opacity {
	if len(alphas) == 0 || slices.Min(alphas) == opaque {
		return nil
	}
	return l.eachSample(1, func(before byte, _ int, index uint64) byte {
		if index < uint64(len(alphas)) {
			return alphas[index]
		}
		return opaque
	})
}

// KeyedOpacity returns that of an image in which the pixels with just these samples are transparent.
func (l Layout) KeyedOpacity(key []uint64) Opacity {
	return l.eachSample(len(key), func(before byte, sample int, value uint64) byte {
		if value != key[sample] {
			return opaque
		}
		return before
	})
}

// eachSample starts each pixel's opacity at 0, and lets its first samples update it in turn.
func (l Layout) eachSample(samples int, update func(before byte, sample int, value uint64) byte) Opacity {
	var raw []uint64
	return func(dst, row []byte) {
		if clear(dst); raw == nil {
			raw = make([]uint64, len(dst))
		}
		for sample := range samples {
			l.unpack(raw, row, sample)
			for x, value := range raw {
				dst[x] = update(dst[x], sample, value)
			}
		}
	}
}
