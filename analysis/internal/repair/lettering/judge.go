package lettering

import "image"

const (
	// Glyphs are on one line if their feet or their tops agree within a pixel and 1/alignmentDivisor of
	// their height, and the shorter has minHeightRatio of the other's height, as x has of X.
	alignmentDivisor, minHeightRatio = 20, 0.6
	// Their strokes differ in width by maxStrokeRatio at most.
	maxStrokeRatio = 1.7
	// The largest has minVariety times the area of the smallest, unlike the cells of a lattice.
	minVariety = 1.25
	// In a long line, the widest for its height is minAspectVariety times the slimmest, unlike a row of rings.
	minAspectVariety = 1.45

	// Together they are from minLineFill to maxLineFill as wide as their line. The boxes of slanting fibres overlap.
	minLineFill, maxLineFill = 0.45, 1.05
	// The blank rows have at most this share of the ink in the line's middle row.
	maxInkBetweenLines = 0.12

	// A line of longLine glyphs is certain, and one of shortLine is likely.
	longLine, shortLine = 6, 3
	// The stray ink among them is at most these shares of their own.
	maxStrayLong, maxStrayShort = 1, 0.25
	// Glyphs on lines hold minAligned of the group's glyphs' ink. Those of a texture are on lines by chance only.
	minAligned = 0.7
	// A long line is minLineAspect times as wide as it is tall.
	minLineAspect = 3
	// It speaks for itself, if it holds minInLine of that ink.
	minInLine = 0.25
	// A bar without a label must be this sharp, and this thick: a thinner one may be a faulty row or a track.
	minLoneSharpness, minLoneThickness = 0.5, 2
	minLoneLength, minLoneAspect       = 24, 5
	// What is not a long line has few shapes, in a small share of the window.
	maxDoubtfulShapes, maxDoubtfulShare = 24, 0.15
)

// line describes the glyphs that stand side by side with one of them.
type line struct {
	glyphs, folded, smallest, largest, ink, shapes int
	// slimmest and widest are widths over heights.
	slimmest, widest float32
	box              image.Rectangle
}

func aligned(a, b *shape) bool {
	short, tall := min(a.box.Dy(), b.box.Dy()), max(a.box.Dy(), b.box.Dy())
	slack := count(short > 8) + tall/alignmentDivisor
	near := func(a, b int) bool { return max(a-b, b-a) <= slack }
	return (near(a.box.Max.Y, b.box.Max.Y) || near(a.box.Min.Y, b.box.Min.Y)) && share(short, tall) >= minHeightRatio &&
		max(a.stroke(), b.stroke()) <= maxStrokeRatio*min(a.stroke(), b.stroke())
}

func (g *group) lineOf(s *shape) line {
	l, widths := line{smallest: s.area, slimmest: maxGlyphAspect}, 0
	for i := range g.shapes {
		if other := &g.shapes[i]; !other.isBar() && aligned(s, other) {
			// A wide, folded shape is glyphs that touch.
			n := max(1, other.box.Dx()/other.box.Dy()*count(other.isFolded()))
			l.glyphs, l.folded, widths = l.glyphs+n, l.folded+n*count(other.isFolded()), widths+other.box.Dx()
			aspect := share(other.box.Dx(), other.box.Dy())
			l.ink, l.shapes, l.slimmest, l.widest = l.ink+other.area, l.shapes+1, min(l.slimmest, aspect), max(l.widest, aspect)
			l.smallest, l.largest, l.box = min(l.smallest, other.area), max(l.largest, other.area), l.box.Union(other.box)
		}
	}
	if width := float32(l.box.Dx()); float32(widths) > maxLineFill*width || float32(widths) < minLineFill*width {
		return line{}
	}
	return l
}

func (l line) readsAsText() bool {
	return l.folded >= max(2, l.glyphs/3) && share(l.largest, l.smallest) >= minVariety
}

// isClear reports whether a line has a nearly blank row above it and one below, as no part of a texture has.
func (f *Finder) isClear(line image.Rectangle) bool {
	inkIn := func(y int) (n int) {
		for x := line.Min.X; x < line.Max.X; x++ {
			n += count(f.tracer.isInk(f.at(x, y)))
		}
		return n
	}
	above, below := line.Dx(), line.Dx()
	for i := range 1 + line.Dy()/3 {
		above, below = min(above, inkIn(line.Min.Y-1-i)), min(below, inkIn(line.Max.Y+i))
	}
	return share(max(above, below), inkIn((line.Min.Y+line.Max.Y)/2)) <= maxInkBetweenLines
}

// judge says what the group is, if it is lettering. What is not certain might also be a part of the specimen.
func (f *Finder) judge() (kind Kind, certain bool) {
	g := &f.group
	var best, label line
	var bar, largest *shape
	bars, ink, glyphInk, alignedInk := 0, 0, 0, 0
	for i := range g.shapes {
		s := &g.shapes[i]
		if ink += s.area; s.isBar() || s.isUprightBar() {
			bar, bars = s, bars+1
			continue
		}
		l := g.lineOf(s)
		glyphInk, alignedInk = glyphInk+s.area, alignedInk+s.area*count(l.shapes > 1)
		if l.glyphs > label.glyphs && l.folded >= 2 {
			label = l
		}
		if l.glyphs > best.glyphs && l.readsAsText() {
			best = l
		}
		if largest == nil || s.area > largest.area {
			largest = s
		}
	}
	stray, onLines := share(f.strayInk(), ink), share(alignedInk, glyphInk) >= minAligned
	box, _ := g.extent()
	small := len(g.shapes) <= maxDoubtfulShapes && share(int(size(box)), f.bounds.Dx()*f.bounds.Dy()) <= maxDoubtfulShare
	labelled := small && onLines && bars > 0 && label.shapes > 1 && stray <= maxStrayLong && f.isClear(label.box)
	// A faulty row or column reaches the ink's level only here and there, and each piece lies in line with the longest.
	inPieces := bars > 0 && len(g.shapes) > 1 && (box.Dx() == bar.box.Dx() && bar.isUprightBar() || box.Dy() == bar.box.Dy() && bar.isBar())
	switch {
	case best.glyphs >= longLine && best.shapes >= shortLine && best.widest >= minAspectVariety*best.slimmest &&
		share(best.ink, glyphInk) >= minInLine && best.box.Dx() >= minLineAspect*best.box.Dy() && stray <= maxStrayLong && f.isClear(best.box):
		return Text, true
	case labelled:
		return ScaleBar, bars == 1 && f.standsAlone(bar, 1) && label.ink >= alignedInk/2 && stray <= maxStrayShort
	case !small:
	case 2*best.ink >= glyphInk && best.shapes >= shortLine && stray <= maxStrayShort && f.isClear(best.box):
		return Text, false
	case bars == 1 && bar.sharpness >= minLoneSharpness && f.standsAlone(bar, minLoneThickness) && !inPieces:
		return ScaleBar, false
	case largest != nil && stray <= maxStrayShort && f.hasMarker():
		return Marker, false
	}
	return "", false
}

// standsAlone reports whether a bar is long, square at its ends, and clear of the frame's edge.
func (f *Finder) standsAlone(bar *shape, minThickness int) bool {
	thickness, length := min(bar.spanning, bar.box.Dx()), max(bar.box.Dx(), bar.box.Dy())
	return thickness >= minThickness && length >= max(minLoneLength, minLoneAspect*thickness) && bar.partial <= count(thickness > 2) && bar.box.In(f.frame.Inset(1))
}
