package scan

import (
	"math"
	"slices"
)

const (
	// A piece is pieceSamples samples of two pixels each.
	pieceSamples, maxPieces = 16, 16
	// maxLines bounds the run of lines whose displacements are measured.
	maxLines = 512
	// A piece's weight comes from the lines within weightReach, and its slant from those within slantReach.
	weightReach, slantReach = 3, 32
	weightFloor             = 0.3
)

func slipLayout(length, lines int) layout {
	l := layout{bandLines: max(min(lines, maxLines), 1), pieceSamples: pieceSamples, binning: 2}
	l.bands, l.firstLine, l.bandStep = spread(lines, l.bandLines, 1)
	l.pieces, l.firstPixel, l.pieceStep = spread(length, 2*pieceSamples, maxPieces)
	return l
}

// slips holds, for each piece of each line, the evidence for its displacement from the next line.
// With gx the gradient along the lines and gy their difference, that is Σ gx·gy / Σ gx².
type slips struct {
	pieces, lines int
	// score is the weighted Σ gx·gy, less the specimen's slant. Its mean is the slip times gain.
	score [maxPieces][maxLines]float32
	// gain is the weighted Σ gx², with one factor from each line, so that noise adds nothing to its mean.
	gain [maxPieces][maxLines]float32
	// variance is Σ gy².
	variance [maxPieces][maxLines]float32
	sample   []float32
}

// measure reports whether the samples hold enough to go on with.
func (s *slips) measure(from *samples) bool {
	const leastPieces, leastLines = 3, 48
	s.pieces, s.lines = from.pieces, from.lines()-2
	if s.pieces < leastPieces || s.lines < leastLines {
		return false
	}
	s.sample = s.sample[:0]
	for y := range s.lines {
		a, b, c := from.line(y), from.line(y+1), from.line(y+2)
		for p := range s.pieces {
			s.score[p][y], s.gain[p][y], s.variance[p][y] = compare((*piece)(a[p*pieceSamples:]), (*piece)(b[p*pieceSamples:]), (*piece)(c[p*pieceSamples:]))
		}
		if v := s.variance[y/4%s.pieces][y]; y%4 == 0 && v > 0 {
			s.sample = append(s.sample, v)
		}
	}
	if len(s.sample) == 0 {
		return false
	}
	floor := weightFloor * median(s.sample)
	for p := range s.pieces {
		s.weigh(p, floor)
		s.removeSlant(p)
	}
	return true
}

var NoiseGain float32 = 1.0 / 32

type piece [pieceSamples]float32

// ramp is the sum of a piece's central differences.
func (p *piece) ramp() float32 { return (p[pieceSamples-1] - p[0]) + (p[pieceSamples-2] - p[1]) }

// compare returns zeros if a sample is missing. It removes the mean of gy, so that a brighter line is not a displaced one.
func compare(a, b, c *piece) (score, gain, variance float32) {
	const n = pieceSamples - 2
	var sum float32
	before, gy := b[0]-a[0], b[1]-a[1]
	for i := 1; i <= n; i++ {
		ga, gb, gc, after := a[i+1]-a[i-1], b[i+1]-b[i-1], c[i+1]-c[i-1], b[i+1]-a[i+1]
		// Simpson's rule smooths gy as much as the wide difference does gx.
		score += (ga + gb) * (before + after + 4*gy)
		gain += ga * (gb + gc)
		variance += gy * gy
		sum += gy
		before, gy = gy, after
	}
	rampA, rampB, rampC := a.ramp(), b.ramp(), c.ramp()
	// The differences span four pixels.
	score, gain, variance = (score*(1.0/6)-(rampA+rampB)*sum*(1.0/n))*(1.0/8), (gain-rampA*(rampB+rampC)*(1.0/n))*(1.0/32), variance-sum*sum*(1.0/n)
	if !(variance > 0 && variance+gain*gain/variance <= math.MaxFloat32) {
		return 0, 0, 0
	}
	return score, gain, variance
}

// weigh divides by the variance nearby, so that a few strong edges do not decide.
func (s *slips) weigh(p int, floor float32) {
	var variances, gains runningSums
	variances.fill(s.variance[p][:s.lines])
	gains.fill(s.gain[p][:s.lines])
	for y := range s.lines {
		variance := variances.around(y, weightReach) + (2*weightReach+1)*floor
		gain := max(gains.around(y, weightReach), 0)
		weight := (2*weightReach + 1) * gain / ((gain + variance*NoiseGain) * variance)
		s.score[p][y] *= weight
		s.gain[p][y] *= weight
	}
}

// removeSlant takes out the mean slip nearby, which is the slope of the specimen's edges.
func (s *slips) removeSlant(p int) {
	const leastGain = 1
	var scores, gains runningSums
	scores.fill(s.score[p][:s.lines])
	gains.fill(s.gain[p][:s.lines])
	for y := range s.lines {
		if gain := gains.around(y, slantReach); gain > leastGain {
			s.score[p][y] -= s.gain[p][y] * scores.around(y, slantReach) / gain
		}
	}
}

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

// median reorders the values.
func median(values []float32) float32 {
	slices.Sort(values)
	return values[len(values)/2]
}
