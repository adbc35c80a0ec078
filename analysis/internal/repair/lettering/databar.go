package lettering

import (
	"image"
	"slices"

	"isograin/analysis/internal/kernel"
)

const (
	// A row is judged by this many of its pixels.
	rowSamples = 96
	// A bar's ground is a value that fills minGround of some row.
	minGround = 0.2
	// In a row of the bar, minDrawn of the pixels are ground or noise-free ink, and half as many are ground.
	minDrawn = 0.4
	// A rule along the bar is up to minRule rows thick, and one more for each rowsPerRule of the frame.
	minRule, rowsPerRule = 3, 256
	// An edge that was resized or compressed is spread over softEdge pixels.
	softEdge = 3
	// At a straight edge, one of the bar's first edgeRows has minEdge such pixels,
	edgeRows, minEdge = 5, 0.8
	// and the picture goes on for pictureDepth rows.
	pictureDepth = 24
	// A bar is from minBarHeight rows to 1/maxBarDivisor of the frame tall.
	minBarHeight, maxBarDivisor = 8, 3
	// It has minWrittenRows that cross minCrossedStrokes strokes each.
	minWrittenRows, minCrossedStrokes = 4, 6
	// lossySlack is how far JPEG moves most of the ground, as a share of the picture's range.
	lossySlack = 1.0 / 40
)

// ground is a bar's level, and how far its pixels may be from that.
type ground struct{ level, slack float32 }

// findDataBars finds strips across the frame that are written on a plain ground, and meet a picture along a straight edge.
func (f *Finder) findDataBars() {
	done, failed := 0, nan
	for _, y := range f.Repeating {
		if f.covered(image.Pt(f.frame.Dx()/2, y)) {
			continue
		}
		level, found := f.groundOf(y)
		if !found || y < done && level == failed {
			continue
		}
		// The ground of a lossless file is exact, which also tells it from a dark, quiet picture.
		for _, slack := range [2]float32{0, lossySlack * (f.High - f.Low)} {
			g := ground{level, slack}
			top, bottom := f.lastDrawn(g, y, -1), f.lastDrawn(g, y, 1)+1
			if slack == 0 {
				done, failed = bottom, level
			}
			if f.isDataBar(g, top, bottom) {
				f.addDataBar(top, bottom)
				break
			}
		}
	}
}

// sampleColumn spreads the samples over a row, off any regular grid, with room for their neighbours.
func (f *Finder) sampleColumn(i int) int {
	const jitter = 7
	return i*(f.frame.Dx()-jitter-3)/rowSamples + i*i%jitter
}

// groundOf returns the commonest value among a row's pixels that equal their neighbours.
func (f *Finder) groundOf(y int) (level float32, found bool) {
	var room [rowSamples]float32
	row, levels, most := f.row(y), room[:0], 0
	for i := range rowSamples {
		if x := f.sampleColumn(i); row[x] == row[x+1] && row[x] == row[x+3] {
			levels = append(levels, row[x])
		}
	}
	if share(len(levels), rowSamples) < minGround {
		return 0, false
	}
	slices.Sort(levels)
	for from, to := 0, 0; from < len(levels); from = to {
		for to < len(levels) && levels[to] == levels[from] {
			to++
		}
		if to-from > most {
			level, most = levels[from], to-from
		}
	}
	return level, share(most, rowSamples) >= minGround
}

// drawnShare returns the share of a row's finite pixels that are ground or ink. It is NaN if they are few.
func (f *Finder) drawnShare(g ground, y int) float32 {
	row, plain, inked, finite := f.row(y), 0, 0, 0
	apart := minContrast * (f.High - f.Low)
	for i := range rowSamples {
		x := f.sampleColumn(i)
		away, rough := kernel.Abs(row[x]-g.level), kernel.Abs(row[x]-row[x+1])+kernel.Abs(row[x]-row[x+3])
		plain += count(away <= g.slack && rough <= 2*g.slack)
		inked += count(away > apart && rough <= 2*g.slack && f.isExtreme(row[x]))
		finite += count(away >= 0)
	}
	if finite < rowSamples/2 {
		return nan
	}
	return share(plain+min(inked, plain), finite)
}

func (f *Finder) isExtreme(v float32) bool {
	slack := extremeShare * (f.High - f.Low)
	return v > f.High-slack || v < f.Low+slack
}

func (f *Finder) rule() int { return minRule + f.frame.Dy()/rowsPerRule }

// lastDrawn follows the bar from row y in a direction.
func (f *Finder) lastDrawn(g ground, y, step int) int {
	limit := f.frame.Dy()/maxBarDivisor + 1
	for next, gap := y+step, 0; gap <= f.rule() && limit > 0 && next >= f.bounds.Min.Y && next < f.bounds.Max.Y; next, limit = next+step, limit-1 {
		if gap++; !(f.drawnShare(g, next) < minDrawn) {
			y, gap = next, 0
		}
	}
	return y
}

func (f *Finder) isDataBar(g ground, top, bottom int) bool {
	if bottom-top < minBarHeight || bottom-top > f.frame.Dy()/maxBarDivisor {
		return false
	}
	above, below := f.meetsPicture(g, top, -1), f.meetsPicture(g, bottom-1, 1)
	rim := rimOf(top, bottom)
	open := above && (below || bottom+rim >= f.bounds.Max.Y) || below && top-rim <= f.bounds.Min.Y
	return open && f.isWritten(g, top, bottom)
}

// rimOf returns how many rows between a bar and the frame's edge belong to it. Zeiss leaves a sliver of picture there.
func rimOf(top, bottom int) int { return max((bottom-top)/3, 2*softEdge) }

// meetsPicture reports whether the bar ends at row y along a straight edge, with a picture beyond.
func (f *Finder) meetsPicture(g ground, y, outwards int) bool {
	if !image.Pt(0, y+outwards*pictureDepth).In(f.bounds) {
		return false
	}
	for depth := softEdge + 1; depth <= pictureDepth; depth += softEdge + 1 {
		if !(f.drawnShare(g, y+outwards*depth) < minDrawn) {
			return false
		}
	}
	for depth := range edgeRows {
		if !(f.drawnShare(g, y-outwards*depth) < minEdge) {
			return true
		}
	}
	return false
}

// isWritten looks for rows that keep leaving the ground abruptly.
func (f *Finder) isWritten(g ground, top, bottom int) bool {
	written, apart := 0, minContrast*(f.High-f.Low)
	for y := top; y < bottom && written < minWrittenRows; y++ {
		strokes, lastGround := 0, -softEdge-1
		for x, v := range f.row(y) {
			if away := kernel.Abs(v - g.level); away < apart/4 {
				lastGround = x
			} else if away > apart && x-lastGround <= softEdge {
				strokes, lastGround = strokes+1, -softEdge-1
			}
		}
		written += count(strokes >= minCrossedStrokes)
	}
	return written == minWrittenRows
}

// addDataBar takes in a rule along the bar, or the rows that its edge has leaked into, and those up to a near edge of the frame.
func (f *Finder) addDataBar(top, bottom int) {
	height, rim := f.frame.Dy(), rimOf(top, bottom)
	// One that begins low down and outlasts the window ends with the frame.
	if bottom+rim >= height || bottom+rim >= f.bounds.Max.Y && top >= height-height/maxBarDivisor {
		bottom = height
	}
	if top <= rim {
		top = 0
	}
	f.add(Area{DataBar, image.Rect(0, top-f.fringe(top, -1), f.frame.Dx(), bottom+f.fringe(bottom-1, 1))})
}

// fringe counts the rows beyond a bar's row y that are unlike the picture further out.
func (f *Finder) fringe(y, outwards int) int {
	const minUnlikeness = 2
	distance := func(a, b int) (sum float32) {
		for i := range rowSamples {
			x := f.sampleColumn(i)
			if d := kernel.Abs(f.at(x, y+a*outwards) - f.at(x, y+b*outwards)); d > 0 {
				sum += d
			}
		}
		return sum
	}
	picture := f.rule() + 1
	for rows := f.rule(); rows > 0; rows-- {
		if distance(rows, picture) > minUnlikeness*distance(picture, 2*picture-rows) {
			return rows
		}
	}
	return 0
}
