package scan

import (
	"math"

	algofft "github.com/cwbudde/algo-fft"
)

// The transforms are padded to twice the lines, so that little of a peak is lost between two bins.
const transformSize, bins = 2 * maxLines, maxLines + 1

// slipSpectrum is the spectrum of the slips, from one line to the next.
type slipSpectrum struct {
	// total is the power of the pieces' sum, own the sum of their powers, and shared the cross power of pieces that do not touch.
	total, own, shared [bins]float32
	// gainPower is the power of the sum of the gains.
	gainPower [bins]float32
	// gain is the sum of all gains, and sharedGain that of their products in the pairs that shared counts.
	gain, sharedGain float64
	lines            int

	plan           *algofft.PlanReal[float32, complex64]
	padded         [transformSize]float32
	sum, last, now [bins]complex64
	sample         []float32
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
	s.lines, s.gain, s.sharedGain = from.lines, 0, 0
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
	return float64(median(s.sample)) / math.Ln2
}

type wave struct{ period, size, prominence, coherence, lattice, share float64 }

// strongestWave returns the most prominent periodic displacement.
func (s *slipSpectrum) strongestWave() (best wave) {
	const longestPeriod, leastCycles, tries = 80, 4, 3
	first := max(transformSize/longestPeriod, leastCycles*transformSize/s.lines)
	var own runningSums
	own.fill(s.own[1:])
	var tried [tries]int
	for try := range tries {
		at, most := 0, float32(0)
		for k := first; k < bins; k++ {
			count := min(k+16, bins-1) - max(k-17, 0)
			if r := s.total[k] * float32(count) / own.around(k-1, 16); r > most && s.total[k] >= s.total[k-1] && s.total[k] >= s.total[min(k+1, bins-1)] && k != tried[0] && k != tried[1] {
				at, most = k, r
			}
		}
		if tried[try] = at; at == 0 {
			break
		}
		if w := s.waveAt(at); w.prominence > best.prominence {
			best = w
		}
	}
	return best
}

func (s *slipSpectrum) waveAt(k int) wave {
	power, exact := float64(s.total[k]), float64(k)
	if k < bins-1 {
		a, b, c := math.Sqrt(float64(s.total[k-1])), math.Sqrt(power), math.Sqrt(float64(s.total[k+1]))
		if bend := 2*b - a - c; bend > 0 {
			exact += (c - a) / (2 * bend)
		}
	}
	w := wave{
		period:     transformSize / exact,
		size:       2 * math.Sqrt(power) / s.gain / differenceGain(exact),
		prominence: power / max(s.floor(&s.total, k), s.floor(&s.own, k)),
		coherence:  float64(s.shared[k] / s.own[k]),
		lattice:    float64(s.gainPower[k]) / s.floor(&s.gainPower, k),
		share:      math.Sqrt(float64(s.gainPower[k]) / power),
	}
	if k >= bins-1-3*s.binWidth() {
		w.period, w.prominence = 2, w.prominence/2
	}
	return w
}

type noise struct{ size, slip, significance, coherence float64 }

// randomPart returns the displacement that distant pieces share over all the shorter periods.
func (s *slipSpectrum) randomPart() (n noise) {
	const longestPeriod, bandBins = 32, 32
	var variance, slip, sum, squares, count float64
	for from := transformSize / longestPeriod; from+bandBins <= bins; from += bandBins {
		var own, shared float64
		for k := from; k < from+bandBins; k++ {
			own, shared = own+float64(s.own[k]), shared+float64(s.shared[k])
		}
		gain := differenceGain(float64(from + bandBins/2))
		variance, slip = variance+shared/(gain*gain), slip+shared
		sum, count = sum+shared/own, count+1
		squares += shared * shared / (own * own)
	}
	if !(s.sharedGain > 0 && variance > 0 && slip > 0) {
		return noise{}
	}
	scale := 2 / (transformSize * s.sharedGain)
	// By chance, shared over own has a deviation of at most 1 in each independent bin.
	return noise{math.Sqrt(variance * scale), math.Sqrt(slip * scale), sum / count * math.Sqrt(count*bandBins*float64(s.lines)/transformSize), sum / math.Sqrt(squares*count)}
}
