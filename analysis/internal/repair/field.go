package repair

import (
	"image"
)

// A field of view is one large piece. Lower limits would cut a lone object out of
// its background; higher ones would miss tight collimation.
const (
	// minLargestPart is its share of all the points above the threshold. The rest may be markers or noise.
	minLargestPart = 0.95
	// It spans 1/fieldSideDivisor of the frame's shorter side, each way.
	fieldSideDivisor = 3
	// Its outline is half of that side long, or else ampleOutline pixels.
	ampleOutline = 128
	// The corner of a tilted field, still widening at the window's last row, counts from this many pixels across.
	minCornerWidth = 96
)

// largestPart numbers the connected parts of the map that lie above the threshold.
func (c *collimator) largestPart(f field) (largest int32, size, all int) {
	const outside, unnumbered = 0, -1
	threshold := f.threshold()
	for i, p := range c.points {
		c.points[i].part = unnumbered * int32(count(f.sign*p.level >= threshold))
	}
	part := int32(outside)
	for start := range c.points {
		if c.points[start].part != unnumbered {
			continue
		}
		part++
		queue := c.stack[:0]
		visit := func(i int, exists bool) {
			if exists && c.points[i].part == unnumbered {
				c.points[i].part, queue = part, append(queue, int32(i))
			}
		}
		visit(start, true)
		for next := 0; next < len(queue); next++ {
			i := int(queue[next])
			column := i % c.columns
			visit(i-1, column > 0)
			visit(i+1, column < c.columns-1)
			visit(i-c.columns, i >= c.columns)
			visit(i+c.columns, i+c.columns < len(c.points))
		}
		if all += len(queue); len(queue) > size {
			largest, size = part, len(queue)
		}
	}
	return largest, size, all
}

// trace draws the outline around the bright points, and reports whether they are
// one piece that is too large for a specimen.
func (c *collimator) trace(w *window, f field, continued, blankAbove bool) bool {
	part, size, all := c.largestPart(f)
	if size == 0 || !atLeast(size, all, minLargestPart) {
		return false
	}
	c.outline.begin()
	var box image.Rectangle
	widest, chord := 0, 0
	for row := range c.rows() {
		points := c.points[row*c.columns:][:c.columns]
		left, right := 0, c.columns-1
		for left <= right && points[left].part != part {
			left++
		}
		for left < right && points[right].part != part {
			right--
		}
		if chord = 0; left <= right {
			c.outline.add(c.x(left), c.x(right), c.y(row))
			chord = c.x(right) - c.x(left)
			widest, box = max(widest, chord), box.Union(image.Rect(c.x(left), c.y(row), c.x(right)+1, c.y(row)+1))
		}
	}
	seen := image.Rect(0, c.y(0), c.width-2, c.y(c.rows()-1))
	c.outline.close(seen)
	side := min(c.width, c.height)
	finished := w.last == w.height || box.Max.Y <= seen.Max.Y
	begins := box.Min.Y > seen.Min.Y
	switch {
	case continued:
		return true
	case begins && (!blankAbove || box.Min.Y >= w.bottom) || c.outline.length < float32(min(side/2, ampleOutline)):
		return false
	case begins && !finished && chord == widest && chord >= minCornerWidth:
		return true
	}
	return widest >= side/fieldSideDivisor && (!finished || box.Dy() >= min(side, seen.Dy())/fieldSideDivisor)
}
