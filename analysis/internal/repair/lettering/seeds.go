package lettering

import (
	"cmp"
	"image"
	"slices"

	"isograin/analysis/internal/kernel"
)

const (
	// A block is a seed if its highest |L| is minOverMean times the window's mean, which Gaussian
	// noise reaches once in two million pixels, and minOfRange of the picture's range.
	minOverMean, minOfRange = 6.3, 0.1
	// Unless it has crispOfRange, it needs softOverMean: shot noise on bright fibres reaches less.
	crispOfRange, softOverMean = 0.6, 12
	// Each cell of this many blocks gives one seed at most, so a sharp part of the specimen cannot use them all up.
	cellColumns, cellRows = 4, 2
	maxSeeds              = 256
	// Where noise hides the edges, equal neighbours within extremeShare of an end of the range are seeds too.
	extremeShare = 0.1
	// seedMargin widens a block, so that it has both sides of an edge on its border.
	seedMargin = 3
)

// seed is a place that may hold ink.
type seed struct {
	box  image.Rectangle
	peak float32
}

func (s seed) centre() image.Point { return s.box.Min.Add(s.box.Size().Div(2)) }

// findSeeds lists the window's seeds, the sharpest first.
func (f *Finder) findSeeds() {
	f.seeds = f.seeds[:0]
	const side = kernel.BlockSide
	columns := (f.frame.Dx() + side - 1) / side
	rows, limit := len(f.Blocks)/columns, max(minOverMean*f.MeanL, minOfRange*(f.High-f.Low), min(softOverMean*f.MeanL, crispOfRange*(f.High-f.Low)))
	for top := (f.Top - f.First) / side; top < rows; top += cellRows {
		blocks := f.Blocks[top*columns : min(top+cellRows, rows)*columns]
		if !anyAbove(blocks, limit) {
			continue
		}
		for left := 0; left < columns; left += cellColumns {
			best := seed{peak: limit}
			for row := 0; row*columns < len(blocks); row++ {
				for column := left; column < min(left+cellColumns, columns); column++ {
					if peak := blocks[row*columns+column].Peak; peak > best.peak {
						best = seed{image.Rect(0, 0, side, side).Add(image.Pt(column*side, f.First+(top+row)*side)), peak}
					}
				}
			}
			f.addSeed(best)
		}
	}
	if limit > (f.High-f.Low)/2 {
		f.findLevelSeeds(limit)
	}
	slices.SortStableFunc(f.seeds, func(a, b seed) int { return cmp.Compare(b.peak, a.peak) })
}

func anyAbove(blocks []kernel.Block, limit float32) bool {
	for ; len(blocks) >= 4; blocks = blocks[4:] {
		if blocks[0].Peak > limit || blocks[1].Peak > limit || blocks[2].Peak > limit || blocks[3].Peak > limit {
			return true
		}
	}
	return slices.ContainsFunc(blocks, func(b kernel.Block) bool { return b.Peak > limit })
}

// findLevelSeeds finds ink by its lack of noise.
func (f *Finder) findLevelSeeds(peak float32) {
	const side = kernel.BlockSide
	for _, y := range f.Repeating {
		for x, row := 0, f.row(y); x+3 < len(row); x += 2 {
			if v := row[x]; v == row[x+3] && v == row[x+1] && v == row[x+2] && f.isExtreme(v) {
				f.addSeed(seed{grown(image.Rect(x, y, x, y), side/2, side/2), peak})
				x += cellColumns * side
			}
		}
	}
}

// addSeed replaces the weakest one if the list is full.
func (f *Finder) addSeed(s seed) {
	if s.box.Empty() {
		return
	}
	if s.box = grown(s.box, seedMargin, seedMargin).Intersect(f.bounds); len(f.seeds) < maxSeeds {
		f.seeds = append(f.seeds, s)
		return
	}
	weakest := &f.seeds[0]
	for i := range f.seeds {
		if f.seeds[i].peak < weakest.peak {
			weakest = &f.seeds[i]
		}
	}
	if s.peak > weakest.peak {
		*weakest = s
	}
}
