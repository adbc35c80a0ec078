package scan

import "isograin/analysis/internal/reuse"

const (
	// maxLines consecutive lines are measured, in up to maxPieces pieces. They bound the time and the memory.
	maxLines, maxPieces = 512, 16
	// A piece's weight comes from the lines within weightReach, and its slant from those within slantReach.
	weightReach, slantReach = 3, 32
	// Beyond mostSlant, in pixels a line, edges run too nearly along the lines to show a slip.
	mostSlant = 3
	// usualSlip, in pixels, is added to every weight's variance, so that a slip does not much lower its own weight.
	usualSlip = 2
	// varianceFloor, as a share of the median, keeps very quiet pieces from taking all the weight.
	varianceFloor = 0.3
	// noiseGain is what noise adds to the square of two lines' mean gradient, over what it adds to gy².
	noiseGain = 0.5 / (gradientSpan * gradientSpan)
)

func slipLayout(length, lines int) layout {
	l := layout{bandLines: max(min(lines, maxLines), 1), pieceSamples: pieceSamples, binning: pieceBinning}
	l.bands, l.firstLine, l.bandStep = spread(lines, l.bandLines, 1)
	l.pieces, l.firstPixel, l.pieceStep = spread(length, pieceBinning*pieceSamples, maxPieces)
	return l
}

// slips holds, for each piece of each line, the evidence for its slip: its displacement from the next line.
type slips struct {
	pieces, lines int
	// score, gain and variance are the sums of compare. The first two are then weighted, and the
	// specimen's slant is taken out of the score, whose mean is the slip times the gain.
	score, gain, variance [maxPieces][maxLines]float32

	sample []float32
	sums   [2]runningSums
}

// measure reports whether the samples hold enough to go on with.
func (s *slips) measure(from *samples) bool {
	const leastPieces, leastLines = 3, 48
	s.pieces, s.lines = from.pieces, from.lines()-2
	if s.pieces < leastPieces || s.lines < leastLines {
		return false
	}
	typical, interlaced := s.survey(from)
	if typical == 0 {
		return false
	}
	for y := range s.lines {
		for p := range s.pieces {
			s.score[p][y], s.gain[p][y], s.variance[p][y] = compare(from.piece(y, p), from.piece(y+1, p))
			if interlaced {
				_, gain, _ := compare(from.piece(y, p), from.piece(y+2, p))
				s.gain[p][y] = (s.gain[p][y] + gain) / 2
			}
		}
	}
	for p := range s.pieces {
		s.weigh(p, varianceFloor*typical)
		s.removeSlant(p)
	}
	return true
}

// survey returns the median variance of some pieces, and whether they are more like the next line but one than the
// next. In a wide comb neighbours share no gradient, and the gain must come from that line too.
func (s *slips) survey(from *samples) (typical float32, interlaced bool) {
	const places = 200
	s.sample = s.sample[:0]
	var next, nextButOne float32
	for i := range places {
		y, p := i*s.lines/places, i%s.pieces
		if _, gain, variance := compare(from.piece(y, p), from.piece(y+1, p)); variance > 0 {
			_, further, _ := compare(from.piece(y, p), from.piece(y+2, p))
			s.sample, next, nextButOne = append(s.sample, variance), next+gain, nextButOne+further
		}
	}
	if len(s.sample) == 0 {
		return 0, false
	}
	return reuse.Median(s.sample), nextButOne > next
}

// weigh divides by the variance nearby, so that a few strong edges do not decide, and multiplies by the
// share of the gradient that is not noise, so that empty pieces do not either.
func (s *slips) weigh(p int, floor float32) {
	const window = 2*weightReach + 1
	variances, gains := &s.sums[0], &s.sums[1]
	variances.fill(s.variance[p][:s.lines])
	gains.fill(s.gain[p][:s.lines])
	for y := range s.lines {
		variance, gain := variances.around(y, weightReach)+window*floor, max(gains.around(y, weightReach), 0)
		weight := gain / (gain + noiseGain*variance) * (window / (variance + usualSlip*usualSlip*gain))
		s.score[p][y] *= weight
		s.gain[p][y] *= weight
	}
}

// removeSlant takes out the mean slip nearby, which is the slope of the specimen's edges.
func (s *slips) removeSlant(p int) {
	scores, gains := &s.sums[0], &s.sums[1]
	scores.fill(s.score[p][:s.lines])
	gains.fill(s.gain[p][:s.lines])
	for y := range s.lines {
		slant := scores.around(y, slantReach) / (max(gains.around(y, slantReach), 0) + noiseGain)
		if slant*slant > mostSlant*mostSlant {
			s.score[p][y], s.gain[p][y] = 0, 0
		}
		s.score[p][y] -= slant * s.gain[p][y]
	}
}

// runningSums adds up any stretch of some values at once.
type runningSums struct {
	count  int
	before [maxLines + 1]float64
}

func (r *runningSums) fill(values []float32) {
	r.count = len(values)
	sum := 0.0
	for i, v := range values {
		sum += float64(v)
		r.before[i+1] = sum
	}
}

// around is the sum of the values within reach of the i-th.
func (r *runningSums) around(i, reach int) float32 {
	return float32(r.before[min(i+reach+1, r.count)] - r.before[max(i-reach, 0)])
}
