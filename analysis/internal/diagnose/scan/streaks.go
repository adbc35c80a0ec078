package scan

import (
	"math"

	"isograin/analysis/internal/reuse"
)

const (
	// A line is sampled every streakStep pixels, or less often to keep to maxStreakSamples.
	streakBinning, streakStep, maxStreakSamples = 4, 8, 128
	// A large frame is searched in streakBands bands of streakBandLines lines.
	streakBands, streakBandLines = 4, 128
	// A tail is followed for tailSamples.
	tailSamples = 6
	// It starts with a step of at least leastOfRange of the frame's range, and leastOfMedian times the median step.
	leastOfRange, leastOfMedian = 0.06, 3
	// Streaks need leastTails edges of tails, and one in linesPerTail lines. Clean specimens gave up to 3 in 448.
	leastTails, linesPerTail = 6, 64

	// The shape of a tail, as shares of the step at its head: there is under mostBefore before it, over leastMiddle
	// in its middle, and from leastEnd to mostEnd at its end. A scale bar does not fade, and a fibre has no sudden start.
	mostBefore, leastMiddle, leastEnd, mostEnd = 0.3, 0.3, 0.08, 0.94
	// fadeSlack is how far noise may make a tail seem to rise.
	fadeSlack = 1.07
	// leastSharpness is the share of the step that must be between just two lines.
	leastSharpness = 0.55
)

func streakLayout(length, lines int) layout {
	l := layout{bandLines: streakBandLines, pieceSamples: 1, binning: streakBinning}
	if lines <= streakBands*streakBandLines {
		l.bandLines = max(lines, 1)
	}
	l.bands, l.firstLine, l.bandStep = spread(lines, l.bandLines, streakBands)
	l.pieces, l.firstPixel, l.pieceStep = spread(length, streakStep, maxStreakSamples)
	return l
}

// streakCounter counts the edges of tails that start abruptly and fade along a line.
type streakCounter struct {
	sample []float32
}

// find counts the tails that fade one way. Those that fade the other way show how many are the specimen's.
func (c *streakCounter) find(s *samples) Fault {
	forwards, backwards := c.count(s)
	limit := max(leastTails, s.lines()/linesPerTail) + 2*min(forwards, backwards)
	return Fault{Kind: Streaks, Excess: float64(max(forwards, backwards)) / float64(limit)}
}

// count returns the number of lines with such an edge, for tails that fade forwards and backwards.
func (c *streakCounter) count(s *samples) (forwards, backwards int) {
	if s.pieces < 2*tailSamples || s.lines() < 2 {
		return 0, 0
	}
	least, found := c.leastStep(s)
	if !found {
		return 0, 0
	}
	for y := range s.lines() {
		if within := y % s.bandLines; within < 2 || within == s.bandLines-1 {
			continue
		}
		e := edge{above: s.line(y - 2), upper: s.line(y - 1), lower: s.line(y), below: s.line(y + 1)}
		ahead, behind := e.findTails(least)
		if ahead {
			forwards++
		}
		if behind {
			backwards++
		}
	}
	return forwards, backwards
}

// leastStep is the least difference between two lines at which a tail starts.
func (c *streakCounter) leastStep(s *samples) (least float32, found bool) {
	const places = 200
	c.sample = c.sample[:0]
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	for i := range places {
		y, x := i*(s.lines()-1)/places, i*37%s.pieces
		v := s.line(y)[x]
		if step := v - s.line(y + 1)[x]; step*step > 0 {
			c.sample, low, high = append(c.sample, max(step, -step)), min(low, v), max(high, v)
		}
	}
	if len(c.sample) < places/10 {
		return 0, false
	}
	return max(leastOfRange*(high-low), leastOfMedian*reuse.Median(c.sample)), true
}

// edge is the boundary between two lines, with the lines beyond them. sign is that of the step downwards.
type edge struct {
	above, upper, lower, below []float32
	sign                       float32
}

func (e *edge) step(x int) float32 { return e.sign * (e.lower[x] - e.upper[x]) }

// sharp is the step less the greater of those beside it. Optics spread a specimen's edge over several lines.
func (e *edge) sharp(x int) float32 {
	return e.step(x) - max(e.sign*(e.upper[x]-e.above[x]), e.sign*(e.below[x]-e.lower[x]), 0)
}

// findTails tells whether the edge has a tail that fades forwards, and one that fades backwards.
func (e *edge) findTails(least float32) (forwards, backwards bool) {
	upper, lower := e.upper, e.lower[:len(e.upper)]
	// A tail is long, so every third sample will meet it.
	for x := 1; x < len(upper)-1; x += 3 {
		step := lower[x] - upper[x]
		if !(step*(lower[x+1]-upper[x+1]) > least*least) {
			continue
		}
		e.sign = float32(math.Copysign(1, float64(step)))
		for start := x - 1; start <= x+1 && e.sharp(x) > least/2; start++ {
			forwards = forwards || e.isTail(start-1, 1, least)
			backwards = backwards || e.isTail(start+2, -1, least)
		}
	}
	return forwards, backwards
}

// isTail tells whether a tail starts at sample x and fades in a direction, 1 or -1.
func (e *edge) isTail(x, direction int, least float32) bool {
	first, last := x-3*direction, x+(tailSamples-1)*direction
	if min(first, last) < 0 || max(first, last) >= len(e.upper) {
		return false
	}
	// The head, the middle, the end and what lies before are each the sum of two samples.
	head := e.step(x) + e.step(x+direction)
	before := e.step(first) + e.step(first+direction)
	if !(head > 2*least && max(before, -before) < mostBefore*head) {
		return false
	}
	var steps, sharps float32
	for i := range tailSamples {
		step := e.step(x + i*direction)
		if !(step > leastEnd*head/2) {
			return false
		}
		steps, sharps = steps+step, sharps+e.sharp(x+i*direction)
	}
	end := e.step(last) + e.step(last-direction)
	middle := steps - head - end
	return sharps > leastSharpness*steps && end < mostEnd*head && middle > leastMiddle*head &&
		middle < fadeSlack*head && end < fadeSlack*middle
}
