package v4l2

import (
	"strings"

	"isograin/grey"
)

// bayerFilter makes one grey pixel of each 2×2 cell of a mosaic, with the weights
//
//	1 2 1
//	2 4 2  / 16,  centred on the cell's red pixel.
//	1 2 1
//
// That is (R + 2G + B) / 4, and each colour's own weights look the same after a quarter turn or
// in a mirror. The plain mean of a cell would not do: its two greens lie on one diagonal, and blur along it.
type bayerFilter struct {
	height, redX, redY int
	wide               bool
	// above, centre and below are rows filtered along x.
	above, centre, below []uint32
}

func newBayerFilter(mosaic Mosaic, width, height int, samples grey.Format) *bayerFilter {
	red, cells := strings.IndexByte(string(mosaic), 'r'), width/2
	return &bayerFilter{
		height: height, redX: red % 2, redY: red / 2, wide: samples != grey.Uint8,
		above: make([]uint32, cells), centre: make([]uint32, cells), below: make([]uint32, cells),
	}
}

// mirror folds an index just outside 0..n-1 onto a pixel of the same colour.
func mirror(i, n int) int { return min(max(i, -i), 2*(n-1)-i) }

// filter writes the grey frame. What row returns need last only until its next call.
func (f *bayerFilter) filter(dst []byte, row func(y int) []byte) {
	size := len(dst) / (f.height / 2)
	f.alongX(f.below, row(mirror(f.redY-1, f.height)))
	for y := f.redY; len(dst) > 0; y, dst = y+2, dst[size:] {
		f.above, f.below = f.below, f.above
		f.alongX(f.centre, row(y))
		f.alongX(f.below, row(mirror(y+1, f.height)))
		f.alongY(dst[:size])
	}
}

func (f *bayerFilter) alongX(sums []uint32, row []byte) {
	width, sample := len(row), func(x int) uint32 { return uint32(row[x]) }
	if f.wide {
		width, sample = len(row)/2, func(x int) uint32 { return uint32(le.Uint16(row[2*x:])) }
	}
	left, i := sample(mirror(f.redX-1, width)), 0
	if f.wide {
		for rest := row[2*f.redX:]; len(rest) >= 4 && i < len(sums); rest, i = rest[4:], i+1 {
			pair := le.Uint32(rest)
			sums[i], left = left+2*(pair&0xffff)+pair>>16, pair>>16
		}
	} else {
		for rest := row[f.redX:]; len(rest) >= 2 && i < len(sums); rest, i = rest[2:], i+1 {
			sums[i], left = left+2*uint32(rest[0])+uint32(rest[1]), uint32(rest[1])
		}
	}
	if i < len(sums) { // red is the row's last pixel
		sums[i] = 2*left + 2*sample(width-1)
	}
}

func (f *bayerFilter) alongY(dst []byte) {
	above, below := f.above[:len(f.centre)], f.below[:len(f.centre)]
	if f.wide {
		for i, centre := range f.centre {
			le.PutUint16(dst[2*i:], uint16((above[i]+2*centre+below[i]+8)>>4))
		}
		return
	}
	dst = dst[:len(f.centre)]
	for i, centre := range f.centre {
		dst[i] = byte((above[i] + 2*centre + below[i] + 8) >> 4)
	}
}
