package repair

import (
	"isograin/analysis/internal/kernel"
)

const (
	// The map has about mapColumns to twice as many, with its points a power of two apart within
	// these spacings. A finer map would place the edge better, and cost time on every frame.
	mapColumns, minMapSpacing, maxMapSpacing = 128, 4, 16
	// mapHistory is how many rows above the window the map keeps, to follow an edge from band to band.
	mapHistory = 128
	// edgeLevel is the height, from the border's level to the picture's mean, at which the field
	// begins. It is low, so that dark parts of the specimen stay inside.
	edgeLevel = 0.2
	// maxPenumbra is the most that is left out inside the field, which borderLookAhead must cover.
	maxPenumbra = 56

	// A border has a run of minBorderPoints along the frame's edge, with steps under maxBorderStep
	// of the contrast. A dark place in a texture is seldom so even for long.
	minBorderPoints, maxBorderStep = 4, 0.1
	// levelRefinements: the first threshold comes from the extremes, and the second from the means.
	levelRefinements = 2
	// The quick test of convexity reads every quickRowStep-th row of the map. It allows freeCrossings
	// of the threshold in a row, twice what a convex field has, and one more for every pointsPerCrossing.
	// It only saves time, so it is generous.
	quickRowStep, freeCrossings, pointsPerCrossing = 4, 4, 16
)

// collimator finds a convex field of view in a featureless border, dark or bright.
// It works on a coarse map, whose outermost points lie on the frame's edge.
type collimator struct {
	spacing       int
	width, height int
	// points has rows of the given number of columns, from row firstRow of the whole map on.
	points            []point
	columns, firstRow int
	rowLevels         []levels
	// above is the range of the levels that lie above the window.
	above levels
	// current is the field of the window before; its sign is 0 without one.
	current field
	outline outline
	stack   []int32
}

type point struct {
	// level is the median of 2×2 pixels, and noise their mean difference.
	level, noise float32
	// depth is the distance into the field, in pixels.
	depth float32
	part  int32
}

// field holds the mean levels outside and inside the field of view. They are multiplied by sign, so that the border is always the lower.
type field struct{ sign, border, picture float32 }

func (f field) threshold() float32 { return f.border + edgeLevel*(f.picture-f.border) }

func (f field) isBorder(l levels) bool { return l.times(f.sign).high < f.threshold() }

func (c *collimator) reset(width, height, rows int) {
	c.width, c.height, c.firstRow, c.current = width, height, 0, field{}
	for c.spacing = minMapSpacing; c.spacing < maxMapSpacing && 2*c.spacing <= width/mapColumns; {
		c.spacing *= 2
	}
	c.columns = c.pointsIn(width)
	// Old rows are dropped only once the next band is in.
	mapRows := c.pointsIn(min(2*rows+mapHistory, height)) + 2
	c.points, c.stack = Resize(c.points, c.columns*mapRows)[:0], Resize(c.stack, c.columns*mapRows)
	c.outline.reset(mapRows)
	c.above, c.rowLevels = noLevels, Resize(c.rowLevels, mapRows)[:0]
}

func (c *collimator) rescale(factor float32) {
	for i := range c.points {
		c.points[i].level *= factor
		c.points[i].noise *= factor
	}
	for row, levels := range c.rowLevels {
		c.rowLevels[row] = levels.times(factor)
	}
	c.above = c.above.times(factor)
	c.current.border, c.current.picture = c.current.border*factor, c.current.picture*factor
}

// remove leaves out the window's border, and reports whether all above it was border too.
// The dim rim of a body on a background starts no border.
func (c *collimator) remove(w *window, hasBody bool) (afterBorder bool) {
	if !c.largeEnough() {
		return false
	}
	c.update(w)
	own, above, before := c.levelsIn(w.top, w.bottom), c.above, c.current.sign
	c.above = above.with(own)
	if before == 0 && hasBody {
		return false
	}
	if before != 0 && !own.empty() && c.current.isBorder(own) {
		for y := w.top; y < w.bottom; y++ {
			w.row(y).leaveOut(0, w.width)
		}
		return false
	}
	c.current = field{}
	for _, sign := range [2]float32{1, -1} {
		f, found := c.estimate(sign, c.levelsIn(0, c.height).times(sign))
		if before == -sign || !found || !c.trace(w, f, before != 0, f.isBorder(above)) {
			continue
		}
		if margin, isCollimator := c.verify(f, before != 0); isCollimator {
			c.current = f
			c.outline.leaveOut(w, margin)
			return w.top > 0 && before == 0 && f.isBorder(above)
		}
	}
	return false
}

// eachEdgePoint visits the map's points on the frame's edge, side by side, with a NaN between sides.
func (c *collimator) eachEdgePoint(visit func(level float32)) {
	side := func(start, step, n int) {
		for i := range n {
			visit(c.points[start+i*step].level)
		}
		visit(nan)
	}
	rows := c.rows()
	side(0, c.columns, rows)
	side(c.columns-1, c.columns, rows)
	if c.firstRow == 0 {
		side(0, 1, c.columns)
	}
	if c.y(rows-1) == c.height-2 {
		side((rows-1)*c.columns, 1, c.columns)
	}
}

// estimate returns the levels of the border and the picture, if a run along the frame's edge stays at the lower.
func (c *collimator) estimate(sign float32, all levels) (f field, found bool) {
	f = field{sign, all.low, all.high}
	for range levelRefinements {
		var border, picture mean
		threshold, maxChange := f.threshold(), maxBorderStep*(f.picture-f.border)
		run, longest, previous := 0, 0, nan
		c.eachEdgePoint(func(level float32) {
			if run++; !(kernel.Abs(level-previous) < maxChange) {
				run = 1
			}
			if previous = level; sign*level < threshold {
				border.add(sign * level)
				longest = max(longest, run)
			} else {
				run = 0
			}
		})
		if longest < minBorderPoints || longest*c.spacing < minPictureDepth {
			return f, false
		}
		for _, p := range c.points {
			if sign*p.level >= threshold {
				picture.sum += sign * p.level
				picture.n++
			}
		}
		f.border, f.picture = border.value(), picture.value()
	}
	return f, f.picture > f.border && c.looksConvex(f)
}

// looksConvex is a quick test that the border and the field are each connected. Along
// a row, a convex field begins and ends only once.
func (c *collimator) looksConvex(f field) bool {
	threshold, changes, rows := f.threshold(), 0, 0
	for row := 0; row < c.rows(); row += quickRowStep {
		inField := false
		for _, p := range c.points[row*c.columns:][:c.columns] {
			changes += count(inField != (f.sign*p.level >= threshold))
			inField = f.sign*p.level >= threshold
		}
		rows++
	}
	return changes <= rows*(freeCrossings+c.columns/pointsPerCrossing)
}
