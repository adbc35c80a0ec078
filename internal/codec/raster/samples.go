package raster

import "math"

// unpack fills dst with the bits of one sample of each pixel.
func (l Layout) unpack(dst []uint64, row []byte, sample int) {
	size, bigEndian := l.Bits/8, l.BigEndian
	step := size * l.Samples
	switch l.Bits {
	case 8:
		for x := range dst {
			dst[x] = uint64(row[x*step+sample])
		}
	case 16:
		for x := range dst {
			dst[x] = uint64(word(row[x*step+2*sample:], bigEndian))
		}
	case 24, 32, 64:
		for x := range dst {
			dst[x] = Uint(row[x*step+size*sample:][:size], bigEndian)
		}
	default:
		position, stride := uint64(sample*l.Bits), uint64(l.Samples*l.Bits)
		for x := range dst {
			dst[x] = bitField(row, position, uint(l.Bits))
			position += stride
		}
	}
}

func word(p []byte, bigEndian bool) uint32 {
	if bigEndian {
		return uint32(p[0])<<8 | uint32(p[1])
	}
	return uint32(p[1])<<8 | uint32(p[0])
}

// Uint returns the number that up to eight bytes hold.
func Uint(p []byte, bigEndian bool) (v uint64) {
	if bigEndian {
		for _, b := range p {
			v = v<<8 | uint64(b)
		}
		return v
	}
	for i := len(p) - 1; i >= 0; i-- {
		v = v<<8 | uint64(p[i])
	}
	return v
}

// ReverseEach changes the byte order of samples of size bytes.
func ReverseEach(row []byte, size int) {
	for start := 0; start+size <= len(row); start += size {
		for i, j := start, start+size-1; i < j; i, j = i+1, j-1 {
			row[i], row[j] = row[j], row[i]
		}
	}
}

func bitField(row []byte, position uint64, length uint) uint64 {
	i, skipped := position/8, uint(position%8)
	v, have := uint64(row[i]&(0xff>>skipped)), 8-skipped
	for have < length {
		i++
		take := min(8, length-have)
		v = v<<take | uint64(row[i]>>(8-take))
		have += take
	}
	return v >> (have - length)
}

// interpret turns the bits of samples into their values.
func (l Layout) interpret(dst []float64, raw []uint64) {
	switch {
	case l.Model == Indexed:
		for x, v := range raw {
			dst[x] = float64(l.level(int(v)))
		}
	case l.Kind == Unsigned:
		for x, v := range raw {
			dst[x] = float64(v)
		}
	case l.Kind == Signed:
		unused := uint(64 - l.Bits)
		for x, v := range raw {
			dst[x] = float64(int64(v<<unused) >> unused)
		}
	case l.Bits == 16:
		for x, v := range raw {
			dst[x] = halfFloat(uint16(v))
		}
	case l.Bits == 32:
		for x, v := range raw {
			dst[x] = float64(math.Float32frombits(uint32(v)))
		}
	default:
		for x, v := range raw {
			dst[x] = math.Float64frombits(v)
		}
	}
}

// halfFloat decodes IEEE 754 binary16: a sign, 5 exponent and 10 fraction bits.
func halfFloat(h uint16) (v float64) {
	exponent, fraction := int(h>>10&31), float64(h&1023)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 31:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		return math.NaN()
	}
	if h>>15 == 1 {
		return -v
	}
	return v
}
