package lettering

import (
	"image"
)

const (
	// Glyphs are from minGlyphHeight to maxGlyphHeight pixels tall, and at most a third of the frame.
	minGlyphHeight, maxGlyphHeight = 5, 200
	// A glyph is at least minStrokes times as tall as its strokes are wide, unlike a bead.
	// Glyphs that touch make a shape of up to maxGlyphAspect times its height.
	minStrokes, maxGlyphAspect = 2.7, 5
	// A shape that no row or column enters twice has its box's perimeter. That of a folded one, such as 0, 5 or m, is longer.
	minFolded = 1.15

	// A drawn shape's edge falls by minSharpness of the contrast in one step, as after a Gaussian blur of 1.5 px.
	minSharpness = 0.26
	// Of its runs, minLevel come within levelSlack of the ink's level, and none goes beyond it by maxOvershoot.
	minLevel, levelSlack, maxOvershoot = 0.4, 0.2, 0.35

	// A scale bar is minBarLength pixels long, and minBarAspect times its thickness. Of its
	// area, minBarBody is in rows that span its length but for spanSlack pixels; the rest may be ticks.
	minBarLength, minBarAspect, minBarBody, spanSlack = 16, 3.5, 0.5, 2
)

// shape is connected ink.
type shape struct {
	box             image.Rectangle
	runs            []run
	area, perimeter int
	// sharpness is the mean of the steepest step across its edge, over the contrast.
	sharpness float32
	// level is the share of its runs that reach the ink's level, and peak its highest value.
	level, peak float32
	// spanning counts the rows that it nearly fills, and partial those that it half fills.
	spanning, partial int
}

func (f *Finder) measure(runs []run, box image.Rectangle) shape {
	t, s := &f.tracer, shape{box: box, runs: runs, peak: f.tracer.cut}
	var steps float32
	edges, level := 0, 0
	// cross takes the edge, if there is one, from a pixel of ink in a direction.
	cross := func(x, y, dx, dy int) {
		outer := t.sign * f.at(x+dx, y+dy)
		if outer >= t.cut {
			return
		}
		s.perimeter++
		own := t.sign * f.at(x, y)
		step := own - outer
		for _, other := range [2]float32{t.sign*f.at(x-dx, y-dy) - own, outer - t.sign*f.at(x+2*dx, y+2*dy)} {
			if other > step {
				step = other
			}
		}
		if step > 0 {
			steps, edges = steps+step, edges+1
		}
	}
	for _, r := range runs {
		y, peak := f.First+int(r.y), t.cut
		cross(int(r.x), y, -1, 0)
		cross(int(r.end)-1, y, 1, 0)
		for x := int(r.x); x < int(r.end); x++ {
			cross(x, y, 0, -1)
			cross(x, y, 0, 1)
			peak = max(peak, t.sign*f.at(x, y))
		}
		length := int(r.end - r.x)
		level += count(peak >= t.level-levelSlack*t.contrast())
		s.area, s.peak = s.area+length, max(s.peak, peak)
		s.spanning += count(length >= box.Dx()-spanSlack)
		s.partial += count(length < box.Dx()-spanSlack && 2*length > box.Dx())
	}
	t.work += 3 * s.area
	s.sharpness, s.level = steps/float32(edges)/t.contrast(), share(level, len(runs))
	return s
}

func (s *shape) isDrawn(i ink) bool {
	return s.sharpness >= minSharpness && s.level >= minLevel && s.peak <= i.level+maxOvershoot*i.contrast()
}

// stroke returns the mean width of its strokes.
func (s *shape) stroke() float32 { return share(2*s.area, s.perimeter) }

func (s *shape) isGlyph() bool {
	height := s.box.Dy()
	return height >= minGlyphHeight && float32(height) >= minStrokes*s.stroke() && s.box.Dx() <= maxGlyphAspect*height
}

func (s *shape) isFolded() bool { return share(s.perimeter, 2*(s.box.Dx()+s.box.Dy())) >= minFolded }

// isBar reports whether it is a level bar with square ends, with or without ticks. The rows of a
// fibre or a spindle shorten gradually instead.
func (s *shape) isBar() bool {
	length := s.box.Dx()
	return length >= minBarLength && float32(length) >= minBarAspect*float32(s.spanning) && length >= 2*s.box.Dy() &&
		share(s.spanning*length, s.area) >= minBarBody && s.partial <= s.spanning/4+count(s.spanning > 1)
}

// isUprightBar reports whether it is a filled, upright rectangle that is too slim for a letter.
func (s *shape) isUprightBar() bool {
	const minAspect, minFill = 9, 0.98
	return s.box.Dy() >= max(2*minBarLength, minAspect*s.box.Dx()) && share(s.area, int(size(s.box))) >= minFill
}
