package repair

import "isograin/analysis/internal/kernel"

// Padding is told from a specimen's background by what transects, a sample of the rows and columns,
// meet where they leave a constant area. Looser limits would cut objects on black out of their
// background; stricter ones would let the padding's straight edges set the direction.
const (
	// There are about transectsPerSide along the shorter side, within these spacings in pixels.
	transectsPerSide, minTransectSpacing, maxTransectSpacing = 32, 4, 32
	// minRun equal samples are a constant area on a transect.
	minRun = 6
	// minPictureDepth is the least thickness of a picture, in pixels. A fibre or a cell on black is thinner.
	minPictureDepth = 24
	// maxBlend is the most pixels over which interpolation mixes a turned or resized picture with its padding.
	maxBlend = 3
	// A pixel is mixed with padding if it lies less than this share as far from it as the pixels further in.
	unmixedShare = 0.85

	// A body, such as a breast, fades into its background. It is at least 1/bodyDivisor of the frame's shorter side
	// and minBodyDepth pixels thick, at minBody of the soft crossings. Cells and fibres on black are thinner.
	bodyDivisor, minBodyDepth, minBody = 16, 96, 1.0 / 2

	// Fewer crossings than this are too little evidence.
	minCrossings = 3
	// A transect enters and leaves a padded picture once. With more crossings on average, it passes objects.
	maxCrossingsPerTransect = 3
	// A value is the saturation level if at most this share of its crossings have a higher one near.
	maxExceeded = 1.0 / 20
	// Padding needs these shares: of sharp crossings among all, and of varying ones among the deep ones.
	minSharp, minVarying = 2.0 / 3, 1.0 / 4
	// The picture counts as measured, not drawn, with this share of the deep crossings.
	minMeasured = 2.0 / 3
	// A border fills minFrameEdge of a side's length of the frame's edge. Around a drawn picture,
	// minDeep of its crossings must be deep.
	minFrameEdge, minDeep = 1.0 / 2, 19.0 / 20
	// A saturated area is a lone one if its transects pass at most this many on average.
	maxAreasPerTransect = 1.25
	// Saturated areas are hidden if this share of their crossings is noisy, unlike a binary image's.
	minNoisy = 1.0 / 2
)

type treatment int

const (
	// kept is a specimen's background, or a part of the specimen.
	kept treatment = iota
	// leftOut is padding, or a lone saturated area.
	leftOut
	// hiddenAtFinest is one of many saturated areas. Their outlines are the specimen's.
	hiddenAtFinest
)

// edges tallies the crossings: the places where transects leave the areas of one value.
type edges struct {
	// crossings counts them, and transects those with any, for rows and for columns.
	crossings, transects [2]int
	latestTransect       int
	// areas counts those that the transects pass, and areaTransects the transects that pass any.
	areas, areaTransects, latestAreaTransect int
	// frameEdge is the length of the frame's edge that the value fills.
	frameEdge int
	// At a deep crossing a picture of minPictureDepth follows, and at an abrupt one it does so at once.
	deep, abrupt int
	// body counts the soft ones at which a thick, measured picture follows.
	body int
	// These count the crossings whose picture varies both along and across the transect,
	// changes as a measured one does, and also goes up and down.
	varying, measured, noisy int
	// exceeded counts those with a higher value near.
	exceeded int
	// rise sums the distances from the value, relative to the largest, at each depth.
	rise [2*maxBlend + 2]float32
}

// treatment takes the frame's shorter side.
func (e *edges) treatment(side int) treatment {
	all := e.crossings[0] + e.crossings[1]
	// A saturated area may have a soft edge.
	saturated, sharp := atMost(e.exceeded, all, maxExceeded), e.abrupt
	if saturated {
		sharp = e.deep
	}
	// Away from the frame's edge, it may be the inside of a drawn shape, or one of several overexposed ones.
	measured := atLeast(e.measured, e.deep, minMeasured)
	border := atLeast(e.frameEdge, side, minFrameEdge) && (measured || atLeast(e.deep, all, minDeep))
	alone := measured && (!saturated || e.margin() == 0 || atMost(e.areas, e.areaTransects, maxAreasPerTransect))
	switch {
	case all < minCrossings:
		return kept
	case !e.crowded() && atLeast(sharp, all, minSharp) && atLeast(e.varying, e.deep, minVarying) && (border || alone):
		return leftOut
	case saturated && atLeast(e.noisy, all, minNoisy):
		return hiddenAtFinest
	}
	return kept
}

// surroundBody reports whether the value is the empty background of one large body with a soft outline.
func (e *edges) surroundBody(side int) bool {
	// Abrupt crossings are no evidence either way: they may be a label's.
	soft := e.crossings[0] + e.crossings[1] - e.abrupt
	return e.body >= minCrossings && atLeast(e.body, soft, minBody) && !e.crowded() && atLeast(e.frameEdge, side, minFrameEdge)
}

func (e *edges) crowded() bool {
	return e.crossings[0] > maxCrossingsPerTransect*e.transects[0] || e.crossings[1] > maxCrossingsPerTransect*e.transects[1]
}

// isThick reports whether a line keeps off a value for a body's depth, or up to the window's end.
func (a axis) isThick(line, start, direction int, value float32) bool {
	for depth := 0; depth < max(min(a.width, a.height)/bodyDivisor, minBodyDepth); depth += minRun {
		if a.at(line, start+direction*depth) == value {
			return false
		}
	}
	return true
}

// margin returns how many pixels beside the padding still hold some of it.
func (e *edges) margin() int {
	for depth := maxBlend - 1; depth >= 0; depth-- {
		if e.rise[depth] < unmixedShare*e.rise[len(e.rise)-1] {
			return min(depth+2, maxBlend)
		}
	}
	return 0
}

// followTransects tallies the edges of every fill value.
func (p *padding) followTransects(w *window) {
	spacing := min(max(min(w.width, w.height)/transectsPerSide, minTransectSpacing), maxTransectSpacing)
	for y := w.top + spacing/2; y < w.last; y += spacing {
		p.followTransect(axis{w, false}, y, w.row(y).samples)
	}
	for x := spacing / 2; x < w.width; x += spacing {
		column := p.line[:0]
		for _, row := range w.samples[w.top-w.first:] {
			column = append(column, row[x])
		}
		p.followTransect(axis{w, true}, x, column)
	}
}

func (p *padding) followTransect(a axis, line int, samples []float32) {
	for i := range p.values {
		p.values[i].edges.latestTransect, p.values[i].edges.latestAreaTransect = -1, -1
	}
	origin, _ := a.span()
	for from, to := 0, 0; from < len(samples); from = to {
		value := samples[from]
		for to++; to < len(samples) && samples[to] == value; {
			to++
		}
		atEdge := origin+from == 0 || to == len(samples) && (!a.vertical || a.last == a.height)
		if to-from < minRun && !atEdge {
			continue
		}
		if f := p.find(value); f != nil {
			f.edges.areas++
			f.edges.areaTransects += count(f.edges.latestAreaTransect != line)
			f.edges.latestAreaTransect = line
			f.edges.add(a, line, origin+from-1, -1, value)
			f.edges.add(a, line, origin+to, 1, value)
		}
	}
}

// add tallies the edge from which the picture goes on at start, in the given direction.
func (e *edges) add(a axis, line, start, direction int, value float32) {
	p := profileOf(a, line, start, direction, value)
	if p.depth < minPictureDepth && !p.ended {
		return
	}
	way := count(a.vertical)
	e.crossings[way]++
	e.transects[way] += count(e.latestTransect != line)
	e.latestTransect = line
	e.exceeded += count(p.exceeds)
	inside := start + direction*(maxBlend+1)
	along := kernel.Abs(a.at(line-minRun, inside)-a.at(line, inside)) > 0 || kernel.Abs(a.at(line+minRun, inside)-a.at(line, inside)) > 0
	e.noisy += count(along && p.measured() && p.reversals >= minReversals && p.smallestStep < p.reach)
	// Rounding turns a smooth, noise-free slope into constant steps.
	quantisedSlope := p.changes > 0 && p.reversals == 0 && p.jump < maxStepRatio*p.smallestStep
	if p.ended || quantisedSlope {
		return
	}
	e.deep++
	e.body += count(p.jump*abruptDivisor < p.reach && p.measured() && a.isThick(line, start, direction, value))
	e.abrupt += count(p.jump*abruptDivisor >= p.reach)
	e.varying += count(p.changes > 0 && along)
	e.measured += count(p.measured())
	for depth := range e.rise {
		e.rise[depth] += kernel.Abs(a.at(line, start+direction*depth)-value) / p.reach
	}
}
