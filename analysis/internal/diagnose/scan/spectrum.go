package scan

import (
	"math"

	"isograin/analysis/internal/reuse"

	algofft "github.com/cwbudde/algo-fft"
)

// The transforms are padded to twice the lines, so that little of a peak is lost between two bins.
const transformSize, bins = 2 * maxLines, maxLines + 1

// slipSpectrum is the spectrum of the slips, from one line to the next.
type slipSpectrum struct {
	// total is the power of the pieces' sum, own the sum of their powers, and shared the cross power
	// of the pairs of pieces that are not neighbours.
	total, own, shared [bins]float32
	// gainPower is the power of the sum of the gains.
	gainPower [bins]float32
	// gain is the sum of all gains, and sharedGain that of their products in the pairs that shared counts.
	gain, sharedGain float64
	lines, pieces    int

	plan           *algofft.PlanReal[float32, complex64]
	padded         [transformSize]float32
	sum, last, now [bins]complex64
	sample         []float32
	ownSums        runningSums
}

func (s *slipSpectrum) transform(values []float32) bool {
	if s.plan == nil {
		plan, err := algofft.NewPlanReal32(transformSize)
		if err != nil {
			return false
		}
		s.plan = plan
	}
	clear(s.padded[copy(s.padded[:], values):])
	return s.plan.Forward(s.now[:], s.padded[:]) == nil
}

func dot(a, b complex64) float32 { return real(a)*real(b) + imag(a)*imag(b) }

func (s *slipSpectrum) measure(from *slips) bool {
	s.lines, s.pieces, s.gain, s.sharedGain = from.lines, from.pieces, 0, 0
	s.own, s.shared, s.sum, s.last = [bins]float32{}, [bins]float32{}, [bins]complex64{}, [bins]complex64{}
	var gains [maxLines]float32
	for p := range from.pieces {
		if !s.transform(from.score[p][:s.lines]) {
			return false
		}
		for k, c := range &s.now {
			s.own[k] += dot(c, c)
			s.shared[k] += 2 * dot(c, s.sum[k]-s.last[k])
			s.sum[k] += c
		}
		s.last = s.now
		for y, g := range from.gain[p][:s.lines] {
			if p > 0 {
				s.sharedGain += float64(2 * g * (gains[y] - from.gain[p-1][y]))
			}
			gains[y] += g
			s.gain += float64(g)
		}
	}
	if !(s.gain > 0) || !s.transform(gains[:s.lines]) {
		return false
	}
	for k := range bins {
		s.total[k], s.gainPower[k] = dot(s.sum[k], s.sum[k]), dot(s.now[k], s.now[k])
	}
	return true
}

// differenceGain is the factor from a displacement's amplitude in bin k to that of the slips.
func differenceGain(k float64) float64 { return 2 * math.Sin(math.Pi*k/transformSize) }

// distantShare is the share of all pairs of pieces that shared counts.
func (s *slipSpectrum) distantShare() float64 {
	return float64((s.pieces-1)*(s.pieces-2)) / float64(s.pieces*s.pieces)
}

// binWidth is the number of bins to one that is independent.
func (s *slipSpectrum) binWidth() int { return transformSize / s.lines }

// floor is the mean of a power around bin k, judged by its median, which a peak does not move.
func (s *slipSpectrum) floor(power *[bins]float32, k int) float64 {
	const near, far = 2, 24
	step := s.binWidth()
	s.sample = s.sample[:0]
	for d := near * step; d <= min(far*step, max(k*2/3, 5*step)); d += step {
		if k-d > 0 {
			s.sample = append(s.sample, power[k-d])
		}
		if k+d < bins {
			s.sample = append(s.sample, power[k+d])
		}
	}
	return float64(reuse.Median(s.sample)) / math.Ln2
}
