package lettering

import (
	"cmp"
	"image"
	"slices"
)

const (
	// A short word, a lone bar or a marker is lettering only if at most maxRivals other places in the
	// frame so far have drawn shapes of like ink. A binary mask, a skeleton or saturated fibres have many.
	maxRivals = 3
	// The edges of like ink in the rest of the window, counted in one row of censusSpacing, are at most maxEdgesElsewhere of its own.
	censusSpacing, maxEdgesElsewhere, straightReach = 3, 1.5, 24
	// A bare bar allows bareCaution times fewer.
	bareCaution = 4
	// Ink is like another if it has minLikeSharpness of its sharpness, and falls short of its level by at most maxLikeShortfall of the contrast.
	minLikeSharpness, maxLikeShortfall = 0.75, 0.3
	// Shapes on the line of certain lettering, and in its very ink, are lettering too.
	minSameSharpness, maxSameShortfall = 0.85, 0.06
	maxDoubts                          = 64
)

// doubt is a place with drawn shapes. It has a Kind if they may be lettering.
type doubt struct {
	Area
	ink
	shapes    image.Rectangle
	sharpness float32
	perimeter int
	// certain says that they are lettering, and settled that their window is done.
	certain, settled bool
	// bare says that it is a bar without a label.
	bare bool
}

func (f *Finder) doubtOf(kind Kind) doubt {
	box, _ := f.group.extent()
	d := doubt{Area: f.areaOf(kind), ink: f.tracer.ink, shapes: box, sharpness: f.group.sharpness(), bare: kind == ScaleBar && len(f.group.shapes) == 1}
	for i := range f.group.shapes {
		d.perimeter += f.group.shapes[i].perimeter
	}
	return d
}

func (d *doubt) resembles(other *doubt, sharpness, shortfall float32) bool {
	return d.sign == other.sign && d.sharpness >= sharpness*other.sharpness && d.level >= other.level-shortfall*other.contrast()
}

// continues reports whether it lies within the rows of other lettering, in the same ink.
func (d *doubt) continues(other *doubt) bool {
	slack := other.shapes.Dy() / 4
	return d.resembles(other, minSameSharpness, maxSameShortfall) && d.shapes.Min.Y >= other.shapes.Min.Y-slack && d.shapes.Max.Y <= other.shapes.Max.Y+slack
}

// doubts holds those of the frame so far.
type doubts struct{ places []doubt }

func (d *doubts) reset() { d.places = slices.Grow(d.places[:0], maxDoubts) }

func (d *doubts) trust(place doubt) {
	place.certain, place.settled = true, true
	d.add(place)
}

// add keeps one doubt for each place, and the sharpest places.
func (d *doubts) add(place doubt) {
	rank := func(p *doubt) int { return count(p.certain) + count(p.Kind != "") }
	weakest := 0
	for i := range d.places {
		p := &d.places[i]
		if p.sign == place.sign && p.shapes.Overlaps(place.shapes) {
			if rank(&place) > rank(p) || rank(&place) == rank(p) && size(place.shapes) > size(p.shapes) {
				*p = place
			}
			return
		}
		if p.sharpness < d.places[weakest].sharpness {
			weakest = i
		}
	}
	if len(d.places) < maxDoubts {
		d.places = append(d.places, place)
	} else if place.sharpness > d.places[weakest].sharpness {
		d.places[weakest] = place
	}
}

// settle adds the window's doubtful areas that have few rivals, or continue certain lettering.
func (f *Finder) settle() {
	places := f.doubts.places
	for i := range places {
		place := &places[i]
		if place.settled {
			continue
		}
		rivals, continues := 0, false
		for j := range places {
			if other := &places[j]; other.certain {
				continues = continues || place.continues(other)
			} else if j != i && other.resembles(place, minLikeSharpness, maxLikeShortfall) {
				// A frame has one scale, so bare bars are a specimen of rods.
				rivals += 1 + maxRivals*count(place.bare && other.bare)
			}
		}
		if place.settled = true; continues || place.Kind != "" && rivals <= maxRivals && f.isRare(place) {
			f.add(Area{cmp.Or(place.Kind, Text), place.Box})
		}
	}
}

// isRare reports whether the window has few edges of a place's ink, outside of what may be lettering.
func (f *Finder) isRare(place *doubt) bool {
	level, step := place.level-levelSlack*place.contrast(), minLikeSharpness*min(place.sharpness, 1)*place.contrast()
	isEdge := func(x, y, dx, dy int) bool {
		inner, first, second := place.sign*f.at(x, y), place.sign*f.at(x+dx, y+dy), place.sign*f.at(x+2*dx, y+2*dy)
		return first < level && (inner-first >= step || first-second >= step)
	}
	// A border's or a collimator's long, straight edge is like no letter, though it is like a bar.
	edgesAt := func(x, y int) (edges int) {
		for _, d := range [...]image.Point{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
			along := image.Pt(d.Y, d.X).Mul(straightReach)
			edges += count(isEdge(x, y, d.X, d.Y) && (place.bare || !isEdge(x+along.X, y+along.Y, d.X, d.Y) || !isEdge(x-along.X, y-along.Y, d.X, d.Y)))
		}
		return edges
	}
	// Brackets and initials come with a marker.
	reach := min(place.shapes.Dy(), maxBarReach)
	near := grown(place.Box, reach, reach/2)
	allowed := int(maxEdgesElsewhere*float32(place.perimeter)) / censusSpacing
	if place.bare {
		allowed /= bareCaution
	}
	for y := f.bounds.Min.Y + 1; y < f.bounds.Max.Y; y += censusSpacing {
		for x, v := range f.row(y) {
			if !(place.sign*v >= level) {
				continue
			}
			edges, at := edgesAt(x, y), image.Pt(x, y)
			if edges == 0 || f.covered(at) || slices.ContainsFunc(f.doubts.places, func(d doubt) bool { return d.Kind != "" && at.In(d.Box) }) || at.In(near) {
				continue
			}
			if allowed -= edges; allowed < 0 {
				return false
			}
		}
	}
	return true
}
