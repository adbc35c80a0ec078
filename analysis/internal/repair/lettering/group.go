package lettering

import (
	"image"
	"math"
	"slices"
)

const (
	maxShapes = 128
	// Shapes within these multiples of a glyph's height, across and down, are judged together.
	nearAcross, nearDown = 1.3, 0.6
	// Once lettering is certain, all of its ink within these belongs to it.
	farAcross, farDown = 2.5, 1.6
	// Such ink is at most maxKinHeight times as tall, and has minKinSharpness of the sharpness.
	maxKinHeight, minKinSharpness = 2, 0.8
	// A letter is sought this far from a plate's rim, in one row of plateStep.
	plateReach, plateStep = 48, 12
	// For its reach, a bar counts as a glyph of a quarter of its length, within these heights.
	minBarReach, maxBarReach = 16, 48
	// The margin takes in soft edges, outlines and JPEG's ringing. It grows with the glyphs.
	minMargin, heightsPerMargin = 4, 6
)

// cuts are the shares of the contrast at which ink is told from its ground. The first keeps
// thin, anti-aliased strokes whole; the second parts text from a bright specimen.
var cuts = [...]float32{0.5, 0.85}

// group is drawn shapes of one ink that lie near each other.
type group struct {
	shapes []shape
	// It takes only shapes that lie in reach, and are at most maxHeight tall and at least minSharpness sharp.
	reach        image.Rectangle
	maxHeight    int
	minSharpness float32
}

// examine reports whether a seed led to certain lettering.
func (f *Finder) examine(s seed) bool {
	inks := f.inksIn(s.box)
	for _, i := range inks {
		for _, cut := range cuts {
			if i.sign == 0 {
				break
			}
			f.tracer.begin(i, cut)
			f.group = group{shapes: f.group.shapes[:0], reach: f.bounds, maxHeight: min(maxGlyphHeight, f.frame.Dx()/3, f.frame.Dy()/3)}
			// The seed may lie on the rim of a lead plate, whose letter has the shade of the surroundings.
			if f.collect(s.box, 1); len(f.group.shapes) == 0 && cut == cuts[0] && inks[0].sign*inks[1].sign != 0 {
				f.collect(grown(s.box, plateReach, plateReach), plateStep)
			}
			if len(f.group.shapes) == 0 {
				continue
			}
			f.narrow(0)
			f.gather(nearAcross, nearDown)
			kind, certain := f.judge()
			if certain {
				f.addKin()
				f.add(f.areaOf(kind))
				f.doubts.trust(f.doubtOf(kind))
				return true
			}
			if f.doubts.add(f.doubtOf(kind)); kind != "" {
				return false
			}
		}
	}
	return false
}

// addKin adds the bars and words around certain lettering.
func (f *Finder) addKin() {
	g := &f.group
	// What is on no line, and softer than the rest, is the specimen.
	g.dropLoose(0, g.sharpness())
	certain := len(g.shapes)
	f.narrow(minKinSharpness)
	f.gather(farAcross, farDown)
	g.dropLoose(certain, math.MaxFloat32)
}

// dropLoose drops the shapes from first on that are no bar, on no line, and less sharp than a limit.
func (g *group) dropLoose(first int, sharpness float32) {
	for i := len(g.shapes) - 1; i >= first; i-- {
		if s := &g.shapes[i]; s.sharpness < minKinSharpness*sharpness && !s.isBar() && g.lineOf(s).shapes < 2 {
			g.shapes = slices.Delete(g.shapes, i, i+1)
		}
	}
}

// collect traces the ink in every step-th row of a box.
func (f *Finder) collect(box image.Rectangle, step int) {
	t, g := &f.tracer, &f.group
	box = box.Intersect(g.reach)
	for y := box.Min.Y; y < box.Max.Y; y += step {
		t.work += box.Dx() / 2
		for x, row := box.Min.X, f.row(y); x < box.Max.X; x++ {
			if !t.isInk(row[x]) || t.has(t.seen, x, y-f.First) {
				continue
			}
			if len(g.shapes) == maxShapes || len(t.runs) == maxRuns {
				return
			}
			if f.covered(image.Pt(x, y)) || !t.isInStroke(&f.Window, x, y) {
				for x+1 < box.Max.X && t.isInk(row[x+1]) {
					x++
				}
				continue
			}
			runs, bounds, whole := t.trace(&f.Window, x, y, g.maxHeight)
			// What the window's end cuts off is left to the next window.
			if !whole || bounds.Max.Y == f.bounds.Max.Y && bounds.Max.Y < f.frame.Max.Y || max(bounds.Dx(), bounds.Dy()) < minGlyphHeight {
				continue
			}
			if s := f.measure(runs, bounds); s.isDrawn(t.ink) && s.sharpness >= g.minSharpness && (s.isGlyph() || s.isBar()) {
				g.shapes = append(g.shapes, s)
			}
		}
	}
}

// strayInk counts the pixels of ink among the group's shapes that are in none of them.
func (f *Finder) strayInk() (stray int) {
	box, height := f.group.extent()
	box = grown(box, 2+height/5, 2+height/8).Intersect(f.bounds)
	f.tracer.work += int(size(box)) / 2
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for _, v := range f.row(y)[box.Min.X:box.Max.X] {
			stray += count(f.tracer.isInk(v))
		}
	}
	for i := range f.group.shapes {
		stray -= f.group.shapes[i].area
	}
	return stray
}

// narrow keeps the group to the rows around it, and to shapes like its own, so that it cannot spread through a specimen.
func (f *Finder) narrow(sharpnessShare float32) {
	g, scale := &f.group, 0
	for i := range g.shapes {
		scale = max(scale, g.shapes[i].scale())
	}
	box, _ := g.extent()
	g.reach = grown(box, f.frame.Dx(), maxKinHeight*scale).Intersect(f.bounds)
	g.maxHeight, g.minSharpness = min(g.maxHeight, maxKinHeight*scale), sharpnessShare*g.sharpness()
}

// scale returns the height of the glyphs that go with it.
func (s *shape) scale() int {
	if s.isBar() {
		return min(max(s.box.Dx()/4, minBarReach), maxBarReach)
	}
	return s.box.Dy()
}

// gather collects around each shape, old or new, within multiples of its height.
func (f *Finder) gather(across, down float32) {
	for i := 0; i < len(f.group.shapes); i++ {
		s := &f.group.shapes[i]
		height, down := s.scale(), down
		if s.isBar() {
			down = max(down, 1)
		}
		f.collect(grown(s.box, int(across*float32(height)), int(down*float32(height))), 1+s.box.Dy()/16)
	}
}

func (g *group) sharpness() (mean float32) {
	for i := range g.shapes {
		mean += g.shapes[i].sharpness / float32(len(g.shapes))
	}
	return mean
}

// extent returns the box around its shapes, and the height of the tallest.
func (g *group) extent() (box image.Rectangle, height int) {
	for i := range g.shapes {
		box, height = box.Union(g.shapes[i].box), max(height, g.shapes[i].box.Dy())
	}
	return box, height
}

// areaOf returns the group's area, with the panel that it may be written on.
func (f *Finder) areaOf(kind Kind) Area {
	box, height := f.group.extent()
	for i := range f.group.shapes {
		if kind == Text && f.group.shapes[i].isBar() {
			kind = ScaleBar
		}
	}
	margin := minMargin + height/heightsPerMargin
	if panel, found := f.panelAround(box, height); found {
		return Area{kind, grown(panel, margin, margin)}
	}
	// Full stops and the like are too small to have been traced.
	return Area{kind, grown(box, margin+height/4, margin)}
}
