package scan

import "math"

const (
	streakBinning, streakStep, maxStreakSamples = 4, 8, 128
	streakBands, streakBandLines                = 4, 128
	tailSamples                                 = 6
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
	// steps holds the differences between four lines in turn.
	steps [3][maxStreakSamples]float32
}

// count returns the number of lines with such an edge, for tails that fade forwards and backwards.
func (c *streakCounter) count(s *samples) (forwards, backwards int) {
	if s.pieces < 2*tailSamples || s.bandLines < 16 {
		return 0, 0
	}
	least, found := c.leastStep(s)
	if !found {
		return 0, 0
	}
	for band := range s.bands {
		for y := band*s.bandLines + 2; y < (band+1)*s.bandLines-1; y++ {
			upper, lower := s.line(y-1), s.line(y)
			lower = lower[:len(upper)]
			var ahead, behind bool
			// A tail is long, so every third sample will meet it.
			for x := 1; x < len(upper)-1; x += 3 {
				if a, b := lower[x]-upper[x], lower[x+1]-upper[x+1]; a*b > least*least {
					e := edge{s.line(y - 2), upper, lower, s.line(y + 1), float32(math.Copysign(1, float64(a)))}
					for start := x - 1; start <= x+1 && e.sharp(x) > least/2; start++ {
						ahead = ahead || e.isTail(start-1, 1, least)
						behind = behind || e.isTail(start+2, -1, least)
					}
				}
			}
			if ahead {
				forwards++
			}
			if behind {
				backwards++
			}
		}
	}
	return forwards, backwards
}

var LeastOfRange, LeastOfNoise float32 = 0.06, 3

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
	return max(LeastOfRange*(high-low), LeastOfNoise*median(c.sample)), true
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

// isTail tells whether a tail starts at sample x and fades in a direction, 1 or -1.
func (e *edge) isTail(x, direction int, least float32) bool {
	first, last := x-3*direction, x+(tailSamples-1)*direction
	if min(first, last) < 0 || max(first, last) >= len(e.upper) {
		return false
	}
	head := e.step(x) + e.step(x+direction)
	before := e.step(first) + e.step(first+direction)
	if !(head > 2*least && before < 0.3*head && before > -0.3*head) {
		return false
	}
	var steps, sharps float32
	for i := range tailSamples {
		step := e.step(x + i*direction)
		if !(step > 0.04*head) {
			return false
		}
		steps, sharps = steps+step, sharps+e.sharp(x+i*direction)
	}
	end := e.step(last) + e.step(last-direction)
	middle := steps - head - end
	return sharps > 0.55*steps && end < 0.9*head && middle < 1.05*head && middle > 0.9*end && middle > 0.3*head
}
