package repair

import (
	"math"

	"isograin/analysis/internal/kernel"
)

func (c *collimator) pointsIn(pixels int) int { return (pixels-2+c.spacing-1)/c.spacing + 1 }

func (c *collimator) rows() int { return len(c.rowLevels) }

// x and y return the first of the two pixels under a column or a row of the map.
func (c *collimator) x(column int) int { return min(column*c.spacing, c.width-2) }
func (c *collimator) y(row int) int    { return min((c.firstRow+row)*c.spacing, c.height-2) }

// addRow adds the map's row, if any, that ends with the frame's row y.
func (c *collimator) addRow(g *ring, y int) {
	if y == 0 || c.y(c.rows()) != y-1 || c.firstRow+c.rows() == c.pointsIn(c.height) || !c.largeEnough() {
		return
	}
	upper, lower := g.row(y-1).samples, g.row(y).samples
	points, levels := c.points[len(c.points):][:c.columns], noLevels
	for column := range points {
		x := c.x(column)
		points[column] = pointOf(upper[x], upper[x+1], lower[x], lower[x+1])
		levels.add(points[column].level)
	}
	c.points, c.rowLevels = c.points[:len(c.points)+c.columns], append(c.rowLevels, levels)
}

// endAt drops the map's rows from the frame's row y on, and takes the one before for the frame's edge.
func (c *collimator) endAt(y int) {
	rows := c.rows()
	for rows > 1 && c.y(rows-1)+1 >= y {
		rows--
	}
	if rows > 0 {
		c.points, c.rowLevels, c.height = c.points[:rows*c.columns], c.rowLevels[:rows], c.y(rows-1)+2
	}
}

// largeEnough reports whether the frame has room for a picture and a border.
func (c *collimator) largeEnough() bool { return min(c.width, c.height) >= 2*minPictureDepth }

// update drops the map's oldest rows, and its points on padding and lettering.
func (c *collimator) update(w *window) {
	drop := max((w.top-mapHistory)/c.spacing-c.firstRow, 0)
	c.points, c.rowLevels = c.points[:copy(c.points, c.points[drop*c.columns:])], c.rowLevels[:copy(c.rowLevels, c.rowLevels[drop:])]
	c.firstRow += drop
	for row := range c.rows() {
		if c.y(row) < w.top {
			continue
		}
		r := w.row(c.y(row))
		if !r.hasPadding && !r.changed {
			continue
		}
		c.rowLevels[row] = noLevels
		for column := range c.columns {
			p := &c.points[row*c.columns+column]
			if x := c.x(column); r.padding.has(x) || isNaN(r.samples[x]) {
				p.level = nan
			}
			c.rowLevels[row].add(p.level)
		}
	}
}

// pointOf describes 2×2 pixels, given row by row.
func pointOf(a, b, c, d float32) point {
	// The larger of the two minima and the smaller of the two maxima are the middle two.
	upper, lower := kernel.Abs(a-b), kernel.Abs(c-d)
	sum, difference := (a+b)+(c+d), (a+b)-(c+d)
	level := sum/4 + (kernel.Abs(difference-upper+lower)-kernel.Abs(difference+upper-lower))/8
	return point{level: level, noise: (upper + lower + kernel.Abs(a-c) + kernel.Abs(b-d)) / 4}
}

// levels is a range. It ignores NaN.
type levels struct{ low, high float32 }

var noLevels = levels{math.MaxFloat32, -math.MaxFloat32}

func (l *levels) add(v float32) {
	if v < l.low {
		l.low = v
	}
	if v > l.high {
		l.high = v
	}
}

func (l levels) empty() bool { return l.low > l.high }

func (l levels) with(other levels) levels {
	return levels{min(l.low, other.low), max(l.high, other.high)}
}

func (l levels) times(factor float32) levels {
	if l.empty() {
		return l
	}
	return levels{min(factor*l.low, factor*l.high), max(factor*l.low, factor*l.high)}
}

// levelsIn returns the range of the map's points in the frame's rows from top to bottom−1.
func (c *collimator) levelsIn(top, bottom int) levels {
	all := noLevels
	for row, levels := range c.rowLevels {
		if y := c.y(row); y >= top && y < bottom {
			all = all.with(levels)
		}
	}
	return all
}
