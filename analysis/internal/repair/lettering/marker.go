package lettering

import (
	"math"
)

// A radiographic marker is an L or an R, at any angle and perhaps mirrored: a straight stem
// along one side, and a straight arm at right angles from one of its ends.
const (
	// Its height times its sharpness, which is its size in widths of its edge, is enough to show a form.
	minMarkerHeight = 9
	// crisp caps that sharpness, since the grid blurs a small form too.
	crisp = 0.7
	// It may come with a few initials or a ring.
	maxMarkerShapes = 6
	// Its stem is from minStemStrokes to maxStemStrokes times as long as its strokes are wide.
	minStemStrokes, maxStemStrokes = 4, 14
	// It is from minMarkerWidth to maxMarkerWidth as wide as its stem is long.
	minMarkerWidth, maxMarkerWidth = 0.45, 1.1
	// The stem has minStem of the letter's height and the arm minArm of its width.
	minStem, minArm = 0.85, 0.6
	// They are at least these shares of its mean stroke wide, and at most these of the letter.
	minStemWidth, minArmWidth = 0.65, 0.4
	maxStemShare, maxArmShare = 0.48, 0.3
	// It fills at most these shares of its box, unlike a rod or a clump.
	maxFillOfL, maxFillOfR = 0.58, 0.75
	// Lead is opaque, so minMarkerLevel of the letter's runs reach the ink's level.
	minMarkerLevel = 0.75
	// The letter is projected on directions this many degrees apart, into at most projectionBins.
	angleStepDeg, projectionBins = 3, 2 * maxGlyphHeight
)

func (f *Finder) hasMarker() bool {
	var a, b projection
	for i := 0; i < len(f.group.shapes) && len(f.group.shapes) <= maxMarkerShapes; i++ {
		s := &f.group.shapes[i]
		side := max(s.box.Dx(), s.box.Dy())
		if float32(side)*min(s.sharpness, crisp) < minMarkerHeight || side > maxGlyphHeight || s.level < minMarkerLevel || !s.box.In(f.frame.Inset(1)) ||
			float32(side) > math.Sqrt2*maxStemStrokes*s.stroke() || share(s.area, int(size(s.box))) > maxFillOfR {
			continue
		}
		for deg := 0; deg < 90; deg += angleStepDeg {
			f.tracer.work += s.area / 2
			a.of(s, float64(deg))
			b.of(s, float64(deg+90))
			if s.isLetter(&a, &b) || s.isLetter(&b, &a) {
				return true
			}
		}
	}
	return false
}

// projection is the ink of a shape at each whole distance along a direction.
type projection struct {
	bins        [projectionBins + 2]float32
	first, last int
}

func (p *projection) of(s *shape, deg float64) {
	sin, cos := math.Sincos(deg * math.Pi / 180)
	*p = projection{first: len(p.bins)}
	origin := s.runs[0]
	for _, r := range s.runs {
		for x := r.x; x < r.end; x++ {
			// Each pixel is shared between two bins, or the grid would show at 45°.
			at := float64(x-origin.x)*cos + float64(r.y-origin.y)*sin + projectionBins/2
			bin := min(max(int(at), 0), projectionBins)
			part := float32(at) - float32(bin)
			p.bins[bin], p.bins[bin+1] = p.bins[bin]+1-part, p.bins[bin+1]+part
			p.first, p.last = min(p.first, bin+count(part > 0.5)), max(p.last, bin+count(part > 0.5))
		}
	}
}

func (p *projection) extent() float32 { return float32(p.last - p.first + 1) }

// strokeAtEnd returns the width of a straight stroke of this length that lies within inset of either end, or 0.
func (p *projection) strokeAtEnd(length, inset float32) (width float32) {
	for _, end := range [2][2]int{{p.first, 1}, {p.last, -1}} {
		at := func(i int) float32 { return p.bins[min(max(end[0]+i*end[1], 0), len(p.bins)-1)] }
		from := 0
		for float32(from) <= inset && at(from) < length {
			from++
		}
		to := from
		for to <= p.last-p.first && at(to) >= length {
			to++
		}
		// Its outer side is straight, so the ink sets in abruptly.
		if float32(from) <= inset && at(from-2-(to-from)/4) < length/2 {
			width = max(width, float32(to-from))
		}
	}
	return width
}

// isLetter takes the projections across the stem and along it.
func (s *shape) isLetter(across, along *projection) bool {
	height, width, stroke := along.extent(), across.extent(), s.stroke()
	// A serif may stand out beyond the stem.
	stem, arm := across.strokeAtEnd(minStem*height, 1+1.2*stroke), along.strokeAtEnd(minArm*width, 1+stroke/2)
	fill := float32(s.area) / (height * width)
	return (fill <= maxFillOfL || s.isFolded() && fill <= maxFillOfR) && height >= minStemStrokes*stroke && height <= maxStemStrokes*stroke &&
		width >= minMarkerWidth*height && width <= maxMarkerWidth*height &&
		stem >= minStemWidth*stroke && stem <= maxStemShare*width && arm >= minArmWidth*stroke && arm <= maxArmShare*height
}
