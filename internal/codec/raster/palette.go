package raster

import "slices"

// Palette gives the grey value of each index. An index past its end is black.
type Palette struct {
	Levels []uint16
	Wide   bool // the levels have 16 bits rather than 8
	// colours has the reds, greens and blues.
	colours [Colours][]uint16
}

// Add appends an entry.
func (p *Palette) Add(red, green, blue uint16) {
	p.Levels = append(p.Levels, uint16(Luma(uint32(red), uint32(green), uint32(blue))))
	for i, value := range [...]uint16{red, green, blue} {
		p.colours[i] = append(p.colours[i], value)
	}
}

// Repeat appends entry i of another palette.
func (p *Palette) Repeat(from Palette, i int) {
	p.Add(from.colours[0][i], from.colours[1][i], from.colours[2][i])
}

func (p Palette) isGrey() bool {
	return slices.Equal(p.colours[0], p.colours[1]) && slices.Equal(p.colours[1], p.colours[2])
}

// NewPalette takes all the reds, then the greens, then the blues, of up to 16
// bits. It narrows them in place if they are 8-bit colours.
func NewPalette(entries []int64) Palette {
	p := Palette{Wide: !narrowTo8Bits(entries)}
	for i, count := 0, len(entries)/Colours; i < count; i++ {
		p.Add(uint16(entries[i]), uint16(entries[count+i]), uint16(entries[2*count+i]))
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
