package lettering

import (
	"image"
	"math"

	"isograin/analysis/internal/kernel"
)

const (
	// The range of a seed is cut into bins. Ink fills the last two, with minInkPixels, and at least
	// minPlateau as many as the next two have. The top of a texture's peak has far fewer.
	bins, minInkPixels, minPlateau = 10, 6, 0.6
	// Its edges step by minSeedStep of that range, a little less than a drawn shape needs.
	minSeedStep = 0.22
	// The next two bins hold at most maxShoulder pixels for each of the edge. The gaps between fibres have wide shoulders.
	maxShoulder = 0.8
	// minContrast is a share of the picture's range.
	minContrast = 0.25
)

// ink is the level of some lettering and that of its ground. Both are multiplied by sign, so that the ink is the higher.
type ink struct{ sign, level, ground float32 }

func (i ink) contrast() float32 { return i.level - i.ground }

// inksIn returns what may be bright ink in a box, and what may be dark ink. A sign of 0 means none.
func (f *Finder) inksIn(box image.Rectangle) (inks [2]ink) {
	low, high := float32(math.MaxFloat32), float32(-math.MaxFloat32)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for _, v := range f.row(y)[box.Min.X:box.Max.X] {
			if v < low {
				low = v
			}
			if v > high {
				high = v
			}
		}
	}
	least, perUnit := minContrast*(f.High-f.Low), bins/(high-low)
	if !(high-low > least && perUnit < math.MaxFloat32) {
		return inks
	}
	var counts [bins]int
	var sums [bins]float32
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for _, v := range f.row(y)[box.Min.X:box.Max.X] {
			if v >= low {
				bin := min(int((v-low)*perUnit), bins-1)
				counts[bin]++
				sums[bin] += v
			}
		}
	}
	step, edge := f.crossings(box, (low+high)/2)
	if !(step >= minSeedStep*(high-low)) {
		return inks
	}
	for i, sign := range [2]float32{1, -1} {
		// between takes bins that count from the ink's end.
		between := func(from, to int) (n int, mean float32) {
			for ; from < to; from++ {
				bin := from + count(sign > 0)*(bins-1-2*from)
				n, mean = n+counts[bin], mean+sums[bin]
			}
			return n, sign * mean / float32(n)
		}
		inked, level := between(0, 2)
		next, _ := between(2, 4)
		_, ground := between(bins/2, bins)
		if inked >= minInkPixels && float32(inked) >= minPlateau*float32(next) && float32(next) <= maxShoulder*edge && level-ground > least {
			inks[i] = ink{sign, level, ground}
		}
	}
	return inks
}

// crossings finds the neighbours in a box that lie on either side of a level. It returns their mean difference, and about how many they are.
func (f *Finder) crossings(box image.Rectangle, level float32) (step, edge float32) {
	var sum, n float32
	for y := box.Min.Y; y+1 < box.Max.Y; y += 2 {
		row, below := f.row(y)[box.Min.X:box.Max.X], f.row(y + 1)[box.Min.X:box.Max.X]
		for x, v := range row[:len(row)-1] {
			for _, other := range [2]float32{row[x+1], below[x]} {
				if (v-level)*(other-level) < 0 {
					sum, n = sum+kernel.Abs(v-other), n+1
				}
			}
		}
	}
	return sum / n, 2 * n
}
