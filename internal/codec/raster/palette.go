package raster

import "slices"

// Palette gives the grey value of each index. An index past its end is black.
type Palette struct {
	Levels []uint16
	Wide   bool // the levels have 16 bits rather than 8
}

// NewPalette takes all the reds, then the greens, then the blues, of up to 16
// bits. It narrows them in place if they are 8-bit colours.
func NewPalette(entries []int64) Palette {
	p := Palette{Levels: make([]uint16, len(entries)/3), Wide: !narrowTo8Bits(entries)}
	for i, count := 0, len(p.Levels); i < count; i++ {
		p.Levels[i] = uint16(Luma(uint32(entries[i]), uint32(entries[count+i]), uint32(entries[2*count+i])))
	}
	return p
}

// narrowTo8Bits recovers 8-bit colours, which writers store times 257, times
// 256, or as they are. It leaves true 16-bit colours alone and returns false.
func narrowTo8Bits(entries []int64) bool {
	if slices.Max(entries) <= 0xff {
		return true
	}
	if slices.ContainsFunc(entries, func(v int64) bool { return v%257 != 0 && v%256 != 0 }) {
		return false
	}
	for i := range entries {
		entries[i] >>= 8
	}
	return true
}
