package repair

import (
	"isograin/analysis/internal/kernel"
)

// A collimator has a steep edge, a flat border and a filled field. Looser limits would take vignetting
// or a specimen's outline for one; stricter ones would miss borders with scatter. Heights are
// shares of the step from the border's level to the picture's.
const (
	// maxBorderHeight caps what one point, such as a marker, adds to the border's mean height.
	maxBorderHeight = 0.5
	// The border's noise may be this many times the limit on its mean height.
	noiseAllowance = 3
	// The rings from firstEdgeRing up to endEdgeRing, in map spacings, lie just inside the edge.
	firstEdgeRing, endEdgeRing = 1, 3
	// insideSlack is how much less of the whole field than of those rings may be above the threshold.
	insideSlack = 0.1
	// The edge ends where it reaches risenShare of the height about twice as far in, which is over minRisenHeight.
	risenShare, minRisenHeight = 0.8, 0.5
	// It does so within steepPixels, but at most 1/smallFrameDivisor of the shorter
	// side, or else within 1/largeFrameDivisor of that side.
	steepPixels, smallFrameDivisor, largeFrameDivisor = 16, 12, 24

	// A blade may let a faint texture through. One above maxLeak of the picture's is a specimen's,
	// and one below minLeak was computed, since no detector would show it.
	minLeak, maxLeak = 1e-6, 1.0 / 3
	// The field has noise at more than this share of its points, unlike a binary shape.
	minNoisyInside = 0.25
	// Without its penumbra, the field keeps these shares of a whole frame and of
	// itself. A spot of light, or a lone cell, would keep less.
	minCoreOfFrame, minCoreOfField = 1.0 / 8, 1.0 / 4

	// The border's mean height is below maxHeight, and minFilled of the rings just inside the edge is above
	// the threshold. A field that the band above has shown needs less, so that it is not lost halfway down.
	maxHeight, minFilled                   = 0.07, 0.95
	maxHeightContinued, minFilledContinued = 0.12, 0.8
)

// verify reports whether the outline is a collimator's, and how far its penumbra reaches inside.
func (c *collimator) verify(f field, continued bool) (margin float32, isCollimator bool) {
	spacing, step := float32(c.spacing), f.picture-f.border
	var rings [maxPenumbra / minMapSpacing]mean
	var border, noise, nearEdge, inside mean
	for i := range c.points {
		p := &c.points[i]
		p.depth = c.outline.depth(c.x(i%c.columns), c.y(i/c.columns))
		height := (f.sign*p.level - f.border) / step
		if isNaN(height) {
			continue
		}
		inField := float32(count(height >= edgeLevel))
		switch ring := min(p.depth/spacing, float32(len(rings))); {
		case ring < 0:
			border.add(min(kernel.Abs(height), maxBorderHeight))
			noise.add(p.noise / step)
		case int(ring) < len(rings):
			rings[int(ring)].add(height)
			if ring >= firstEdgeRing && ring < endEdgeRing {
				nearEdge.add(inField)
			}
			fallthrough
		default:
			inside.add(inField)
		}
	}
	// The edge is steep, and ends where the picture stops rising.
	rise := 0
	for rise < len(rings)-1 && rings[rise].value() < risenShare*min(rings[min(2*rise+2, len(rings)-1)].value(), 1) {
		rise++
	}
	margin = min(float32(2*rise+1)*spacing, maxPenumbra)
	side := min(c.width, c.height)
	steep := rise*c.spacing <= max(min(steepPixels, side/smallFrameDivisor), side/largeFrameDivisor) && rings[rise].value() > minRisenHeight
	flat, full := float32(maxHeight), float32(minFilled)
	if continued {
		flat, full, steep = maxHeightContinued, minFilledContinued, true
	}
	flatBorder := border.value() < flat && noise.value() < noiseAllowance*flat
	filled := !(nearEdge.value() < full) && inside.value() >= full-insideSlack
	return margin, steep && flatBorder && filled && c.pictureIsInside(margin, inside.n, continued)
}

// pictureIsInside tells a collimator from the outline of a binary shape, and from a specimen beside an open beam.
func (c *collimator) pictureIsInside(margin float32, inside int, continued bool) bool {
	var noisy, outerNoise, outerChange, innerChange mean
	for i, p := range c.points[:len(c.points)-c.columns-1] {
		if next := c.points[i+c.columns+1]; i%c.columns == c.columns-1 || isNaN(p.level) {
			continue
		} else if change := kernel.Abs(p.level - next.level); min(p.depth, next.depth) > margin {
			noisy.add(float32(count(p.noise > 0)))
			innerChange.add(change)
		} else if max(p.depth, next.depth) < -margin {
			outerNoise.add(p.noise)
			outerChange.add(change)
		}
	}
	leak := outerChange.value() / innerChange.value()
	texturedOutside := outerChange.value() > outerNoise.value() && (leak > maxLeak || leak < minLeak)
	wholeFrame := c.height == c.y(c.rows()-1)+2 && c.firstRow == 0
	largeEnough := (!wholeFrame || atLeast(noisy.n, len(c.points), minCoreOfFrame)) && atLeast(noisy.n, inside, minCoreOfField)
	return !texturedOutside && (continued || noisy.value() > minNoisyInside && largeEnough)
}
