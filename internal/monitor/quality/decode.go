package quality

import (
	"encoding/binary"
	"math"

	"isograin/grey"
)

// decode fills dst from the start of raw.
func decode(dst []float32, raw []byte, format grey.Format) {
	switch format {
	case grey.Uint8:
		for i, v := range raw[:len(dst)] {
			dst[i] = float32(v)
		}
	case grey.Uint16LE:
		for ; len(dst) >= 4 && len(raw) >= 8; dst, raw = dst[4:], raw[8:] {
			v := binary.LittleEndian.Uint64(raw)
			dst[0], dst[1], dst[2], dst[3] = float32(uint16(v)), float32(uint16(v>>16)), float32(uint16(v>>32)), float32(uint16(v>>48))
		}
		fallthrough
	default:
		for i := range dst {
			dst[i] = sample(raw, i, format)
		}
	}
}

func sample(raw []byte, i int, format grey.Format) float32 {
	switch format {
	case grey.Uint8:
		return float32(raw[i])
	case grey.Uint16LE:
		return float32(binary.LittleEndian.Uint16(raw[2*i:]))
	case grey.Uint16BE:
		return float32(binary.BigEndian.Uint16(raw[2*i:]))
	case grey.Float32:
		return math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
	}
	return float32(math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:])))
}

// largest keeps sums of samples, and their squares, finite.
const largest = 1e15

// usable is false for NaN, infinities and the huge values that stand for "no data".
func usable(v float32) bool { return v > -largest && v < largest }

func isFloat(format grey.Format) bool { return format == grey.Float32 || format == grey.Float64 }
