package scan

import "math"

// A piece is pieceSamples samples of pieceBinning pixels each. Its first and last serve only for gradients.
const pieceSamples, pieceBinning, innerSamples = 16, 2, pieceSamples - 2

// gradientSpan is the distance in pixels over which a central difference is taken.
const gradientSpan = 2 * pieceBinning

// piece is a short part of a scan line.
type piece [pieceSamples]float32

func (s *samples) piece(line, i int) *piece { return (*piece)(s.values[line*s.stride+i*pieceSamples:]) }

// ramp is the sum of a piece's central differences.
func (p *piece) ramp() float32 { return (p[pieceSamples-1] - p[0]) + (p[pieceSamples-2] - p[1]) }

// compare returns Σ gx·gy, Σ gx² and Σ gy² for the same piece of two lines, or zeros if a sample is missing.
// gx is the gradient along the lines, and gy their difference. The means are removed, so that a brighter line
// is not a displaced one. gx² takes one factor from each line, so that noise adds nothing to its mean.
func compare(a, b *piece) (score, gain, variance float32) {
	var sum float32
	before, gy := b[0]-a[0], b[1]-a[1]
	for i := 1; i <= innerSamples; i++ {
		ga, gb, after := a[i+1]-a[i-1], b[i+1]-b[i-1], b[i+1]-a[i+1]
		// Simpson's rule smooths gy as much as the wide difference does gx.
		score += (ga + gb) * (before + after + 4*gy)
		gain += ga * gb
		variance += gy * gy
		sum += gy
		before, gy = gy, after
	}
	const perSample = 1.0 / innerSamples
	rampA, rampB := a.ramp(), b.ramp()
	score = (score*(1.0/6) - (rampA+rampB)*sum*perSample) * (0.5 / gradientSpan)
	gain = (gain - rampA*rampB*perSample) * (1.0 / (gradientSpan * gradientSpan))
	variance -= sum * sum * perSample
	if !(variance > 0 && variance+max(gain, -gain) <= math.MaxFloat32) {
		return 0, 0, 0
	}
	return score, gain, variance
}
