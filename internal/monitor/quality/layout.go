package quality

import "image"

const (
	// maxPatches along each axis, and their largest and smallest side in pixels.
	maxPatches       = 5
	maxSide, minSide = 128, 32
	// A patch may have one hole in this many pixels, such as masked defects. Holes take their left neighbour's value.
	pixelsPerHole = 50
)

// axis places the patches along one side of the region. Up to maxPatches sides long, they
// overlap and cover it; beyond, they stand apart. Meter.patchPixels holds the frame without the gaps.
type axis struct {
	// starts are in the frame, and offsets in patchPixels.
	starts, offsets []int
	// runs are the stretches of the frame that make up patchPixels.
	runs   []run
	length int
}

type run struct{ start, offset, length int }

func newAxis(from, to, side int) axis {
	length := to - from
	if length >= maxPatches*side {
		a := axis{length: maxPatches * side}
		for i := range maxPatches {
			start := from + i*(length/maxPatches) + (length/maxPatches-side)/2
			a.starts, a.offsets, a.runs = append(a.starts, start), append(a.offsets, i*side), append(a.runs, run{start, i * side, side})
		}
		return a
	}
	a := axis{length: length, runs: []run{{from, 0, length}}}
	count := min((2*length-1)/side, maxPatches)
	for i := range count {
		offset := i * (length - side) / max(count-1, 1)
		a.starts, a.offsets = append(a.starts, from+offset), append(a.offsets, offset)
	}
	return a
}

// offset returns where a row or column of the frame is in patchPixels, or -1.
func (a *axis) offset(position int) int {
	for _, r := range a.runs {
		if position >= r.start && position < r.start+r.length {
			return r.offset + position - r.start
		}
	}
	return -1
}

// layout is where the patches of a frame lie.
type layout struct {
	side    int
	x, y    axis
	patches []patch
}

// patch is a square of patchPixels.
type patch struct {
	// column and row count patches.
	column, row int
	hasHoles    bool
	// usable and the profiles belong to the latest frame. The profiles are the sums over
	// each row of the left and right half, and over each column of the top and bottom half.
	usable        bool
	rows, columns [2][maxSide]float32
}

// newLayout takes the largest side that fits the region twice and leaves a few patches within the mask.
func newLayout(region image.Rectangle, mask *Mask) (l layout) {
	const enough = 4
	shorter := min(region.Dx(), region.Dy())
	for side := maxSide; side >= minSide && len(l.patches) < enough; side /= 2 {
		if shorter < 2*side && side > minSide || shorter < side {
			continue
		}
		l = layout{side: side, x: newAxis(region.Min.X, region.Max.X, side), y: newAxis(region.Min.Y, region.Max.Y, side)}
		for row, y := range l.y.starts {
			for column, x := range l.x.starts {
				if holes := mask.holes(image.Rect(x, y, x+side, y+side)); holes*pixelsPerHole <= side*side {
					l.patches = append(l.patches, patch{column: column, row: row, hasHoles: holes > 0})
				}
			}
		}
	}
	return l
}
