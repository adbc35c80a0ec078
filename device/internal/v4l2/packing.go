package v4l2

import (
	"encoding/binary"
	"strings"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// packing is how a row of pixels lies in memory.
// See https://docs.kernel.org/userspace-api/media/v4l/pixfmt-yuv-luma.html and its neighbours.
type packing struct {
	// A group is the fewest pixels that fill whole bytes.
	groupPixels, groupBytes int
	// samples and bits describe the grey row. Bits is 0 where the format does not tell.
	samples grey.Format
	bits    int
	// unpack turns whole groups into as many samples as dst holds. It is nil if the bytes are those already.
	unpack func(dst, src []byte)
}

var le = binary.LittleEndian

var (
	plainBytes   = &packing{1, 1, grey.Uint8, 8, nil}
	swappedWords = &packing{1, 2, grey.Uint16LE, 0, unpackSwapped}
	mipi10       = &packing{4, 5, grey.Uint16LE, 10, unpackMIPI10}
	mipi12       = &packing{2, 3, grey.Uint16LE, 12, unpackMIPI12}
	mipi14       = &packing{4, 7, grey.Uint16LE, 14, unpackMIPI14}
	bitStream10  = &packing{4, 5, grey.Uint16LE, 10, unpackBitStream10}
	rgb565       = &packing{1, 2, grey.Uint8, 8, unpackRGB565}
)

func words(bits int) *packing { return &packing{1, 2, grey.Uint16LE, bits, nil} }

// lowBytes picks the low byte of each of four 16-bit lanes.
const lowBytes = 0x00ff00ff00ff00ff

func unpackSwapped(dst, src []byte) {
	for ; len(dst) >= 8 && len(src) >= 8; dst, src = dst[8:], src[8:] {
		v := le.Uint64(src)
		le.PutUint64(dst, v&lowBytes<<8|v>>8&lowBytes)
	}
	for i := 0; i < len(dst); i += 2 {
		dst[i], dst[i+1] = src[i+1], src[i]
	}
}

// spread puts four bytes into 16-bit lanes.
func spread(four uint32) uint64 {
	v := uint64(four)
	v = (v | v<<16) & 0x0000ffff0000ffff
	return (v | v<<8) & lowBytes
}

// The MIPI forms give each pixel's top 8 bits, and then the group's other bits, first pixel lowest.

func unpackMIPI10(dst, src []byte) {
	for ; len(dst) >= 8 && len(src) >= 5; dst, src = dst[8:], src[5:] {
		low := uint64(src[4])
		le.PutUint64(dst, spread(le.Uint32(src))<<2|(low|low<<14|low<<28|low<<42)&0x0003000300030003)
	}
}

func unpackMIPI12(dst, src []byte) {
	for ; len(dst) >= 4 && len(src) >= 3; dst, src = dst[4:], src[3:] {
		low := uint32(src[2])
		le.PutUint32(dst, uint32(src[0])<<4|low&0xf|uint32(src[1])<<20|low>>4<<16)
	}
}

func unpackMIPI14(dst, src []byte) {
	for ; len(dst) >= 8 && len(src) >= 7; dst, src = dst[8:], src[7:] {
		low := uint64(le.Uint32(src[3:]) >> 8)
		le.PutUint64(dst, spread(le.Uint32(src))<<6|low&0x3f|low>>6&0x3f<<16|low>>12&0x3f<<32|low>>18<<48)
	}
}

// unpackBitStream10 reads 10 bits after 10 bits, highest first.
func unpackBitStream10(dst, src []byte) {
	for ; len(dst) >= 8 && len(src) >= 5; dst, src = dst[8:], src[5:] {
		v := uint64(binary.BigEndian.Uint32(src))<<8 | uint64(src[4])
		le.PutUint64(dst, v>>30|v>>20&0x3ff<<16|v>>10&0x3ff<<32|v&0x3ff<<48)
	}
}

// everyOtherByte is packed 4:2:2, whose luma starts at byte 0 or 1.
func everyOtherByte(first int) *packing {
	return &packing{1, 2, grey.Uint8, 8, func(dst, src []byte) {
		shift := uint(first) * 8 & 63
		for ; len(dst) >= 4 && len(src) >= 8; dst, src = dst[4:], src[8:] {
			v := le.Uint64(src) >> shift & lowBytes
			v = (v | v>>8) & 0x0000ffff0000ffff
			le.PutUint32(dst, uint32(v|v>>16))
		}
		for i := range dst {
			dst[i] = src[2*i+first]
		}
	}}
}

// colours takes the order of a pixel's bytes, such as "bgr-".
func colours(order string) *packing {
	size, r, g, b := len(order), strings.IndexByte(order, 'r'), strings.IndexByte(order, 'g'), strings.IndexByte(order, 'b')
	return &packing{1, size, grey.Uint8, 8, func(dst, src []byte) {
		for x, i := 0, 0; x < len(dst); x, i = x+1, i+size {
			dst[x] = byte(raster.Luma(uint32(src[i+r]), uint32(src[i+g]), uint32(src[i+b])))
		}
	}}
}

func unpackRGB565(dst, src []byte) {
	for x := range dst {
		v := uint32(le.Uint16(src[2*x:]))
		r, g, b := v>>11, v>>5&0x3f, v&0x1f
		// Repeating the top bits takes each channel's maximum to 255.
		dst[x] = byte(raster.Luma(r<<3|r>>2, g<<2|g>>4, b<<3|b>>2))
	}
}
