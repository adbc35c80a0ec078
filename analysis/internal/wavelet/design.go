package wavelet

import (
	"fmt"
	"math"
	"math/bits"
)

const (
	// maxBytes bounds the memory of a test: 1 GiB, or 256 MiB on 32-bit systems.
	maxBytes = 256 << 20 << (bits.UintSize / 64 * 2)
	// fallbackTile is for the images that are too large to test whole. Larger tiles would take more
	// memory, and smaller ones would ignore more of the correlation between tiles.
	fallbackTile = 512
	// minCoefficients is the fewest coefficients along an axis. The paper goes down to 11.
	minCoefficients = 8
)

// Design says which test to make.
type Design struct {
	Filter Filter
	Ratios []Ratio
	// Separate combines the ratios by Bonferroni's rule, not by eq. 14.
	Separate bool
	// SingleStage leaves out the rotated image.
	SingleStage bool
	Equalise    bool
	// Tile is the most coefficients along a tile's side, or 0 for the whole image if it fits maxBytes.
	Tile int
}

// Check reports settings that contradict each other.
func (d Design) Check() error {
	if d.Tile != 0 && d.Tile < d.minTile() {
		return fmt.Errorf("the wavelet tile must be at least %d pixels for level %d, or 0 for the whole image, not %d",
			d.minTile(), d.TopLevel(), d.Tile)
	}
	if d.Separate {
		return nil
	}
	return checkSimultaneous(d.Ratios)
}

// TopLevel returns the highest level in any ratio.
func (d Design) TopLevel() (top int) {
	for _, r := range d.Ratios {
		top = max(top, r.Level, r.CrossLevel)
	}
	return top
}

// reach returns how far the longest filter extends beyond its first pixel.
func (d Design) reach() int { return d.Filter.length(d.TopLevel()) - 1 }

// minTile keeps a tile long beside the correlation of the coefficients, which is ignored between tiles.
func (d Design) minTile() int {
	const leastPixels, leastScales = 64, 16
	return max(leastPixels, leastScales<<d.TopLevel())
}

// MinSide returns the least width and height that can be tested.
func (d Design) MinSide() int {
	side := d.reach() + max(minCoefficients, 1<<d.TopLevel())
	if d.SingleStage {
		return side
	}
	return int(math.Ceil(float64(side) * math.Sqrt2))
}

// cuts divides one axis into tiles of nearly equal length. Each pixel at which the longest
// filter can start lies in one tile, which also takes the reach pixels that follow it.
type cuts struct{ starts, tiles, reach int }

func (d Design) cut(side, tile int) cuts {
	starts := side - d.reach()
	return cuts{starts, (starts-1)/tile + 1, d.reach()}
}

// span returns tile i's first pixel, its length, and how much of that it shares with the next.
func (c cuts) span(i int) (first, length, shared int) {
	border := func(i int) int { return int(int64(c.starts) * int64(i) / int64(c.tiles)) }
	if i < c.tiles-1 {
		shared = c.reach
	}
	return border(i), border(i+1) - border(i) + c.reach, shared
}

func (c cuts) longest() int { return (c.starts-1)/c.tiles + 1 + c.reach }

// layout is how an image of one size is cut.
type layout struct {
	width, tile  int
	across, down cuts
}

// plan returns the layout with the largest tiles that fit maxBytes, or with those that are asked for.
func (d Design) plan(width, height int) (layout, error) {
	sides := []int{d.Tile}
	if d.Tile == 0 {
		sides[0] = max(width, height)
		for tile := max(fallbackTile, d.minTile()); tile >= d.minTile(); tile /= 2 {
			sides = append(sides, tile)
		}
	}
	for _, tile := range sides {
		l := layout{width, tile, d.cut(width, tile), d.cut(height, tile)}
		if d.bytes(l) <= maxBytes {
			return l, nil
		}
	}
	return layout{}, fmt.Errorf("the wavelet test of %d×%d pixels in tiles of %d needs more than its limit of %d MiB; "+
		"use smaller tiles, fewer levels or a narrower ROI", width, height, sides[len(sides)-1], maxBytes>>20)
}

// bytes returns an upper bound on the buffers of a layout. The factors are bytes for each element.
func (d Design) bytes(l layout) float64 {
	width, height := float64(l.across.longest()), float64(l.down.longest())
	if width*height > maxBytes/4 {
		return math.Inf(1) // and a padded length might overflow
	}
	p, shortest := newPeriodograms(d), d.reach()
	for _, b := range p.bands {
		shortest = min(shortest, d.Filter.length(b.x.level)-1)
	}
	columns, rows := float64(paddedLength(int(width)-shortest)), float64(paddedLength(int(height)-shortest))
	strip := 4 * float64(l.width) * height
	spectra := 8 * float64(len(p.rowSpectra)) * height * (columns/2 + 1)
	scratch := 8*float64(len(p.bands))*rows + 16*max(columns, rows) + 32*max(width, height)
	rotation, ranks := 2*width*height, 0.0
	if d.Equalise {
		ranks = 12 * width * height
	}
	return strip + spectra + scratch + rotation + ranks
}
